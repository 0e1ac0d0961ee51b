//! IPTC records, which most formats wrap in one of Photoshop's resources.

const RESOURCE_START: &[u8] = b"8BIM";
const IPTC_RESOURCE: [u8; 2] = [4, 4];
const RECORD_START: u8 = 0x1c;

/// The records in `block`, which holds either them or a run of resources.
pub fn records(mut block: &[u8]) -> Option<Vec<u8>> {
    if block.first() == Some(&RECORD_START) {
        return Some(block.to_vec());
    }
    loop {
        let (id, rest) = block.strip_prefix(RESOURCE_START)?.split_first_chunk::<2>()?;
        let name_bytes = (1 + usize::from(*rest.first()?)).next_multiple_of(2);
        let (len, rest) = rest.get(name_bytes..)?.split_first_chunk()?;
        let len = u32::from_be_bytes(*len) as usize;
        if *id == IPTC_RESOURCE {
            return rest.get(..len).filter(|records| !records.is_empty()).map(<[u8]>::to_vec);
        }
        block = rest.get(len.next_multiple_of(2)..)?;
    }
}

pub fn resource(records: &[u8]) -> Vec<u8> {
    let (no_name, len) = ([0, 0], (records.len() as u32).to_be_bytes());
    let padding = &[0][..records.len() % 2];
    [RESOURCE_START, &IPTC_RESOURCE, &no_name, &len, records, padding].concat()
}
