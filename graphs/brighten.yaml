# Shen et al. 2012, equation 12, on HSV value: gain * base^(1 / gamma) + detail * (value - base).
version: 1
description: Lift the shadows of a dark picture and keep its detail.
inputs:
  image: {help: The picture}
params:
  gamma: {default: 1.7, min: 0.2, max: 5, help: Above 1 brightens; the paper uses 2.2}
  detail: {default: 1.6, min: 0, max: 10, help: Gain of the detail; the paper uses 3}
  gain: {default: 1.0, min: 0, max: 10, help: Gain of the base}
  smoother: {default: fast_wls, type: smoother, help: The node that makes the base; the paper uses l1_l0}
nodes:
  hsv: {op: colorspace, image: image, to: hsv}
  base: {op: smooth, image: hsv.V, smoother: $smoother, scale: 10, edge: 0.03}
  value: {op: expr, formula: "clamp($gain * base ^ (1 / $gamma) + $detail * (hsv.V - base), 0, 1)"}
  result: {op: set_channel, image: hsv, name: V, from: value}
outputs:
  image: result
