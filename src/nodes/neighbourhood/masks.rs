//! Nodes that work from a mask: the distance to it, and filling it in.

use crate::kernels::distance::distance;
use crate::kernels::inpaint::inpaint;
use crate::kernels::multigrid::wls_scratch_bytes;
use crate::nodes::color::working::{bring, encoded};
use crate::nodes::prelude::*;

/// 1 where the brightest stored channel, on black, is below a half.
fn is_dark(b: &mut Builder, mask: &Value) -> Result<Value, Diagnostic> {
    let (stored, one) = (
        if mask.space.curve().is_some() {
            mask.clone()
        } else {
            bring(b, mask, &encoded(&mask.space))?
        },
        b.constant(1.0),
    );
    let peak =
        stored.channels[1..].iter().fold(stored.channels[0], |peak, &it| b.op(Op::Max, [peak, it]));
    let shown = b.op(Op::Multiply, [peak, mask.visibility().unwrap_or(one)]);
    Ok(Value {
        size: mask.size,
        label: mask.label.clone(),
        ..Value::scalar(b.with(Op::Less, shown, 0.5))
    })
}

fn inverted(b: &mut Builder, mask: &Value) -> Value {
    mask.with(vec![b.affine(&[(-1.0, mask.channels[0])], 1.0)])
}

pub static DISTANCE: Node = Node {
    name: "distance",
    group: Group::Neighbourhood,
    summary: "How far each pixel is from the black, or the white, of a mask",
    help: "The exact Euclidean distance in pixels, as plain data; write it as floats, or divide it first. \
           A pixel is white if a channel times its alpha is a half or more. With nothing to measure to, \
           the result is the picture's diagonal.\n\n\
           Source: Felzenszwalb and Huttenlocher, 2012.\n\n\
           Cost: linear in the pixels.",
    params: &[Param::choice("to", &["black", "white"], "The pixels whose distance is 0")],
    body: Body::Build(|builder, args| {
        let dark = is_dark(builder, args.image())?;
        let mask = if args.text("to") == "black" { inverted(builder, &dark) } else { dark };
        Ok(mask.with(builder.call(
            args,
            MEASURE,
            &[("image", &mask)],
            (1, mask.picture_size()?),
        )?))
    }),
    ..Node::BASE
};

const MEASURE: Kernel = Kernel {
    run: |input| vec![distance(input.image()[0], input.size)],
    scratch: |setup| setup.planes(0.01) + 32 * setup.size.width * rayon::current_num_threads(),
    reach: |_| Reach::Whole,
    gpu: None,
};

pub static INPAINT: Node = Node {
    name: "inpaint",
    group: Group::Neighbourhood,
    summary: "Fills a mask from what lies around it",
    help: "Solves for the smoothest surface that meets the mask's rim, with the multigrid solver of `wls`. \
           It suits dust, scratches, wires and captions; it invents no texture. Other pixels stay exact.\n\n\
           Cost: follows the masked area, not the picture's.",
    ports: &[Port::IMAGE, Port::required("mask", "White where the picture is to be replaced")],
    body: Body::Build(|builder, args| {
        let (image, dark) =
            (without_hidden_colour(builder, args.image())?, is_dark(builder, args.value("mask"))?);
        let operands = [("image", &image), ("mask", &inverted(builder, &dark))];
        Ok(image.with(builder.call(
            args,
            FILL,
            &operands,
            (image.channels.len(), image.picture_size()?),
        )?))
    }),
    ..Node::BASE
};

const FILL: Kernel = Kernel {
    run: |input| {
        let hole = input.optional("mask").expect("the port is required")[0];
        if hole.iter().all(|&it| it > 0.0) {
            input.warn("the mask covers everything, so the image is left as it is");
        }
        inpaint(input.image(), hole, input.size)
    },
    scratch: |setup| {
        wls_scratch_bytes(setup.size) + setup.planes(1.0 + 3.0 * setup.channels("image") as f64)
    },
    reach: |_| Reach::Whole,
    gpu: None,
};
