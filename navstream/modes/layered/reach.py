"""The cells that each viewport of a panorama needs.

Those are the cells of its viewing window, and a few more. A gaze from the edge of a viewport's region sees
a little beyond the window, where only the preview is shown. Over a plain sky that costs nothing, and over
fine detail it costs several decibels. So cells are added where they matter, the worst first.
"""

from dataclasses import replace

import numpy as np

from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.modes.context import EncodeContext, frame_key
from navstream.modes.difficulty import Values
from navstream.modes.measured import Measured
from navstream.modes.planner import Job
from navstream.modes.tile_estimates import gaze_shares
from navstream.modes.tiles import Reach, decode_preview, panorama_of

MOST_ADDED_ERROR = 0.04  # of a gaze's error with every tile; finer QPs make up for the rest
MORE_GAZES = 29  # for each viewport, beside those that are scored


def reach_of(job: Job, preview: Measured, errors: Values) -> Reach:
    """The cells that each viewport needs. None lies beyond twice the window's turn.

    `errors` is each cell's error when it is coded as a tile.
    """
    key = frame_key(
        job.context,
        "reach",
        MOST_ADDED_ERROR,
        list(job.context.scene.digests.values()),
        preview.result,
        errors.tolist(),
    )
    task = Task([0], _reach, (job.context, preview, errors))
    (found,) = job.runner.make("views", {0: key}, lambda _: [task], frames=False).values()
    return np.frombuffer(found.data, np.bool_).reshape(-1, *errors.shape)


def _reach(context: EncodeContext, preview: Measured, errors: Values) -> list[Record]:
    import cv2

    scene = panorama_of(context)
    source, cells, (field_of_view, turn) = scene.equirectangular().grey, scene.cells, scene.window_degrees
    coarse = decode_preview(context, preview).resized(cells.width, cells.height).grey
    blur = np.array(
        [
            cv2.norm(cell.of(source), cell.of(coarse), cv2.NORM_L2SQR) / (cell.width * cell.height)
            for cell in cells.tiles()
        ]
    )
    added = np.maximum(blur - errors.ravel(), 0)
    reach = scene.visible_cells.copy()
    allowed = cells.visible(scene.layout.positions.values(), field_of_view, 2 * turn)
    samples = (
        gaze_shares(cells, gazes) for gazes in (scene.gazes, replace(scene.gazes, per_viewport=MORE_GAZES))
    )
    for needed, candidates, shares in zip(
        reach, allowed, map(np.vstack, zip(*samples, strict=True)), strict=True
    ):
        losses = shares * added * (candidates & ~needed).ravel() / (shares @ errors.ravel())[:, None]
        while (too_much := losses.sum(axis=1) > MOST_ADDED_ERROR).any():
            worst = losses[too_much].sum(axis=0).argmax()
            needed.flat[worst], losses[:, worst] = True, 0
    return [Record({}, reach.tobytes())]
