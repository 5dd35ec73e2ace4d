"""Bjøntegaard's delta rate: how many more bits one curve takes than another, on average, at equal quality."""

from collections.abc import Iterable

import numpy as np

Point = tuple[float, float]  # bits, and quality


def bd_rate(anchor: Iterable[Point], test: Iterable[Point]) -> tuple[float, float, float] | None:
    """The BD-rate in per cent, and the lowest and highest quality that both curves cover.

    It is negative where `test` takes fewer bits.

    As in the common test conditions of HEVC and VVC, the logarithm of the rate is a piecewise cubic function
    of the quality. None unless both curves have two points, and the curves overlap.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import, and only sweeps need it

    curves = []
    for points in (anchor, test):
        cheapest = {quality: bits for bits, quality in sorted(points, reverse=True)}
        if len(cheapest) < 2:
            return None
        qualities = sorted(cheapest)
        curves.append(PchipInterpolator(qualities, np.log([cheapest[quality] for quality in qualities])))
    low, high = max(curve.x[0] for curve in curves), min(curve.x[-1] for curve in curves)
    if low >= high:
        return None
    difference = (curves[1].integrate(low, high) - curves[0].integrate(low, high)) / (high - low)
    return 100 * float(np.expm1(difference)), float(low), float(high)
