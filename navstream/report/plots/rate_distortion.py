"""Quality against bits per visit, for the stores of one scene and their baselines."""

from itertools import cycle

from navstream.compare.sweeps import RatePoint, Sweep
from navstream.report.plots.canvas import (
    LEGEND_ROW_INCHES,
    PALETTE,
    Canvas,
    Plot,
    add_axes,
    add_legend,
    logarithmic,
    source,
)
from navstream.report.quantities import Scale


def rate_distortion_plot(sweep: Sweep, name: str) -> Plot:
    points = [point for curve in sweep.curves for point in curve.points]
    scale = Scale.of(min(point.transmission_bits for point in points))

    def draw(figure: Canvas) -> None:
        axes = add_axes(figure, f"{scale.name} per visit", "luma PSNR as viewed (dB)", len(sweep.curves))
        logarithmic(axes, "x", [point.transmission_bits / scale.size for point in points])
        for curve, colour in zip(sweep.curves, cycle(PALETTE)):
            estimated = any(point.estimated for point in curve.points)
            axes.plot(
                [point.transmission_bits / scale.size for point in curve.points],
                [point.psnr for point in curve.points],
                ("o" if curve.is_ours else "s") + ("--" if estimated else "-"),
                color=colour,
                linewidth=2.2 if curve.is_ours else 1.1,
                markersize=6 if curve.is_ours else 4,
                label=curve.label + (", estimated" if estimated else ""),
            )
        axes.grid()
        add_legend(figure, 1)

    rows = [
        [
            sweep.scene,
            curve.method,
            curve.encoder,
            point.store,
            *("" if v is None else round(v, 3) for v in point[1:-1]),
            source(point.estimated),
        ]
        for curve in sweep.curves
        for point in curve.points
    ]
    header = ["scene", "method", "encoder", *RatePoint._fields[:-1], "source"]
    return Plot(
        name,
        f"Rate against distortion for {sweep.scene}",
        header,
        rows,
        draw,
        3.4 + LEGEND_ROW_INCHES * len(sweep.curves),
    )
