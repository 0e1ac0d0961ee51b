// Exposure fusion (Mertens, Kautz and Van Reeth 2007), with weights that are smoothed along the scene's edges.
description("Blend a bracket into one well-exposed picture, without halos.");
let align = param("align", true, #{ help: "Whether to align the frames first" });
let brightness = param("brightness", 0.5, #{ min: 0.2, max: 0.8, help: "The tone that counts as well exposed" });
let reach = param("reach", "4%", #{ type: "length", min: 1, max: 100000, help: "The size of the regions that share an exposure" });
let frames = input("frames", #{ list: true, help: "The exposures" });

if align { frames = register(frames).frames; }
let shown = frames.map(|frame| frame.colorspace(if frame.channels == 1 { "grey" } else { "srgb" }).clamp());
// The highest channel counts, since it clips first.
let tones = shown.map(|frame| if frame.channels == 1 { frame.assign("data") } else { 0.15 * frame.R + 0.3 * frame.G + 0.05 * frame.B + 0.5 * frame.R.max(frame.G).max(frame.B) });

// The mean of all the frames has every edge of the scene, in its shadows and in its lights.
let guide = tones.reduce(|sum, tone| sum + tone, 0) / tones.len();
let small = guide.resize(#{ fit: 600, filter: "linear" });
let soft = small.gaussian(1.5);
let variance = ((small * small).gaussian(1.5) - soft * soft).max(0) + 0.0004;
let enlarged = #{ like: guide, filter: "linear" };

let weights = tones.map(|tone| (-12.5 * (tone.resize(#{ like: small, filter: "linear" }) - brightness) ** 2).exp());
let total = weights.reduce(|sum, weight| sum + weight, 0);
let scale = guide.pixels(reach) * small.width / guide.width;

let light = 0;
let shares = 0;
let colour = 0;
let colour_tone = 0;
for (frame, index) in shown {
    let weight = (weights[index] / total).smooth(#{ smoother: "wls", guide: small, scale: scale, edge: 0.15, soft_edges: true, tolerance: 0.01 });
    // Fitted to the guide, so that it follows the edges at full size.
    let mean = weight.gaussian(1.5);
    let slope = ((weight * small).gaussian(1.5) - mean * soft) / variance;
    let share = (slope.resize(enlarged) * guide + (mean - slope * soft).resize(enlarged)).max(0.001);
    if align { share *= frames[index].covered + 0.0001; }
    light += share * tones[index];
    shares += share;
    // A frame that is nearly clipped has lost its colour, and would add grey.
    let trust = share * (4 - 4 * tones[index]).clamp(0.02, 1) ** 2;
    colour = (frame + 0.002) * trust + colour;
    colour_tone += (tones[index] + 0.002) * trust;
}
output("image", colour * ((light / shares + 0.002) / colour_tone) - 0.002);
