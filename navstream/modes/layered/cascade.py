"""The planned QP of each view: the more is predicted from it, the finer."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from navstream.modes.layered.view_importance import Inherited, importance_of, tiers_of
from navstream.modes.qp_search import HIGHEST_QP, LOWEST_QP, valid_qp
from navstream.rates.structure import Frame

SATURATION = 0.35  # how quickly more importance stops making a view finer


@dataclass(frozen=True)
class Cascade:
    leaf_qp: int  # of a view that predicts nothing. Beyond the highest QP, only the others get coarser
    depth_qps: int  # how much finer a view is that predicts very many
    denoises: bool = True  # the views that predict many
    db_per_qp: float = 0.35  # of the scene's mean quality
    inherited: Inherited | None = field(default=None, repr=False)
    effort: int = 0  # the least on any view, as in `Prediction`

    def shifted(self, qps: int) -> "Cascade":
        return replace(self, leaf_qp=min(max(self.leaf_qp + qps, LOWEST_QP), HIGHEST_QP + self.depth_qps))

    def importance(self, frames: Collection[Frame]) -> dict[str, float]:
        return importance_of(frames, self.inherited)

    def denoised(self, frames: Collection[Frame]) -> Collection[str]:
        return tiers_of(self.importance(frames)) if self.denoises else ()

    def qps(self, frames: Collection[Frame]) -> dict[Frame, int]:
        importance = self.importance(frames)
        return {
            frame: valid_qp(self.leaf_qp - self.depth_qps * (1 - importance[frame.picture] ** -SATURATION))
            for frame in frames
        }
