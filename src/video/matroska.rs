//! The least Matroska that carries raw frames to ffmpeg. Bare frames would lose their times,
//! and a phone's uneven video would drift from its sound.

use crate::raster::{Alpha, Depth, Layout};

/// ffmpeg's name and tag for frames of this layout.
pub fn pixel_format(layout: &Layout) -> (&'static str, [u8; 4]) {
    let (name, mut tag) = match (layout.depth, layout.alpha) {
        (Depth::U8, Alpha::None) => return ("rgb24", *b"RGB\x18"),
        (Depth::U8, _) => return ("rgba", *b"RGBA"),
        (_, Alpha::None) => ("rgb48", *b"RGB\x30"),
        _ => ("rgba64", *b"RBA\x40"),
    };
    // The name stands for the machine's byte order, but the tag states one.
    if cfg!(target_endian = "big") {
        tag.rotate_right(1);
    }
    (name, tag)
}

fn head(id: u32, length: usize) -> Vec<u8> {
    let id = &id.to_be_bytes()[id.leading_zeros() as usize / 8..];
    [id, &(1 << 56 | length as u64).to_be_bytes()].concat()
}

fn element(id: u32, content: &[u8]) -> Vec<u8> {
    [&head(id, content.len()), content].concat()
}

fn number(id: u32, value: u64) -> Vec<u8> {
    element(id, &value.to_be_bytes())
}

/// Starts a stream of unknown length, whose times are in nanoseconds.
pub fn opening(layout: &Layout, frame_nanos: u64) -> Vec<u8> {
    const EBML: u32 = 0x1a45_dfa3;
    const DOC_TYPE: u32 = 0x4282;
    const ENDLESS_SEGMENT: [u8; 5] = [0x18, 0x53, 0x80, 0x67, 0xff];
    const INFO: u32 = 0x1549_a966;
    const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
    const TRACKS: u32 = 0x1654_ae6b;
    const TRACK_ENTRY: u32 = 0xae;
    const TRACK_NUMBER: u32 = 0xd7;
    const TRACK_UID: u32 = 0x73c5;
    const TRACK_TYPE: u32 = 0x83;
    const LANGUAGE: u32 = 0x22_b59c;
    const CODEC_ID: u32 = 0x86;
    const DEFAULT_DURATION: u32 = 0x23_e383;
    const VIDEO: u32 = 0xe0;
    const PIXEL_WIDTH: u32 = 0xb0;
    const PIXEL_HEIGHT: u32 = 0xba;
    const FOUR_CC: u32 = 0x2e_b524;
    let video = [
        number(PIXEL_WIDTH, layout.size.width as u64),
        number(PIXEL_HEIGHT, layout.size.height as u64),
        element(FOUR_CC, &pixel_format(layout).1),
    ];
    let track = [
        [TRACK_NUMBER, TRACK_UID, TRACK_TYPE].map(|id| number(id, 1)).concat(),
        // Left out, it would be English.
        element(LANGUAGE, b"und"),
        element(CODEC_ID, b"V_UNCOMPRESSED"),
        number(DEFAULT_DURATION, frame_nanos),
        element(VIDEO, &video.concat()),
    ];
    [
        element(EBML, &element(DOC_TYPE, b"matroska")),
        ENDLESS_SEGMENT.into(),
        element(INFO, &number(TIMESTAMP_SCALE, 1)),
        element(TRACKS, &element(TRACK_ENTRY, &track.concat())),
    ]
    .concat()
}

/// What goes before a frame of so many bytes.
pub fn before_frame(nanos: u64, bytes: usize) -> Vec<u8> {
    const CLUSTER: u32 = 0x1f43_b675;
    const TIMESTAMP: u32 = 0xe7;
    const SIMPLE_BLOCK: u32 = 0xa3;
    /// Track 1, at the cluster's own time, a key frame.
    const BLOCK: [u8; 4] = [0x81, 0, 0, 0x80];
    let inside =
        [number(TIMESTAMP, nanos), head(SIMPLE_BLOCK, BLOCK.len() + bytes), BLOCK.into()].concat();
    [head(CLUSTER, inside.len() + bytes), inside].concat()
}
