description("Merge a bracket into an HDR picture of linear light.");
let align = param("align", true, #{ help: "Whether to align the frames first" });
let deghost = param("deghost", 1.0, #{ min: 0, max: 10, help: "How readily a difference counts as movement; 0 never" });
let frames = input("frames", #{ list: true, help: "The exposures" });

if align { frames = register(frames).frames; }
let covered = frames.map(|frame| if align { frame.covered } else { 1 });
output("image", radiance(frames, #{ covered: covered, deghost: deghost }), #{ format: "exr", depth: "half" });
