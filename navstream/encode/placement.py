"""The frames of a graph, from any encoder: each P-frame has references of its own."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import av

from navstream.codec.annex_b import md5_of
from navstream.codec.interface import Preamble
from navstream.encode import x265_library
from navstream.encode.frames import Target, encode_intra, encode_placed, for_runs, make_stand_in
from navstream.encode.interface import Coded, Encoder, FrameEncoder, Prediction, RunEncoder
from navstream.encode.watchdog import watchdog
from navstream.encode.x265 import X265
from navstream.errors import EncoderError
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat


@dataclass(frozen=True)
class Placement:
    """How one store's P-frames are given their references. They share preambles, whatever their own QPs."""

    size: tuple[int, int]
    qp: int  # about that of the finest P-frames
    is_exact: bool  # the encoder itself is given the references, and not near copies of them
    format: PixelFormat = USUAL_FORMAT

    @classmethod
    def of(
        cls, encoder: Encoder, size: tuple[int, int], qp: int, format: PixelFormat = USUAL_FORMAT
    ) -> "Placement":
        is_exact = why_copies(encoder, format) is None
        return cls(size, 0 if is_exact else qp, is_exact, format)

    def preamble(self, encoder: Encoder, references: int) -> Preamble:
        if self.is_exact:
            return _exact_stand_in(for_runs(encoder), self.size, references)
        return make_stand_in(for_runs(encoder), references, *self.size, self.qp, self.format)

    def encode(self, encoder: Encoder, predictions: Sequence[Prediction]) -> list[Coded]:
        """I-frames, or else P-frames. If the encoder is not `is_checked`, the caller must decode them."""
        if (most := max(len(each.references) for each in predictions)) > encoder.most_references:
            raise EncoderError(f"{encoder.name} takes {encoder.most_references} references, not {most}")
        if isinstance(encoder, FrameEncoder):
            return encoder.encode_frames(predictions)
        if not most:
            return [encode_intra(encoder, each.target, each.qp) for each in predictions]
        if self.is_exact:
            return self._encode_exactly(for_runs(encoder), predictions)
        return [
            encode_placed(for_runs(encoder), each.references, [Target(each.target, each.qp)], self.qp)[0]
            for each in predictions
        ]

    def _encode_exactly(self, encoder: RunEncoder, predictions: Sequence[Prediction]) -> list[Coded]:
        """One run codes the frames that have the same number of references."""
        runs, coded = defaultdict(list), {}
        for number, prediction in enumerate(predictions):
            runs[len(prediction.references)].append(number)
        for count, numbers in runs.items():
            run, preamble = [predictions[number] for number in numbers], self.preamble(encoder, count)
            with watchdog(encoder.name, encoder.time_limit(len(run) * math.prod(self.size))):
                frames = x265_library.predict(run, *_options(encoder))
            for number, prediction, frame in zip(numbers, run, frames, strict=True):
                (unit,) = encoder.codec.split_access_units(frame)
                decoded = encoder.codec.decode_placed(preamble, prediction.references, unit.data)
                if md5_of(decoded) != unit.md5:
                    raise EncoderError(
                        "the decoder does not reproduce x265's own reconstruction of a P-frame"
                    )
                coded[number] = Coded(unit.data, decoded.as_format(self.format), prediction.qp)
        return [coded[number] for number in range(len(predictions))]


def why_copies(encoder: Encoder, format: PixelFormat = USUAL_FORMAT) -> str | None:
    """If layered mode has to give this encoder near copies of its references: the cause and the remedy."""
    effect = "layered light fields are predicted from near copies, which is slower and takes more bits"
    if isinstance(encoder, FrameEncoder):
        return None
    if not isinstance(encoder, X265):
        return f"{encoder.name} cannot be given references, so {effect}; --encoder x265 needs no copies"
    if format != USUAL_FORMAT:
        return (
            f"x265 can be given references only in {USUAL_FORMAT.name} of limited range, so {effect}; "
            "--encoder aom needs no copies"
        )
    if x265_library.load_library() is None:
        return (
            f"av {av.__version__} has another build of x265 than navstream knows, so {effect}; "
            f"install the wheel of av {x265_library.AV_VERSION} from PyPI"
        )
    return None


@lru_cache(maxsize=8)
def _exact_stand_in(encoder: RunEncoder, size: tuple[int, int], references: int) -> tuple[bytes, ...]:
    stream = x265_library.stand_in_stream(size, references, *_options(encoder))
    return tuple(unit.data for unit in encoder.codec.split_access_units(b"".join(stream)))


def _options(encoder: Encoder) -> tuple[str, str]:
    if not isinstance(encoder, X265) or x265_library.load_library() is None:
        raise EncoderError("a worker has another build of x265; install the same everywhere")
    return encoder.library_options()
