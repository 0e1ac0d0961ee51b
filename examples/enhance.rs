//! Enhances a photograph, and saves its detail layer beside it.
//!
//! `cargo run --release --example enhance -- samples/coffee.png out`

use selvedge::{Error, Image, Recipe};
use std::path::Path;

fn main() -> Result<(), Error> {
    let mut arguments = std::env::args().skip(1);
    let photo = Image::open(arguments.next().unwrap_or("samples/coffee.png".into()))?;
    let folder = arguments.next().unwrap_or("out".into());

    let enhanced = Recipe::load("enhance")?.set("fine", 3).run(&photo)?;
    enhanced.save(Path::new(&folder).join("enhanced.jpg"))?;

    let detail = Recipe::builder()
        .input("image")
        .node("base", "fast_wls", &[("image", "image"), ("sigma", "0.05")])
        .node("shown", "expr", &[("formula", "0.5 + 4 * (image - base)")])
        .output("image", "shown")
        .build()?;
    detail.run(&photo)?.save(Path::new(&folder).join("detail.png"))?;
    Ok(())
}
