//! Holds every node in the registry to the rule for alpha, and to `--wrap`.

use crate::gpu::twins::{cases, recipe, scene};
use crate::support::{Sandbox, floats, rms, worst};

tests! {
    [] => [alpha_on_the_cpu, wrapped_borders_leave_no_seam],
    [Gpu] => [alpha_on_the_gpu],
}

const WIDTH: usize = 64;
const HEIGHT: usize = 48;

/// Runs every node on pairs of inputs.
struct Rig {
    sandbox: Sandbox,
    cases: Vec<(String, String)>,
}

impl Rig {
    fn new() -> Self {
        let sandbox = Sandbox::new();
        let cases = cases(&sandbox);
        sandbox.write("all.yaml", recipe(&cases));
        Self { sandbox, cases }
    }

    /// Runs `in/NAME` with `other/NAME` for each name.
    fn run(&self, flags: &str) {
        self.sandbox.ok(&format!("run all.yaml in --input other=other/{{stem}}.{{ext}} -o out/{{stem}}-{{output}}.tif {flags}"));
    }

    /// Each pixel's colours and alpha, and the picture's width.
    fn result(&self, input: &str, case: &str) -> (Vec<(Vec<f32>, f32)>, usize) {
        let image = self.sandbox.open(&format!("out/{input}-{case}.tif"));
        let channels = image.channels();
        let colours = channels - usize::from(channels.is_multiple_of(2));
        let pixel = |it: &[f32]| (it[..colours].to_vec(), it.get(colours).copied().unwrap_or(1.0));
        (image.to_f32().chunks(channels).map(pixel).collect(), image.width())
    }

    /// `sample` gives red, green, blue and alpha, which OpenEXR holds premultiplied.
    fn save_exr(&self, name: &str, sample: impl Fn(usize, usize, usize) -> f32 + Sync) {
        let path = self.sandbox.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        let pixel = |x, y| [0, 1, 2, 3].map(|c| sample(x, y, c)).into();
        exr::prelude::write_rgba_file::<f32, f32, f32, f32>(path, WIDTH, HEIGHT, pixel).unwrap();
    }
}

/// A disc with a soft rim.
fn disc(centre: f32, x: usize, y: usize) -> f32 {
    ((19.0 - (x as f32 - centre).hypot(y as f32 - 24.0)) / 3.0).clamp(0.0, 1.0)
}

fn alpha_on_the_cpu() {
    alpha_rule("cpu");
}

fn alpha_on_the_gpu() {
    alpha_rule("gpu");
}

