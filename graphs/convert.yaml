version: 1
description: Change the format or the depth, and nothing else.
inputs:
  image: {help: The picture}
outputs:
  image: image
