// Exposure fusion (Mertens, Kautz and Van Reeth 2007), with weights that are smoothed along the scene's edges.
description("Blend a bracket into one well-exposed picture, without halos.");
let align = param("align", true, #{ help: "Whether to align the frames first" });
let brightness = param("brightness", 0.5, #{ min: 0.2, max: 0.8, help: "The tone that counts as well exposed" });
let reach = param("reach", "4%", #{ type: "length", min: 1, max: 100000, help: "The size of the regions that share an exposure" });
let frames = input("frames", #{ list: true, help: "The exposures" });

if align { frames = register(frames).frames; }
let shown = frames.map(|frame| frame.colorspace(if frame.channels == 1 { "grey" } else { "srgb" }));

// The highest channel counts, since it clips first.
fn tone(frame) {
    frame = frame.clamp();
    if frame.channels == 1 { return frame.assign("data"); }
    0.15 * frame.R + 0.3 * frame.G + 0.05 * frame.B + 0.5 * frame.R.max(frame.G).max(frame.B)
}
fn average(planes) { planes.reduce(|sum, plane| sum + plane, 0) / planes.len() }
let tones = shown.map(|frame| tone(frame));
let small_tones = shown.map(|frame| tone(frame.resize(#{ fit: 1800, filter: "nearest" })).resize(#{ fit: 600, filter: "linear" }));

// The mean of all the frames has every edge of the scene, in its shadows and in its lights.
let guide = average(tones);
let small = average(small_tones);
let soft = small.gaussian(1.5);
let variance = ((small * small).gaussian(1.5) - soft * soft).max(0) + 0.0004;
let enlarged = #{ like: guide, filter: "linear" };

let weights = small_tones.map(|plane| (-12.5 * (plane - brightness) ** 2).exp());
let total = average(weights) * weights.len();
let smoothing = #{ smoother: "wls", guide: small, scale: guide.pixels(reach) * small.width / guide.width, edge: 0.15, soft_edges: true, tolerance: 0.01 };

let rest = 0 * guide + 1;
let light = 0;
let shares = 0;
let colour = 0;
let colour_tone = 0;
for (frame, index) in shown {
    // Every step is linear in the weights, so the last frame's share is what the others leave.
    let share = rest;
    if index + 1 < shown.len() {
        // Fitted to the guide, so that it follows the edges at full size.
        let weight = (weights[index] / total).smooth(smoothing);
        let mean = weight.gaussian(1.5);
        let slope = ((weight * small).gaussian(1.5) - mean * soft) / variance;
        share = slope.resize(enlarged) * guide + (mean - slope * soft).resize(enlarged);
        rest -= share;
    }
    share = share.max(0.001) * if align { frames[index].covered + 0.0001 } else { 1 };
    light += share * tones[index];
    shares += share;
    // A frame that is nearly clipped has lost its colour, and would add grey.
    let trust = share * (4 - 4 * tones[index]).clamp(0.02, 1) ** 2;
    colour = (frame.clamp() + 0.002) * trust + colour;
    colour_tone += (tones[index] + 0.002) * trust;
}
output("image", colour * ((light / shares + 0.002) / colour_tone) - 0.002);
