// The damaged and derived pictures that the gallery's recipes start from.
let photo = input("image");
let light = photo.colorspace("linear");
fn random(photo, seed) {
    photo.R.expr("abs(sin(x * (1.29 + seed) + y * y * 0.0783) * 4375.85) % 1", #{ seed: seed })
}

// A room whose right side is lit a thousand times more brightly.
output("hdr", light * photo.R.expr("10 ^ (3 * smoothstep(380, 384, x + y / 6))"), #{ format: "exr", depth: "half" });
output("hazy", mix(photo, 0.8, photo.R.expr("0.6 - 0.4 * y / height")));
output("dark", light / 8);
let grainy = photo + 0.12 * (random(photo, 4) + random(photo, 5) - 1);
output("impulses", mix(grainy, random(photo, 1).threshold(), random(photo, 2).threshold(0.94)));
output("woven", photo + 0.07 * photo.R.expr("sin(1.3 * x) * sin(1.3 * y)"));
output("cartoon", photo.abstract(#{ smoother: "l0", edges: 1 }));
output("rings", photo.R.expr("floor(hypot(x - 290, y - 170) / 36) % 2 == floor(atan2(y - 170, x - 290) * 7 / pi) % 2"));

// A depth map that follows the picture's regions, then made small and noisy.
let regions = photo.l0(0.06).colorspace("lab");
let depth = (0.15 + 0.5 * regions.L + 0.6 * regions.a).resize(#{ scale: 0.125 });
output("depth", depth + 0.12 * (random(depth.assign("grey").colorspace("srgb"), 3) - 0.5));

// The saucer and the cup, traced with a shaky hand.
output("mask", photo.R.expr(`
    hypot((x - 278) / 200, (y - 232) / 158) + 0.03 * sin(9 * atan2(y - 232, x - 278)) < 1 ||
    hypot((x - 290) / 120, (y - 113) / 96) + 0.04 * sin(x / 7) < 1`));

let grey = photo.colorspace("yuv").Y.assign("grey");
output("grey", grey);
output("strokes", mix(grey, photo, photo.R.expr("(x + 2 * y) % 90 < 9")));
