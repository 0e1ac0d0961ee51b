description("Make a finished photograph of a camera's raw file.");
let exposure = param("exposure", 0.0, #{ min: -8, max: 8, help: "In stops" });
let contrast = param("contrast", 1.25, #{ min: 0.5, max: 2, help: "Of the mid-tones" });
let shadows = param("shadows", 0.3, #{ min: 0, max: 1, help: "How far dark and bright regions are drawn together" });
let saturation = param("saturation", 1.1, #{ min: 0, max: 2, help: "1 keeps the camera's colours" });
let clean = param("denoise", true, #{ help: "Whether to remove the noise that is measured" });
let crispness = param("sharpen", 1.0, #{ min: 0, max: 10, help: "0 leaves it out" });
let rgb = input("image", #{ help: "The raw file" }).colorspace("linear").max(0) + 1e-6;

// Regions are drawn towards their mean along the scene's edges, and the detail within them is kept.
let light = rgb.luminance();
let base = light.log(1e-3).smooth(#{ scale: "4%", edge: 0.5, soft_edges: true, working_scale: 32 });
let key = base.mean();
// Halfway to mid-grey, so that a night stays dark and snow bright.
let level = (key + 0.6 * (log(0.15) - key).clamp(-1, 2.5)).exp() * 2 ** exposure;
let lifted = level * (light / key.exp()) * (shadows * (key - base).clamp(-3, 3)).exp();

// The curve is for the highest channel, so that hues hold while the brightest light fades to white.
let colour = (rgb / light) ** saturation;
let peak = colour.R.max(colour.G).max(colour.B);
let exposed = 0.21 * (lifted / 0.18) ** contrast * peak;
let top = exposed / (1 + exposed ** 2) ** 0.5;
let tint = colour / peak;
let photo = (top * (tint + (1 - tint) * exposed ** 2 / (exposed ** 2 + 12))).colorspace("srgb");

if clean { photo = denoise(photo); }
if crispness > 0 { photo = sharpen(photo, #{ amount: crispness }); }
output("image", photo, #{ format: if photo.has_alpha { "png" } else { "jpg" }, depth: 8, space: "srgb" });
