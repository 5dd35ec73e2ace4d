"""Sitzmann et al. (TVCG 2018), the paper's traces: a pickled pandas table with one row per viewer."""

import logging
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.limits import MAX_TRACE_BYTES
from navstream.navigation.traces import inert_pickle
from navstream.navigation.traces.trace import Trace
from navstream.text import read_bytes

logger = logging.getLogger(__name__)


def read_sitzmann(path: Path) -> list[Trace] | None:
    data = read_bytes(path, MAX_TRACE_BYTES)
    try:
        runs = [
            (inert_pickle.to_floats(run["timestamp"]).ravel(), inert_pickle.to_floats(run["headLatLon"]))
            for run in inert_pickle.dictionaries(inert_pickle.load(data))
            if "headLatLon" in run
        ]
    except Exception as error:  # a damaged pickle fails in too many ways to list
        raise InputError(
            f"{path}: damaged, or not a pickle of timestamp and headLatLon arrays; copy it again, or convert "
            "it to a CSV of viewer,time,yaw,pitch"
        ) from error
    traces = []
    for viewer, (seconds, angles) in enumerate(runs, 1):
        if angles.shape != (len(seconds), 2):
            raise InputError(
                f"{path}: viewer {viewer} has {len(seconds)} times but headLatLon of shape {angles.shape}; "
                "it needs a latitude and a longitude for each"
            )
        tracked = np.isfinite(seconds) & np.isfinite(angles).all(axis=1)
        if not tracked.all():
            logger.warning("%s: viewer %d has %d untracked samples, left out", path, viewer, (~tracked).sum())
        if tracked.any():
            latitude, longitude = angles[tracked].T  # from the top, and from the left
            traces.append(
                Trace(path, str(viewer), path.stem, seconds[tracked], longitude - 180, 90 - latitude)
            )
    return traces if runs else None
