"""What the planners of merged and direct mode share."""

from collections.abc import Sequence
from typing import ClassVar

from navstream.modes.mode import Mode
from navstream.optimize.settings import STRATEGIES


class BufferedMode(Mode):
    strategies: ClassVar[Sequence[str]] = STRATEGIES

    def advice(self, fetched_share: float, kind: str) -> str:
        return "Try `--mode layered`, whose client keeps what it has fetched, as the rival's does."
