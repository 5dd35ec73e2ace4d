"""Direct mode: fine landmarks, and P-frames that are shown and never referenced."""

from __future__ import annotations

from typing import TYPE_CHECKING

from navstream.errors import InputError
from navstream.modes.buffered import BufferedMode

if TYPE_CHECKING:
    from navstream.modes.planner import Job, Planner
    from navstream.modes.settings import CodingSettings


class Direct(BufferedMode):
    name = "direct"
    summary = "only landmarks predict, so there are no M-frames"
    strategies = tuple(name for name in BufferedMode.strategies if name != "fixed-ga")
    curves_note = "Every I-frame is as fine as a landmark, so `all-intra` can exceed plain intra."
    quality_note = (
        "Each picture counts by the worst frame that can deliver it, and black pictures do not count."
    )

    def check_settings(self, settings: CodingSettings) -> None:
        if settings.buffer == "fixed" or settings.strategy == "fixed-ga":
            raise InputError("--mode direct has to hold a landmark, which a fixed buffer cannot do")
        if settings.frame_qps:
            raise InputError("--frame-qps is for --mode merged; direct mode steers each frame's QP")

    def planner(self, job: Job) -> Planner:
        from navstream.modes.direct.planner import DirectPlanner

        return DirectPlanner(job)
