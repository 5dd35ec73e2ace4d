"""P-frames whose references differ from frame to frame, and are placed into the decoder."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from navstream.encode import x265_library
from navstream.encode.bitstream import split_access_units
from navstream.encode.decode import Decoded, decode_placed
from navstream.encode.frames import Coded, Target, encode_placed, make_stand_in
from navstream.encode.interface import Encoder, Run
from navstream.encode.x265 import X265, watchdog
from navstream.encode.x265_library import Prediction
from navstream.errors import EncoderError


@dataclass(frozen=True)
class Placement:
    """How one store's P-frames are made. They share their stand-ins, whatever their own QPs."""

    size: tuple[int, int]
    qp: int  # about that of the finest P-frames
    is_exact: bool  # the encoder itself is given the references, and not near copies of them

    @classmethod
    def of(cls, encoder: Encoder, size: tuple[int, int], qp: int) -> "Placement":
        is_exact = isinstance(encoder, X265) and x265_library.load_library() is not None
        return cls(size, 0 if is_exact else qp, is_exact)

    def stand_in(self, encoder: Encoder, references: int) -> tuple[bytes, ...]:
        if self.is_exact:
            return _exact_stand_in(encoder, self.size, references)
        return make_stand_in(encoder, references, *self.size, self.qp)

    def encode(self, encoder: Encoder, predictions: Sequence[Prediction]) -> list[Coded]:
        """Each frame's bytes are the same whichever others are coded with it."""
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
            with watchdog(encoder.time_limit(Run(tuple(prediction.target for prediction in run), 0))):
                frames = x265_library.predict(run, *_options(encoder))
            for number, (references, _, qp), frame in zip(numbers, run, frames, strict=True):
                (unit,) = split_access_units(frame, encoder.codec)
                placed = list(map(Decoded.of, references))
                decoded = decode_placed(self.stand_in(encoder, count), placed, unit.data, encoder.codec)
                if decoded.md5() != unit.md5:
                    raise EncoderError(
                        "the decoder does not reproduce x265's own reconstruction of a P-frame"
                    )
                coded[number] = Coded(unit.data, decoded.picture(), qp)
        return [coded[number] for number in range(len(predictions))]


@lru_cache(maxsize=8)
def _exact_stand_in(encoder: Encoder, size: tuple[int, int], references: int) -> tuple[bytes, ...]:
    stream = x265_library.stand_in_stream(size, references, *_options(encoder))
    return tuple(unit.data for unit in split_access_units(b"".join(stream), encoder.codec))


def _options(encoder: Encoder) -> tuple[str, str]:
    if not isinstance(encoder, X265) or x265_library.load_library() is None:
        raise EncoderError("a worker has another build of x265; install the same everywhere")
    return encoder.library_options()
