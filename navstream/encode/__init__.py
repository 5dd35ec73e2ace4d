"""I- and P-frames from real HEVC, AV1 and VVC encoders.

`registry.open_encoder` gives an encoder, and the functions of `frames` code pictures with it.
"""
