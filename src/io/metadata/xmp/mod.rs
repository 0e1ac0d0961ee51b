//! XMP. A packet passes through as it is, unless a property would become false.

mod extended;
mod panorama;
mod query;
mod regions;
pub mod schemas;
mod serialise;
mod statements;
mod tree;
mod update;

pub use extended::{SIGNATURE, join, split};
pub use query::{merged, numbers, texts, without};
pub use statements::{Appendix, appendices, orientation};
pub use update::update;
