//! Text as editors save it, and text that came from a picture's file.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// In any usual encoding, and with any line ends.
pub fn decode(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (_, [0, 1..=127, ..]) => UTF_16BE,
        (_, [1..=127, 0, ..]) => UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        // The wrong code page can only garble comments and help: all else is ASCII.
        _ => WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    // Bytes that a code page leaves undefined, and the end-of-file mark of DOS.
    text.replace(|c| matches!(c, '\u{7f}'..='\u{a0}' | '\u{1a}'), " ")
}

/// Unicode's invisible marks around embedded text. They travel with a piece of metadata through
/// a script's strings, and no name, path, number or formula may hold them.
pub const ISOLATES: [char; 2] = ['\u{2068}', '\u{2069}'];

pub fn isolated(text: &str) -> String {
    format!("{}{}{}", ISOLATES[0], bare(text), ISOLATES[1])
}

pub fn bare(text: &str) -> String {
    text.replace(ISOLATES, "")
}
