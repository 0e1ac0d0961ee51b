use super::*;
use crate::color::{Curve, RgbSpace, Space};
use crate::engine::costs::Costs;
use crate::gpu::Limits;
use crate::graph::Binding;
use crate::graph::plan::{Action, cheapest, with_transfers};
use crate::nodes::Node;
use crate::nodes::declare::Arg;
use crate::nodes::registry::NODES;
use crate::raster::{Alpha, Depth, Layout, Size};
use crate::recipe::Recipe;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use std::path::Path;

const FULL_HD: Size = Size::new(1920, 1080);

/// `call` is a recipe's name and its settings, apart by semicolons.
fn plan_of(call: &str, size: Size, channels: usize, depth: Depth) -> Plan {
    let mut words = call.split("; ");
    let mut recipe = Recipe::open(words.next().unwrap().as_ref()).unwrap();
    for (name, value) in words.filter_map(|setting| setting.split_once('=')) {
        recipe.set(Binding::new(name, Arg::Text(value.into()), None));
    }
    let space = if channels == 3 { Space::Rgb(RgbSpace::srgb()) } else { Space::Grey(Curve::Srgb) };
    let layout = Layout { size, channels, alpha: Alpha::None, depth, space };
    crate::engine::testing::plan_of(&recipe, &layout, false)
}

/// The statistics and smoothers whose kernels have a GPU twin.
fn twinned_nodes() -> Vec<&'static str> {
    let has_twin = |name: &&str| {
        let is_twinned = |step: &plan::Step| matches!(&step.action, Action::Kernel { call, .. } if call.kernel.gpu.is_some() && step.op == *name);
        plan_of(name, FULL_HD, 3, Depth::U8).steps.iter().any(is_twinned)
    };
    let is_callable = |node: &&&Node| {
        node.params.iter().all(|param| !param.is_required())
            && node.ports.iter().skip(1).all(|port| !port.required)
            && node.ports[0].name == "image"
            && !["resize", "colorspace"].contains(&node.name)
    };
    NODES.iter().filter(is_callable).map(|node| node.name).filter(has_twin).collect()
}

fn all_routines(plan: &Plan) -> Vec<Option<Routine>> {
    plan.steps.iter().map(|step| plan::routine(plan, step).map(Result::unwrap)).collect()
}

fn routine_of(call: &str, size: Size, channels: usize) -> Routine {
    let plan = plan_of(call, size, channels, Depth::U8);
    let step = plan.steps.iter().find(|step| matches!(step.action, Action::Kernel { .. }));
    plan::routine(&plan, step.unwrap()).unwrap().unwrap()
}

fn queued(plan: &Plan) -> Vec<&'static str> {
    plan.steps.iter().filter(|step| step.is_queued()).map(|step| step.op).collect()
}

#[test]
#[cfg(feature = "gpu")]
fn every_shader_is_valid_without_an_adapter() {
    use std::collections::BTreeSet;
    use wgpu::naga::{front::wgsl, valid};
    const FORMULA: &str = "expr; formula=abs(floor(image)) + sqrt(image) * cbrt(image) - exp(x) \
        / log(y) + tanh(image) + sin(image) + min(image, x)^max(image, y) + sign(image) \
        + atan2(image, x) + select(image == x, image < y, x)";
    let others = [
        "enhance",
        "enhance; smoother=gaussian",
        "gaussian; sigma=9",
        "bilateral; sigma_spatial=2.5",
        "shrinkage; prior=cauchy",
        "curve; points=[[0, 0], [0.3, 0.5], [1, 1]]",
        FORMULA,
    ];
    let mut sources = BTreeSet::new();
    for (size, channels) in [(FULL_HD, 3), (Size::new(4272, 9), 1)] {
        let twins = twinned_nodes().into_iter();
        for (call, depth) in twins.chain(others).zip(Depth::ALL.into_iter().cycle()) {
            for mut routine in
                all_routines(&plan_of(call, size, channels, depth)).into_iter().flatten()
            {
                gpu::twins::check_finite(&mut routine);
                sources.extend(routine.sources());
            }
        }
    }
    for source in &sources {
        let module =
            wgsl::parse_str(source).unwrap_or_else(|it| panic!("{}", it.emit_to_string(source)));
        let needs = valid::Capabilities::empty();
        let checked = valid::Validator::new(valid::ValidationFlags::all(), needs).validate(&module);
        checked.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
        let variables = module.global_variables.iter().map(|(_, variable)| variable);
        let shared = variables.filter(|it| it.space == wgpu::naga::AddressSpace::WorkGroup);
        let bytes: u32 = shared.map(|it| module.types[it.ty].inner.size(module.to_ctx())).sum();
        assert!(bytes <= wgpu::Limits::default().max_compute_workgroup_storage_size, "{source}");
    }
    for file in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders")).unwrap() {
        let path = file.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(sources.iter().any(|source| source.contains(&text)), "{path:?} is not covered");
    }
}

