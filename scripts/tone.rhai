// Farbman et al. 2008, equation 16. Sigmoids boost each layer without clipping it.
description("Set exposure, contrast and two scales of detail, each on its own.");
let exposure = param("exposure", 1.0, #{ min: 0.1, max: 4, help: "Gain of the base layer" });
let contrast = param("contrast", 2.0, #{ min: 0, max: 50, help: "Steepness for the base; 0 changes nothing" });
let medium = param("medium", 6.0, #{ min: 0, max: 50, help: "Steepness for the coarser detail" });
let fine = param("fine", 6.0, #{ min: 0, max: 50, help: "Steepness for the fine detail" });
let smoother = param("smoother", "wls", #{ type: "smoother", help: "The node that makes the layers" });

let lab = input("image", #{ help: "The photograph" }).colorspace("lab");
let layers = lab.L.decompose(if smoother == "wls" {
    #{ smoother: smoother, alpha: [1.2, 1.4], lambda: [0.1, 0.4] }
} else {
    #{ smoother: smoother, scale: [4, 12], edge: 0.025 }
});

let base = (exposure * layers.base).sigmoid(#{ steepness: contrast, center: 0.5 });
let light = base + layers.detail2.sigmoid(medium) + layers.detail1.sigmoid(fine);
output("image", lab.set_channel("L", light));
