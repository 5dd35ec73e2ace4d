"""Frames' sizes and PSNRs against the distance between a picture and its reference."""

import numpy as np
from matplotlib.axes import Axes

from navstream.modes.measured import spread
from navstream.rates.structure import Frame
from navstream.report.plots.canvas import (
    BLUE,
    GREEN,
    ORANGE,
    SOFT,
    Canvas,
    Plot,
    add_axes,
    add_legend,
    logarithmic,
    source,
)
from navstream.report.quantities import KILOBYTES
from navstream.store.records import StoreRecords

MOST_DOTS = 600  # of one kind; the CSV has them all
ESTIMATES_SAMPLED = 4000
ESTIMATE_BINS = 12
COLOURS = {"I": ORANGE, "P": BLUE, "M": GREEN}

Dots = list[tuple[float, float]]


def frame_distance(records: StoreRecords, frame: Frame) -> float:
    return round(records.layout.separation(frame.picture, frame.reference)[0], 3) if frame.reference else 0.0


def measured_sizes(records: StoreRecords) -> list[tuple[Frame, float, float]]:
    """Frames, distances and bits, without black pictures. An M-frame lies with its farthest P-frame."""
    table, units = records.plain_table, list(records.plain_table.units)
    bits = {
        Frame("I", table.pictures[row]): table.intra_bits[row]
        for row in np.flatnonzero(np.isfinite(table.intra_bits) & ~table.intra_estimated)
    } | {
        Frame("P", table.pictures[row], units[column]): table.predicted_bits[row, column]
        for row, column in np.argwhere(np.isfinite(table.predicted_bits) & ~table.predicted_estimated)
    }
    stored = records.manifest.frames
    bits |= {frame: 8 * stored[frame].bytes for frame in sorted(stored)}
    farthest: dict[str, float] = {}
    for frame in stored:
        farthest[frame.picture] = max(farthest.get(frame.picture, 0), frame_distance(records, frame))
    lit = {frame.picture for frame in records.psnrs} or set(table.pictures)
    return [
        (frame, farthest[frame.picture] if frame.kind == "M" else frame_distance(records, frame), float(size))
        for frame, size in bits.items()
        if frame.picture in lit
    ]


def size_plot(records: StoreRecords) -> Plot:
    sizes, estimates = measured_sizes(records), _estimates(records)
    scale = KILOBYTES

    def draw(figure: Canvas) -> None:
        axes = _axes(figure, records, f"size of a frame ({scale.name})")
        everything = [size for *_, size in sizes] + [size for _, size in estimates]
        logarithmic(axes, "y", [size / scale.size for size in everything])
        for kind in COLOURS:
            _dots(axes, kind, [(far, size / scale.size) for frame, far, size in sizes if frame.kind == kind])
        if estimates:
            far, size = np.array(estimates).T
            axes.plot(
                far, size / scale.size, "--o", color=SOFT, mfc="white", ms=4, label="P, estimated (median)"
            )
        add_legend(figure, 4)

    rows = [[*frame, far, round(size), source(False)] for frame, far, size in sizes]
    rows += [["P", "", "", far, round(size), source(True)] for far, size in estimates]
    header = ["kind", "picture", "reference", "distance", "bits", "source"]
    return Plot("sizes", "Sizes of I-, P- and M-frames against distance", header, rows, draw, 3.3)


def quality_plot(records: StoreRecords) -> Plot:
    psnrs = [(frame, frame_distance(records, frame), psnr) for frame, psnr in records.psnrs.items()]

    def draw(figure: Canvas) -> None:
        axes = _axes(figure, records, "luma PSNR (dB)")
        for kind in "IP":
            _dots(axes, kind, [(far, psnr) for frame, far, psnr in psnrs if frame.kind == kind])
        mean = records.results.psnr
        axes.axhline(mean, color=SOFT, linewidth=1, label="mean of the pictures")
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, mean - 1), max(high, mean + 1))
        add_legend(figure, 3)

    header = ["kind", "picture", "reference", "distance", "psnr"]
    rows = [[*frame, far, psnr] for frame, far, psnr in psnrs]
    return Plot("quality", "PSNR of each stored frame against distance", header, rows, draw, 2.8)


def _axes(figure: Canvas, records: StoreRecords, y_label: str) -> Axes:
    axes = add_axes(figure, f"distance from the reference ({records.layout.distance_unit})", y_label, 1)
    axes.grid()
    return axes


def _dots(axes: Axes, kind: str, dots: Dots) -> None:
    if dots:
        x, y = np.array(spread(sorted(dots), MOST_DOTS)).T
        axes.plot(x, y, "o", color=COLOURS[kind], ms=4.5, mew=0, alpha=0.65, label=f"{kind}-frames")


def _estimates(records: StoreRecords) -> Dots:
    """The median distance and size in each band of distance, over a sample of the pairs not measured."""
    table, units = records.plain_table, list(records.plain_table.units)
    pairs = np.argwhere(table.predicted_estimated & np.isfinite(table.predicted_bits))
    if not len(pairs):
        return []
    rows, columns = pairs[spread(range(len(pairs)), ESTIMATES_SAMPLED)].T
    frames = (
        Frame("P", table.pictures[row], units[column]) for row, column in zip(rows, columns, strict=True)
    )
    far, bits = (
        np.array([frame_distance(records, frame) for frame in frames]),
        table.predicted_bits[rows, columns],
    )
    bands = (far / max(far.max(), 1e-9) * (ESTIMATE_BINS - 0.5)).astype(int)
    return [
        (round(float(np.median(far[bands == b])), 3), float(np.median(bits[bands == b])))
        for b in np.unique(bands)
    ]
