# Petschnigg et al. 2004, with the guided filter of He, Sun and Tang 2010.
version: 1
description: Keep the light of a shot without flash, with the detail of its flash twin.
inputs:
  image: {help: "The shot without flash, which may be very noisy"}
  flash: {help: "The same view with flash, of the same size"}
params:
  scale: {default: 1.5%, type: length, min: 1, max: 512, help: Noise up to this size goes}
  detail: {default: 1, min: 0, max: 3, help: How much of the flash's detail is added}
  edge: {default: 0.02, min: 0.001, max: 1, help: Steps in the flash shot well above this are edges}
nodes:
  ambient: {op: colorspace, image: image, to: srgb}
  lit: {op: colorspace, image: flash, to: srgb}
  lit_grey: {op: colorspace, image: flash, to: grey}
  epsilon: {op: expr, formula: "$edge ^ 2"}
  base: {op: guided, image: ambient, guide: lit_grey, radius: $scale, epsilon: epsilon}
  lit_base: {op: guided, image: lit, guide: lit_grey, radius: $scale, epsilon: epsilon}
  sharp: {op: expr, formula: "base * ((max(lit, 0) + 0.02) / (max(lit_base, 0) + 0.02)) ^ $detail"}

  # The flash's own shadows and glints are not the scene's. There the result strays from the
  # ambient shot even when both are blurred, and the ambient shot is denoised by itself instead.
  stray: {op: subtract, a: sharp, b: ambient}
  drift: {op: gaussian, image: stray, sigma: 2}
  doubt: {op: expr, formula: "max(smoothstep(0.03, 0.08, abs(drift.R + drift.G + drift.B) / 3), smoothstep(0.93, 0.99, lit_grey))"}
  mask: {op: gaussian, image: doubt, sigma: 1.5}
  alone: {op: guided, image: ambient, guide: ambient.G, radius: 2, epsilon: 0.006}
  result: {op: mix, a: sharp, b: alone, mask: mask}
outputs:
  image: result
