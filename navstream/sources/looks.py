"""Guess from its samples what a picture holds, where its name and shape leave that open."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from navstream.errors import InputError
from navstream.media.decoders import Samples
from navstream.media.images import in_8_bits, read_image

Luma = NDArray[np.float32]
GridShape = tuple[int, int]  # rows and columns

SMALL_SIDE = 1024
MOST_VIEWS = 20  # along one side
_LENSLET_WORD = re.compile("eslf|lenslet", re.IGNORECASE)
_LENSLET_CONTRAST = 1.25  # of the steps at the lenslets' borders, over the usual step
_LENSLET_DRIFT = 1.5  # of the difference from one lenslet to the next, over the usual step
_JPEG_PERIODS = 2, 4, 8, 16  # its blocks show at these too
_REPEATED = 0.5  # of the difference at half the period
_BLACK = 24


def small_luma(path: Path) -> Luma | None:
    """None for a damaged file, which is reported when it is read."""
    with suppress(InputError):
        image = read_image(path, SMALL_SIDE).convert("L")
        return np.asarray(image.reduce(max(max(image.size) // SMALL_SIDE, 1)), np.float32)
    return None


def is_named_as_lenslets(path: Path) -> bool:
    return bool(_LENSLET_WORD.search(path.stem))


def lenslet_grid(path: Path) -> GridShape | None:
    """The grid of views, if the picture steps at the borders of square lenslets."""
    with suppress(InputError):
        luma = np.asarray(read_image(path).convert("L"))
        rows, columns = lenslet_sides(luma, is_named_as_lenslets(path))
        if rows and rows == columns:
            return rows, rows
    return None


def lenslet_sides(luma: NDArray[np.uint8], is_expected: bool = False) -> list[int | None]:
    """The lenslets' height and width, where those show."""
    return [
        side if is_expected or side not in _JPEG_PERIODS else None for side in map(_period, (luma.T, luma))
    ]


def lenslet_advice(grid: GridShape | None) -> str:
    return f"give --form lenslet --grid {'{}x{}'.format(*grid) if grid else 'ROWSxCOLS'}"


def mosaic_grid(luma: Luma) -> GridShape:
    """How often the picture nearly repeats itself, down and across. A stereo pair is 2x1 or 1x2."""
    return _repeats(luma.T), _repeats(luma)


def repeating_grid(whole: Samples, given: GridShape) -> GridShape | None:
    """The grid in which the picture repeats itself, if that shows, and is not the given one."""
    green = Image.fromarray(in_8_bits(whole.values[..., 1], whole.maximum))
    luma = np.asarray(green.reduce(max(max(green.size) // SMALL_SIDE, 1)), np.float32)
    rows, columns = (
        seen if seen > 1 and own <= MOST_VIEWS else own
        for seen, own in zip(mosaic_grid(luma), given, strict=True)
    )
    return None if (rows, columns) == given else (rows, columns)


def is_dual_fisheye(luma: Luma) -> bool:
    """Whether it is two lit circles side by side, on black."""
    height, width = luma.shape
    down = np.abs(np.linspace(-1, 1, height))[:, None]
    radius = np.hypot(np.abs(np.linspace(-2, 2, width)) - 1, down)
    outside, caps = luma[radius > 1.08], luma[(radius < 0.9) & (down > 0.5)]
    return bool(caps.size and np.mean(outside > _BLACK) < 0.05 and np.mean(caps > _BLACK) > 0.5)


def _period(luma: NDArray[np.uint8]) -> int | None:
    """The shortest period at which the steps along the rows are much larger than elsewhere."""
    rows = luma[:: max(len(luma) // 500, 1)].astype(np.int16)
    steps, contrasts = np.abs(np.diff(rows)).mean(axis=0), {}
    for period in range(2, min(MOST_VIEWS, len(steps) // 16) + 1):
        # Medians, so that a few strong edges make no period.
        folded = np.sort(np.median(steps[: len(steps) // period * period].reshape(-1, period), axis=0)) + 0.1
        # A picture that was enlarged has a period too, but it swells gently, and drifts further over each.
        drift = np.abs(rows[:, period:] - rows[:, :-period]).mean() / (steps.mean() + 0.1)
        if folded[-1] > _LENSLET_CONTRAST * folded[-2] or drift < _LENSLET_DRIFT:
            contrasts[period] = folded[-1] / folded[0]
    least = max(_LENSLET_CONTRAST, 0.8 * max(contrasts.values(), default=0))
    return next((period for period, contrast in contrasts.items() if contrast >= least), None)


def _repeats(luma: Luma) -> int:
    def difference(shift: float) -> float:
        return float(np.abs(luma[:, round(shift) :] - luma[:, : -round(shift)]).mean())

    width = luma.shape[1]
    counts = range(min(MOST_VIEWS, width // 16), 1, -1)
    return next((n for n in counts if difference(width / n) < _REPEATED * difference(width / n / 2)), 1)
