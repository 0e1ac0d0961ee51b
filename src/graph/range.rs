//! `--range`: samples that fill only part of their type are stretched to 0..1 on reading, and go back
//! on writing.

use crate::error::Diagnostic;
use crate::kernels::pixel::{Op, SCALAR};
use crate::kernels::statistics::{maximum, minimum, percentile};
use crate::nodes::build::{Args, Builder, Kernel, KernelInput, Reach, Term, Value};
use crate::nodes::declare::Param;
use crate::raster::{Depth, Packed, Plane, Samples};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SampleRange {
    /// Found for each picture.
    Auto,
    /// The numbers that stand for 0 and 1, as the file holds them.
    Between(f64, f64),
}

impl std::str::FromStr for SampleRange {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "auto" {
            return Ok(Self::Auto);
        }
        let number = |text: &str| text.trim().parse::<f64>().ok().filter(|it| it.abs() < 1e30);
        let ends = text.split_once("..").and_then(|(low, high)| number(low).zip(number(high)));
        let ends = ends.filter(|&(low, high)| (low as f32) < high as f32);
        ends.map(|(low, high)| Self::Between(low, high))
            .ok_or("write `auto`, or LOW..HIGH such as 0..4095")
    }
}

/// The number in a file that is read as 1.
fn white(depth: Depth) -> f64 {
    match depth {
        Depth::U8 => 255.0,
        Depth::U16 => 65535.0,
        _ => 1.0,
    }
}

/// A warning for 16-bit samples that seem to hold 14 bits or fewer.
pub fn narrow_range_warning(picture: &Packed) -> Option<String> {
    let (Samples::U16(samples), layout) = (&picture.samples, &picture.layout) else { return None };
    let mut highest = 0;
    for pixel in samples.chunks_exact(layout.samples_per_pixel()) {
        highest = pixel[..layout.channels].iter().fold(highest, |most, &it| most.max(it));
        if highest >= 1 << 14 {
            return None;
        }
    }
    (highest > 0).then(|| {
        format!(
            "its samples reach only {highest} of 65535, so filters see it as nearly black; if it holds \
             fewer than 16 bits, use --range auto"
        )
    })
}

/// How one input is stretched. All are scalars.
#[derive(Clone, Copy)]
pub struct Stretch {
    low: Term,
    span: Term,
    /// Not zero if every sample lies in the range.
    fits: Term,
}

const ANY: std::ops::RangeInclusive<f64> = -1e30..=1e30;
const SETTINGS: &[Param] = &[
    Param::number("white", 1.0, ANY, ""),
    Param::number("is_main", 1.0, ANY, ""),
    Param::number("low", 0.0, ANY, ""),
    // Equal to `low` if the range is to be found.
    Param::number("high", 0.0, ANY, ""),
];

const MEASURE: Kernel = Kernel {
    run: |input| measure(input).map(|number| Plane::filled(1, number as f32)).into(),
    scratch: |_| 0,
    reach: |_| Reach::Whole,
    gpu: None,
};

/// The fields of a [`Stretch`].
fn measure(input: &KernelInput) -> [f64; 3] {
    let white = input.number("white");
    let [least, most] = [minimum, maximum].map(|extreme| f64::from(extreme(input.image())) * white);
    let [least, most] = [least, most].map(|it| if white > 1.0 { it.round() } else { it });
    let (low, high) = match (input.number("low"), input.number("high")) {
        (low, high) if low < high => (low, high),
        _ if white > 1.0 => (0.0, ((most as u32 + 1).next_power_of_two() - 1).max(255).into()),
        _ if least < most && (least < 0.0 || most > 1.0) => (least, most),
        _ => (least.min(0.0), most.max(1.0)),
    };
    let fits = low as f32 <= least as f32 && most as f32 <= high as f32;
    if !fits && input.number("is_main") == 0.0 {
        // A full-range mask or guide beside a narrow picture.
        return [0.0, 1.0, 0.0];
    } else if !fits {
        let [least, most] = [least as f32, most as f32];
        input.warn(format!("its samples span {least}..{most}, beyond --range {low}..{high}"));
    }
    [low / white, (high - low) / white, fits.into()]
}

/// A raw file leaves room above its highlights. This is the level of the brightest hundredth, within three stops of clipping.
const RAW_WHITE: Kernel = Kernel {
    run: |input| {
        let pixels = input.size.pixels();
        let peak = |pixel| input.image().iter().map(|plane| plane[pixel]).fold(0.0, f32::max);
        let peaks: Vec<_> = (0..pixels).step_by((pixels / 100_000) | 1).map(peak).collect();
        vec![Plane::filled(1, percentile(&[&peaks], 99.0).clamp(0.125, 1.0))]
    },
    ..MEASURE
};

impl Stretch {
    /// Exposes a camera's raw picture normally.
    pub fn of_raw(builder: &mut Builder, stored: &Value) -> Result<Self, Diagnostic> {
        let white = builder.call(
            &Args::none("raw exposure"),
            RAW_WHITE,
            &[("image", stored)],
            (1, SCALAR),
        )?;
        Ok(Self { low: builder.constant(0.0), span: white[0], fits: builder.constant(0.0) })
    }

    /// `stored` is a picture's colours as its file holds them.
    pub fn new(
        builder: &mut Builder,
        range: SampleRange,
        (stored, depth): (&Value, Depth),
        is_main: bool,
    ) -> Result<Self, Diagnostic> {
        let (low, high) =
            if let SampleRange::Between(low, high) = range { (low, high) } else { (0.0, 0.0) };
        let args =
            Args::of_engine("range", SETTINGS, vec![white(depth), is_main.into(), low, high]);
        let terms = builder.call(&args, MEASURE, &[("image", stored)], (3, SCALAR))?;
        Ok(Self { low: terms[0], span: terms[1], fits: terms[2] })
    }

    pub fn apply(self, builder: &mut Builder, sample: Term) -> Term {
        let shifted = builder.op(Op::Subtract, [sample, self.low]);
        builder.op(Op::Divide, [shifted, self.span])
    }

    /// Integers are clipped to the range as they would be to their type, unless the input exceeded it.
    pub fn undo(self, builder: &mut Builder, mut sample: Term, depth: Depth) -> Term {
        if depth.is_normalised() {
            let clipped = builder.clamp_unit(sample);
            sample = builder.op(Op::Select, [self.fits, clipped, sample]);
        }
        builder.op(Op::MultiplyAdd, [sample, self.span, self.low])
    }
}
