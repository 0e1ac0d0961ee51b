# An unsharp mask on lightness, held to the values that lie around each pixel. An edge gets
# steeper, but cannot overshoot into a halo.
version: 1
description: Sharpen without halos, and without raising the noise.
inputs:
  image: {help: The photograph}
params:
  amount: {default: 1.5, min: 0, max: 10, help: Strength; 0 changes nothing}
  radius: {default: 1, type: length, min: 0.3, max: 50, help: The size of the blur to undo}
  overshoot: {default: 0.15, min: 0, max: 1, help: How far fine texture may pass its neighbours; 1 is a plain unsharp mask for it}
  spare: {default: 1, min: 0, max: 10, help: Detail below this multiple of the measured noise is left alone}
nodes:
  lab: {op: colorspace, image: image, to: lab}
  soft: {op: gaussian, image: lab.L, sigma: $radius}
  detail: {op: subtract, a: lab.L, b: soft}
  # Judged over a few pixels, since a single one cannot tell faint texture from grain.
  size: {op: abs, image: detail}
  activity: {op: gaussian, image: size, sigma: 1.5}
  measured: {op: noise_level, image: lab.L}
  noise: {op: max, a: measured, b: 0.005}
  gate: {op: expr, formula: "select($spare, smoothstep(0.8 * $spare * noise, 1.8 * $spare * noise, activity), 1)"}
  sharp: {op: expr, formula: "lab.L + $amount * gate * detail"}
  high: {op: dilate, image: lab.L, radius: 1, shape: square}
  low: {op: erode, image: lab.L, radius: 1, shape: square}
  # Beside a strong edge nothing may pass.
  slack: {op: expr, formula: "$overshoot * (sharp - clamp(sharp, low, high))"}
  light: {op: expr, formula: "clamp(sharp, low, high) + slack / (1 + abs(slack) / (0.001 + 0.03 * $overshoot))"}
  result: {op: set_channel, image: lab, name: L, from: light}
outputs:
  image: result
