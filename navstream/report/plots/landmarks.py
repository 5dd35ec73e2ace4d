"""The landmarks and their neighbourhoods, and how often each unit is shown."""

import io
import math
from collections import Counter
from collections.abc import Mapping

import cv2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator
from PIL import Image

from navstream.errors import StoreError
from navstream.navigation.sphere import to_vectors
from navstream.navigation.visits import likeliest_start, start_shares
from navstream.report.plots.canvas import GREY, INK, PALETTE, SOFT, Canvas, Plot, add_axes, add_legend
from navstream.scene.layout import Layout
from navstream.store.records import StoreRecords

OUTLINE_STEPS = 2  # for each degree


def neighbourhoods(records: StoreRecords) -> dict[str, str]:
    """For each unit, the landmark that predicts most of its pictures, and those in the fewest bits."""
    landmarks, units = records.results.landmarks, records.layout.units
    offers: dict[str, dict[str, int]] = {}
    for frame, stored in records.manifest.frames.items():
        if frame.kind == "P" and frame.reference in landmarks:
            offers.setdefault(frame.picture, {})[frame.reference] = stored.bytes
    served = {}
    for unit, pictures in units.items():
        count: Counter[str] = Counter()
        size: Counter[str] = Counter()
        for picture in pictures:
            count.update(list(offers.get(picture, ())))
            size.update(offers.get(picture, {}))
        nearest = min(count, key=lambda name: (-count[name], size[name], name), default="")
        served[unit] = unit if unit in landmarks else nearest
    return served


def landmark_plot(records: StoreRecords, thumbnail_jpeg: bytes) -> Plot:
    layout, landmarks, served = records.layout, records.results.landmarks, neighbourhoods(records)
    colour_of = {name: PALETTE[n % len(PALETTE)] for n, name in enumerate(landmarks)}
    colours = {unit: colour_of.get(landmark, GREY) for unit, landmark in served.items()}
    visits = {unit: records.visits.get(unit, 0.0) for unit in layout.units}
    starts, start = (
        start_shares(records.manifest.details.navigation),
        likeliest_start(records.manifest.details.navigation),
    )
    places = {unit: layout.map_position(unit) for unit in layout.units}

    def draw(figure: Canvas) -> None:
        if layout.is_panorama:
            axes, widest = _draw_sphere(figure, layout, colours, thumbnail_jpeg)
        else:
            axes, widest = _draw_plane(figure, layout, colours)
        most = max(visits.values())
        x, y = np.array(list(places.values())).T
        areas = [widest**2 * count / most for count in visits.values()]
        axes.scatter(x, y, areas, list(colours.values()), linewidths=0.5, edgecolors="white", clip_on=False)
        x, y = np.array([places[unit] for unit in landmarks]).reshape(-1, 2).T
        axes.plot(x, y, "s", ms=1.15 * widest, mfc="none", mec=INK, mew=1.3, clip_on=False)
        axes.plot(
            *places[start], "+", ms=0.5 * widest, color="white" if visits[start] > most / 3 else INK, mew=1.4
        )
        axes.plot([], [], "s", ms=8, mfc="none", mec=INK, mew=1.3, label="landmark")
        axes.plot([], [], "+", ms=7, color=INK, mew=1.4, label="start")
        often = "once" if f"{most:.2g}" == "1" else f"{most:.2g} times"
        axes.plot([], [], "o", ms=8, color=SOFT, label=f"largest: shown {often} a visit")
        add_legend(figure, 3)

    header = ["unit", *layout.axis_names, "landmark", "visits", "start_probability"]
    rows = [
        [u, *places[u], served[u], round(visits[u], 6), round(starts.get(u, 0.0), 6)] for u in layout.units
    ]
    height = 0.95 + min(max(4.36 * layout.map_shape, 0.6), 3.6)
    return Plot("landmarks", "The landmarks, their neighbourhoods and the visits", header, rows, draw, height)


def _draw_plane(figure: Canvas, layout: Layout, colours: Mapping[str, str]) -> tuple[Axes, float]:
    """Draw a square for each unit. Also returns the widest disc that fits one, in points."""
    places = np.array([layout.map_position(unit) for unit in colours])
    columns, rows = places.max(axis=0) + 1
    axes = add_axes(figure, *layout.axis_names, 1)
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    _tint(axes, [corners + place for place in places], list(colours.values()), 0.14)
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5), aspect=1)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    return axes, 0.8 * axes.get_position().width * figure.bbox.width / figure.dpi * 72 / columns


def _draw_sphere(
    figure: Canvas, sphere: Layout, colours: Mapping[str, str], thumbnail_jpeg: bytes
) -> tuple[Axes, float]:
    axes = add_axes(figure, "yaw (degrees)", "pitch (degrees)", 1)
    draw_backdrop(axes, thumbnail_jpeg)
    outlines = _outlines(sphere)
    opacity = 0.18 if len(set(colours.values())) > 1 or not thumbnail_jpeg else 0
    _tint(axes, [shape for _, shape in outlines], [colours[unit] for unit, _ in outlines], opacity)
    return axes, min(125 / math.sqrt(len(colours)), 30)


def draw_backdrop(axes: Axes, thumbnail_jpeg: bytes) -> None:
    """Axes of yaw and pitch, over a pale copy of the panorama if there is one."""
    if thumbnail_jpeg:
        try:
            photograph = np.array(Image.open(io.BytesIO(thumbnail_jpeg), formats=["JPEG"]).convert("RGB"))
        except (OSError, Image.DecompressionBombError) as error:
            raise StoreError("the thumbnail in report.json is damaged; run `navstream run` again") from error
        axes.imshow(photograph // 2 + 128, extent=(-180, 180, -90, 90), interpolation="none")
    axes.set(
        xlim=(-180, 180), ylim=(-90, 90), xticks=range(-180, 181, 60), yticks=range(-90, 91, 45), aspect=1
    )


def _tint(axes: Axes, shapes: list[np.ndarray], colours: list[str], opacity: float) -> None:
    faces = [to_rgba(colour, opacity) for colour in colours]
    axes.add_collection(PolyCollection(shapes, facecolors=faces, edgecolors="white", linewidths=0.8))
    axes.spines[:].set_visible(False)


def _outlines(sphere: Layout) -> list[tuple[str, np.ndarray]]:
    """Polygons in yaw and pitch around the directions nearest to each viewport."""
    axes = to_vectors(*np.array(list(sphere.positions.values())).T)
    yaws, pitches = (np.linspace(-end, end, 2 * end * OUTLINE_STEPS + 1) for end in (180, 90))
    # Rounded, so that a tie goes the same way on every machine.
    nearest = np.array(
        [(to_vectors(yaws, np.full_like(yaws, p)) @ axes.T).round(9).argmax(axis=1) for p in pitches]
    )
    outlines = []
    for number, unit in enumerate(sphere.positions):
        # Grown by a step, so that neighbours share their border.
        mask = cv2.dilate((nearest == number).astype(np.uint8), np.ones((2, 2), np.uint8))
        for contour in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            outlines.append((unit, cv2.approxPolyDP(contour, 1.0, True)[:, 0] / OUTLINE_STEPS - (180, 90)))
    return outlines
