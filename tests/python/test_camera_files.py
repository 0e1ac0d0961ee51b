"""Files from cameras and phones beside their usual readers, and our files in those readers."""

import cv2
import imagecodecs
import numpy as np
import pillow_heif
import pytest
import pyvips
import rawpy
from PIL import Image


def unit(samples):
    samples = np.atleast_3d(samples)
    return samples / np.iinfo(samples.dtype).max if samples.dtype.kind == "u" else samples


def load(path, **options):
    return unit(
        pyvips.Image.new_from_file(
            str(path), access="sequential", revalidate=True, **options
        ).numpy()
    )


def load_jxl(path):
    samples = np.atleast_3d(imagecodecs.jpegxl_decode(path.read_bytes(), keeporientation=False))
    if "premultiplied" not in path.name:
        return unit(samples)
    samples = samples / samples[..., 3].max()
    return np.dstack([samples[..., :3] / samples[..., 3:].clip(1e-6), samples[..., 3]])


def shown(samples):
    """Colours under transparent pixels do not count."""
    return (
        np.dstack([samples[..., :3] * samples[..., 3:], samples[..., 3]])
        if samples.shape[2] == 4
        else samples
    )


def luma(samples):
    return samples[..., :3] @ [0.299, 0.587, 0.114] if samples.shape[2] > 2 else samples


@pytest.mark.parametrize("kind", ["heic", "avif", "jxl", "gif"])
def test_coded_formats_are_read_as_their_peers_read_them(kind, camera, call, tmp_path):
    files = sorted((camera / kind).iterdir())
    assert files
    for file in files:
        call("selvedge", "run", "convert", file, "-o", "ours.png")
        ours = load(tmp_path / "ours.png")
        if kind == "heic":
            theirs = unit(np.asarray(pillow_heif.open_heif(file, convert_hdr_to_8bit=False)))
        elif kind == "avif":
            theirs = load(file)
        elif kind == "jxl":
            theirs = load_jxl(file)
        else:
            theirs = unit(np.asarray(Image.open(file).convert("RGBA")))[..., : ours.shape[2]]
        assert ours.shape == theirs.shape, file.name
        ours, theirs = shown(ours), shown(theirs)
        error, in_luma = (255 * np.abs(it) for it in (ours - theirs, luma(ours) - luma(theirs)))
        print(
            file.name,
            error.mean(),
            np.percentile(error, 99.9),
            error.max(),
            np.percentile(in_luma, 99.9),
        )
        # libheif repeats an AVIF's chroma samples, where we interpolate them as libavif does.
        assert error.mean() < (1 if kind == "avif" else 0.6), file.name
        # It also stretches limited range by 256/219, which is a level too much near white.
        assert np.percentile(in_luma, 99.9) < (2.5 if kind == "avif" else 1.5), file.name


def lab(linear):
    encoded = np.where(
        linear < 0.0031308, 12.92 * linear, 1.055 * np.maximum(linear, 0) ** (1 / 2.4) - 0.055
    )
    return cv2.cvtColor(encoded.clip(0, 1).astype(np.float32), cv2.COLOR_RGB2Lab)


UNCALIBRATED = pytest.mark.xfail(strict=True, reason="the file has no white balance or matrix")


