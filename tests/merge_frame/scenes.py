"""Made-up pictures. They use whole numbers and no random generator, so their hashes can be pinned."""

import hashlib

import numpy as np

from navstream.media.picture import Picture


def noise(shape, seed):
    """Bytes from 0 to 255."""
    data = hashlib.shake_128(repr((shape, seed)).encode()).digest(int(np.prod(shape)))
    return np.frombuffer(data, np.uint8).reshape(shape).astype(int)


def picture_of(width, height, paint):
    shapes = [(height, width), (height // 2, width // 2), (height // 2, width // 2)]
    return Picture(*(paint(shape, plane).clip(0, 255).astype(np.uint8) for plane, shape in enumerate(shapes)))


def scene(width, height, seed=0):
    """A ramp with a disc, stripes and a patch of texture, which between them call for every block shape."""

    def paint(shape, plane):
        y, x = np.indices(shape)
        disc = (x - 20 - seed) ** 2 + (y - 18) ** 2 < 150
        stripes = (x % 64 > 44) * (y % 7 < 2) + (y % 64 > 48) * (x % 11 < 3)
        texture = (x % 96 > 75) * (y % 64 < 20) * noise(shape, (seed, plane)) // 3
        return 40 + 20 * plane + (x + 2 * y) // 4 + 90 * disc + 45 * stripes + texture

    return picture_of(width, height, paint)


def disturbed(picture, amplitude, seed=0):
    """A stand-in for a decoded P-frame."""

    def paint(shape, plane):
        return picture.planes[plane] + noise(shape, (seed, plane, "error")) % (2 * amplitude + 1) - amplitude

    return picture_of(picture.width, picture.height, paint)


def pinned_case():
    """A picture and three predictions: a good one, a poor one, and one of something else."""
    picture = scene(150, 90)
    return picture, [disturbed(picture, 3), disturbed(picture, 14), scene(150, 90, seed=9)]
