"""Draw the demo's scenes by tracing rays. Lengths are in metres; x is right, y up and z ahead."""
