"""I- and P-frames from any encoder, each checked against the encoder's own reconstruction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from navstream.codec.annex_b import AccessUnit, md5_of
from navstream.codec.interface import FrameGraph
from navstream.encode.interface import Coded, Encoder, FrameEncoder, Prediction, Run, RunEncoder
from navstream.errors import EncoderError
from navstream.media.picture import Picture
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.wording import counted


class MismatchError(EncoderError):
    """A frame decodes, but not to the picture that its encoder has."""


@dataclass(frozen=True)
class Target:
    picture: Picture
    qp: int
    slot: int = 0  # its place in the run, which is part of its bytes


def encode_intra(encoder: Encoder, picture: Picture, qp: int) -> Coded:
    if not isinstance(encoder, FrameEncoder):
        return encode_low_delay(for_runs(encoder), [picture], qp)[0]
    coded = encoder.encode_picture(picture, qp)
    check_decode(encoder, encoder.codec.decode_intra(coded.data, picture.format), coded)
    return coded


def for_runs(encoder: Encoder) -> RunEncoder:
    assert isinstance(encoder, RunEncoder)
    return encoder


def check_decode(encoder: Encoder, decoded: Picture, coded: Coded) -> None:
    if not all(map(np.array_equal, decoded.planes, coded.picture.planes)):
        raise MismatchError(f"the decoder does not reproduce {encoder.name}'s own reconstruction")


def check_count(encoder: Encoder, written: int, given: int) -> None:
    if written != given:
        raise EncoderError(f"{encoder.name} wrote {counted(written, 'whole picture')} of {given}")


def check_frames(encoder: FrameEncoder, frames: Sequence[Coded], references: Sequence[Sequence[int]]) -> None:
    """Decode a few frames as a real stream. `references` has the numbers of each one's references."""
    predicting = {number for numbers in references for number in numbers}
    graph = FrameGraph[int](
        lambda number: frames[number].data, references.__getitem__, predicting.__contains__, lambda _: ()
    )
    decoder = encoder.codec.graph_decoder(graph, frames[0].picture.format)
    for number, coded in enumerate(frames):
        check_decode(encoder, decoder.decode(number, ()), coded)


def encode_low_delay(encoder: RunEncoder, pictures: Sequence[Picture], qp: int) -> list[Coded]:
    """An I-frame, then P-frames that each predict from up to four pictures before them."""
    return [part.coded for part in _encode(encoder, Run(tuple(pictures), qp))]


def encode_chained(
    encoder: RunEncoder, references: Sequence[Picture], reference_qp: int, targets: Sequence[Target]
) -> tuple[list[Coded], list[Coded]]:
    """Frames for the references and for the targets. The first, then any one target, is a standard stream."""
    parts = _encode(encoder, _fill_slots(encoder, references, reference_qp, targets), targets)
    coded = [part.coded for part in parts]
    return coded[: len(references)], coded[len(references) :]


def encode_placed(
    encoder: RunEncoder, references: Sequence[Picture], targets: Sequence[Target], qp: int | None = None
) -> list[Coded]:
    """P-frames that decode against exactly `references`, which the encoder did not make.

    The encoder sees a nearly lossless copy of them, so the result is that of our own decode.
    `qp` is the one to give `make_stand_in`, if not the finest target's.
    """
    qp = min(target.qp for target in targets) if qp is None else qp
    run = replace(_fill_slots(encoder, references, _copy_qp(qp), targets), placed=True)
    parts = _encode(encoder, run, targets)
    count = len(references)
    stand_in = make_stand_in(
        encoder, count, references[0].width, references[0].height, qp, references[0].format
    )
    wanted = parts[count:]
    prefix = _needed_prefix(encoder, stand_in, parts[:count], wanted[0])
    results = []
    for part in wanted:
        data = prefix + part.unit.data
        decoded = encoder.codec.decode_placed(stand_in, references, data)
        results.append(Coded(data, decoded.as_format(part.format), part.qp))
    return results


def encode_fan(
    encoder: Encoder, references: Sequence[Picture], qp: int, targets: Sequence[Target], effort: int
) -> list[Coded]:
    """Frames for the references, each predicted from those before it, and for any number of targets.

    Each target is predicted from all the references. `effort` is the references', as in `Prediction`.
    """
    if isinstance(encoder, FrameEncoder):
        frames: list[Coded] = []
        for picture in references:
            frames.append(encoder.encode_frame(Prediction([f.picture for f in frames], picture, qp, effort)))
        if targets:
            decoded = [frame.picture for frame in frames]
            frames += encoder.encode_frames([Prediction(decoded, each.picture, each.qp) for each in targets])
        check_frames(encoder, frames, [range(min(place, len(references))) for place in range(len(frames))])
        return frames
    encoder = for_runs(encoder)
    if not targets:
        return encode_low_delay(encoder, references, qp)
    slots, coded = encoder.slots(len(references)), []
    for first in range(0, len(targets), slots):
        batch = [replace(target, slot=slot) for slot, target in enumerate(targets[first : first + slots])]
        frames, predicted = encode_chained(encoder, references, qp, batch)
        coded += predicted
    return frames + coded


