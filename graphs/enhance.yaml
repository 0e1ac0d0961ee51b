version: 1
description: Bring out texture at two scales, without halos.
inputs:
  image: {help: The photograph}
params:
  fine: {default: 2.0, min: 0, max: 20, help: Gain of the fine detail; 1 changes nothing}
  medium: {default: 1.5, min: 0, max: 20, help: Gain of the coarser detail; 1 changes nothing}
  scale: {default: 4, type: length, min: 0.1, max: 10000, help: The size of the fine detail}
  edge: {default: 0.02, min: 0.001, max: 1, help: Steps well above this are edges and are left alone}
  smoother: {default: fast_wls, type: smoother, help: The node that separates detail from edges}
nodes:
  lab: {op: colorspace, image: image, to: lab}
  layers: {op: decompose, image: lab.L, smoother: $smoother, levels: 2, scale: $scale, growth: 4, edge: $edge}
  light: {op: recombine, layers: layers, gains: [$fine, $medium]}
  result: {op: set_channel, image: lab, name: L, from: light}
outputs:
  image: result
