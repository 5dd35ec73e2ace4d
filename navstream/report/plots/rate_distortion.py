"""Quality against rate, for the curves of one scene."""

from itertools import cycle

from navstream.compare.measures import METRICS, Measure
from navstream.compare.points import Role
from navstream.compare.sweeps import Sweep
from navstream.report.plots.canvas import (
    LEGEND_ROW_INCHES,
    MARKERS,
    PALETTE,
    Canvas,
    Plot,
    add_axes,
    add_legend,
    logarithmic,
)
from navstream.report.quantities import Scale

_AXIS_LABELS = {
    "psnr": "luma PSNR as viewed (dB)",
    "psnr_yuv": "YUV-PSNR as viewed (dB)",
    "source_psnr_y": "PSNR-Y against the source (dB)",
    "source_psnr_yuv": "PSNR-YUV against the source (dB)",
}


def rate_distortion_plot(sweep: Sweep, name: str) -> Plot | None:
    """None if no curve has figures in the sweep's measure."""
    measure = sweep.measure
    curves = {curve: figures for curve in sweep.curves if (figures := curve.figures(measure))}
    if not curves:
        return None
    rates = [rate for figures in curves.values() for rate, _ in figures]
    unit, rate_label = _rate_axis(measure, min(rates))

    def draw(figure: Canvas) -> None:
        axes = add_axes(
            figure, rate_label, _AXIS_LABELS.get(measure.metric, METRICS[measure.metric]), len(curves)
        )
        logarithmic(axes, "x", [rate / unit for rate in rates])
        for (curve, figures), colour, marker in zip(curves.items(), cycle(PALETTE), cycle(MARKERS)):
            is_ours = curve.role is Role.OURS
            axes.plot(
                [rate / unit for rate, _ in figures],
                [quality for _, quality in figures],
                marker + ("--" if curve.estimated else "-"),
                color=colour,
                linewidth=2.2 if is_ours else 1.1,
                markersize=6 if is_ours else 4,
                label=curve.label + (", estimated" if curve.estimated else ""),
            )
        axes.grid()
        add_legend(figure, 1)

    rows = [[curve.label, *point] for curve, figures in curves.items() for point in figures]
    return Plot(
        name,
        f"Rate against distortion for {sweep.scene}",
        ["curve", measure.rate_field, measure.metric],
        rows,
        draw,
        3.4 + LEGEND_ROW_INCHES * len(curves),
    )


def _rate_axis(measure: Measure, least: float) -> tuple[float, str]:
    if measure.rate == "bpp":
        return 1, measure.rate_words
    scale = Scale.of(least)
    return scale.size, measure.rate_words.replace("bytes", scale.name)
