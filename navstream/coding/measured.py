"""A frame that was really encoded, with what its real decode showed."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from navstream.jobs.cache import Record
from navstream.media.picture import Picture


@dataclass(frozen=True)
class Measured:
    data: bytes
    qp: int | None = None  # as its header states; an M-frame has none
    result: str | None = None  # `fingerprint` of the picture shown; a P-frame that awaits a merge has none
    psnr: float = 0.0  # luma, of what a viewer sees
    picture_psnr: float = 0.0  # luma, of the whole coded picture; the same for a light field
    ceiling_psnr: float = 0.0  # `psnr` with no coding at all: resampling limits a panorama's
    detail: float = 1.0  # of what a viewer sees, over that of the whole picture: low for a view of the sky
    blank: bool = False  # the source is black, so it counts in no fit and no quality figure

    @property
    def bits(self) -> int:
        return 8 * len(self.data)

    def record(self) -> Record:
        facts = asdict(self)
        return Record(facts, facts.pop("data"))

    @classmethod
    def of(cls, record: Record) -> Measured:
        return cls(record.data, **record.facts)


def fingerprint(picture: Picture) -> str:
    return picture.digest()[:16]
