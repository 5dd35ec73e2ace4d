"""Remove a view's noise by averaging it with the views around it."""

from collections.abc import Iterable

import cv2
import numpy as np
from numpy.typing import NDArray

from navstream.media.picture import Picture, Plane

Samples = NDArray[np.float32]

SMALL_PIXELS = 100_000  # the flow of a larger view is found at half its size, which is four times as quick
MATCH_WINDOW = 7, 7
PATCH_STRIDE, DESCENT_STEPS = 6, 6  # twice as quick as OpenCV's quickest preset, and nearly as good a match


def denoised(view: Picture, neighbours: Iterable[Picture], tolerance: float) -> Picture:
    """The mean of the view and its neighbours, each warped onto it by optical flow.

    A neighbour counts for less where it matches badly: for 1/e where the mean squared difference is
    `tolerance`, as between 8-bit samples.
    """
    finder = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    finder.setFinestScale(int(view.y.size > SMALL_PIXELS))
    finder.setPatchStride(PATCH_STRIDE)
    finder.setGradientDescentIterations(DESCENT_STEPS)
    places = np.dstack(
        np.meshgrid(*(np.arange(side, dtype=np.float32) for side in (view.width, view.height)))
    )
    step, tolerance = view.format.chroma_step, tolerance * view.format.scale**2
    chroma_places = places[: view.height // step, : view.width // step]
    own = view.y.astype(np.float32)
    sums, total = [plane.astype(np.float32) for plane in view.planes], np.ones_like(own)
    for neighbour in neighbours:
        flow = np.asarray(finder.calc(view.grey, neighbour.grey, np.empty(0)), np.float32)
        luma = _warped(neighbour.y, places + flow, cv2.INTER_LANCZOS4)
        weight = np.exp(cv2.blur(np.square(luma - own), MATCH_WINDOW) / np.float32(-tolerance))
        total += weight
        sums[0] += weight * luma
        sources = np.add(chroma_places, _shrunk(flow, step) / step, dtype=np.float32)
        chroma_weight = _shrunk(weight, step)
        for plane, chroma_sum in zip(neighbour.planes[1:], sums[1:], strict=True):
            chroma_sum += np.multiply(chroma_weight, _warped(plane, sources, cv2.INTER_CUBIC))
    totals = total, _shrunk(total, step), _shrunk(total, step)
    return view.with_rounded(each / weights for each, weights in zip(sums, totals, strict=True))


def _warped(plane: Plane, sources: Samples, interpolation: int) -> Samples:
    samples = plane.astype(np.float32)
    warped = cv2.remap(samples, sources, np.empty(0), interpolation, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(warped, np.float32)


def _shrunk(samples: Samples, step: int) -> Samples:
    small = cv2.resize(samples, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    return np.asarray(small, np.float32)