@lru_cache(maxsize=8)
def make_stand_in(
    encoder: RunEncoder, references: int, width: int, height: int, qp: int, format: PixelFormat = USUAL_FORMAT
) -> tuple[bytes, ...]:
    """The flat stream whose pictures `decode_placed` overwrites, for P-frames at this QP."""
    flat = [Picture.flat(width, height, format=format)] * references
    run = replace(_fill_slots(encoder, flat, _copy_qp(qp), []), placed=True)
    # The parameter sets come from a run of one picture, which announces no reordering. Otherwise the
    # decoder would hold back the last reference, and we could not reach its buffer.
    first = _encode(encoder, Run((flat[0],), run.reference_qp, placed=True))
    rest = _encode(encoder, run)[1:] if references > 1 else []
    return tuple(part.unit.data for part in first + rest)


def _copy_qp(target_qp: int) -> int:
    """The QP for a nearly lossless copy of a reference.

    A quantiser step an eighth of the target's leaves 2% of its error, and is much quicker than QP 0.
    """
    return max(target_qp - 18, 0)


@dataclass(frozen=True)
class _Part:
    unit: AccessUnit
    decoded: Picture  # at the stream's own depth
    qp: int
    format: PixelFormat  # of the source

    @property
    def coded(self) -> Coded:
        return Coded(self.unit.data, self.decoded.as_format(self.format), self.qp)


def _fill_slots(
    encoder: RunEncoder, references: Sequence[Picture], reference_qp: int, targets: Sequence[Target]
) -> Run:
    """A run of fixed length, so that a frame's bytes do not depend on what is coded beside it."""
    filler = Target(references[-1], 51)  # all skipped blocks, so nearly free
    by_slot = {target.slot: target for target in targets}
    slots = [by_slot.pop(slot, filler) for slot in range(encoder.slots(len(references)))]
    if by_slot or len({target.slot for target in targets}) < len(targets):
        raise ValueError(f"each target needs its own slot, below {len(slots)}")
    return Run(tuple(references), reference_qp, tuple(t.picture for t in slots), tuple(t.qp for t in slots))


def _encode(encoder: RunEncoder, run: Run, targets: Sequence[Target] = ()) -> list[_Part]:
    """Encode a run, and return the references and then the targets. The frames that fill it are dropped."""
    stream = encoder.encode(run)
    units = encoder.codec.split_access_units(stream)
    check_count(encoder, len(units), len(run.pictures))
    qps = run.qps if encoder.keeps_qp else _stated_qps(encoder, run, stream)
    count = len(run.references)
    wanted = [*range(count), *(count + target.slot for target in targets)]
    kept = sorted(wanted)
    decoded = dict(zip(kept, encoder.codec.decode_stream([units[n].data for n in kept]), strict=True))
    if any(md5_of(decoded[n]) != units[n].md5 for n in kept):
        raise EncoderError(f"the decoder does not reproduce {encoder.name}'s own reconstruction")
    return [_Part(units[n], decoded[n], qps[n], run.pictures[0].format) for n in wanted]


def _stated_qps(encoder: RunEncoder, run: Run, stream: bytes) -> tuple[int, ...]:
    count = len(run.pictures)
    headers = encoder.codec.picture_headers(stream, encoder.time_limit(run.pixels))
    if len(headers) != count:
        found = counted(len(headers), "picture")
        raise EncoderError(f"FFmpeg finds {found} in {encoder.name}'s stream of {count}")
    if encoder.config and [header.order % 16 for header in headers] != [n % 16 for n in range(count)]:
        raise EncoderError(f"{encoder.config}: it reorders pictures; use a low-delay configuration")
    return tuple(header.qp for header in headers)


def _needed_prefix(
    encoder: RunEncoder, stand_in: tuple[bytes, ...], references: Sequence[_Part], target: _Part
) -> bytes:
    """Check placement: given the encoder's own references, it must give the encoder's own result.

    A VVC picture may also rely on filters that were sent with its references. Those are returned, if so.
    """
    placed = [part.decoded for part in references]
    failure = None
    for prefix in dict.fromkeys([b"", b"".join(part.unit.adaptation_sets for part in references)]):
        try:
            decoded = encoder.codec.decode_placed(stand_in, placed, prefix + target.unit.data)
            if md5_of(decoded) == target.unit.md5:
                return prefix
        except EncoderError as error:
            failure = error
    raise EncoderError(
        f"av does not reproduce {encoder.name}'s reconstruction of a P-frame"
        f"{f' ({failure})' if failure else ''}; use --mode direct, or another configuration"
    )
