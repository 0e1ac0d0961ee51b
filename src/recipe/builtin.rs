//! The recipes embedded in the binary.

macro_rules! embed {
    ($($folder:literal / $file:literal,)*) => {
        &[$(($file, include_str!(concat!("../../", $folder, "/", $file))),)*]
    };
}

/// File names and their text.
pub static FILES: &[(&str, &str)] = embed![
    "scripts" / "abstract.rhai",
    "graphs" / "backlight.yaml",
    "graphs" / "brighten.yaml",
    "scripts" / "colorize.rhai",
    "graphs" / "convert.yaml",
    "graphs" / "deblock.yaml",
    "graphs" / "denoise.yaml",
    "graphs" / "detexture.yaml",
    "graphs" / "edges.yaml",
    "graphs" / "enhance.yaml",
    "scripts" / "exaggerate.rhai",
    "graphs" / "flatten.yaml",
    "scripts" / "layers.rhai",
    "scripts" / "refine_depth.rhai",
    "graphs" / "refine_mask.yaml",
    "graphs" / "restyle.yaml",
    "scripts" / "tone.rhai",
    "scripts" / "tonemap.rhai",
];

pub fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().filter_map(|(file, _)| file.split('.').next())
}

/// By name, with or without its extension.
pub fn find(name: &str) -> Option<(&'static str, &'static str)> {
    let name = name.replace("colour", "color");
    FILES.iter().copied().find(|(file, _)| *file == name || file.split('.').next() == Some(&name))
}
