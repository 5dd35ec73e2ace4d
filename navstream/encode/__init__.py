"""I- and P-frames from real HEVC and VVC encoders.

`registry.open_encoder` gives an encoder, and the functions of `frames` code pictures with it.
"""
