"""A layered store's frames, by how often a visit fetches each: on a map, and against their sizes."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import MaxNLocator, PercentFormatter

from navstream.rates.layered import references_of
from navstream.rates.structure import Frame
from navstream.report.plots.canvas import (
    BLUE,
    INK,
    ORANGE,
    SOFT,
    Canvas,
    Plot,
    add_axes,
    add_legend,
    logarithmic,
)
from navstream.report.plots.landmarks import draw_backdrop
from navstream.report.quantities import KILOBYTES
from navstream.scene.layout import Layout
from navstream.store.records import StoreRecords

Shares = Mapping[Frame, float]

_SHADES = ScalarMappable(
    Normalize(0, 1), LinearSegmentedColormap.from_list("fetched", ["#f3f6fb", "#7fb0ee", BLUE, "#0b2554"])
)


def graph_plot(records: StoreRecords, shares: Shares, thumbnail_jpeg: bytes) -> Plot:
    layout, bits = records.layout, records.manifest.bits

    def draw(figure: Canvas) -> None:
        if layout.map_outlines:
            axes = _draw_tiles(figure, layout, shares, thumbnail_jpeg)
        else:
            axes = _draw_pictures(figure, layout, shares, bits)
        height = figure.bbox.height / figure.dpi
        bar = figure.colorbar(
            _SHADES,
            figure.add_axes((0.56, 0.24 / height, 0.36, 0.09 / height)),
            orientation="horizontal",
            format=PercentFormatter(1),
        )
        bar.outline.set_visible(False)
        bar.solids.set_rasterized(False)  # type: ignore[union-attr]
        figure.text(0.53, 0.24 / height, "share of visits that fetch it", ha="right", color=SOFT, size=8.5)
        axes.spines[:].set_visible(False)

    rows = [[*frame, bits[frame], round(share, 6)] for frame, share in shares.items()]
    height = 1.15 + min(max(4.36 * layout.map_shape, 0.6), 4.3)
    return Plot(
        "graph",
        "The stored frames, shaded by how often each is fetched",
        ["kind", "picture", "reference", "bits", "fetched"],
        rows,
        draw,
        height,
    )


def fetched_sizes_plot(records: StoreRecords, shares: Shares) -> Plot:
    bits = records.manifest.bits

    def draw(figure: Canvas) -> None:
        axes = add_axes(figure, "share of visits that fetch it", "size of a frame (kB)", 1)
        logarithmic(axes, "y", [size / KILOBYTES.size for size in bits.values()])
        for kind, colour in (("I", ORANGE), ("P", BLUE)):
            if dots := [
                (share, bits[frame] / KILOBYTES.size) for frame, share in shares.items() if frame.kind == kind
            ]:
                axes.plot(
                    *np.array(dots).T, "o", color=colour, ms=4.5, mew=0, alpha=0.6, label=f"{kind}-frames"
                )
        axes.set_xlim(-0.03, 1.03)
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid()
        add_legend(figure, 2)

    rows = [[*frame, round(share, 6), bits[frame]] for frame, share in shares.items()]
    return Plot(
        "sizes",
        "Sizes of the frames against how often each is fetched",
        ["kind", "picture", "reference", "fetched", "bits"],
        rows,
        draw,
        3.1,
    )


def _draw_pictures(figure: Canvas, layout: Layout, shares: Shares, bits: Mapping[Frame, int]) -> Axes:
    axes = add_axes(figure, *layout.axis_names, 2)
    places = {frame.picture: layout.map_position(frame.picture) for frame in shares}
    columns, rows = np.max(list(places.values()), axis=0) + 1
    spacing = min(4.3 * 72 / max(columns, rows), 40)  # in points
    referenced = {name for frame in shares for name in references_of(frame)}
    for is_landmark, style in ((False, {"lw": 0.5, "color": "#b9c2cf"}), (True, {"lw": 1.1, "color": SOFT})):
        frames = [frame for frame in shares if (frame.picture in referenced) == is_landmark]
        lines = [_arc(places[name], places[f.picture]) for f in frames for name in references_of(f)]
        axes.add_collection(LineCollection(lines, **style, zorder=2 if is_landmark else 1))
    x, y = np.array([places[frame.picture] for frame in shares]).T
    sizes = (np.array([bits[frame] for frame in shares]) / max(bits.values())) ** 0.35
    edges = [ORANGE if frame.kind == "I" else INK for frame in shares]
    widths = [1.8 if frame.kind == "I" else 0.4 for frame in shares]
    colours = _SHADES.to_rgba(np.array(list(shares.values())))
    axes.scatter(
        x,
        y,
        (spacing * (0.2 + 0.7 * sizes)) ** 2,
        colours,
        edgecolors=edges,
        linewidths=widths,
        zorder=3,
        clip_on=False,
    )
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5), aspect=1)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(MaxNLocator(9, integer=True, min_n_ticks=1))
    return axes


def _arc(start: tuple[float, float], end: tuple[float, float]) -> np.ndarray:
    """The line of a link. A long one bows, so that it does not hide the short ones along it."""
    along, step = (
        np.linspace(0, 1, 9 if np.hypot(*np.subtract(end, start)) > 1.5 else 2)[:, None],
        np.subtract(end, start),
    )
    return start + along * step + 0.3 * along * (1 - along) * step[::-1] * (1, -1)


def _draw_tiles(figure: Canvas, layout: Layout, shares: Shares, thumbnail_jpeg: bytes) -> Axes:
    axes = add_axes(figure, "yaw (degrees)", "pitch (degrees)", 2)
    draw_backdrop(axes, thumbnail_jpeg)
    outlines = layout.map_outlines
    frames = [frame for frame in shares if frame.picture in outlines]
    shapes = [outlines[frame.picture] for frame in frames]
    colours = _SHADES.to_rgba(np.array([shares[frame] for frame in frames]), 0.72 if thumbnail_jpeg else 1)
    axes.add_collection(PolyCollection(shapes, facecolors=colours, edgecolors="white", linewidths=0.4))
    return axes
