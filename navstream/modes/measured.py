"""A frame that was really encoded, with what its real decode showed, and figures over many of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple, TypeVar

from navstream.jobs.cache import Record
from navstream.media.quality import MAX_PSNR
from navstream.rates.structure import Frame

Item = TypeVar("Item")
Scored = TypeVar("Scored", "Measured", "RdPoint")


class RdPoint(NamedTuple):
    """The rate and distortion of some frame of a picture, measured or estimated."""

    bits: float
    psnrs: tuple[float, float, float]  # of Y, U and V
    blank: bool = False
    window_psnr: float = 0.0  # these three are as in `Measured`
    ceiling_psnr: float = MAX_PSNR
    detail: float = 1.0

    @property
    def psnr(self) -> float:
        return self.psnrs[0]


@dataclass(frozen=True)
class Measured:
    data: bytes
    qp: int | None = None  # as its header states; an M-frame has none
    result: str | None = None  # `fingerprint` of the picture shown; a P-frame that awaits a merge has none
    psnr: float = 0.0  # luma, of what a viewer sees
    picture_psnr: float = 0.0  # luma, of the whole coded picture; the same for a light field
    ceiling_psnr: float = MAX_PSNR  # `window_psnr` with no coding at all: resampling limits a panorama's
    detail: float = 1.0  # of what a viewer sees, over that of the whole picture: low for a view of the sky
    blank: bool = False  # the source is black, so it counts in no fit and no quality figure
    psnr_u: float = 0.0  # these four are as in `Score`
    psnr_v: float = 0.0
    window_psnr: float = 0.0
    gazes: Sequence[float] = ()

    @property
    def psnrs(self) -> tuple[float, float, float]:
        return self.psnr, self.psnr_u, self.psnr_v

    @property
    def bits(self) -> int:
        return 8 * len(self.data)

    @property
    def guide(self) -> RdPoint:
        return RdPoint(self.bits, self.psnrs, self.blank, self.window_psnr, self.ceiling_psnr, self.detail)

    def record(self) -> Record:
        facts = asdict(self)
        return Record(facts, facts.pop("data"))

    @classmethod
    def of(cls, record: Record) -> Measured:
        return cls(record.data, **record.facts)


def counted_frames(frames: Mapping[Item, Scored]) -> dict[Item, Scored]:
    """Those that count in a quality figure: all but the black pictures, unless there are no others."""
    return {name: frame for name, frame in frames.items() if not frame.blank} or dict(frames)


def mean_psnr(frames: Iterable[Scored]) -> float:
    values = [frame.psnr for frame in counted_frames(dict(enumerate(frames))).values()]
    return sum(values) / len(values)


def worst_frames(frames: Mapping[Frame, Measured], pictures: Iterable[str]) -> dict[str, Frame]:
    """For each picture, the I- or P-frame that gives the lowest PSNR. A P-frame may need its M-frame."""
    ranked = sorted((f for f in frames if f.kind != "M"), key=lambda f: (-as_shown(frames, f).psnr, f))
    worst = {frame.picture: frame for frame in ranked}
    return {picture: worst[picture] for picture in pictures if picture in worst}


def as_shown(frames: Mapping[Frame, Measured], frame: Frame) -> Measured:
    """A frame as a viewer sees it. A P-frame that is merged has the quality that its M-frame gives."""
    return frames[frame if frames[frame].result else Frame("M", frame.picture)]


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """Some of the items, evenly apart and away from the ends."""
    count = min(count, len(items))
    return [items[(2 * index + 1) * len(items) // (2 * count)] for index in range(count)]
