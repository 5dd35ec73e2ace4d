"""libaom, the AV1 reference encoder. It is handed each frame's references, so it serves layered mode."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

import numpy as np

from navstream.codec.av1 import AV1, without_delimiter
from navstream.encode import aom_library
from navstream.encode.aom_library import (
    ALL_INTRA,
    ALTREF,
    FORCE_KEY_FRAME,
    GOLDEN,
    GOOD_QUALITY,
    LAST,
    NO_INHERITED_PROBABILITIES,
    Session,
)
from navstream.encode.interface import Coded, FrameEncoder, Prediction, Video, VideoSetup
from navstream.encode.watchdog import watchdog
from navstream.errors import EncoderError
from navstream.media.picture import Picture

DEFAULT_SPEED = 5
VIDEO_SPEED = 4  # at the default speed

# AV1's quantizers, and the QPs at which x265's intra frames have about the same quality.
_QUANTIZERS, _QPS = (1, 2, 7, 16, 28, 39, 51, 60, 63), (0, 10, 16, 22, 28, 34, 40, 46, 51)

_COLOURS = {"color-primaries": "bt709", "transfer-characteristics": "srgb", "matrix-coefficients": "bt709"}
_NO_SCREEN_TOOLS = {"enable-palette": 0, "enable-intrabc": 0}
_SEPARATE_HEADER = {"num-tile-groups": 2}  # the header becomes an OBU of its own, as `Av1.into_slot` needs
_STANDING_ALONE = {
    # A frame may use nothing of its references but their samples.
    **dict.fromkeys(["enable-order-hint", "enable-ref-frame-mvs", "enable-global-motion"], 0),
    # These look ahead, at pictures that are only there to fill the run.
    **dict.fromkeys(["enable-tpl-model", "deltaq-mode", "arnr-maxframes", "enable-keyframe-filtering"], 0),
}
# All frames of a graph share one sequence header. The speed of a session's first frame decides which tools
# that allows, so every session starts with a flat key frame at this one speed, and changes it afterwards.
_FLAT_SPEED = 6  # at a lower one, the flat frames take longer than a target
_IN_A_GRAPH = {"cpu-used": _FLAT_SPEED, **_COLOURS, **_NO_SCREEN_TOOLS, **_STANDING_ALONE}

# libaom hardly tries to predict from two references unless it believes that one lies in the future. So it is
# fed a group of pictures in which the targets lie between flat ones. It codes a key frame, then the group's
# last picture as a hidden frame, and then the flat picture before the targets. Each target's references are
# written over those three.
_KEY_SLOT, _HIDDEN_SLOT, _BEFORE_SLOT, _SPARE_SLOT = 0, 1, 2, 7
# The name and slot of each reference, from the last to the first. libaom can average the last two.
_ROLES = (ALTREF, _HIDDEN_SLOT), (LAST, _BEFORE_SLOT), (GOLDEN, _KEY_SLOT)
_ONLY_ROLE = LAST, _BEFORE_SLOT
_UNITS_BEFORE = 2  # the hidden frame comes with the picture before the targets
_FLATS_IN_A_GROUP = 3
_MOST_TARGETS = 13  # libaom cuts a group of more than 16 pictures short
_COARSEST = 63


def quantizer_of(qp: int) -> int:
    return round(float(np.interp(qp, _QPS, _QUANTIZERS)))


@dataclass(frozen=True)
class Aom(FrameEncoder):
    speed: int = DEFAULT_SPEED

    name = "aom"
    codec = AV1
    most_references = len(_ROLES)
    seconds_per_megapixel = 600.0
    usual_seconds_per_megapixel = 0.6
    video_setups = (VideoSetup("its own lookahead and filtering, and one key frame", -3, 16),)

    def version(self) -> str:
        return f"libaom {self._library.aom_codec_version_str().decode().lstrip('v')}, speed {self.speed}"

    @property
    def description(self) -> str:
        return self.name if self.speed == DEFAULT_SPEED else f"{self.name}, speed {self.speed}"

    def encode_picture(self, picture: Picture, qp: int) -> Coded:
        options = {"cpu-used": self.speed + 1, **_COLOURS, **_NO_SCREEN_TOOLS}
        with self._session(picture, ALL_INTRA, options) as session:
            session.set_quantizer(quantizer_of(qp))
            return _coded(session, session.encode(picture), qp)

    def encode_frames(self, predictions: Sequence[Prediction]) -> list[Coded]:
        if not predictions[0].references:
            return list(map(self._encode_root, predictions))
        groups = (predictions[n : n + _MOST_TARGETS] for n in range(0, len(predictions), _MOST_TARGETS))
        return [coded for group in groups for coded in self._encode_group(group)]

    def _encode_root(self, prediction: Prediction) -> Coded:
        target = prediction.target
        with self._session(target, GOOD_QUALITY, _IN_A_GRAPH, g_lag_in_frames=0) as session:
            session.set_quantizer(_COARSEST)
            session.encode(target.flat_like())
            session.set_options(self._speed_for(prediction))
            if prediction.may_follow:
                session.set_options(_SEPARATE_HEADER)
            session.set_quantizer(quantizer_of(prediction.qp))
            return _coded(session, session.encode(target, FORCE_KEY_FRAME), prediction.qp)

    def _encode_group(self, predictions: Sequence[Prediction]) -> Iterator[Coded]:
        targets, length = [each.target for each in predictions], len(predictions) + _FLATS_IN_A_GROUP
        flat = targets[0].flat_like()
        # After the group, libaom needs enough pictures to look ahead at. Then each None draws out a frame.
        pictures = chain([flat, flat], targets, repeat(flat, _FLATS_IN_A_GROUP + 1), repeat(None))
        one_group = {"min-gf-interval": length, "max-gf-interval": length}
        one_layer = {"gf-min-pyr-height": 1, "gf-max-pyr-height": 1}
        options = {**_IN_A_GRAPH, **one_group, **one_layer}
        with self._session(flat, GOOD_QUALITY, options, len(targets), g_lag_in_frames=length + 2) as session:
            session.set_quantizer(_COARSEST)
            units: list[bytes] = []
            while len(units) < _UNITS_BEFORE:
                units += session.encode(next(pictures), NO_INHERITED_PROBABILITIES)
            for prediction in predictions:
                session.set_options(self._speed_for(prediction))
                places = _place(session, prediction.references)
                session.set_quantizer(quantizer_of(prediction.qp))
                coded = _coded(
                    session, session.encode(next(pictures), NO_INHERITED_PROBABILITIES), prediction.qp
                )
                yield Coded(AV1.with_slots(coded.data, places, None), coded.picture, coded.qp)

    def _speed_for(self, prediction: Prediction) -> dict[str, int]:
        return {"cpu-used": max(self.speed - prediction.effort, 0)}

    def encode_video(self, video: Video) -> Iterator[bytes]:
        speed = max(VIDEO_SPEED + min(self.speed - DEFAULT_SPEED, 0), 0)
        options = {"cpu-used": speed, "cq-level": quantizer_of(video.qp), **_COLOURS}
        with self._session(video.first, GOOD_QUALITY, options, len(video.names)) as session:
            for picture in video:
                yield from map(without_delimiter, session.encode(picture))
            while units := session.encode(None):
                yield from map(without_delimiter, units)

    @property
    def _library(self) -> Any:
        return aom_library.load_library(self.binary)

    @contextmanager
    def _session(
        self, picture: Picture, usage: int, options: Mapping[str, object], pictures: int = 1, **config: int
    ) -> Iterator[Session]:
        with (
            watchdog(self.name, self.time_limit(pictures * picture.y.size)),
            closing(Session(self._library, picture, usage, options, **config)) as session,
        ):
            yield session


def _place(session: Session, references: Sequence[Picture]) -> list[int]:
    """Write the references into slots. Returns, for each slot, the place in the list of what it holds."""
    roles = [_ONLY_ROLE] if len(references) == 1 else _ROLES[: len(references)]
    places, reads = [0] * AV1.slots, {}
    for place, (name, slot) in zip(reversed(range(len(references))), roles, strict=True):
        session.write_slot(slot, references[place])
        places[slot], reads[name] = place, slot
    session.choose_slots(reads, _SPARE_SLOT)
    return places


def _coded(session: Session, units: Sequence[bytes], qp: int) -> Coded:
    if len(units) != 1:
        raise EncoderError(f"libaom gave {len(units)} frames where one was due; please report its version")
    return Coded(without_delimiter(units[0]), session.reconstruction(), qp)
