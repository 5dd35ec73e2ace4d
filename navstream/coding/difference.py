"""The difference from a prediction, as a picture that any intra encoder can code."""

import numpy as np

from navstream.media.picture import Picture

ZERO = 128


def subtract(target: Picture, prediction: Picture, window: Picture | None = None) -> Picture:
    """Where the window falls to 0, so does the difference, and the viewer is left with the prediction."""
    planes = []
    for index, (wanted, predicted) in enumerate(zip(target.planes, prediction.planes, strict=True)):
        difference = np.clip(wanted.astype(np.int16) - predicted, -ZERO, ZERO - 1)
        if window is not None:
            difference = (difference * window.planes[index] + 127) // 255
        planes.append((difference + ZERO).astype(np.uint8))
    return Picture(*planes)


def add(prediction: Picture, difference: Picture) -> Picture:
    return Picture(
        *(
            np.clip(predicted.astype(np.int16) + plane - ZERO, 0, 255).astype(np.uint8)
            for predicted, plane in zip(prediction.planes, difference.planes, strict=True)
        )
    )
