//! IPTC records, which most formats wrap in one of Photoshop's resources.

use super::photoshop;

const RECORD_START: u8 = 0x1c;

/// The records in `block`, which holds either them or a run of resources, without previews.
pub fn records(block: &[u8]) -> Option<Vec<u8>> {
    let is_bare = block.first() == Some(&RECORD_START);
    let mut rest = if is_bare { block } else { photoshop::iptc_records(block)? };
    let mut kept = Vec::new();
    while let Some((record, after)) = record_len(rest).and_then(|len| rest.split_at_checked(len)) {
        // A preview with its format and version, or the picture itself.
        if !matches!(record[1..3], [2, 200..=202] | [8, _]) {
            kept.extend(record);
        }
        rest = after;
    }
    kept.extend(rest);
    Some(kept).filter(|kept| !kept.is_empty())
}

/// Of the first record, with its header.
fn record_len(records: &[u8]) -> Option<usize> {
    match *records {
        [RECORD_START, _, _, high @ ..0x80, low, ..] => {
            Some(5 + usize::from(u16::from_be_bytes([high, low])))
        }
        // A long record gives the length of its length.
        [RECORD_START, _, _, 0x80, digits @ 1..=4, ref rest @ ..] => {
            let digits = rest.get(..digits.into())?;
            let len = digits.iter().fold(0usize, |len, &digit| len << 8 | usize::from(digit));
            len.checked_add(5 + digits.len())
        }
        _ => None,
    }
}

fn each(mut records: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || records.split_off(..record_len(records)?))
}

/// The first of the application record's fields with this number.
pub fn text(records: &[u8], number: u8) -> Option<String> {
    let found = each(records).find(|record| record[1..3] == [2, number] && record[3] < 0x80)?;
    Some(crate::io::text::decode(&found[5..]))
}

/// Without the application record's fields that have these numbers.
pub fn without(records: &[u8], numbers: &[u8]) -> Option<Vec<u8>> {
    let kept = each(records).filter(|record| record[1] != 2 || !numbers.contains(&record[2]));
    Some(kept.collect::<Vec<_>>().concat()).filter(|kept| !kept.is_empty())
}