#[test]
fn the_manual_gives_the_work_of_each_solver() {
    let manual = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/gpu.md"));
    let row = |name: &str| {
        let routine = routine_of(name, FULL_HD, 3);
        let [traffic, scratch] =
            [routine.traffic(), routine.scratch_bytes()].map(|it| it as f64 / 1e6);
        format!("| `{name}` | {} | {traffic:.0} | {scratch:.0} |\n", routine.dispatches())
    };
    let table: String = twinned_nodes().into_iter().map(row).collect();
    assert!(manual.unwrap().contains(&table), "docs/gpu.md should have:\n{table}");
}

#[test]
fn a_prime_width_costs_a_fixed_factor_more() {
    for (prime, smooth) in [(1021, 1024), (4271, 4320), (59_999, 60_000)] {
        let work = |width| routine_of("shrinkage", Size::new(width, 256), 1).traffic();
        assert!(work(prime) < 4 * work(smooth), "{prime}");
    }
}

#[test]
fn limits_are_met_by_splitting_or_named() {
    let limits = Limits { buffer_bytes: 1 << 30, binding_bytes: 128 << 20, bindings: 32 };
    let fits =
        |plan: &Plan| all_routines(plan).iter().flatten().try_for_each(|it| it.fits(&limits));
    // The packed floats, and the padded rows of the FFT, are each past the binding limit.
    assert_eq!(fits(&plan_of("l0", Size::new(6007, 4001), 3, Depth::Float)), Ok(()));
    let refusal = fits(&plan_of("l0", Size::new(8000, 6000), 3, Depth::U8)).unwrap_err();
    assert!(refusal.contains("192000000 bytes in one binding"), "{refusal}");
}

#[test]
fn placement_follows_the_given_costs() {
    let plan = plan_of("enhance", FULL_HD, 3, Depth::U8);
    let placed = |solver: [f64; 2], pass: [f64; 2], transferred_byte: f64| {
        let price = |step: &plan::Step| match step.action {
            Action::Kernel { .. } => Some(solver),
            Action::Fused(_) => Some(pass),
            _ => None,
        };
        let steps = plan.steps.iter().map(price).collect();
        let (chosen, _) = cheapest(&plan, &Prices { steps, each_transfer: 0.0, transferred_byte });
        let routines = all_routines(&plan).into_iter().zip(chosen);
        queued(&with_transfers(&plan, routines.map(|(it, is)| it.filter(|_| is)).collect(), 0))
    };
    assert!(placed([1.0, 2.0], [0.1, 0.2], 0.0).is_empty(), "a slow GPU is left alone");
    assert!(placed([1.0, 0.1], [0.1, 0.01], 1e-6).is_empty(), "so is one behind a slow bus");
    let solvers = ["upload", "fast_wls", "download", "fast_wls", "download"];
    assert_eq!(placed([1.0, 0.1], [0.1, 0.11], 1e-12), solvers);
    // Passes that are slower on the GPU still go there when that saves more in transfers.
    let whole = placed([1.0, 0.1], [0.1, 0.11], 1e-8);
    assert_eq!((whole.len(), whole[0], whole[5]), (6, "upload", "download"), "{whole:?}");
}

