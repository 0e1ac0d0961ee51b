# Kim et al. 2016: colour flows everywhere but across the guide's edges.
version: 1
description: Give a picture's colours the structure of another picture.
inputs:
  image: {help: The picture that gives the colours}
  guide: {help: The picture or drawing that gives the edges; it is resized to fit}
params:
  scale: {default: 4%, help: How far colours flow}
  edge: {default: 0.02, min: 0.001, max: 1, help: Steps in the guide above this hold colours back}
  smoother: {default: fast_wls, type: smoother, help: Any that takes a guide; the paper also uses fast_wtv}
nodes:
  srgb: {op: colorspace, image: image, to: srgb}
  drawing: {op: colorspace, image: guide, to: srgb}
  fitted: {op: resize, image: drawing, like: srgb, filter: linear}
  result: {op: smooth, image: srgb, guide: fitted, smoother: $smoother, scale: $scale, edge: $edge}
outputs:
  image: result
