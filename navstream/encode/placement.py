"""P-frames whose references differ from frame to frame, and are placed into the decoder."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import av

from navstream.codec.interface import Preamble
from navstream.encode import x265_library
from navstream.encode.frames import Target, encode_placed, for_runs, make_stand_in
from navstream.encode.interface import Coded, Encoder, FrameEncoder, Prediction, RunEncoder
from navstream.encode.watchdog import watchdog
from navstream.encode.x265 import X265
from navstream.errors import EncoderError


@dataclass(frozen=True)
class Placement:
    """How one store's P-frames are made. They share their preambles, whatever their own QPs."""

    size: tuple[int, int]
    qp: int  # about that of the finest P-frames
    is_exact: bool  # the encoder itself is given the references, and not near copies of them

    @classmethod
    def of(cls, encoder: Encoder, size: tuple[int, int], qp: int) -> "Placement":
        is_exact = why_copies(encoder) is None
        return cls(size, 0 if is_exact else qp, is_exact)

    def preamble(self, encoder: Encoder, references: int) -> Preamble:
        if self.is_exact:
            return _exact_stand_in(for_runs(encoder), self.size, references)
        return make_stand_in(for_runs(encoder), references, *self.size, self.qp)

    def encode(self, encoder: Encoder, predictions: Sequence[Prediction]) -> list[Coded]:
        """Each frame's bytes are the same whichever others are coded with it."""
        encoder = for_runs(encoder)
        if not self.is_exact:
            return [
                encode_placed(encoder, p.references, [Target(p.target, p.qp)], self.qp)[0]
                for p in predictions
            ]
        runs, coded = defaultdict(list), {}
        for number, prediction in enumerate(predictions):
            runs[len(prediction.references)].append(number)
        for count, numbers in runs.items():
            run = [predictions[number] for number in numbers]
            with watchdog(encoder.name, encoder.time_limit(len(run) * math.prod(self.size))):
                frames = x265_library.predict(run, *_options(encoder))
            for number, (references, _, qp, _), frame in zip(numbers, run, frames, strict=True):
                (unit,) = encoder.codec.split_access_units(frame)
                decoded = encoder.codec.decode_placed(self.preamble(encoder, count), references, unit.data)
                if decoded.md5() != unit.md5:
                    raise EncoderError(
                        "the decoder does not reproduce x265's own reconstruction of a P-frame"
                    )
                coded[number] = Coded(unit.data, decoded.picture(), qp)
        return [coded[number] for number in range(len(predictions))]


def why_copies(encoder: Encoder) -> str | None:
    """If layered mode has to give this encoder near copies of its references: the cause and the remedy."""
    effect = "layered light fields are predicted from near copies, which is slower and takes more bits"
    if isinstance(encoder, FrameEncoder):
        return None
    if not isinstance(encoder, X265):
        return f"{encoder.name} cannot be given references, so {effect}; --encoder x265 needs no copies"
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
