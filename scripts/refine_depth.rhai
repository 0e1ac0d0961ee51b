// The bilateral solver, then a domain transform to hide its cells (Barron and Poole 2016).
description("Clean a noisy, holed or small depth map along the edges of a photograph.");
let lambda = param("lambda", 0.0, #{ min: 0, max: 1e6, help: "Smoothness; 0 chooses it from the inputs" });
let reach = param("reach", 8.0, #{ type: "length", min: 1, max: 1000, help: "The size of the solver's cells" });
let holes = param("holes", true, #{ help: "Whether zero means unknown" });

let depth = input("image", #{ data: true, help: "Depth or disparity, of any size" }).luminance();
let guide = input("guide", #{ help: "The photograph; the result takes its size" }).colorspace("srgb");
let confidence = input("confidence", #{ optional: true, data: true, help: "White where the depth is trusted" });

let known = expr("depth != 0 || !holes", #{ depth: depth, holes: holes }) * depth.alpha;
let full_size = #{ like: guide, filter: "nearest" };
let trust = known.resize(full_size);
if confidence != () {
    trust *= confidence.luminance().resize(full_size);
}

let solved = depth.set_channel("alpha", 1).resize(full_size).bilateral_solver(#{
    guide: guide, confidence: trust, sigma_spatial: reach,
    lambda: if lambda > 0 { lambda } else if confidence != () { 128 } else { 16 * guide.width / depth.width },
});
output("image", solved.domain_transform(#{ guide: guide, sigma_spatial: reach * 2, sigma_range: 0.1 }));
