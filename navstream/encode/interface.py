"""What navstream asks of an encoder: one low-delay run."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from navstream.errors import InputError
from navstream.media.picture import Picture


@dataclass(frozen=True)
class Run:
    """An I-frame and P-frames for the references, then targets that predict from the references alone."""

    references: tuple[Picture, ...]
    reference_qp: int
    targets: tuple[Picture, ...] = ()
    target_qps: tuple[int, ...] = ()
    # The targets will be decoded against other pictures, so they may use nothing of the references
    # but their samples.
    placed: bool = False

    @property
    def pictures(self) -> tuple[Picture, ...]:
        return self.references + self.targets

    @property
    def qps(self) -> tuple[int, ...]:
        return (self.reference_qp,) * len(self.references) + self.target_qps


@dataclass(frozen=True)
class Encoder(ABC):
    """An encoder's settings. It holds no state, so it can travel to a worker."""

    binary: str | None = None
    config: Path | None = None
    timeout_seconds: float | None = None

    name: ClassVar[str]
    codec: ClassVar[str]  # "hevc" or "vvc"
    seconds_per_megapixel: ClassVar[float]  # far above the usual, for telling a hang from slow work
    takes_config: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.config and not self.takes_config:
            raise InputError(f"--encoder-config is for hm and vtm; {self.name} takes no configuration file")

    @abstractmethod
    def version(self) -> str:
        """Names everything about the installation that could change a stream."""

    @abstractmethod
    def encode(self, run: Run) -> bytes:
        """An Annex B stream of the references, then the targets, with an MD5 hash SEI after each.

        The references' bytes must not depend on the targets.
        """

    def slots(self, references: int) -> int:
        """How many targets a run with this many references has."""
        return 1

    def time_limit(self, run: Run) -> float:
        megapixels = sum(picture.y.size for picture in run.pictures) / 1e6
        return self.timeout_seconds or 120 + self.seconds_per_megapixel * megapixels


def vvc_gop_entry(position: int, qp_offset: int = 0) -> str:
    """A B-picture that predicts from the four pictures before it, in both lists."""
    qp_model, chroma_offsets, lambda_factor, deblocking, layer = "0 0", "0 0", "1.0", "0 0 0 0 0 0", 0
    references = "4 4 1 2 3 4"
    return (
        f"B {position} {qp_offset} {qp_model} {chroma_offsets} {lambda_factor} {deblocking} {layer} "
        f"{references} {references}"
    )
