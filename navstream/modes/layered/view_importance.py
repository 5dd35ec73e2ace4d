"""How much each view matters to the others, and the encoder's tuning for those that matter most."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from navstream.rates.layered import references_of, waves
from navstream.rates.structure import Frame
from navstream.scene.layout import AxisLayout

INHERITED = 0.8  # the share of a view's importance that passes to its references
Inherited = Callable[[Frame], float]  # that share, where it differs from frame to frame


class Tier(NamedTuple):
    importance: float  # the least that a view of this tier has
    effort: int
    neighbours: int


TIERS = Tier(12, 3, 12), Tier(6, 2, 12), Tier(3, 2, 4)
PILOT_TIER = Tier(3, 0, 4)  # for frames that are only tried


class Tuning(NamedTuple):
    """The encoder's effort on one view, and its denoising."""

    effort: int = 0  # as in `Prediction`
    # The frame is coded from the view's mean with these. Its own noise is of no use to the views that it
    # predicts, and a fine QP would spend many bits on it.
    neighbours: tuple[str, ...] = ()


def importance_of(frames: Collection[Frame], inherited: Inherited | None = None) -> dict[str, float]:
    """For each view, about how many views share its errors, counting itself."""
    importance = {frame.picture: 1.0 for frame in frames}
    for frame in (frame for wave in reversed(waves(frames)) for frame in wave):
        for name in references_of(frame):
            importance[name] += (
                (inherited(frame) if inherited else INHERITED)
                * importance[frame.picture]
                / len(references_of(frame))
            )
    return importance


def tiers_of(importances: Mapping[str, float]) -> dict[str, Tier]:
    """The views that deserve any tuning."""
    return {
        view: next(tier for tier in TIERS if importance >= tier.importance)
        for view, importance in importances.items()
        if importance >= TIERS[-1].importance
    }


def tunings_of(
    importances: Mapping[str, float],
    layout: AxisLayout,
    averaged: Collection[str],
    is_final: bool,
    effort: int,
) -> dict[str, Tuning]:
    """`averaged` are the views that may be denoised, and that may be used for it. Each view gets `effort`."""
    tunings = dict.fromkeys(importances, Tuning(effort)) if is_final else {}
    for view, tier in tiers_of(importances).items():
        _, its_effort, count = tier if is_final else PILOT_TIER
        others = [other for other in averaged if other != view] if view in averaged else []
        tunings[view] = Tuning(its_effort, tuple(layout.nearest(view, others, count)))
    return tunings
