//! Writes a graph out, as a recipe or as a drawing.

mod drawing;
mod svg;
mod yaml;

pub use drawing::{dot, mermaid};
pub use svg::svg;
pub use yaml::yaml;
