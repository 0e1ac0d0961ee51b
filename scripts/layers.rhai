// Name a folder to get a file for each layer, or one .exr to get them all in it.
description("Split a picture into a base and detail layers that sum to it, in linear light.");
let levels = param("levels", 2, #{ type: "integer", min: 1, max: 16, help: "How many detail layers" });
let scale = param("scale", 4.0, #{ type: "length", min: 0.1, max: 10000, help: "The size of the finest detail" });
let edge = param("edge", 0.03, #{ min: 0.001, max: 1, help: "Steps well above this stay in the base" });
let smoother = param("smoother", "fast_wls", #{ type: "smoother", help: "The node that makes the layers" });

let image = input("image", #{ help: "The picture" });

// Edges are judged as the eye sees them, but compositors add layers as light.
fn as_light(picture) {
    (if picture.channels == 1 { picture.luminance() } else { picture.colorspace("linear") }).assign("data")
}
let seen = image.colorspace(if image.channels == 1 { "grey" } else { "srgb" });
let split = seen.decompose(#{ smoother: smoother, levels: levels, scale: scale, growth: 4, edge: edge });

let stored = #{ format: "exr", depth: "float" };
output("base", as_light(split.base), stored);
let finer = as_light(image);
for (level, index) in split.levels {
    output(`detail${index + 1}`, finer - as_light(level), stored);
    finer = as_light(level);
}
