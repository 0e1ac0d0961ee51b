// Farbman et al. 2008, section 6.2: every scale is boosted at once.
description("Push detail hard at several scales.");
let strength = param("strength", 10.0, #{ min: 0, max: 50, help: "Steepness for each layer; 0 changes nothing" });
let levels = param("levels", 3, #{ type: "integer", min: 1, max: 8, help: "How many scales" });
let scale = param("scale", 2.0, #{ type: "length", min: 0.5, max: 1000, help: "The size of the finest detail" });
let saturation = param("saturation", 1.1, #{ min: 0, max: 3, help: "Gain of the chroma" });
let smoother = param("smoother", "fast_wls", #{ type: "smoother", help: "The node that makes the layers" });

let lab = input("image", #{ help: "The photograph" }).colorspace("lab");
let layers = lab.L.decompose(#{ smoother: smoother, levels: levels, scale: scale, growth: 3, edge: 0.03 });

let light = layers.base;
for detail in layers.details {
    light += detail.sigmoid(strength);
}
output("image", merge(light, saturation * lab.a, saturation * lab.b, "lab"));
