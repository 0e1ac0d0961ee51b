use super::*;
use libjpeg_turbo_rs::{Encoder, PixelFormat, Subsampling, decompress};

/// Made by the library alone. Noise brings out the long codes.
pub fn foreign(size: (usize, usize), set_up: impl Fn(Encoder) -> Encoder) -> Vec<u8> {
    let mut pixels = picture(&rgb8(size.0, size.1)).samples.bytes().to_vec();
    pixels.iter_mut().step_by(61).for_each(|sample| *sample = sample.wrapping_mul(113));
    set_up(Encoder::new(&pixels, size.0, size.1, PixelFormat::Rgb).quality(97)).encode().unwrap()
}

#[test]
fn pixels_are_exactly_those_of_libjpeg() {
    use Subsampling::*;
    let codings: [fn(Encoder) -> Encoder; 6] = [
        |e| e,
        |e| e.optimize_huffman(true),
        |e| e.restart_blocks(7),
        |e| e.restart_rows(1),
        |e| e.progressive(true),
        |e| e.grayscale_from_color(true),
    ];
    for size in [(1, 1), (3, 40), (5, 2), (37, 19), (257, 1103)] {
        for subsampling in [S444, S422, S420, S440, S411] {
            for (index, coding) in codings.iter().enumerate() {
                let file = foreign(size, |encoder| coding(encoder.subsampling(subsampling)));
                let ours = decoded(&file).unwrap();
                let same = ours.pixels.samples.bytes() == decompress(&file).unwrap().data;
                assert!(same && ours.warnings.is_empty(), "{size:?} {subsampling:?} {index}");
            }
        }
    }
}

#[test]
fn sloppy_files_read_as_tidy_ones() {
    let tidy = foreign((37, 19), |encoder| encoder);
    let (body, end) = tidy.split_at(tidy.len() - 2);
    let sloppy = [
        [&tidy[..], b"trailing text", &tidy].concat(),
        [&tidy[..], &[0; 500]].concat(),
        [body, &[0; 500], &[0xff; 3], end].concat(),
        [&tidy[..20], b"stray", &[0xff; 3], &tidy[20..]].concat(),
        body.to_vec(),
    ];
    for (index, file) in sloppy.iter().enumerate() {
        let bytes = |file| decoded(file).unwrap().pixels.samples.bytes().to_vec();
        assert!(bytes(file) == bytes(&tidy), "{index}");
    }
}

#[test]
fn a_cut_is_found_even_when_it_is_patched_up() {
    let whole = foreign((64, 64), |encoder| encoder);
    let half = &whole[..whole.len() / 2];
    assert_refused(&[half, &vec![0; whole.len()]].concat(), "truncated");
    assert_refused(&[half, &[0xff, 0xd9]].concat(), "damaged");
    assert_refused(&[half, &whole[whole.len() / 4..]].concat(), "damaged");

    let progressive = foreign((64, 64), |encoder| encoder.progressive(true));
    let last_scan = memchr::memmem::rfind(&progressive, &[0xff, 0xda]).unwrap();
    assert_refused(&progressive[..last_scan], "truncated");
}
