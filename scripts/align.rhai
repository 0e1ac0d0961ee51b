description("Align the hand-held frames of a bracket onto its middle exposure.");
let frames = input("frames", #{ list: true, help: "The exposures" });

// Outputs carry the first picture's metadata, whose exposure would be wrong for the others.
for (frame, index) in register(frames).frames {
    output(`frame${index + 1}`, frame, #{ strip: index > 0 });
}
