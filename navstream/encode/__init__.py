"""I- and P-frames from real HEVC and VVC encoders, and their decoders."""
