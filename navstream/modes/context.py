"""What every encoding task is given, how its result is named in the cache, and plain intra frames."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from navstream.encode.frames import encode_intra
from navstream.encode.interface import Coded, Encoder
from navstream.errors import EncoderError
from navstream.jobs.cache import Record, key_of
from navstream.jobs.code import frame_code_digest
from navstream.jobs.parcels import Shared
from navstream.jobs.runner import Task, TaskRunner
from navstream.media.picture import Picture
from navstream.media.quality import is_blank, luma_psnr
from navstream.modes.measured import Measured
from navstream.playback.operations import as_reference, fingerprint
from navstream.scene.layout import AxisLayout, Layout
from navstream.scene.scene import Scene

CHECKED_AT_ONCE = 16

for _kind in Scene, Layout:
    Shared.register(_kind)


@dataclass(frozen=True, eq=False)
class EncodeContext:
    """What every task is given."""

    scene: Scene
    installed: Encoder
    encoder_version: str

    @property
    def encoder(self) -> Encoder:
        """The worker's encoder. It must be the coordinator's version, which frames are cached under."""
        if (found := _version(self.installed, self.encoder_version)) != self.encoder_version:
            raise EncoderError(
                f"a worker has {found}, not {self.encoder_version}; install the same everywhere"
            )
        return self.installed

    def decode_intra(self, frame: bytes) -> Picture:
        return self.installed.codec.decode_intra(frame, self.scene.format)


def axes_of(context: EncodeContext) -> AxisLayout:
    """The layout of a scene that is known to be no panorama."""
    assert isinstance(context.scene.layout, AxisLayout)
    return context.scene.layout


def frame_key(context: EncodeContext, *ingredients: Any) -> str:
    return key_of(frame_code_digest(), context.encoder_version, context.installed.search_pixels, ingredients)


def intra_key(context: EncodeContext, name: str, qp: int, merge_step: int = 0) -> str:
    return frame_key(context, "I", context.scene.digests[name], qp, merge_step)


def code_intra(
    context: EncodeContext, runner: TaskRunner, qps: Mapping[str, int], merge_step: int = 0
) -> dict[str, Measured]:
    """An intra frame of each picture at its QP. Without a merge step, this is plain intra."""
    records = runner.make(
        "intra frames",
        {name: intra_key(context, name, qp, merge_step) for name, qp in qps.items()},
        lambda names: (Task([name], _intra, (context, name, qps[name], merge_step)) for name in names),
    )
    return {name: Measured.of(record) for name, record in records.items()}


def _intra(context: EncodeContext, name: str, qp: int, merge_step: int) -> list[Record]:
    """Encode an intra frame. With a merge step, the reference is scored, since a viewer is shown that."""
    source = context.scene.picture(name)
    coded = encode_intra(context.encoder, source, qp)
    shown = as_reference(coded.picture, merge_step)
    return [measure(context.scene, name, source, Coded(coded.data, shown, coded.qp), is_intra=True)]


def measure(scene: Scene, name: str, source: Picture, coded: Coded, is_intra: bool = False) -> Record:
    """Score a coded frame. An intra frame's record also has what steers and estimates the others."""
    score = scene.score(name, coded.picture)
    measured = Measured(
        coded.data,
        coded.qp,
        fingerprint(coded.picture),
        picture_psnr=luma_psnr(coded.picture, source, scene.layout.width, scene.layout.height),
        blank=is_blank(source),
        **score._asdict(),
    )
    if is_intra:
        ceiling = scene.score(name, source).window_psnr
        measured = replace(measured, ceiling_psnr=ceiling, detail=scene.detail(name, source))
    return measured.record()


@cache
def _version(encoder: Encoder, expected: str) -> str:
    """The encoder's version. `expected` is in the cache key, so a worker looks again after an upgrade."""
    return encoder.version()


def check_pictures(context: EncodeContext, runner: TaskRunner) -> None:
    """Find now any damaged file that the first encodes would not meet. The workers keep what they read."""
    scene = context.scene
    if scene.layout.is_panorama:
        return

    def plan(missing: list[str]) -> Iterator[Task[str]]:
        for first in range(0, len(missing), CHECKED_AT_ONCE):
            names = missing[first : first + CHECKED_AT_ONCE]
            yield Task(names, _read_all, (scene, names))

    keys = {name: key_of("readable", digest) for name, digest in scene.digests.items()}
    runner.make("checking", keys, plan, frames=False)


def _read_all(scene: Scene, names: Sequence[str]) -> list[Record]:
    return [Record({"width": scene.picture(name).width}) for name in names]
