//! The recipes embedded in the binary.

macro_rules! embed {
    ($($folder:literal / $file:literal,)*) => {
        &[$(($file, include_str!(concat!("../../", $folder, "/", $file))),)*]
    };
}

/// File names and their text.
pub static FILES: &[(&str, &str)] = embed![
    "scripts" / "abstract.rhai",
    "scripts" / "abstract_farbman.rhai",
    "scripts" / "align.rhai",
    "graphs" / "backlight.yaml",
    "graphs" / "brighten.yaml",
    "scripts" / "colorize.rhai",
    "graphs" / "convert.yaml",
    "graphs" / "deblock.yaml",
    "graphs" / "deblock_l0.yaml",
    "scripts" / "dehaze.rhai",
    "graphs" / "denoise.yaml",
    "graphs" / "denoise_l0.yaml",
    "scripts" / "detexture.rhai",
    "graphs" / "detexture_kim.yaml",
    "scripts" / "develop.rhai",
    "scripts" / "edges.rhai",
    "graphs" / "enhance.yaml",
    "scripts" / "exaggerate.rhai",
    "graphs" / "flash.yaml",
    "graphs" / "flatten.yaml",
    "scripts" / "fuse.rhai",
    "scripts" / "layers.rhai",
    "scripts" / "merge_hdr.rhai",
    "scripts" / "refine_depth.rhai",
    "graphs" / "refine_mask.yaml",
    "graphs" / "restyle.yaml",
    "graphs" / "sharpen.yaml",
    "scripts" / "tone.rhai",
    "scripts" / "tonemap.rhai",
    "scripts" / "tonemap_farbman.rhai",
    "scripts" / "ultrahdr.rhai",
    "scripts" / "web.rhai",
];

/// Scripts that also answer to `NAME.yaml`, since a release had them under that name.
const YAML_ALIASES: &[&str] = &["detexture", "edges"];

pub fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().filter_map(|(file, _)| file.split('.').next())
}

/// By name, with or without its extension.
pub fn find(name: &str) -> Option<(&'static str, &'static str)> {
    let name = name.replace("colour", "color");
    let name =
        name.strip_suffix(".yaml").filter(|stem| YAML_ALIASES.contains(stem)).unwrap_or(&name);
    FILES.iter().copied().find(|(file, _)| *file == name || file.split('.').next() == Some(name))
}
