//! Reads or removes properties by name.

use super::serialise;
use super::tree::{self, Node, Schema};

/// The text of each property, or of the first item of its list.
pub fn texts<const N: usize>(packet: &[u8], wanted: [(Schema, &str); N]) -> [Option<String>; N] {
    let text = tree::text_of(packet);
    let root = tree::parse(&text).unwrap_or_default();
    wanted.map(|(schema, name)| {
        let mut node = root.children.iter().find(|it| it.is(schema, name))?;
        while let Some(inner) = node.children.iter().find(|it| !it.is_attribute) {
            node = inner;
        }
        Some(unescaped(node.value())).filter(|text| !text.is_empty())
    })
}

/// The numbers of each property: one, or those of its list.
pub fn numbers<const N: usize>(packet: &[u8], schema: Schema, names: [&str; N]) -> [Vec<f32>; N] {
    let text = tree::text_of(packet);
    let mut root = tree::parse(&text).unwrap_or_default();
    names.map(|name| {
        let Some(node) = root.children.iter_mut().find(|it| it.is(schema, name)) else {
            return Vec::new();
        };
        let items = node.items().cloned().unwrap_or_else(|| vec![node.clone()]);
        items.iter().filter_map(|item| Some(item.number()? as f32)).collect()
    })
}

/// One packet with the properties of both.
pub fn merged(packet: &[u8], more: &str) -> Vec<u8> {
    let text = tree::text_of(packet);
    let mut root = tree::parse(more).unwrap_or_default();
    root.children.extend(tree::parse(&text).unwrap_or_default().children);
    root.keep_first_of_each();
    serialise::packet(&root)
}

fn unescaped(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) = piece.split_once(';').unwrap_or(("amp", piece));
        let named = [("amp", '&'), ("lt", '<'), ("gt", '>'), ("quot", '"'), ("apos", '\'')];
        let code = match name.strip_prefix("#x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok(),
            None => name.strip_prefix('#').and_then(|digits| digits.parse().ok()),
        };
        plain.extend(
            named.iter().find(|it| it.0 == name).map(|it| it.1).or(code.and_then(char::from_u32)),
        );
        plain += rest;
    }
    plain
}

/// Without the properties and fields whose names `drops` picks. `None` if it cannot be read.
pub fn without(packet: &[u8], drops: fn(&str) -> bool) -> Option<Vec<u8>> {
    fn prune(node: &mut Node, drops: fn(&str) -> bool) {
        node.children.retain(|child| !drops(child.name));
        node.children.iter_mut().for_each(|child| prune(child, drops));
    }
    let text = tree::text_of(packet);
    let mut root = tree::parse(&text)?;
    prune(&mut root, drops);
    Some(serialise::packet(&root))
}