@pytest.mark.parametrize(
    "name",
    [
        "blackmagic_ljpeg.dng",
        "canon_550d_bayer.dng",
        "canon_s40.crw",
        "lg_g4_linear_lossy.dng",
        "nikon_d1.nef",
        pytest.param("kodak_dc120.kdc", marks=UNCALIBRATED),
    ],
)
def test_raw_files_have_the_colours_that_libraw_gives(name, camera, call, tmp_path):
    file = camera / "raw" / name
    call("selvedge", "run", "convert", file, "-o", "ours.pfm")
    ours = cv2.imread(str(tmp_path / "ours.pfm"), cv2.IMREAD_UNCHANGED)[..., ::-1]
    with rawpy.imread(str(file)) as raw:
        theirs = unit(
            raw.postprocess(use_camera_wb=True, no_auto_bright=True, gamma=(1, 1), output_bps=16)
        )
    # LibRaw keeps the margins that a camera's own crop drops.
    spare = [(a - b) // 2 for a, b in zip(theirs.shape[:2], ours.shape[:2], strict=True)]
    assert max(map(abs, spare)) <= 24, (file.name, ours.shape, theirs.shape)
    height, width = np.minimum(ours.shape[:2], theirs.shape[:2])

    def middle(it):
        return it[(it.shape[0] - height) // 2 :, (it.shape[1] - width) // 2 :][:height, :width]

    ours, theirs = (
        cv2.resize(middle(it), (width // 8, height // 8), interpolation=cv2.INTER_AREA)
        for it in (ours, theirs)
    )
    difference = np.linalg.norm(
        np.subtract(*(lab(0.18 * it / np.median(it[..., 1])) for it in (ours, theirs))), axis=2
    )
    print(file.name, spare, np.median(difference))
    assert np.median(difference) < 3, file.name


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize(
    "name, reader, quality, levels",
    [("a.avif", "avifdec", 95, 2), ("a.jxl", "djxl", 95, 3), ("a.jxl", "djxl", None, 0)],
)
def test_our_files_open_in_the_reference_decoders(
    name, reader, quality, levels, depth, coffee, call, tmp_path
):
    photo = pyvips.Image.new_from_file(str(coffee)).crop(0, 0, 301, 203)
    photo.bandjoin((pyvips.Image.xyz(301, 203)[1] + 50).cast("uchar")).write_to_file(
        str(tmp_path / "in.png")
    )
    call("exiftool", "-q", "-Artist=Studio", "in.png")
    call(
        "selvedge",
        "run",
        "convert",
        "in.png",
        "-o",
        name,
        "--depth",
        depth,
        *(["--quality", quality] if quality else []),
    )
    call(reader, name, "back.png")
    call("selvedge", "run", "convert", name, "-o", "again.png")
    for result in ("back.png", "again.png"):
        assert (
            255 * np.abs(load(tmp_path / result) - load(tmp_path / "in.png")).mean()
            <= levels + 1e-4
        )
    assert call("exiftool", "-s3", "-Artist", name, "again.png").count("Studio") == 2


def hdr_of(path):
    return pyvips.Image.uhdrload(str(path), revalidate=True).uhdr2scRGB().numpy()


@pytest.mark.parametrize("name", ["pixel6_ultrahdr.jpg", "night_iso21496.jpg", "iphone_apple.jpg"])
def test_a_gain_map_follows_the_picture_and_shines_in_libvips(name, camera, call, tmp_path):
    source, edits = (
        camera / "gainmap" / name,
        ["--set", "fit=400", "--set", "angle=90", "--set", "aspect=1:1"],
    )
    call("selvedge", "run", "resize+rotate+crop", source, "-o", "kept.jpg", *edits)
    call("selvedge", "run", "resize+rotate+crop", source, "-o", "applied.pfm", "--hdr", *edits)
    call("selvedge", "run", "convert", "kept.jpg", "-o", "again.pfm", "--hdr")
    applied, again = (
        cv2.imread(str(tmp_path / it), cv2.IMREAD_UNCHANGED)[..., ::-1]
        for it in ("applied.pfm", "again.pfm")
    )
    results = [
        again,
        imagecodecs.ultrahdr_decode((tmp_path / "kept.jpg").read_bytes()),
        hdr_of(tmp_path / "kept.jpg"),
    ]
    # libvips departs from libultrahdr on the original of this one too, whose map has a gamma.
    for result in results[: 2 if name.startswith("night") else 3]:
        stops = np.abs(np.log2((luma(result).clip(0) + 0.02) / (luma(applied).clip(0) + 0.02)))
        print(name, applied.max(), np.percentile(stops, [50, 90]))
        assert np.percentile(stops, 90) < 0.2


def test_an_hdr_picture_comes_back_from_its_gain_map_jpeg(coffee, call, tmp_path):
    light = cv2.imread(str(coffee)).astype(np.float32) / 255
    light = light**2.2 * np.exp2(np.linspace(-1, 2, light.shape[1], dtype=np.float32))[:, None]
    cv2.imwrite(str(tmp_path / "in.pfm"), light)
    call("selvedge", "run", "ultrahdr", "in.pfm", "-o", "out.jpg")
    wanted, found = luma(light[..., ::-1]), luma(hdr_of(tmp_path / "out.jpg"))
    stops = np.log2(found.clip(1e-6) / wanted.clip(1e-6))[wanted > 0.1]
    assert found.max() > 1.5
    assert np.percentile(np.abs(stops - np.median(stops)), 90) < 0.3
