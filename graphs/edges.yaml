# Shen et al. 2012: once texture is smoothed away, the gradients that are left are the edges.
version: 1
description: Draw a clean map of a picture's edges, dark on white.
inputs:
  image: {help: The picture}
params:
  smoother: {default: l1_l0, type: smoother, help: The node that removes texture}
  scale: {default: 40, type: length, min: 0.1, max: 10000, help: Larger removes more}
  level: {default: 0.06, min: 0.001, max: 1, help: The step that draws a grey line}
nodes:
  srgb: {op: colorspace, image: image, to: srgb}
  speckless: {op: median, image: srgb, radius: 1}
  soft: {op: gaussian, image: speckless, sigma: 0.15%}
  flat: {op: smooth, image: soft, smoother: $smoother, scale: $scale}
  steps: {op: gradient, image: flat}
  # In a large picture an edge is spread over more pixels, so each step of it is lower.
  strongest: {op: expr, formula: "max(steps.0, max(steps.1, steps.2)) * max(hypot(width, height) / 1200, 1)"}
  ink: {op: expr, formula: "1 - smoothstep(0, 2 * $level, strongest)"}
outputs:
  image: {from: ink, format: png, depth: 8}
