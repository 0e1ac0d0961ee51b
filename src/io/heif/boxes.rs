//! Writes an AVIF file's boxes. `avif-serialize` has no place for a profile or for XMP.

/// A coded picture, or a block of metadata. The first item of a file is its main picture.
pub struct Item {
    pub kind: &'static [u8; 4],
    pub data: Vec<u8>,
    /// Whole boxes, each with whether a reader must understand it.
    pub properties: Vec<(Vec<u8>, bool)>,
    /// What it is to the main picture.
    pub relation: Option<&'static [u8; 4]>,
}

pub fn boxed(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    [&(content.len() as u32 + 8).to_be_bytes()[..], name, &content].concat()
}

/// A box that starts with a version and flags, all 0.
pub fn full_box(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    boxed(name, &[&[0; 4], &parts.concat()])
}

fn meta(items: &[Item], mut offset: usize) -> Vec<u8> {
    let (mut places, mut infos, mut references, mut properties, mut uses) =
        (vec![], vec![], vec![], vec![], vec![]);
    for (item, id) in items.iter().zip(1u8..) {
        let [start, len] = [offset, item.data.len()].map(|it| (it as u32).to_be_bytes());
        places.extend([&[0, id, 0, 0, 0, 1][..], &start, &len].concat());
        offset += item.data.len();
        let media_type: &[u8] = if item.kind == b"mime" { b"application/rdf+xml\0" } else { b"" };
        infos.extend(boxed(b"infe", &[&[2, 0, 0, 0, 0, id, 0, 0], item.kind, b"\0", media_type]));
        references.extend(
            item.relation.into_iter().flat_map(|kind| boxed(kind, &[&[0, id, 0, 1, 0, 1]])),
        );
        let mut own = vec![0, id, item.properties.len() as u8];
        for (property, is_essential) in &item.properties {
            properties.push(&property[..]);
            own.push(properties.len() as u8 | u8::from(*is_essential) << 7);
        }
        uses.extend((!item.properties.is_empty()).then_some(own));
    }
    let (count, used) = (
        [0, items.len() as u8],
        full_box(b"ipma", &[&[0, 0, 0, uses.len() as u8], &uses.concat()]),
    );
    full_box(
        b"meta",
        &[
            &full_box(b"hdlr", &[&[0; 4], b"pict", &[0; 13]]),
            &full_box(b"pitm", &[&[0, 1]]),
            &full_box(b"iloc", &[&[0x44, 0], &count, &places]),
            &full_box(b"iinf", &[&count, &infos]),
            &if references.is_empty() { Vec::new() } else { full_box(b"iref", &[&references]) },
            &boxed(b"iprp", &[&boxed(b"ipco", &properties), &used]),
        ],
    )
}

pub fn file(items: &[Item]) -> Vec<u8> {
    let brands = boxed(b"ftyp", &[b"avif", &[0; 4], b"avifmif1miaf"]);
    let start = brands.len() + meta(items, 0).len() + 8;
    [
        brands,
        meta(items, start),
        boxed(b"mdat", &items.iter().map(|it| &it.data[..]).collect::<Vec<_>>()),
    ]
    .concat()
}
