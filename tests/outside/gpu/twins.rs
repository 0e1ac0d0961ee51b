//! Each shader against its twin on the CPU.

use super::{levels_apart, ops_on};
use crate::support::{Sandbox, floats, levels, noise, rms, worst};
use selvedge::Image;
use std::collections::BTreeSet;

tests! { [Gpu] => [
    every_node_agrees_with_its_twin_on_awkward_sizes,
    samples_of_every_depth_go_both_ways,
    enhance_stays_on_the_device,
    a_large_picture_goes_in_bands_and_pieces,
]}

const KERNELS: &str = "mean minimum maximum percentile gaussian guided domain_transform bilateral \
                       fast_wls irls shrinkage l0 l1_l0";

/// Widths that are 1, prime, a product of every radix, and too long for workgroup memory both
/// with and without a large factor.
const SIZES: [(usize, usize); 7] =
    [(1, 1), (1, 37), (41, 1), (67, 131), (120, 33), (2250, 3), (1031, 6)];

/// What nodes need, and the settings that take other paths. A node runs once for each of its
/// lines, or else at its defaults.
const SETTINGS: &str = "
fast_wls
fast_wls image: grey, guide: other, lambda: 1000000, sigma: 0.2, iterations: 2
fast_wls lambda: average
fast_wls weights: power, lambda: 0.002
fast_wls image: grey, guide: other, weights: power, lambda: 0.02, alpha: 1.6, epsilon: 0.000001
fast_wls guide: flat, weights: power, lambda: 1000, alpha: 0.1, epsilon: 0.000000000001
irls outer: 2, inner: 2
irls guide: grey, outer: 2, inner: 2, guide_sigma: 0.1
shrinkage
shrinkage image: grey, prior: cauchy, alpha: 2, lambda: 0.00001, warm_start: 0
l0 kappa: 4
l1_l0 kappa: 4
l1_l0 image: grey, kappa: 9, start: input
gaussian sigma: 0
gaussian sigma: 4
gaussian sigma: 4.5
gaussian sigma: 900
guided
guided guide: grey, radius: 1
guided image: grey, guide: other, radius: 70, epsilon: 0.001
domain_transform
domain_transform image: grey, guide: other, sigma_spatial: 3000, sigma_range: 90
bilateral
bilateral sigma_spatial: 2.4
bilateral image: signed, guide: grey, sigma_spatial: 5
bilateral image: grey, sigma_spatial: 3, sigma_range: 0.0002
percentile percent: 0
percentile image: signed, percent: 37.3
percentile percent: 100
minimum image: signed
curve points: [[0, 0], [0.25, 0.4], [1, 1]]
expr formula: 'sqrt(image) + cbrt(signed) + exp(signed) + log(other) + tanh(9 * signed) + signed^3'
expr formula: 'sin(30 * image) + atan2(signed, other - 0.4) + floor(x / 4) / width + y / height'
expr formula: 'select(x == 3, 0, image / (x - 3)) + sign(signed) * abs(signed)^1.7 + (image < other)'
blend mode: soft_light
blend mode: color_dodge
colorspace to: srgb
colorspace to: lab
colorspace to: lch
colorspace to: oklab
colorspace to: hsv
assign space: srgb
assign space: lab
channel name: G
set_channel name: G, from: grey
merge channels: [grey, 0.5, image.B], space: linear
recombine layers: layers, gains: [2, 3]
recombine layers: layers, gains: [2, 0.5], noise: 0.01, limit: 0.6
fill_holes known: flat
resize width: 19
crop width: 1, height: 1
colorspace like: other, to: xyz
constant like: image, color: '#4080c0'
convolve kernel: [[0, 0.2, 0], [0.1, 0.4, 0.3]]
exposure stops: 1.3
levels black: 0.01, gamma: 1.4
lut file: warm.cube
overlay size: 50%, opacity: 0.7
pad margin: 3, background: white
ramp like: image, from: red, to: blue, angle: 30
rotate angle: 90
rotate angle: 17
saturation amount: 1.4
text text: Ag, size: 14
white_balance
white_balance temperature: 4000
";

/// A line of YAML for each case of each node in the registry, with the case's name.
pub fn cases(sandbox: &Sandbox) -> Vec<(String, String)> {
    sandbox.write("warm.cube", include_str!("../../product/warm.cube"));
    let mut cases = Vec::new();
    for section in sandbox.ok("nodes --markdown").out.split("\n### ").skip(1) {
        let op = section.lines().next().unwrap();
        let ports =
            section.lines().filter_map(|line| line.strip_prefix("- `")?.split_once("` (input)"));
        let lines = SETTINGS.lines().map(|line| line.split_once(' ').unwrap_or((line, "")));
        let mut settings: Vec<_> = lines.filter(|line| line.0 == op).map(|line| line.1).collect();
        settings.resize(settings.len().max(1), "");
        for (index, given) in settings.into_iter().enumerate() {
            let fed = ports
                .clone()
                .enumerate()
                .filter(|(_, port)| !given.contains(&format!("{}:", port.0)));
            let fed = fed.map(|(at, (port, _))| {
                format!("{port}: {}, ", ["image", "other", "grey"][at.min(2)])
            });
            cases.push((
                format!("{op}_{index}"),
                format!("op: {op}, {}{given}", String::from_iter(fed)),
            ));
        }
    }
    cases
}

