//! Which steps have shaders, and the routine of each.

use super::{Action, Pass, Plan, Step};
use crate::gpu::twins::lines::Splitting;
use crate::gpu::twins::statistics::{Fold, fold, percentile};
use crate::gpu::twins::{self, LONGEST_SIDE, MOST_CHANNELS};
use crate::gpu::twins::{bilateral, domain_transform, gaussian, guided, pixel, poisson};
use crate::gpu::{Region, Routine};
use crate::kernels::local::bilateral::Sigmas;
use crate::kernels::local::domain_transform::Settings;
use crate::nodes::build::{Setup, Work};
use crate::nodes::smooth::{l0, shrinkage};
use crate::raster::Layout;

/// A call, with its pictures on the device.
pub struct Operands<'a> {
    work: &'a Work<'a>,
    image: Vec<Region>,
    guide: Option<Vec<Region>>,
}

impl Operands<'_> {
    fn guide(&self) -> &[Region] {
        self.guide.as_deref().unwrap_or(&self.image)
    }

    /// For the filters that read three channels of it.
    fn colour_guide(&self) -> &[Region] {
        if let channels @ 4.. = self.guide().len() {
            self.work.warn(format!("took its edges from the first 3 of {channels} channels"));
        }
        self.guide()
    }
}

impl std::ops::Deref for Operands<'_> {
    type Target = Setup;

    fn deref(&self) -> &Setup {
        self.work
    }
}

type Recorder = fn(&mut Routine, &Operands) -> Vec<Region>;

/// A node's name; the order of one core's nanoseconds for a sample, which stands in until the
/// node has been timed; and its twin.
pub static TWINS: &[(&str, f64, Recorder)] = &[
    ("mean", 0.3, |routine, it| vec![fold(routine, &it.image, Fold::Mean)]),
    ("minimum", 0.3, |routine, it| vec![fold(routine, &it.image, Fold::Minimum)]),
    ("maximum", 0.3, |routine, it| vec![fold(routine, &it.image, Fold::Maximum)]),
    ("percentile", 3.0, |routine, it| vec![percentile(routine, &it.image, it.number("percent"))]),
    ("gaussian", 2.0, |routine, it| gaussian::blur(routine, &it.image, it.size, it.float("sigma"))),
    ("guided", 8.0, |routine, it| {
        let (radius, epsilon) = (it.count("radius"), it.float("epsilon"));
        guided::filter(routine, &it.image, it.colour_guide(), it.size, radius, epsilon)
    }),
    ("domain_transform", 8.0, |routine, it| {
        let settings = Settings {
            sigma_spatial: it.float("sigma_spatial"),
            sigma_range: it.float("sigma_range"),
            iterations: it.count("iterations"),
        };
        domain_transform::filter(routine, &it.image, it.guide(), it.size, settings)
    }),
    ("bilateral", 25.0, |routine, it| {
        let sigmas = Sigmas { spatial: it.float("sigma_spatial"), range: it.float("sigma_range") };
        bilateral::filter(routine, &it.image, it.colour_guide(), it.size, sigmas)
    }),
    ("fast_wls", 12.0, |routine, it| {
        let (splitting, edges) =
            (Splitting::new(routine, &it.image, it.size), (it.guide(), it.float("sigma")));
        splitting.solve(routine, it.float("lambda"), (edges, None), it.count("iterations"))
    }),
    ("irls", 60.0, |routine, it| {
        let splitting = Splitting::new(routine, &it.image, it.size);
        let fixed = it.guide.as_deref().map(|guide| (guide, it.float("guide_sigma")));
        (0..it.count("outer")).fold(it.guide().to_vec(), |estimate, _| {
            let edges = ((&estimate[..], it.float("sigma")), fixed);
            splitting.solve(routine, it.float("lambda"), edges, it.count("inner"))
        })
    }),
    ("shrinkage", 15.0, |routine, it| {
        poisson::shrinkage(routine, &it.image, it.size, shrinkage::settings(it))
    }),
    ("l0", 120.0, |routine, it| {
        poisson::l0(routine, &it.image, it.size, l0::settings(it, None), false)
    }),
    ("l1_l0", 120.0, |routine, it| {
        let settings = l0::settings(it, Some(it.float("outlier")));
        poisson::l0(routine, &it.image, it.size, settings, it.choice("start") == "median")
    }),
];

