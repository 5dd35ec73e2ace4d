"""What the pipeline, the store and the commands ask of a mode."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from navstream.modes.client import Client, Viewers
    from navstream.modes.graph import Graph
    from navstream.modes.planner import Job, Planner
    from navstream.modes.settings import CodingSettings
    from navstream.rates.structure import Frame


class Mode(ABC):
    """One way to code a scene. Its methods import on demand, so that a player never loads an encoder."""

    name: ClassVar[str]
    summary: ClassVar[str]  # for --help
    format_version: ClassVar[int]  # of its manifest: 2 states the graph, and suits any new mode
    strategies: ClassVar[Sequence[str]]
    has_merge_frames: ClassVar[bool] = False
    # Sentences for the report: how to read its curves, how it counts quality, and advice if a baseline wins.
    curves_note: ClassVar[str] = ""
    quality_note: ClassVar[str] = "Every path gives the same picture. Black pictures do not count."
    advice: ClassVar[str] = ""

    def has_standard_streams(self, graph: Graph) -> bool:
        """Whether a P-frame continues its references' stream, which a stock decoder can then play."""
        return False

    @abstractmethod
    def check_settings(self, settings: CodingSettings) -> None:
        """Refuse settings that make no sense in this mode."""

    @abstractmethod
    def planner(self, job: Job) -> Planner:
        """What measures, chooses and codes a scene's frames."""

    @abstractmethod
    def client(self, graph: Graph, bits: Mapping[Frame, int], viewers: Viewers) -> Client:
        """What decides which of a store's frames to fetch, and prices a visit."""
