//! Real files through the command, judged by libvips, OpenImageIO and exiftool.
//! `SELVEDGE_CORPUS` names the folder that holds them.

pub mod camera;
pub mod maker_notes;
mod peers;
pub mod scores;

use crate::needs::path_in;
use peers::{Seen, Tolerance, contains, open_image_io, output_of, vips};
use rayon::prelude::*;
use std::path::{Path, PathBuf};
use std::process::Command;

tests! { [Path("SELVEDGE_CORPUS"), Program("vips"), Program("oiiotool"), Program("exiftool")] => [
    every_file_comes_through_as_the_peers_see_it,
    the_eight_orientations_give_one_picture,
    the_pizzas_look_alike,
    exiftool_finds_the_camera_in_every_format_that_holds_it,
]}

/// libvips rounds 16-bit palettes to 8 bits, and DWA decoders differ in their last bits.
const SAME: Tolerance = Tolerance { worst: 1.5, mean: 0.4 };
/// Two colour engines interpolate tables differently, and 8 bits lie between ours and theirs.
const MANAGED: Tolerance = Tolerance { worst: 20.0, mean: 0.8 };

const ENHANCED: &str = "enhanced-by-nothing.tif";

fn pictures_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let found =
        entries.flat_map(|path| if path.is_dir() { pictures_in(&path) } else { vec![path] });
    found.filter(|path| extension(path) != "md").collect()
}

fn extension(path: &Path) -> &str {
    path.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

fn run(recipe: &str, input: &Path, output: &Path, flags: &[&str]) -> Result<(), String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_selvedge"));
    output_of(command.args(["run", recipe]).arg(input).arg("-o").arg(output).args(flags)).map(drop)
}

/// Succeeds if one of the peers sees the same picture in `input` and in each of `outputs`.
fn peers_agree(input: &Path, outputs: &[&Path]) -> Result<(), String> {
    let judge = |see: &dyn Fn(&Path) -> Result<Seen, String>, tolerance| {
        let expected = see(input)?;
        // Only `convert` can return values that no arithmetic survives.
        let judged = |output: &&&Path| expected.is_ordinary() || !output.ends_with(ENHANCED);
        outputs.iter().filter(judged).try_for_each(|output| {
            let name = output.file_name().unwrap().display();
            expected.compare(&see(output)?, tolerance).map_err(|why| format!("{name}: {why}"))
        })
    };
    if matches!(extension(input), "exr" | "hdr" | "pfm") {
        return judge(&open_image_io, SAME);
    }
    // The samples of a picture with an RGB profile pass unchanged; those of CMYK cannot.
    let managed = contains(input, "acsp") && extension(input) == "jpg";
    let tolerance = if contains(input, "prtrCMYK") { MANAGED } else { SAME };
    judge(&|path| vips(path, managed), tolerance).or_else(|first| {
        judge(&open_image_io, SAME).map_err(|second| format!("vips: {first}; oiiotool: {second}"))
    })
}

fn check(input: &Path) -> Result<(), String> {
    let folder = tempfile::tempdir().unwrap();
    let place = |name: &str| folder.path().join(name);
    let (converted, unchanged) = (place("converted.tif"), place(ENHANCED));
    if let Err(complaint) = run("convert", input, &converted, &[]) {
        let subsampled = extension(input) == "exr" && contains(input, "RY\0");
        return if subsampled && complaint.contains("subsampled") {
            Ok(())
        } else {
            Err(complaint)
        };
    }
    run("enhance", input, &unchanged, &["--set", "fine=1", "--set", "medium=1"])?;
    let mut outputs = vec![converted.as_path(), &unchanged];

    let copy = place("copy").with_extension(extension(input));
    let lossy =
        extension(input) == "jpg" || (extension(input) == "webp" && contains(input, "VP8 "));
    if !lossy {
        run("convert", input, &copy, &[])?;
        run("convert", &copy, &place("again.tif"), &[])?;
        if std::fs::read(&converted).unwrap() != std::fs::read(place("again.tif")).unwrap() {
            return Err("the round trip is not exact".into());
        }
        outputs.push(&copy);
    }
    // The peers need not look twice at the same bytes.
    outputs.dedup_by_key(|path| std::fs::read(path).unwrap());
    peers_agree(input, &outputs)
}

fn every_file_comes_through_as_the_peers_see_it() {
    let corpus = path_in("SELVEDGE_CORPUS");
    let files = pictures_in(&corpus);
    assert!(!files.is_empty());
    let failure =
        |file: &PathBuf| check(file).err().map(|why| format!("{}: {why}", file.display()));
    let failures: Vec<_> = files.par_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// Converts each file to JPEG, and compares what libvips then shows with the first.
fn assert_alike(files: &[PathBuf], managed: bool, tolerance: Tolerance) {
    let shown = files.par_iter().map(|file| {
        let folder = tempfile::tempdir().unwrap();
        let output = folder.path().join("out.jpg");
        run("convert", file, &output, &[]).unwrap();
        vips(&output, managed && contains(&output, "acsp")).unwrap()
    });
    let shown: Vec<_> = shown.collect();
    for (file, seen) in files.iter().zip(&shown) {
        assert_eq!(shown[0].compare(seen, tolerance), Ok(()), "{}", file.display());
    }
}

fn the_eight_orientations_give_one_picture() {
    let corpus = path_in("SELVEDGE_CORPUS");
    let files = (1..=8).map(|n| corpus.join(format!("formats/orientation/Landscape_{n}.jpg")));
    // Each picture shows its own number, so only the mean can be small.
    assert_alike(&files.collect::<Vec<_>>(), false, Tolerance { worst: 255.0, mean: 5.0 });
}

fn the_pizzas_look_alike() {
    let corpus = path_in("SELVEDGE_CORPUS");
    let kinds = [
        "rgb8-srgb",
        "progressive",
        "rgb8-adobergb",
        "rgb8-displayp3",
        "rgb8-prophotorgb",
        "cmyk8-usswop",
    ];
    let files = kinds.map(|kind| corpus.join(format!("formats/jpeg/pizza-{kind}.jpg")));
    // Saturated specks fall outside some of the gamuts.
    assert_alike(&files, true, Tolerance { worst: 255.0, mean: 2.0 });
}

fn exiftool_finds_the_camera_in_every_format_that_holds_it() {
    let corpus = path_in("SELVEDGE_CORPUS");
    let folder = tempfile::tempdir().unwrap();
    let tags = |path: &Path, names: &[&str]| {
        output_of(Command::new("exiftool").arg("-s3").args(names).arg(path)).unwrap()
    };
    let camera = ["-DateTimeOriginal", "-Model", "-LensType"];
    let input = corpus.join("photos/camera_10mp_rotated.jpg");
    let expected = tags(&input, &camera);
    assert_eq!(expected.lines().count(), 3);

    // Each output is the next one's input, so that every reader takes part too.
    let mut last = input;
    for name in ["a.jpg", "b.tif", "c.png", "d.webp", "e.jpg"] {
        let output = folder.path().join(name);
        run(
            if name == "a.jpg" { "enhance" } else { "convert" },
            &last,
            &output,
            &["--quality", "80"],
        )
        .unwrap();
        assert_eq!(tags(&output, &camera), expected, "{name}");
        let geometry = tags(&output, &["-Orientation#", "-ExifImageWidth", "-ThumbnailLength"]);
        assert_eq!(geometry, "1\n2592\n", "{name}");
        last = output;
    }
    let stripped = folder.path().join("stripped.jpg");
    run("convert", &last, &stripped, &["--strip"]).unwrap();
    assert_eq!(tags(&stripped, &camera), "");
}
