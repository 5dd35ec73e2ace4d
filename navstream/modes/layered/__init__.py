"""Layered mode: each picture or tile is coded once, for a client that keeps what it has fetched."""

from __future__ import annotations

from typing import TYPE_CHECKING

from navstream.errors import InputError
from navstream.modes.mode import Mode
from navstream.optimize.settings import LAYERED_STRATEGIES

if TYPE_CHECKING:
    from navstream.modes.planner import Job, Planner
    from navstream.modes.settings import CodingSettings

DEFAULT_QP = 28
NEARLY_ALL = 0.8


class Layered(Mode):
    name = "layered"
    summary = "the fewest bytes, for a client that keeps what it has fetched"
    takes_any_encoder = True
    strategies = LAYERED_STRATEGIES
    curves_note = "A frame's size is taken to stay the same whichever others are stored."

    def advice(self, fetched_share: float, kind: str) -> str:
        if kind == "panorama":
            return "navstream makes its tiles larger to save requests, unless `--request-bytes` is 0."
        if fetched_share >= NEARLY_ALL:
            return "A visit fetches nearly all of the store, so navstream gives only a quicker first picture."
        return "A visit fetches only part of the store, but the rival codes this scene in far fewer bytes."

    def check_settings(self, settings: CodingSettings) -> None:
        for flag, is_given in (
            ("--buffer fixed", settings.buffer == "fixed"),
            ("--accounting paper", settings.accounting == "paper"),
            ("--prediction codec", settings.prediction == "codec"),
            ("--landmark-qp", settings.landmark_qp is not None),
            ("--frame-qps", settings.frame_qps is not None),
            ("--merge-growth", settings.merge_growth is not None),
        ):
            if is_given:
                raise InputError(f"{flag} does not apply to --mode layered; leave it out")

    def planner(self, job: Job) -> Planner:
        from navstream.modes.layered.panorama import TilePlanner
        from navstream.modes.layered.views import ViewPlanner

        return TilePlanner(job) if job.context.scene.layout.is_panorama else ViewPlanner(job)
