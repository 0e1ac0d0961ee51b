# Shen et al. 2012, section 4.3: the base takes the loss of light, and the detail is spared.
version: 1
description: Keep a picture readable on a display whose backlight is dimmed.
inputs:
  image: {help: The picture}
params:
  backlight: {default: 0.4, min: 0.05, max: 1, help: The share of full brightness that is left}
  simulate: {default: false, help: Show how the dimmed display will look}
  smoother: {default: fast_wls, type: smoother, help: The node that makes the base; the paper uses l1_l0}
nodes:
  gamma: {op: expr, formula: "3 - 2 * $backlight"}
  detail: {op: expr, formula: "min(1 / $backlight, 5)"}
  lifted: {op: brighten, image: image, gamma: gamma, detail: detail, smoother: $smoother}
  value: {op: expr, formula: "lifted.V * select($simulate, $backlight, 1)"}
  result: {op: set_channel, image: lifted, name: V, from: value}
outputs:
  image: result
