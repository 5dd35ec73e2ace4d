"""AVTrack360 (Fremerey et al., MMSys 2018): JSON, with one viewer and many videos a file."""

from pathlib import Path, PureWindowsPath

import numpy as np

from navstream.errors import InputError
from navstream.limits import MAX_TRACE_BYTES
from navstream.navigation.traces.trace import Trace
from navstream.text import read_json

_SAMPLES = "pitch_yaw_roll_data_hmd"


def read_avtrack360(path: Path) -> list[Trace] | None:
    document = read_json(path, MAX_TRACE_BYTES)
    if not isinstance(document, dict) or not isinstance(document.get("data"), list):
        return None
    traces = []
    for number, video in enumerate(document["data"]):
        try:
            scene = PureWindowsPath(video["filename"]).stem
            samples = [(sample["sec"], sample["yaw"], sample["pitch"]) for sample in video[_SAMPLES]]
            seconds, yaw, downwards = np.array(samples, np.float64).reshape(len(samples), 3).T
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(
                f'{path}: data[{number}] needs a "filename", and "{_SAMPLES}" with the numbers sec, yaw and '
                "pitch in every sample; correct or remove it"
            ) from error
        traces.append(Trace(path, str(document.get("label", path.stem)), scene, seconds, yaw, -downwards))
    return traces
