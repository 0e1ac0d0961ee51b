use crate::kernels::local::convolve::{convolve, scratch_bytes};
use crate::nodes::node::smooth;
use crate::nodes::prelude::*;

const LONGEST: usize = 255;

pub static NODE: Node = Node {
    name: "convolve",
    group: Group::Neighbourhood,
    summary: "A weighted sum of the neighbours",
    help: "Lays `kernel` over each pixel as it is written, without turning it, as libvips and OpenCV do. \
           A flat list is applied both across and down. Borders are mirrored. It acts on the values as \
           given.\n\n\
           Cost: grows with the kernel's area, or with its side if it is a row times a column.",
    params: &[
        Param::required(
            "kernel",
            Kind::List,
            "Rows of weights, such as `[[0, -1, 0], [-1, 5, -1], [0, -1, 0]]`",
        ),
        Param::required(
            "normalize",
            Kind::Flag,
            "Divide by the sum of the weights, unless that is 0",
        )
        .or("true"),
        Param::number("offset", 0.0, Kind::UNBOUNDED, "Added to the result"),
    ],
    body: Body::Build(build),
    ..Node::BASE
};

const KERNEL: Kernel = Kernel {
    run: |input| {
        let (weights, window) = checked(input);
        input.image().iter().map(|plane| convolve(plane, input.size, &weights, window)).collect()
    },
    scratch: |setup| scratch_bytes(checked(setup).1),
    reach: |setup| Reach::Radius(checked(setup).1.width.max(checked(setup).1.height) / 2),
    gpu: None,
};

fn checked(setup: &KernelSetup) -> (Vec<f32>, Size) {
    let normalize = setup.setting("normalize") == Some(&Arg::Flag(true));
    setup
        .setting("kernel")
        .and_then(|kernel| weights(kernel, normalize))
        .expect("the node has checked it")
}

fn weights<L>(kernel: &Arg<L>, normalize: bool) -> Option<(Vec<f32>, Size)> {
    let numbers = |row: &Arg<L>| {
        let each = row
            .items()
            .iter()
            .map(|it| if let Arg::Number(number) = it { Some(*number) } else { None });
        each.collect::<Option<Vec<_>>>().filter(|row| (1..=LONGEST).contains(&row.len()))
    };
    let rows: Vec<Vec<f64>> = match numbers(kernel) {
        Some(line) => {
            line.iter().map(|down| line.iter().map(|across| across * down).collect()).collect()
        }
        None => kernel.items().iter().map(numbers).collect::<Option<_>>()?,
    };
    let (window, all) = (Size::new(rows.first()?.len(), rows.len()), rows.concat());
    let (sum, mass): (f64, f64) = (all.iter().sum(), all.iter().map(|it| it.abs()).sum());
    let divisor = if normalize && sum.abs() > 1e-6 * mass { sum } else { 1.0 };
    let is_sound = rows.len() <= LONGEST && rows.iter().all(|row| row.len() == window.width);
    is_sound.then(|| (all.iter().map(|it| (it / divisor) as f32).collect(), window))
}

fn build(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let Some((weights, _)) =
        args.get("kernel").and_then(|kernel| weights(kernel, args.flag("normalize")))
    else {
        return Err(Diagnostic::new(format!(
            "`kernel` must be up to {LONGEST} rows of up to {LONGEST} numbers, all of one length"
        ))
        .at("kernel"));
    };
    let (summed, offset) = (smooth(builder, args, KERNEL)?, args.term(builder, "offset"));
    let gain = weights.iter().copied().map(f64::from).sum();
    builder.zip([&summed], |b, [sum]| {
        // A flat channel comes back as it was, which is right only for weights that sum to 1.
        let sum = if b.as_constant(sum).is_some() { b.with(Op::Multiply, sum, gain) } else { sum };
        b.op(Op::Add, [sum, offset])
    })
}
