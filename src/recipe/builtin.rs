//! The recipes embedded in the binary.

macro_rules! embed {
    ($($folder:literal / $file:literal,)*) => {
        &[$(($file, include_str!(concat!("../../", $folder, "/", $file))),)*]
    };
}

/// File names and their text.
pub static FILES: &[(&str, &str)] = embed!["graphs" / "convert.yaml", "graphs" / "enhance.yaml",];

pub fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().filter_map(|(file, _)| file.split('.').next())
}

/// By name, with or without its extension.
pub fn find(name: &str) -> Option<(&'static str, &'static str)> {
    let name = name.replace("colour", "color");
    FILES.iter().copied().find(|(file, _)| *file == name || file.split('.').next() == Some(&name))
}
