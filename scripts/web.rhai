// Each size is made from the one before, in linear light, so that fine bright detail keeps its brightness.
description("Make sizes for the web: sRGB, sharpened, with the rights and without the location.");
let large = param("large", 2048, #{ type: "integer", min: 0, max: 16000, help: "The longer side of the largest; 0 leaves a size out" });
let medium = param("medium", 1280, #{ type: "integer", min: 0, max: 16000, help: "The same for the middle one" });
let small = param("small", 640, #{ type: "integer", min: 0, max: 16000, help: "The same for the smallest" });
let quality = param("quality", 85, #{ type: "integer", min: 1, max: 100, help: "Of the largest" });
let small_quality = param("small_quality", 80, #{ type: "integer", min: 1, max: 100, help: "Of the other two" });
let format = param("format", "auto", #{ choices: ["auto", "jpg", "webp", "avif", "jxl", "png"], help: "`auto` is JPEG, or WebP for a picture with alpha" });
let crispness = param("crispness", 0.8, #{ min: 0, max: 5, help: "How much a picture that was shrunk is sharpened" });
let logo_size = param("logo_size", "12%", #{ type: "length", min: 1, max: 16000, help: "The logo's longer side" });
let logo_anchor = param("logo_anchor", "bottom_right", #{ help: "Where the logo goes", choices: [
    "center", "top_left", "top", "top_right", "left", "right", "bottom_left", "bottom", "bottom_right",
] });
let logo_opacity = param("logo_opacity", 0.85, #{ min: 0, max: 1, help: "Of the logo" });

let image = input("image", #{ help: "The photograph" });
let logo = input("logo", #{ optional: true, help: "Laid on each size" });

let sizes = [["large", large, quality], ["medium", medium, small_quality], ["small", small, small_quality]];
sizes.retain(|size| size[1] > 0);
sizes.sort(|a, b| b[1] - a[1]);
if sizes.is_empty() { throw "every size is 0; set `large`, `medium` or `small`"; }
if format == "auto" { format = if image.has_alpha { "webp" } else { "jpg" }; }

let light = if image.space == "plain data" { image.assign("srgb") } else { image };
light = if light.channels == 1 { light.luminance() } else { light.colorspace("linear") };
for size in sizes {
    // Sides come from the original, so that their rounding does not add up.
    let shrink = min(size[1] / max(image.width, image.height), 1);
    let sides = #{ width: max(round(shrink * image.width), 1), height: max(round(shrink * image.height), 1) };
    light = light.resize(sides + #{ filter: "cubic" });
    let shown = light.colorspace(if light.channels == 1 { "grey" } else { "srgb" });
    if shrink < 1 && crispness > 0 {
        // Shrinking has averaged the noise away. Luma is enough, and cheaper than lightness.
        let luma = if shown.channels == 1 { shown } else { shown.colorspace("yuv").Y };
        let sharp = luma + crispness * min(3 - 3 * shrink, 1) * (luma - luma.gaussian(0.7));
        let square = #{ radius: 1, shape: "square" };
        shown += sharp.max(luma.erode(square)).min(luma.dilate(square)) - luma;
    }
    if logo != () {
        shown = shown.overlay(logo, #{ anchor: logo_anchor, size: logo_size, margin: "2%", opacity: logo_opacity });
    }
    output(size[0], shown.named(size[0]), #{ format: format, depth: 8, space: "srgb", quality: size[2], strip: "location" });
}
