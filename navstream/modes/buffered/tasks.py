"""What workers do. Each function's result depends on its arguments and the scene's pictures alone."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from navstream.codec.interface import Codec, FrameGraph
from navstream.encode import frames
from navstream.encode.frames import Target, for_runs
from navstream.encode.interface import Coded
from navstream.errors import EncoderError
from navstream.jobs.cache import Record
from navstream.media.picture import Picture
from navstream.media.pixel_format import PixelFormat
from navstream.modes.context import EncodeContext, measure
from navstream.modes.measured import Measured
from navstream.playback.graph import Scheme
from navstream.playback.operations import (
    OPERATIONS,
    Received,
    Step,
    add_difference,
    as_reference,
    decode_plain,
    difference_picture,
    fingerprint,
)
from navstream.rates.structure import Frame
from navstream.scene.scene import Scene


class FrameRequest(NamedTuple):
    """One attempt at a P-frame."""

    frame: Frame
    qp: int
    slot: int


class MergeInput(NamedTuple):
    """A P-frame with the I-frames of its references."""

    frame: Frame
    data: bytes
    references: tuple[bytes, ...]


def landmark(context: EncodeContext, unit: str, qp: int, wanted: Sequence[str]) -> list[Record]:
    """The inner P-frames of a direct-mode landmark."""
    names = context.scene.layout.units[unit]
    sources = [context.scene.picture(name) for name in names]
    coded, _ = frames.encode_chained(for_runs(context.encoder), sources, qp, [])
    return [measure(context.scene, names[i], sources[i], coded[i]) for i in map(names.index, wanted)]


def chained(
    context: EncodeContext, requests: Sequence[FrameRequest], landmark_qp: int, stream: tuple[bytes, ...]
) -> list[Record]:
    """P-frames that continue a landmark's stream."""
    unit = requests[0].frame.reference
    sources = [context.scene.picture(name) for name in context.scene.layout.units[unit]]
    targets = _targets(context.scene, requests)
    references, coded = frames.encode_chained(for_runs(context.encoder), sources, landmark_qp, targets)
    if tuple(reference.data for reference in references) != stream:
        raise EncoderError(
            f"{context.encoder.name} coded landmark {unit} differently in two runs; "
            "its configuration must be deterministic and must not look ahead"
        )
    return [
        measure(context.scene, request.frame.picture, target.picture, result)
        for request, target, result in zip(requests, targets, coded, strict=True)
    ]


def placed(
    context: EncodeContext, requests: Sequence[FrameRequest], scheme: Scheme, references: tuple[bytes, ...]
) -> list[Record]:
    """P-frames against merged references."""
    pictures = [_reference(scheme, data).picture for data in references]
    coded = frames.encode_placed(for_runs(context.encoder), pictures, _targets(context.scene, requests))
    return [Measured(result.data, result.qp).record() for result in coded]


def geometric(
    context: EncodeContext, requests: Sequence[FrameRequest], scheme: Scheme, references: tuple[bytes, ...]
) -> list[Record]:
    """The difference from the reprojected reference, coded as a picture."""
    ((frame, qp, _),) = requests
    source = context.scene.picture(frame.picture)
    prediction = scheme.layout.reproject(
        _reference(scheme, references[0]).picture, frame.reference, frame.picture
    )
    window = None if scheme.merge_step else context.scene.window()
    coded = frames.encode_intra(context.encoder, difference_picture(source, prediction, window), qp)
    if scheme.merge_step:
        return [Measured(coded.data, coded.qp).record()]
    shown = add_difference(prediction, coded.picture)
    return [measure(context.scene, frame.picture, source, Coded(coded.data, shown, coded.qp))]


def merge(
    scheme: Scheme, operation: str, intra_data: bytes, result: str, paths: Sequence[MergeInput]
) -> list[Record]:
    """The M-frame for these paths, made from the decodes that a player will see, and tried on each."""
    from navstream.merge_frame import apply_merge_frame, make_merge_frame

    predictions = [_before_merging(scheme, operation, path) for path in paths]
    data = make_merge_frame(
        decode_plain(scheme, paths[0].frame.picture, [intra_data]), predictions, scheme.merge_step
    )
    if any(fingerprint(apply_merge_frame(data, prediction)) != result for prediction in predictions):
        raise EncoderError(f"the M-frame of {paths[0].frame.picture} does not reach its reference")
    return [Measured(data, result=result).record()]


def _before_merging(scheme: Scheme, operation: str, path: MergeInput) -> Picture:
    alone = FrameGraph[Frame](
        read=lambda _: path.data,
        references_of=lambda _: (),  # they are handed over
        predicts=lambda _: False,
        preamble=scheme.preambles.__getitem__,
    )
    references = [_reference(scheme, data) for data in path.references]
    decoder = scheme.codec.graph_decoder(alone, scheme.format)
    return OPERATIONS[operation](Step(scheme, path.frame, path.data, references, decoder))


def _targets(scene: Scene, requests: Sequence[FrameRequest]) -> list[Target]:
    return [Target(scene.picture(frame.picture), qp, slot) for frame, qp, slot in requests]


def _reference(scheme: Scheme, data: bytes) -> Received:
    return Received(_decoded_reference(scheme.codec, scheme.format, scheme.merge_step, data), data)


@lru_cache(maxsize=8)
def _decoded_reference(codec: Codec, format: PixelFormat, merge_step: int, data: bytes) -> Picture:
    return as_reference(codec.decode_intra(data, format), merge_step)