fn alpha_rule(device: &str) {
    let rig = Rig::new();
    for (folder, seed, centre) in [("in", 1, 26.0), ("other", 7, 38.0)] {
        let (colour, alpha) = (scene(seed), |x, y| disc(centre, x, y));
        for (name, hidden) in [("dark", 0.02), ("light", 0.97)] {
            let straight = |x, y, c| match c {
                3 => alpha(x, y),
                _ if alpha(x, y) == 0.0 => hidden,
                _ => colour(x, y, c),
            };
            rig.sandbox.save(format!("{folder}/{name}.tif"), &floats(WIDTH, HEIGHT, 4, straight));
        }
        let premultiplied = |x, y, c| alpha(x, y) * if c == 3 { 1.0 } else { colour(x, y, c) };
        rig.save_exr(&format!("{folder}/render.exr"), premultiplied);
        rig.save_exr(
            &format!("{folder}/glow.exr"),
            |x, y, c| if c == 3 { 0.0 } else { colour(x, y, c) },
        );
        rig.save_exr(
            &format!("{folder}/opaque.exr"),
            |x, y, c| if c == 3 { 1.0 } else { colour(x, y, c) },
        );
    }
    rig.run(&format!("--device {device}"));

    let mut faults = Vec::new();
    for (case, node) in &rig.cases {
        let [dark, light, render, glow, opaque] =
            ["dark", "light", "render", "glow", "opaque"].map(|input| rig.result(input, case).0);
        let mut check = |rule: &str, error: f32, allowed: f32| {
            faults.extend((error > allowed).then(|| format!("{node}: {rule} by {error}")));
        };
        let most = |errors: &mut dyn Iterator<Item = f32>| errors.fold(0.0, f32::max);

        let shown = dark.iter().zip(&light).filter(|(it, _)| it.1 > 0.0);
        check("hidden colour shows", most(&mut shown.map(|(a, b)| worst(&a.0, &b.0))), 1e-5);

        let empty = render.iter().filter(|it| it.1 == 0.0).flat_map(|it| &it.0);
        check("empty pixels are lit", most(&mut empty.map(|it| it.abs())), 0.0);

        // Laying light over light adds them, where an opaque layer would hide the other.
        if !["blend", "overlay", "text", "pad"].iter().any(|it| case.starts_with(it)) {
            let errors = &mut glow.iter().zip(&opaque).map(|(a, b)| worst(&a.0, &b.0));
            check("a glow is not treated as a picture", most(errors), 1e-4);
        }

        // Rounding in the division tips some thresholds, so this bound is on the whole picture.
        let straight: Vec<_> =
            dark.iter().flat_map(|(rgb, alpha)| rgb.iter().map(move |it| it * alpha)).collect();
        let premultiplied: Vec<_> = render.into_iter().flat_map(|it| it.0).collect();
        // Dividing by a hidden pixel gives a huge number, whose digits mean nothing.
        let [straight, premultiplied] = [straight, premultiplied]
            .map(|all| all.iter().map(|it| it.clamp(-100.0, 100.0)).collect::<Vec<_>>());
        check("premultiplied differs from straight", rms(&straight, &premultiplied), 2e-3);
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// Turning a panorama and then filtering it is the same as filtering and then turning.
fn wrapped_borders_leave_no_seam() {
    const TURN: [usize; 2] = [32, 16];
    let rig = Rig::new();
    for (folder, seed) in [("in", 1), ("other", 7)] {
        let turned = |x, y, c| scene(seed)((x + TURN[0]) % WIDTH, (y + TURN[1]) % HEIGHT, c);
        rig.sandbox.save(format!("{folder}/plain.tif"), &floats(WIDTH, HEIGHT, 3, scene(seed)));
        rig.sandbox.save(format!("{folder}/turned.tif"), &floats(WIDTH, HEIGHT, 3, turned));
    }
    let seams = |flags: &str| -> Vec<String> {
        rig.run(flags);
        let seam = |(case, node): &(String, String)| {
            let ((plain, width), (turned, _)) =
                (rig.result("plain", case), rig.result("turned", case));
            // Formulas that read a pixel's position, and changes of size, cannot be compared so.
            // Nor can nodes that sample at fixed places, or a blur that is fifty times the picture's width.
            let incomparable = [
                "x / ",
                "x == ",
                "crop",
                "rotate",
                "flip",
                "overlay",
                "text",
                "ramp",
                "trim",
                "equalize",
                "noise_level",
                "fill_holes",
                "spatial: 3000",
            ];
            if incomparable.iter().any(|it| node.contains(it)) || ![1, WIDTH].contains(&width) {
                return None;
            }
            let height = plain.len() / width;
            let from = |at: usize| {
                (at / width + TURN[1]) % height * width + (at % width + TURN[0]) % width
            };
            let want: Vec<_> = (0..plain.len()).flat_map(|at| plain[from(at)].0.clone()).collect();
            let error = rms(&want, &turned.into_iter().flat_map(|it| it.0).collect::<Vec<_>>());
            // These work on a coarse grid, which a turn shifts everywhere and not only at the seam.
            let has_grid = ["bilateral,", "rolling_guidance", "local_laplacian"]
                .iter()
                .any(|it| node.contains(it));
            (error > if has_grid { 0.012 } else { 0.004 }).then(|| format!("{node}: {error}"))
        };
        rig.cases.iter().filter_map(seam).collect()
    };
    assert!(seams("--wrap x").len() > 20, "the other axis shows no seam");
    let faults = seams("--wrap xy");
    assert!(faults.is_empty(), "{faults:#?}");
}
