use super::*;

const SIZES: [(usize, usize); 5] = [(1, 1), (1, 37), (37, 1), (31, 17), (401, 233)];

#[test]
fn lossless_formats_return_every_layout_that_they_take() {
    let folder = tempfile::tempdir().unwrap();
    for extension in ["png", "pfm", "tif", "exr", "webp", "bmp", "pnm", "pam", "pgm", "ppm"] {
        let path = folder.path().join("picture").with_extension(extension);
        let mut layouts = Vec::new();
        for (width, height) in SIZES {
            for depth in [Depth::U8, Depth::U16, Depth::Half, Depth::Float] {
                for alpha in [Alpha::None, Alpha::Straight, Alpha::Premultiplied] {
                    for channels in [1, 3] {
                        let wish = untagged(Size::new(width, height), channels, alpha, depth);
                        let layout = storable(&path, &wish, None).unwrap();
                        if !layouts.contains(&layout) {
                            layouts.push(layout);
                        }
                    }
                }
            }
        }
        for layout in layouts {
            let written = picture(&layout);
            save(&path, &written, &Metadata::default());
            let back = load(&path).pixels;
            assert_eq!(back.layout, layout, "{extension}");
            assert!(back.samples.bytes() == written.samples.bytes(), "{extension} {layout:?}");
        }
    }
}

#[test]
fn jpeg_strips_join_into_the_picture() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("picture.jpg");
    for (width, height) in SIZES.into_iter().chain([(19, 1301)]) {
        let written = picture(&rgb8(width, height));
        save(&path, &written, &Metadata::default());
        let worst = worst_difference(load(&path).pixels.samples.bytes(), written.samples.bytes());
        assert!(worst <= 12, "{width}x{height}: {worst}");
    }
}
