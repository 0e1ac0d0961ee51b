//! Mistakes as the page shows them.

use crate::graph::{Mistake, Mistakes};
use serde_json::{Value, json};

/// Each with its line of the recipe, cut in three around the place.
pub fn describe(mistakes: Option<&Mistakes>) -> Value {
    const LONGEST_PART: usize = 200;
    let one = |Mistake { fault, place }: &Mistake| {
        let quote = place.as_ref().map(|place| {
            let (text, span) = (&place.source.text, &place.span);
            let before = text[..span.start].rsplit('\n').next().unwrap_or_default();
            let rest = text[span.start..].split('\n').next().unwrap_or_default();
            let (marked, after) = rest.split_at(span.len().min(rest.len()));
            let before =
                &before[before.ceil_char_boundary(before.len().saturating_sub(LONGEST_PART))..];
            [before, marked, after].map(|part| &part[..part.floor_char_boundary(LONGEST_PART)])
        });
        let place = place.as_ref().map(ToString::to_string);
        json!({"message": fault.message, "help": fault.help, "place": place, "quote": quote})
    };
    mistakes.iter().flat_map(|mistakes| &mistakes.0).map(one).collect()
}