proptest! {
    #![proptest_config(Config {
        cases: 24, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn no_placement_is_cheaper_than_the_chosen_one(
        costs in prop::collection::vec([0.0..1.0, 0.0..1.0], 16),
        transferred_byte in 0.0..1e-3,
    ) {
        let plan = plan_of("enhance; smoother=gaussian", Size::new(9, 7), 3, Depth::U8);
        let routines = all_routines(&plan);
        let steps = routines.iter().zip(costs).map(|(it, price)| it.as_ref().map(|_| price));
        let prices = Prices { steps: steps.collect(), each_transfer: 0.01, transferred_byte };
        let total = |on_gpu: &dyn Fn(usize) -> bool| {
            let kept = routines.iter().enumerate().map(|(i, it)| it.clone().filter(|_| on_gpu(i)));
            let placed = with_transfers(&plan, kept.collect(), 0);
            let moves = placed.steps.iter().filter_map(|step| placed.transferred(step));
            let steps = prices.steps.iter().enumerate();
            moves.map(|bytes| 0.01 + transferred_byte * bytes as f64).sum::<f64>()
                + steps.filter_map(|(i, it)| Some((*it)?[usize::from(on_gpu(i))])).sum::<f64>()
        };
        let (chosen, _) = cheapest(&plan, &prices);
        let cost = total(&|index| chosen[index]);
        for set in 0..1 << plan.steps.len() {
            prop_assert!(cost <= total(&|index| set >> index & 1 == 1) + 1e-6);
        }
    }
}

#[test]
fn small_work_starts_no_search() {
    let searches = |size, jobs| {
        let (devices, plan) =
            (Devices::new(DeviceChoice::Auto, 4).unwrap(), plan_of("enhance", size, 3, Depth::U8));
        devices.assign(&plan, Schedule::new(&plan, usize::MAX), usize::MAX, jobs, &[]);
        devices.executors.get().is_some()
    };
    assert!(!searches(Size::new(64, 64), 1000) && !searches(FULL_HD, 1));
    assert!(searches(FULL_HD, 1000));
}

#[test]
#[cfg(feature = "gpu")]
#[ignore = "needs a GPU adapter"]
fn an_adapter_is_measured_and_then_used_as_its_costs_say() {
    let adapter = gpu::adapters().unwrap_or_default().into_iter().next().expect("a GPU adapter");
    assert!(
        !usable(gpu::adapters().unwrap_or_default(), DeviceChoice::Auto)
            .iter()
            .any(Adapter::is_software)
    );

    let executor = GpuExecutor::open(&adapter, GpuOptions::from_environment().unwrap()).unwrap();
    let executor = Arc::new(executor.priced(&CostFile(None)).unwrap());
    let measured = locked(executor.costs.as_ref().unwrap()).clone();
    assert!(
        measured.round_trip > 0.0 && measured.transferred_byte > 0.0 && measured.shader_byte > 0.0
    );

    let executors = vec![executor.clone()].into();
    let devices =
        Devices { choice: DeviceChoice::Auto, threads: 1, executors, ..Devices::default() };
    let plan = plan_of("l0", FULL_HD, 3, Depth::U8);
    let assigned = |shader_byte: f64, reserved: &[Reservation]| {
        let given =
            Costs { round_trip: 1e-4, transferred_byte: 1e-10, shader_byte, ..Costs::default() };
        *locked(executor.costs.as_ref().unwrap()) = given;
        devices.assign(&plan, Schedule::new(&plan, usize::MAX), usize::MAX, 1, reserved)
    };
    assert!(assigned(1e-8, &[]).placed.is_none());
    let quick = assigned(1e-11, &[]);
    assert_eq!(queued(&quick.placed.unwrap().0), ["upload", "unpack", "l0", "pack", "download"]);
    // Behind a long queue the idle CPU finishes first.
    assert!(assigned(1e-11, &[quick.reservation; 100]).placed.is_none());
    assert!(devices.fit([quick.reservation; 2].into_iter(), usize::MAX));
    assert!(!devices.fit([quick.reservation; 100].into_iter(), usize::MAX));
}
