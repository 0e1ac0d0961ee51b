//! A scratch folder to run the command in, and plain pictures to feed it.

use selvedge::{Image, Recipe};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A file name that a shell or Slurm would misread if it were not quoted.
pub const ODD: &str = "it's \"odd\" $(touch planted) `touch planted` 50%j";

pub struct Sandbox(tempfile::TempDir);

pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> &Self {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn save(&self, name: impl AsRef<Path>, image: &Image) -> &Self {
        image.save(self.path(name)).unwrap();
        self
    }

    pub fn open(&self, name: &str) -> Image {
        Image::open(self.path(name)).unwrap()
    }

    /// The names in a folder, sorted, without the folder of records.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().to_string_lossy().into_owned()).collect();
        names.retain(|name| name != ".selvedge");
        names.sort();
        names
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_selvedge"));
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path())
            .env_remove("SELVEDGE_PATH");
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }

    /// With one more environment variable.
    pub fn run_with(&self, (variable, value): (&str, &str), line: &str) -> Run {
        Run::of(self.command(line).env(variable, value))
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Run {
        self.run(line).ends(0, &[])
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    /// Asserts the exit status, and what standard error says.
    #[track_caller]
    pub fn ends(self, code: i32, says: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.err);
        for words in says {
            assert!(self.err.contains(words), "no {words:?} in:\n{}", self.err);
        }
        self
    }

    /// The lines of `--json`, by input.
    pub fn jobs(&self) -> Vec<Value> {
        let mut jobs: Vec<Value> =
            self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        jobs.sort_by_key(|job| job["input"].to_string());
        jobs
    }

    pub fn statuses(&self) -> String {
        self.jobs().iter().map(|job| job["status"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    }

    /// The ops of the first job's steps.
    pub fn ops(&self) -> Vec<String> {
        let ops = self.jobs()[0]["nodes"].as_array().unwrap().clone();
        ops.iter().map(|node| node["op"].as_str().unwrap().to_owned()).collect()
    }
}

/// Uniform in 0..1, and the same on every run.
pub fn noise(x: usize, y: usize, seed: usize) -> f32 {
    let mixed =
        ((x as u64) << 40 | (y as u64) << 20 | seed as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f32 / (1 << 24) as f32
}

pub fn samples(
    width: usize,
    height: usize,
    channels: usize,
    sample: impl Fn(usize, usize, usize) -> f32,
) -> Vec<f32> {
    (0..width * height * channels)
        .map(|i| sample(i / channels % width, i / channels / width, i % channels))
        .collect()
}

/// Linear floats.
pub fn floats(
    width: usize,
    height: usize,
    channels: usize,
    sample: impl Fn(usize, usize, usize) -> f32,
) -> Image {
    Image::from_f32(width, height, channels, &samples(width, height, channels, sample)).unwrap()
}

/// 8-bit sRGB, from values in 0..1.
pub fn levels(
    width: usize,
    height: usize,
    channels: usize,
    sample: impl Fn(usize, usize, usize) -> f32,
) -> Image {
    let levels: Vec<_> = samples(width, height, channels, sample)
        .iter()
        .map(|v| (v * 255.0).round() as u8)
        .collect();
    Image::from_u8(width, height, channels, &levels).unwrap()
}

/// Two fields of colour with fine grain.
pub fn photo(width: usize, height: usize, seed: usize) -> Image {
    levels(width, height, 3, |x, y, c| {
        [[0.2, 0.3, 0.25], [0.75, 0.6, 0.5]][2 * x / width][c] + 0.03 * noise(x, y, seed)
    })
}

pub fn coffee() -> Image {
    Image::open(Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/coffee.png")).unwrap()
}

/// Runs a Rhai expression over `image`.
#[track_caller]
pub fn evaluate(expression: &str, image: &Image) -> Image {
    let script = format!("let image = input(\"image\"); output(\"image\", {{ {expression} }});");
    Recipe::from_rhai(&script).unwrap().run(image).unwrap()
}

/// The largest difference; infinite if any sample is NaN.
#[track_caller]
pub fn worst(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, |most, e| if e.is_nan() { f32::INFINITY } else { most.max(e) })
}

pub fn rms(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>() / a.len() as f32).sqrt()
}

/// The mean and the standard deviation of one channel over some columns.
pub fn spread(image: &Image, columns: std::ops::Range<usize>, channel: usize) -> (f32, f32) {
    let all = image.to_f32();
    let pixels = all
        .chunks(image.channels())
        .enumerate()
        .filter(|(i, _)| columns.contains(&(i % image.width())));
    let values: Vec<f32> = pixels.map(|(_, pixel)| pixel[channel]).collect();
    let mean = values.iter().sum::<f32>() / values.len() as f32;
    (mean, rms(&values, &vec![mean; values.len()]))
}

/// Saves `image` as a JPEG with these XMP properties, in the prefixes `xmp`, `dc` and `exif`.
pub fn with_xmp(sandbox: &Sandbox, name: &str, image: &Image, properties: &str) {
    let packet = [
        "http://ns.adobe.com/xap/1.0/\0<rdf:RDF><rdf:Description>",
        properties,
        "</rdf:Description></rdf:RDF>",
    ];
    let (packet, plain) = (packet.concat(), sandbox.save(name, image).read(name));
    let head = [[0xff, 0xd8], [0xff, 0xe1], (packet.len() as u16 + 2).to_be_bytes()];
    sandbox.write(name, [head.as_flattened(), packet.as_bytes(), &plain[2..]].concat());
}
