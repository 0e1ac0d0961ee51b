description("Make a JPEG of an HDR picture: tone-mapped for any screen, with a gain map for HDR screens.");
let headroom = param("headroom", 3.0, #{ min: 0.5, max: 8, help: "The most that a pixel gains, in stops" });
let scene = input("image", #{ help: "The HDR picture" });
let shown = tonemap(scene);

// The offset is the one that the file states. The scene's units do not matter, since its mid-tones keep their brightness.
let sample = #{ fit: 1600, filter: "linear" };
let light = scene.colorspace("linear").max(0).luminance().resize(sample);
let base = shown.colorspace("linear").luminance().resize(sample);
let exposure = base.percentile(50) / light.percentile(50).max(1e-30);
let stops = ((light * exposure + 1.0 / 64) / (base + 1.0 / 64)).log() / log(2);
output("image", shown, #{ format: "jpg", depth: 8, space: "srgb", gain_map: stops.clamp(-1, headroom) });
