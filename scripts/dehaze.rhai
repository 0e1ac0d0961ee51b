// The dark channel prior (He, Sun and Tang 2009): without haze, most patches have a nearly black channel.
description("Remove haze, and leave a clear picture nearly alone.");
let strength = param("strength", 0.8, #{ min: 0, max: 1, help: "The share of the haze to remove" });
let scale = param("scale", "2%", #{ type: "length", min: 1, max: 10000, help: "The radius of the patches in which haze is judged" });

fn darkest(rgb) { rgb.R.min(rgb.G).min(rgb.B) }

let image = input("image", #{ help: "The hazy picture" }).colorspace("srgb");
let small = image.resize(#{ fit: 600, filter: "box" }).max(0);
let patch = #{ radius: image.pixels(scale) * small.width / image.width, shape: "square" };

// The air's light is the mean colour of the haziest patches.
let dark = darkest(small).erode(patch);
let haziest = expr("dark >= level", #{ dark: dark, level: dark.percentile(99) });
let air = ["R", "G", "B"].map(|name| ((small[name] * haziest).mean() / haziest.mean()).max(0.05));
let airlight = |like| like.set_channel("R", air[0]).set_channel("G", air[1]).set_channel("B", air[2]);

// Opening keeps a dark object's own outline, and the guided filter follows what is left of it.
let veil = darkest(small / airlight.call(small)).erode(patch).dilate(patch).min(1);

// A clear picture has true blacks in many places, and its pale walls and skies are not haze.
let haziness = veil.percentile(5).threshold(#{ level: 0.2, softness: 0.24 });
let refined = veil.guided(small.luminance().colorspace("grey"), #{ radius: max(3 * patch.radius, 1), epsilon: 0.002 });
let transmission = (1 - strength * haziness * refined.resize(#{ like: image, filter: "linear" })).clamp(0.25, 1);
output("image", (image - airlight.call(image)) / transmission + airlight.call(image));
