"""What the pipeline and the commands ask of a mode."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from navstream.modes.planner import Job, Planner
    from navstream.modes.settings import CodingSettings


class Mode(ABC):
    """One way to code a scene. Its methods import on demand, so that --help loads no encoder."""

    name: ClassVar[str]
    summary: ClassVar[str]  # for --help
    takes_any_encoder: ClassVar[bool] = False
    takes_any_format: ClassVar[bool] = True
    strategies: ClassVar[Sequence[str]]
    # Sentences for the report: how to read its curves, and how it counts quality.
    curves_note: ClassVar[str] = ""
    quality_note: ClassVar[str] = "Every path gives the same picture. Black pictures do not count."

    @abstractmethod
    def advice(self, fetched_share: float, kind: str) -> str:
        """What to say if a baseline wins. A visit fetches this share of a store of this kind of scene."""

    @abstractmethod
    def check_settings(self, settings: CodingSettings) -> None:
        """Refuse settings that make no sense in this mode."""

    @abstractmethod
    def planner(self, job: Job) -> Planner:
        """What measures, chooses and codes a scene's frames."""
