"""Merged mode, the paper's: an M-frame takes every P-frame of a picture to one identical reference."""

from __future__ import annotations

from typing import TYPE_CHECKING

from navstream.errors import InputError
from navstream.modes.buffered import BufferedMode

if TYPE_CHECKING:
    from navstream.modes.planner import Job, Planner
    from navstream.modes.settings import CodingSettings


class Merged(BufferedMode):
    name = "merged"
    takes_any_format = False
    summary = "one identical picture on every path, so any unit can predict"
    curves_note = "An M-frame is taken to grow by three quarters with each further P-frame that it serves."

    def check_settings(self, settings: CodingSettings) -> None:
        if settings.landmark_qp is not None:
            raise InputError(
                "--landmark-qp is for --mode direct; in merged mode every picture is equally fine"
            )

    def planner(self, job: Job) -> Planner:
        from navstream.modes.merged.planner import MergedPlanner

        return MergedPlanner(job)
