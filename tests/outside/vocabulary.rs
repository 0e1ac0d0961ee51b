//! The everyday nodes and recipes beside libvips, ffmpeg and ExifTool.

use crate::needs::path_in;
use crate::support::*;
use std::process::Command;

tests! {
    [Program("vips")] => [geometry_and_filters_agree_with_libvips],
    [Program("ffmpeg"), Path("SELVEDGE_CAMERA")] => [tables_agree_with_ffmpeg],
    [Program("exiftool")] => [web_drops_the_location_and_keeps_the_rights],
    [Path("SELVEDGE_CAMERA")] => [dehaze_reaches_its_mark],
}

fn call(sandbox: &Sandbox, line: &str) -> String {
    let mut words = line.split(' ').map(|word| word.replace('·', " "));
    let mut command = Command::new(words.next().unwrap());
    Run::of(command.args(words).current_dir(sandbox.path("."))).ends(0, &[]).out
}

/// The worst difference between the two results, in 8-bit levels, away from the borders.
fn apart(sandbox: &Sandbox, margin: usize) -> f32 {
    let inner = format!(
        "image.crop({margin}, {margin}, image.width - 2 * {margin}, image.height - 2 * {margin})"
    );
    let [ours, theirs] =
        ["ours.png", "theirs.png"].map(|name| evaluate(&inner, &sandbox.open(name)).to_f32());
    255.0 * worst(&ours, &theirs)
}

fn geometry_and_filters_agree_with_libvips() {
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &coffee()).save("logo.png", &levels(30, 20, 4, noise));
    sandbox.write("kernel.mat", "3 2 8 0\n1 2 0\n0 1 4\n");
    for (ours, theirs, margin, levels) in [
        ("rotate --set angle=270", "rot in.png theirs.png d270", 0, 0.0),
        ("flip --set axis=x", "flip in.png theirs.png horizontal", 0, 0.0),
        (
            "pad --set margin=9 --set fill=mirror",
            "embed in.png theirs.png 9 9 618 418 --extend mirror",
            0,
            0.0,
        ),
        ("dilate --set radius=2 --set shape=square", "rank in.png theirs.png 5 5 24", 0, 0.0),
        ("erode --set radius=2 --set shape=square", "rank in.png theirs.png 5 5 0", 0, 0.0),
        ("convolve --set kernel=[[1,2,0],[0,1,4]]", "conv in.png theirs.png kernel.mat", 2, 1.0),
        (
            "overlay+set_channel --input top=logo.png --set anchor=top_left --set margin=5 --set name=alpha --set from=1",
            "composite2 in.png logo.png theirs.png over --x 5 --y 5",
            0,
            1.0,
        ),
    ] {
        sandbox.ok(&format!("run {ours} in.png -o ours.png"));
        call(&sandbox, &format!("vips {theirs}"));
        sandbox.save(
            "theirs.png",
            &evaluate(r#"image.set_channel("alpha", 1)"#, &sandbox.open("theirs.png")),
        );
        assert!(apart(&sandbox, margin) <= levels + 0.01, "{ours}: {}", apart(&sandbox, margin));
    }
}

fn tables_agree_with_ffmpeg() {
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &levels(64, 64, 3, noise));
    for (table, filter) in [
        ("colour_correct_3d.cube", "-vf lut3d=colour_correct_3d.cube:interp=tetrahedral"),
        ("aces_proxy_1d.cube", "-vf lut1d=aces_proxy_1d.cube:interp=linear"),
        ("hald6_hefe.png", "-i hald6_hefe.png -filter_complex haldclut=interp=tetrahedral"),
    ] {
        std::fs::copy(path_in("SELVEDGE_CAMERA").join("luts").join(table), sandbox.path(table))
            .unwrap();
        sandbox.ok(&format!("run lut in.png -o ours.png --set file={table}"));
        call(
            &sandbox,
            &format!("ffmpeg -y -i in.png {filter} -frames:v 1 -pix_fmt rgb24 theirs.png"),
        );
        assert!(apart(&sandbox, 0) < 1.01, "{table}: {}", apart(&sandbox, 0));
    }
}

fn web_drops_the_location_and_keeps_the_rights() {
    let sandbox = Sandbox::new();
    sandbox.save("in.jpg", &coffee());
    let places = "-EXIF:GPSLatitude=51.5 -XMP:GPSLongitude=0.1 -XMP:City=Here -IPTC:Sub-location=Here -XMP:LocationShownCity=Here";
    call(
        &sandbox,
        &format!(
            "exiftool {places} -EXIF:Copyright=Mine -XMP:Rights=Mine -IPTC:CopyrightNotice=Mine in.jpg"
        ),
    );
    sandbox.ok("run web in.jpg -o site/");
    let tags = call(&sandbox, "exiftool -a -s site/in_small.jpg");
    assert!(
        !tags.contains("GPS") && !tags.contains("Here") && tags.matches("Mine").count() == 3,
        "{tags}"
    );
}

fn dehaze_reaches_its_mark() {
    let open = |name: &str| {
        selvedge::Image::open(path_in("SELVEDGE_CAMERA").join("haze").join(name)).unwrap()
    };
    let error = rms(
        &evaluate("image.dehaze().clamp()", &open("path_hazy.jpg")).to_f32(),
        &open("path_truth.jpg").to_f32(),
    );
    assert!(-20.0 * error.log10() > 17.0, "{error}");
}
