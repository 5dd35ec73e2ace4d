"""Notice numbered pictures that are not views of one scene from different places."""

import numpy as np

from navstream.media.picture import Plane
from navstream.sources.parallax import STILL_PIXELS, Parallax, Places, View

SAMPLED_PICTURES = 4
FEWEST_CORNERS = 20  # with fewer, nothing can be said
RELATED_SHARE = 0.1  # of a picture's corners are found again in its neighbour
PATCH = 15, 15
ALIKE = 0.9  # the correlation of two patches that show the same thing
BLURRED_PIXELS = 0.3  # a corner may seem to move this far as it blurs
SHARPER = 1.5  # times the fine detail


def plausibility_warnings(parallax: Parallax[View], places: Places[View]) -> list[str]:
    """A warning, if the pictures in the middle of the grid call for one."""
    ordered = [places[place] for place in sorted(places)]
    sampled = ordered[max((len(ordered) - SAMPLED_PICTURES) // 2, 0) :][:SAMPLED_PICTURES]
    lumas = [luma for luma in map(parallax.small, sampled) if luma is not None]
    if len(lumas) < 2 or len({luma.shape for luma in lumas}) > 1:
        return []
    matches = [found for found in map(_matches, lumas, lumas[1:]) if found]
    if not matches:
        return []
    if max(share for share, _ in matches) < RELATED_SHARE:
        return [
            "these do not look like views of one scene: neighbours have next to nothing in common. "
            "If they are the tiles of one picture, join them; if they are unrelated, this is no light field. "
            "--form spin and --form sequence read other numbered pictures"
        ]
    moved_pixels, details = max(pixels for _, pixels in matches), list(map(_detail, lumas))
    if moved_pixels < BLURRED_PIXELS and max(details) > SHARPER * min(details):
        return [
            "these look like a focal stack, and not a light field: the focus changes, but nothing moves. "
            "--form sequence reads one"
        ]
    if moved_pixels < STILL_PIXELS:
        return ["these do not look like a light field: next to nothing moves from one picture to the next"]
    return []


def _matches(first: Plane, second: Plane) -> tuple[float, float] | None:
    """The share of corners that the second picture shows too, and how many pixels most of those move."""
    import cv2

    from navstream.media.tracking import corner_steps, find_corners

    if len(corners := find_corners(first)) < FEWEST_CORNERS:
        return None
    distances = []
    for corner, step in zip(corners, corner_steps(first, second, corners), strict=True):
        if np.isfinite(step).all():
            here = cv2.getRectSubPix(first, PATCH, corner.tolist())
            there = cv2.getRectSubPix(second, PATCH, (corner + step).tolist())
            if cv2.matchTemplate(here, there, cv2.TM_CCOEFF_NORMED).item() > ALIKE:
                distances.append(np.hypot(*step))
    return len(distances) / len(corners), float(np.percentile(distances, 75)) if distances else np.inf


def _detail(luma: Plane) -> float:
    return float(np.abs(np.diff(luma.astype(np.int16), 2)).mean())