/// Likewise for an instruction of a fused pass.
const INSTRUCTION_NANOSECONDS: f64 = 0.2;

fn twin(setup: &Setup) -> Option<&'static (&'static str, f64, Recorder)> {
    TWINS.iter().find(|(name, ..)| *name == setup.node.name)
}

/// A rough time on one core, for a step that has a shader. It costs next to nothing to ask.
pub fn cpu_seconds(step: &Step) -> Option<f64> {
    let nanoseconds = match &step.action {
        Action::Fused(pass) => {
            INSTRUCTION_NANOSECONDS * (pass.size.pixels() * pass.program.body.len()) as f64
        }
        Action::Kernel { call, .. } => {
            let samples = call.setup.size.pixels() * call.setup.operands[0].channels.len();
            twin(&call.setup)?.1 * samples as f64
        }
        _ => return None,
    };
    Some(nanoseconds * 1e-9)
}

/// `None` if the step has no shader, and an error if its shader cannot take this picture. A
/// setting that a statistic will supply reads as its default.
pub fn routine(plan: &Plan, step: &Step) -> Option<Result<Routine, String>> {
    match &step.action {
        Action::Fused(pass) => Some(pass_routine(plan, step, pass)),
        Action::Kernel { call, check } if twin(&call.setup).is_some() => {
            Some(kernel_routine(&Work::new(call.setup.clone(), std::iter::empty()), *check))
        }
        _ => None,
    }
}

fn pass_routine(plan: &Plan, step: &Step, pass: &Pass) -> Result<Routine, String> {
    if pass.program.prologue.len() + pass.program.body.len() > pixel::MOST_INSTRUCTIONS {
        return Err(format!("it has more than {} operations", pixel::MOST_INSTRUCTIONS));
    }
    let layout = |slot| -> Option<&Layout> {
        plan.steps.iter().find_map(|earlier| match earlier.action {
            Action::Read { input, .. } if earlier.writes[0] == slot => Some(&plan.inputs[input]),
            _ => None,
        })
    };
    let sources: Vec<_> = step.reads.iter().copied().map(layout).collect();
    Ok(pixel::pass(&pass.program, &sources, pass.size, pass.packed.as_ref(), pass.warn_of_clipping))
}

/// Reads the settings of `work` and leaves its warnings there; it needs no pixels.
pub fn kernel_routine(work: &Work, check: bool) -> Result<Routine, String> {
    let (_, _, record) = twin(work).ok_or("it has no shader")?;
    if work.size.width.max(work.size.height) > LONGEST_SIDE {
        return Err(format!("its shaders take at most {LONGEST_SIDE} pixels a side"));
    }
    if work.operands.iter().any(|operand| operand.channels.len() > MOST_CHANNELS) {
        return Err(format!("its shaders take at most {MOST_CHANNELS} channels"));
    }
    let (mut routine, terms) = (Routine::default(), work.channel_terms());
    let inputs: Vec<_> = (0..terms.len()).map(|i| routine.input(i, work.planes(1.0))).collect();
    // Equal terms get equal regions, by which a twin can tell that a picture guides itself.
    let region = |term| terms.iter().position(|other| other == term).map(|first| inputs[first]);
    let port = |name: &str| {
        let operand = work.operands.iter().find(|operand| operand.port == name)?;
        operand.channels.iter().map(region).collect::<Option<Vec<_>>>()
    };
    let image = port("image").ok_or("it has no image")?;
    let results = record(&mut routine, &Operands { work, image, guide: port("guide") });
    let mut routine = routine.finish(results);
    if check {
        twins::check_finite(&mut routine);
    }
    Ok(routine)
}
