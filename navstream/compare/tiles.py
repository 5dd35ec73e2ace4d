"""Independent tiles of a panorama, each fetched once, when a viewer could first see it."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from navstream.compare.comparison import Comparison
from navstream.compare.tiling import Tiling, code_tiling
from navstream.navigation.visits import expected_fetches, start_shares
from navstream.projection.cubemap import FACE_AXES, Cubemap, Direction, rotation
from navstream.projection.rays import SIDE, Mapping, locate
from navstream.projection.window import viewing_window
from navstream.scene.panorama import PanoramaScene
from navstream.store.results import Baseline

NAME = "independent tiles"
ROWS = 6  # tiles of 30°
SMALLEST_SIDE = 64  # a small panorama gets fewer tiles, each at least one coding tree unit
WINDOW_FACE_SIZE = 128  # the window is sampled about every 0.7°


def tiles(comparison: Comparison) -> Iterator[Baseline]:
    scene, navigation = comparison.job.context.scene, comparison.job.navigation
    if not (comparison.costly and isinstance(scene, PanoramaScene)):
        return
    rows = min(max(scene.source.height // SMALLEST_SIDE, 1), ROWS)
    tiling = Tiling(scene.source.width, scene.source.height, 2 * rows, rows)
    directions = [scene.layout.positions[unit] for unit in navigation.units]
    visible = visible_tiles(tiling, directions, *scene.window_degrees)
    fetches = expected_fetches(navigation, comparison.job.model.step_weights(), visible)
    starts = start_shares(navigation)
    at_start = np.array([starts.get(unit, 0.0) for unit in navigation.units]) @ visible
    note = (
        f"{tiling.columns}×{tiling.rows} tiles. Each is fetched when it first comes within "
        f"{scene.turn_degrees:g}° of a {scene.field_of_view_degrees:g}° view, and kept for the whole visit."
    )
    for basis, attempt in code_tiling(comparison, tiling).items():
        bits = np.array(list(attempt.bits.values()))
        sizes = (round(float((share * bits).sum()), 3) for share in (1, fetches, at_start))
        storage, transmission, start = sizes
        yield Baseline(NAME, basis, attempt.qp, attempt.psnr, storage, transmission, start, note)


def visible_tiles(
    tiling: Tiling, directions: Iterable[Direction], field_of_view_degrees: float, turn_degrees: float
) -> NDArray[np.bool_]:
    """(directions, tiles): those that reach into the window where direct mode spends its bits."""
    size = WINDOW_FACE_SIZE
    window = viewing_window(Cubemap(size, 0.0), field_of_view_degrees, turn_degrees).y
    faces = window.reshape(2, size, 3, size).swapaxes(1, 2).reshape(6, size, size)
    points = [(2 * np.array(np.nonzero(face == window.max())) + 1 - size) / size for face in faces]
    across, down = tiling.edges
    visible = []
    for direction in directions:
        seen = np.zeros((tiling.rows, tiling.columns), np.bool_)
        for axes, (below, right) in zip(FACE_AXES, points, strict=True):
            _, x, y = locate(Mapping(axes, 0.0, rotation(direction), 0.0, True), right, below) / SIDE
            seen[np.digitize(y * tiling.height, down[1:-1]), np.digitize(x * tiling.width, across[1:-1])] = (
                True
            )
        visible.append(seen.ravel())
    return np.array(visible)
