"""The size of any frame of a view, estimated from those that were measured."""

from collections.abc import Collection, Mapping

import numpy as np

from navstream.modes.layered.lattice import Lattice
from navstream.modes.measured import Guide, Measured
from navstream.rates.layered import LayeredTable, Offer
from navstream.rates.structure import Frame

QPS_PER_DOUBLING = 7  # of an intra frame's size
# What the fit starts from, and how firmly. A P-frame's odds, its size over what it saves of an intra frame's,
# grow with a power of the gap that it spans, with its steepness, and with references that are no finer.
PRIOR = np.array([1.15, 0.0, 0.3])
FIRMNESS = np.array([0.5, 1.0, 10.0])
USUAL_LOG_ODDS = -2.6  # at a gap of 1


class ViewSizes:
    """`finer` says how many QPs below the guides' each view is coded."""

    def __init__(self, lattice: Lattice, guides: Mapping[str, Guide]) -> None:
        self.lattice, self._guides = lattice, guides
        self._frames = list(lattice.frames)
        self._levels = np.array([lattice.levels[frame.picture] for frame in self._frames])
        self._is_intra = np.array([frame.kind == "I" for frame in self._frames])
        self._features = np.array([self._features_of(frame) for frame in self._frames])

    def table(
        self, measured: Mapping[Frame, Measured], finer: Mapping[int, float], also: Collection[Frame] = ()
    ) -> LayeredTable:
        """`finer` has, for each level, how many QPs finer than plain intra its quality is."""
        intra = np.array([self._intra_bits(frame, finer) for frame in self._frames])
        intercepts, slopes = self._fit(measured, finer)
        odds = np.exp(intercepts[self._levels] + self._features @ slopes)
        bits = 8 * np.maximum(np.round(np.where(self._is_intra, intra, intra * odds / (1 + odds)) / 8), 1)
        offers = {
            f: Offer(size, True, self.lattice.frames[f])
            for f, size in zip(self._frames, bits.tolist(), strict=True)
        }
        offers |= {f: Offer(m.bits, False, self.lattice.frames.get(f, ())) for f, m in measured.items()}
        return LayeredTable(self.lattice.grid.units, offers)

    def _fit(
        self, measured: Mapping[Frame, Measured], finer: Mapping[int, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        """An intercept for each level, and the slopes that all share."""
        count = self._levels.max() + 1
        frames = [frame for frame in measured if frame.kind == "P" and not self._guides[frame.picture].blank]
        shares = np.array([measured[frame].bits / self._intra_bits(frame, finer) for frame in frames]).clip(
            1e-4, 0.95
        )
        terms = np.array(
            [[*np.eye(count)[self.lattice.levels[f.picture]], *self._features_of(f)] for f in frames]
        ).reshape(-1, count + 3)
        prior, firmness = np.r_[[USUAL_LOG_ODDS] * count, PRIOR], np.r_[[1e-3] * count, FIRMNESS]
        log_odds = np.log(shares / (1 - shares))
        fitted = prior + np.linalg.solve(
            terms.T @ terms + np.diag(firmness), terms.T @ (log_odds - terms @ prior)
        )
        return fitted[:count], fitted[count:].clip([0.3, -2, 0], [2, 2, 1])

    def _features_of(self, frame: Frame) -> tuple[float, float, float]:
        if frame.kind == "I":
            return 0.0, 0.0, 0.0
        return (
            np.log(self.lattice.gap(frame)),
            self.lattice.steepness(frame) - 0.5,
            self.lattice.coarseness(frame),
        )

    def _intra_bits(self, frame: Frame, finer: Mapping[int, float]) -> float:
        """Of an intra frame of the same quality."""
        return self._guides[frame.picture].bits * 2 ** (
            finer.get(self.lattice.levels[frame.picture], 0) / QPS_PER_DOUBLING
        )
