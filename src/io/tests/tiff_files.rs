use super::*;
use crate::io::ifd::{Directory, LONG};

/// A little-endian TIFF with these tags, and chunks that are tiles if it has a tile width.
fn build(tags: &[(u16, &[u64])], chunks: &[Vec<u8>], big: bool) -> Vec<u8> {
    let mut page = Directory::default();
    tags.iter().for_each(|(tag, numbers)| page.set(*tag, LONG, numbers));
    let lengths: Vec<_> = chunks.iter().map(|chunk| chunk.len() as u64).collect();
    let [offsets_tag, lengths_tag] = if page.has(322) { [324, 325] } else { [273, 279] };
    page.set(lengths_tag, LONG, &lengths);
    page.set(offsets_tag, LONG, &lengths);
    let start = page.to_bytes(big).len() as u64;
    let offsets = (0..chunks.len()).map(|i| start + lengths[..i].iter().sum::<u64>());
    page.set(offsets_tag, LONG, &offsets.collect::<Vec<_>>());
    [page.to_bytes(big), chunks.concat()].concat()
}

/// Files three pixels wide and two high, each with the samples that it stands for.
pub fn examples() -> Vec<(Vec<u8>, Vec<u8>)> {
    let file = |tags: &[(u16, &[u64])], chunks: &[Vec<u8>]| {
        build(&[&[(256, &[3][..]), (257, &[2])], tags].concat(), chunks, chunks.len() > 1)
    };
    let wide = |samples: [u16; 6]| samples.iter().flat_map(|s| s.to_ne_bytes()).collect();
    let lzw = |bytes: &[u8]| {
        weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
            .encode(bytes)
            .unwrap()
    };
    let palette = [0, 1, 2, 3, 10, 11, 12, 13, 20, 21, 22, 23].map(|entry| entry * 257);
    let tiles: Vec<_> = (0..6).map(|tile| (0..4).map(|i| 10 * tile + i).collect()).collect();
    let mut fax = fax::encoder::Encoder::new(fax::VecWriter::new());
    for row in [[true, false, false], [false, true, true]] {
        let pels = row.map(|black| if black { fax::Color::Black } else { fax::Color::White });
        fax.encode_line(pels.into_iter(), 3).unwrap();
    }
    vec![
        (file(&[(262, &[0])], &[vec![0b1000_0000, 0b0110_0000]]), vec![0, 255, 255, 255, 0, 0]),
        (
            file(&[(262, &[0]), (259, &[4])], &[fax.finish().unwrap().finish()]),
            vec![0, 255, 255, 255, 0, 0],
        ),
        (
            file(&[(258, &[2]), (262, &[3]), (320, &palette)], &[vec![0b0001_1000, 0b1111_0000]]),
            vec![0, 10, 20, 1, 11, 21, 2, 12, 22, 3, 13, 23, 3, 13, 23, 0, 10, 20],
        ),
        (
            file(&[(258, &[12])], &[vec![0xff, 0xf0, 0x00, 0x55, 0x50, 0, 0x0a, 0xaa, 0, 0]]),
            wide([0xffff, 0, 0x5555, 0, 0xaaaa, 0]),
        ),
        (
            file(&[(258, &[8]), (259, &[32773])], &[vec![0xfd, 9, 0x80, 1, 4, 5]]),
            vec![9, 9, 9, 9, 4, 5],
        ),
        (
            file(
                &[(258, &[8]), (259, &[5]), (317, &[2]), (278, &[1])],
                &[lzw(&[5, 1, 255]), lzw(&[7, 0, 2])],
            ),
            vec![5, 6, 5, 7, 7, 9],
        ),
        (
            file(&[(258, &[8]), (277, &[3]), (284, &[2]), (322, &[2]), (323, &[2])], &tiles),
            vec![0, 20, 40, 1, 21, 41, 10, 30, 50, 2, 22, 42, 3, 23, 43, 12, 32, 52],
        ),
        (
            file(&[(258, &[8]), (277, &[3]), (262, &[1]), (338, &[0, 2])], &[(0..18).collect()]),
            vec![0, 2, 3, 5, 6, 8, 9, 11, 12, 14, 15, 17],
        ),
        (
            file(
                &[(258, &[8]), (277, &[4]), (262, &[5])],
                &[[255, 0, 51, 0, 0, 0, 0, 51].repeat(3)],
            ),
            [0, 255, 204, 204, 204, 204].repeat(3),
        ),
        // A lightness of 50.2 is 119.4 on the sRGB curve.
        (file(&[(258, &[8]), (277, &[3]), (262, &[8])], &[[128, 0, 0].repeat(6)]), vec![119; 18]),
    ]
}

#[test]
fn each_way_of_storing_samples_gives_the_picture() {
    for (index, (file, expected)) in examples().into_iter().enumerate() {
        assert_eq!(decoded(&file).unwrap().pixels.samples.bytes(), expected, "example {index}");
    }
}

#[test]
fn a_raw_file_is_never_read_from_its_preview() {
    let preview = |more: (u16, &[u64])| {
        build(&[(254, &[1]), (256, &[1]), (257, &[1]), (258, &[8]), more], &[vec![0]], false)
    };
    for raw in [preview((50706, &[1])), preview((271, &[1])), build(&[(262, &[32803])], &[], false)]
    {
        assert!(decoded(&raw).is_err());
    }
    assert!(decoded(&preview((262, &[1]))).is_ok());
}

#[test]
fn a_directory_that_points_at_itself_ends() {
    let file = build(&[(256, &[1]), (257, &[1]), (258, &[8]), (330, &[8])], &[vec![3]], false);
    assert_eq!(decoded(&file).unwrap().pixels.samples.bytes(), [3]);
}

/// A JPEG of 3x2 pixels, whose two components are 138 and 118 everywhere.
fn two_flat_components() -> Vec<u8> {
    let segment = |code: u8, content: &[u8]| {
        [&[0xff, code, 0, content.len() as u8 + 2][..], content].concat()
    };
    let one_code = |name: u8, meaning: u8| [&[name, 1][..], &[0; 15], &[meaning]].concat();
    [
        vec![0xff, 0xd8],
        segment(0xdb, &[&[0][..], &[8; 64]].concat()),
        segment(0xc0, &[8, 0, 2, 0, 3, 2, 0, 0x11, 0, 1, 0x11, 0]),
        segment(0xc4, &[one_code(0x00, 4), one_code(0x10, 0)].concat()),
        segment(0xda, &[2, 0, 0, 1, 0, 0, 63, 0]),
        // Two blocks of six bits, with means of 10 and -10.
        vec![0b0101_0000, 0b1010_1111, 0xff, 0xd9],
    ]
    .concat()
}

#[test]
fn jpeg_strips_hold_grey_with_alpha_whatever_the_fill_order() {
    for order in [1, 2] {
        let tags = [(256, 3), (257, 2), (258, 8), (259, 7), (266, order), (277, 2)];
        let tags = tags.each_ref().map(|(tag, value)| (*tag, std::slice::from_ref(value)));
        let pixels = decoded(&build(&tags, &[two_flat_components()], false)).unwrap().pixels;
        assert_eq!(pixels.layout.alpha, Alpha::Straight);
        assert_eq!(pixels.samples.bytes(), [138, 118].repeat(6));
    }
    assert_refused(&two_flat_components(), "2 channels");
}
