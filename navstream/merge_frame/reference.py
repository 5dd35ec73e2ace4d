"""A picture's reference: its decoded I-frame, transformed, quantised, transformed back and filtered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from navstream.errors import InputError
from navstream.media.picture import Picture, Plane
from navstream.merge_frame.compiled import Bytes, Ints, Shorts
from navstream.merge_frame.loop_filter import filter_plane
from navstream.merge_frame.partition import choose_partition
from navstream.merge_frame.quantiser import MAX_STEP, MIN_STEP, nearest_levels, to_coefficients, to_positions
from navstream.merge_frame.tables import format_tables
from navstream.merge_frame.transform import TILE, forward, inverse


@dataclass(frozen=True)
class QuantisedPlane:
    """What every path must agree on."""

    shapes: Bytes
    levels: Ints


def to_reference(decoded_intra: Picture, step: int) -> Picture:
    """The picture that every path ends in."""
    return reconstruct(quantise(decoded_intra, step), step, decoded_intra.width, decoded_intra.height)


def quantise(picture: Picture, step: int) -> list[QuantisedPlane]:
    if not MIN_STEP <= step <= MAX_STEP:
        raise InputError(f"merge step {step} is out of range; choose one from {MIN_STEP} to {MAX_STEP}")
    planes = []
    for samples in map(centred, picture.planes):
        shapes = choose_partition(samples, step).shapes
        planes.append(QuantisedPlane(shapes, nearest_levels(to_positions(forward(samples, shapes), step))))
    return planes


def reconstruct(planes: Sequence[QuantisedPlane], step: int, width: int, height: int) -> Picture:
    weights = format_tables().filter_weights
    padded = Picture(
        *(filter_plane(unfiltered(plane, step), plane.shapes, step, weights) for plane in planes)
    )
    return padded.cropped(width, height)


def unfiltered(plane: QuantisedPlane, step: int) -> Shorts:
    """Samples in eighths, from 0 to 2040."""
    samples = inverse(to_coefficients(plane.levels, step), plane.shapes)
    return samples.clip(-8 * 128, 8 * 127, out=samples).astype(np.int16) + np.int16(8 * 128)


def centred(plane: Plane) -> Ints:
    """Samples less 128, grown to whole tiles by repeating the last column and row."""
    padded = np.pad(plane, [(0, -length % TILE) for length in plane.shape], mode="edge")
    return np.subtract(padded, 128, dtype=np.int32, order="C")
