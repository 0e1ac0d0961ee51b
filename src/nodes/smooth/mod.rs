//! Smoothers. Each acts on the values that it is given and converts nothing.

pub mod bilateral;
pub mod bilateral_solver;
pub mod domain_transform;
pub mod fast_wls;
pub mod fast_wtv;
pub mod gaussian;
pub mod guided;
pub mod irl1;
pub mod irls;
pub mod l0;
pub mod l1_l0;
pub mod local_laplacian;
pub mod median;
pub mod rolling_guidance;
pub mod shrinkage;
pub mod tv;
pub mod wls;

mod solving;
mod transparency;

pub use transparency::without_hidden_colour;

use super::prelude::*;

pub fn build(builder: &mut Builder, args: &Args, kernel: Kernel) -> Result<Value, Fault> {
    let image = args.image();
    let size = image.picture_size().map_err(|fault| fault.at("image"))?;
    if let Some(guide) = args.optional("guide") {
        guide.picture_size().map_err(|fault| fault.at("guide"))?;
    }
    let mut operands = Vec::new();
    for port in args.node.ports {
        if let Some(value) = args.optional(port.name) {
            operands.push((port.name, without_hidden_colour(builder, value)?));
        }
    }
    let operands: Vec<_> = operands.iter().map(|(port, value)| (*port, value)).collect();
    let smoothed = builder.call(args, kernel, &operands, (image.channels.len(), size))?;
    // Flat channels stay flat and equal ones equal. Saying so keeps a grey picture grey.
    let result = |term: &Term| match image.channels.iter().position(|other| other == term) {
        Some(first) if builder.as_constant(*term).is_none() => smoothed[first],
        _ => *term,
    };
    Ok(image.with(image.channels.iter().map(result).collect()))
}
