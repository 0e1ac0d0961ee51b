//! Keeps the colour under transparent pixels out of whatever looks at neighbours.

use crate::kernels::fill::fill_gaps;
use crate::nodes::prelude::*;

/// Below this opacity a stored colour is mostly rounding, and is faded into its surroundings.
const TRUSTED_FROM: f64 = 1.0 / 32.0;

static FILL: Node = Node { name: "fill_transparent", ..Node::BASE };

const KERNEL: Kernel = Kernel {
    run: |work| {
        fill_gaps(work.image(), work.optional("weight").expect("always given")[0], work.size)
    },
    scratch: |setup| setup.planes(0.7 * (1 + setup.channels("image")) as f64),
};

/// The picture with the colours of its visible part spread under its transparent part.
pub fn without_hidden_colour(builder: &mut Builder, image: &Value) -> Result<Value, Fault> {
    let (Some(alpha), Some(size)) = (image.alpha, image.size) else { return Ok(image.clone()) };
    let weight = builder.with(Op::Divide, alpha, TRUSTED_FROM);
    let weight = image.with(vec![builder.clamp_unit(weight)]);
    let args = Args { node: &FILL, given: Vec::new() };
    let operands = [("image", image), ("weight", &weight)];
    Ok(image.with(builder.call(&args, KERNEL, &operands, (image.channels.len(), size))?))
}
