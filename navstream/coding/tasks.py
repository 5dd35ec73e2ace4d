"""What workers do. Each function's result depends on its arguments and the scene's pictures alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from navstream.coding import difference
from navstream.coding.measured import Measured, fingerprint
from navstream.coding.scheme import Received, Scheme
from navstream.encode import frames
from navstream.encode.decode import decode_stream
from navstream.encode.frames import Coded, Target, coded_size
from navstream.encode.interface import Encoder
from navstream.errors import EncoderError
from navstream.jobs.cache import Record
from navstream.media.light_field import is_blank
from navstream.media.picture import Picture, Plane
from navstream.media.quality import psnr
from navstream.merge_frame import apply_merge_frame, make_merge_frame, to_reference
from navstream.scene.scene import Scene
from navstream.structure import Frame


@dataclass(frozen=True, eq=False)
class Bench:
    """What every task is given."""

    scene: Scene
    installed: Encoder
    encoder_version: str

    @property
    def encoder(self) -> Encoder:
        """Frames are cached under the coordinator's encoder version, so a worker's must be the same."""
        if (found := _version(self.installed, self.encoder_version)) != self.encoder_version:
            raise EncoderError(
                f"a worker has {found}, not {self.encoder_version}; install the same everywhere"
            )
        return self.installed


class Order(NamedTuple):
    """One attempt at a P-frame."""

    frame: Frame
    qp: int
    slot: int


class Route(NamedTuple):
    """A P-frame with the I-frames of its references."""

    frame: Frame
    data: bytes
    references: tuple[bytes, ...]


def intra(bench: Bench, name: str, qp: int, merge_step: int) -> list[Record]:
    """With a merge step, quality is that of the reference, which is what a viewer is shown."""
    source = bench.scene.picture(name)
    coded = frames.encode_intra(bench.encoder, source, qp)
    shown = to_reference(coded.picture, merge_step) if merge_step else coded.picture
    return [_measure(bench.scene, name, source, Coded(coded.data, shown, coded.qp), yardstick=True)]


def stand_in(bench: Bench, references: int, qp: int) -> list[Record]:
    size = coded_size(bench.scene.layout.width, bench.scene.layout.height)
    return [
        Record({"units": [unit.hex() for unit in frames.make_stand_in(bench.encoder, references, *size, qp)]})
    ]


def landmark(bench: Bench, unit: str, qp: int, wanted: Sequence[str]) -> list[Record]:
    """The inner P-frames of a direct-mode landmark."""
    names = bench.scene.layout.units[unit]
    sources = [bench.scene.picture(name) for name in names]
    coded, _ = frames.encode_chained(bench.encoder, sources, qp, [])
    return [_measure(bench.scene, names[i], sources[i], coded[i]) for i in map(names.index, wanted)]


def chained(
    bench: Bench, orders: Sequence[Order], landmark_qp: int, stream: tuple[bytes, ...]
) -> list[Record]:
    """P-frames that continue a landmark's stream."""
    unit = orders[0].frame.reference
    sources = [bench.scene.picture(name) for name in bench.scene.layout.units[unit]]
    targets = _targets(bench.scene, orders)
    references, coded = frames.encode_chained(bench.encoder, sources, landmark_qp, targets)
    if tuple(reference.data for reference in references) != stream:
        raise EncoderError(
            f"{bench.encoder.name} coded landmark {unit} differently in two runs; "
            "its configuration must be deterministic and must not look ahead"
        )
    return [
        _measure(bench.scene, order.frame.picture, target.picture, result)
        for order, target, result in zip(orders, targets, coded, strict=True)
    ]


def placed(
    bench: Bench, orders: Sequence[Order], scheme: Scheme, references: tuple[bytes, ...]
) -> list[Record]:
    """P-frames against merged references."""
    pictures = [_reference(scheme, data).picture for data in references]
    coded = frames.encode_placed(bench.encoder, pictures, _targets(bench.scene, orders))
    return [Measured(result.data, result.qp).record() for result in coded]


def geometric(
    bench: Bench, orders: Sequence[Order], scheme: Scheme, references: tuple[bytes, ...]
) -> list[Record]:
    """The difference from the reprojected reference, coded as a picture."""
    ((frame, qp, _),) = orders
    source = bench.scene.picture(frame.picture)
    prediction = scheme.predict(frame, _reference(scheme, references[0]).picture)
    window = bench.scene.window() if scheme.mode == "direct" else None
    coded = frames.encode_intra(bench.encoder, difference.subtract(source, prediction, window), qp)
    if scheme.mode == "merged":
        return [Measured(coded.data, coded.qp).record()]
    shown = difference.add(prediction, coded.picture)
    return [_measure(bench.scene, frame.picture, source, Coded(coded.data, shown, coded.qp))]


def merge(scheme: Scheme, intra_data: bytes, result: str, paths: Sequence[Route]) -> list[Record]:
    """The M-frame for these paths, made from the decodes that a player will see, and tried on each."""
    predictions = [
        scheme.decode_predicted(frame, data, [_reference(scheme, reference) for reference in references])
        for frame, data, references in paths
    ]
    data = make_merge_frame(scheme.decode_plain([intra_data]), predictions, scheme.merge_step)
    if any(fingerprint(apply_merge_frame(data, prediction)) != result for prediction in predictions):
        raise EncoderError(f"the M-frame of {paths[0].frame.picture} does not reach its reference")
    return [Measured(data, result=result).record()]


def _targets(scene: Scene, orders: Sequence[Order]) -> list[Target]:
    return [Target(scene.picture(frame.picture), qp, slot) for frame, qp, slot in orders]


def _measure(scene: Scene, name: str, source: Picture, coded: Coded, yardstick: bool = False) -> Record:
    truth = scene.truth(name)
    area = slice(scene.layout.height), slice(scene.layout.width)
    measured = Measured(
        coded.data,
        coded.qp,
        fingerprint(coded.picture),
        psnr(scene.seen(coded.picture), truth),
        psnr(coded.picture.y[area], source.y[area]),
        blank=is_blank(source),
    )
    if yardstick:
        seen = scene.seen(source)
        measured = replace(
            measured, ceiling_psnr=psnr(seen, truth), detail=_detail(seen) / _detail(source.y[area])
        )
    return measured.record()


def _detail(luma: Plane) -> float:
    """The mean step between neighbouring samples, plus a little so that a flat picture has some."""
    steps = np.abs(np.diff(luma[::2].astype(np.int16), axis=1))
    return 0.25 + int(steps.sum()) / max(steps.size, 1)


def _reference(scheme: Scheme, data: bytes) -> Received:
    return Received(_decoded_reference(scheme.codec, scheme.merge_step, data), data)


@lru_cache(maxsize=8)
def _decoded_reference(codec: str, merge_step: int, data: bytes) -> Picture:
    picture = decode_stream([data], codec)[0].picture()
    return to_reference(picture, merge_step) if merge_step else picture


@cache
def _version(encoder: Encoder, expected: str) -> str:
    """`expected` is in the key so that a long-lived worker looks again after an upgrade."""
    return encoder.version()