pub fn recipe(cases: &[(String, String)]) -> String {
    let mut nodes =
        "inputs: {image: , other: }\nnodes:\n  grey: {op: channel, image: other, name: G}\n  \
        signed: {op: subtract, a: image, b: 0.4}\n  average: {op: mean, image: image}\n  \
        flat: {op: threshold, image: grey}\n  \
        layers: {op: decompose, image: image, smoother: gaussian}\n"
            .to_owned();
    let mut outputs = "outputs:\n".to_owned();
    for (name, node) in cases {
        nodes += &format!("  {name}: {{{node}}}\n");
        // As data, so that a conversion is not undone on the way out.
        match name.starts_with("colorspace") {
            true => {
                nodes += &format!("  raw_{name}: {{op: assign, image: {name}, space: data}}\n");
                outputs += &format!("  {name}: raw_{name}\n");
            }
            false => outputs += &format!("  {name}: {name}\n"),
        }
    }
    nodes + outputs.as_str()
}

/// Fields with edges and grain.
pub fn scene(seed: usize) -> impl Fn(usize, usize, usize) -> f32 {
    move |x, y, c| {
        0.1 + 0.7 * noise((x + y / 3) / 23, y / 19, seed + c) + 0.04 * noise(x, y, seed + c)
    }
}

fn every_node_agrees_with_its_twin_on_awkward_sizes() {
    let sandbox = Sandbox::new();
    let cases = cases(&sandbox);
    sandbox.write("all.yaml", recipe(&cases));
    for (width, height) in SIZES {
        sandbox.save(format!("in/{width}x{height}.pfm"), &floats(width, height, 3, scene(1)));
        sandbox.save(format!("other/{width}x{height}.pfm"), &floats(width, height, 3, scene(7)));
    }
    let run = |device: &str| {
        let files =
            format!("in --input other=other/{{stem}}.pfm -o {device}/{{stem}}-{{output}}.pfm");
        sandbox.ok(&format!("run all.yaml {files} --device {device} --json")).jobs()
    };
    for (on_cpu, on_gpu) in run("cpu").iter().zip(&run("gpu")) {
        assert_eq!(on_cpu["warnings"], on_gpu["warnings"]);
        let [there, here] =
            ["gpu", "cpu"].map(|device| BTreeSet::from_iter(ops_on(on_gpu, device)));
        for op in KERNELS.split(' ').chain(["fused", "expr", "unpack", "pack"]) {
            assert!(there.contains(op) && !here.contains(op), "{op}: {there:?} {here:?}");
        }
    }

    let mut faults = Vec::new();
    for ((width, height), (name, node)) in
        SIZES.iter().flat_map(|size| cases.iter().map(move |it| (size, it)))
    {
        let [cpu, gpu] = ["cpu", "gpu"]
            .map(|it| sandbox.open(&format!("{it}/{width}x{height}-{name}.pfm")).to_f32());
        let allowed = match name.rsplit_once('_').unwrap().0 {
            "minimum" | "maximum" => 0.0,
            // Their rounds feed on one another's rounding.
            "shrinkage" | "l0" | "l1_l0" => 1e-3,
            // Its rim is placed by a column's number, whose last bit is 2e-4 in the widest picture.
            "rotate" => 2e-4,
            _ => 5e-5,
        };
        if worst(&cpu, &gpu) > allowed {
            faults.push(format!(
                "{width}x{height} {node}: {}, rms {}",
                worst(&cpu, &gpu),
                rms(&cpu, &gpu)
            ));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

fn samples_of_every_depth_go_both_ways() {
    let sandbox = Sandbox::new();
    for channels in 1..=4 {
        sandbox.save(format!("8/{channels}.tif"), &levels(37, 9, channels, scene(3)));
    }
    for (from, to) in [("8", "16"), ("16", "half"), ("half", "float"), ("float", "8")] {
        let run = |folder: &str, device: &str| {
            let formula = "--set formula=image*0.9";
            sandbox.ok(&format!(
                "run expr {from} -o {folder}/ {formula} --depth {to} --device {device} --json"
            ))
        };
        let stays = if to == "8" { "last" } else { to };
        run(stays, "cpu");
        let jobs = run(&format!("gpu{to}"), "gpu").jobs();
        for (channels, job) in (1..=4).zip(jobs) {
            assert_eq!(ops_on(&job, "cpu"), ["read", "write"]);
            let apart = levels_apart(
                &sandbox,
                &format!("{stays}/{channels}.tif"),
                &format!("gpu{to}/{channels}.tif"),
            );
            let step = match to {
                "8" => 1.001,
                "half" => 0.125,
                _ => 0.004,
            };
            assert!(apart <= step, "{from} to {to}, {channels} channels: {apart}");
        }
    }
}

fn goes_up_once_and_comes_down_once(recipe: &str, photograph: &Image) {
    let sandbox = Sandbox::new();
    sandbox.save("photo.ppm", photograph);
    sandbox.ok(&format!("run {recipe} photo.ppm -o cpu.ppm --device cpu"));
    let job =
        &sandbox.ok(&format!("run {recipe} photo.ppm -o gpu.ppm --device gpu --json")).jobs()[0];
    assert_eq!(ops_on(job, "cpu"), ["read", "write"]);
    let steps = job["nodes"].as_array().unwrap().iter();
    let moves: Vec<_> =
        steps.filter_map(|step| Some((step["op"].as_str()?, step["bytes"].as_u64()?))).collect();
    let bytes = (3 * photograph.width() * photograph.height()) as u64;
    assert_eq!(moves, [("upload", bytes), ("download", bytes)]);
    assert!(levels_apart(&sandbox, "cpu.ppm", "gpu.ppm") < 1.001);
}

fn enhance_stays_on_the_device() {
    goes_up_once_and_comes_down_once("enhance", &levels(211, 157, 3, scene(5)));
}

fn a_large_picture_goes_in_bands_and_pieces() {
    let ramps = "expr --set formula=image*x/width+y/9000";
    goes_up_once_and_comes_down_once(ramps, &levels(2503, 1701, 3, scene(5)));
}
