// Spreads the strokes' chroma through the grey picture (Barron and Poole 2016).
description("Colour a grey picture from a few strokes.");
let reach = param("reach", "1.2%", #{ help: "The size of the solver's cells; smaller follows finer shapes" });
let edge = param("edge", 0.03, #{ min: 0.005, max: 0.5, help: "Colour stops at steps in grey above this" });
let threshold = param("threshold", 0.02, #{ min: 0.001, max: 0.5, help: "Less chroma than this is not a stroke" });

let grey = input("image", #{ help: "The grey picture" }).colorspace("yuv");
let strokes = input("strokes", #{ help: "A painted copy of it, or the paint alone on a transparent layer" });
let paint = strokes.colorspace("yuv");

// A painted copy may be dimmed or compressed, so only chroma tells its strokes.
let coloured = expr("hypot(paint.U, paint.V) > threshold", #{ paint: paint, threshold: threshold });
let painted = coloured;
if strokes.has_alpha {
    let is_layer = 1 - strokes.alpha.minimum().threshold(0.5);
    painted = strokes.alpha.threshold(0.5) * coloured.max(is_layer);
}

let luma = grey.Y;
let result = grey;
for channel in ["U", "V"] {
    let spread = paint[channel].set_channel("alpha", 1).bilateral_solver(#{
        guide: luma, confidence: painted, sigma_spatial: reach, sigma_luma: edge, lambda: 1,
    });
    let even = spread.domain_transform(#{ guide: luma, sigma_spatial: reach, sigma_range: 4 * edge });
    result = result.set_channel(channel, even);
}

// Chroma is held within the gamut, since clipping it later would change the luma.
let tint = result.colorspace("srgb") - luma;
let highest = tint.R.max(tint.G).max(tint.B).max(1e-6);
let lowest = tint.R.min(tint.G).min(tint.B).min(-1e-6);
let share = ((1 - luma) / highest).min(-luma / lowest).clamp();
output("image", luma + share * tint);
