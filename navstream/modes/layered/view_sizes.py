"""The size of any frame of a view, estimated from those that were measured."""

from collections.abc import Container, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple, Protocol

import numpy as np

from navstream.modes.difficulty import Values
from navstream.modes.fitting import ridge_fit
from navstream.modes.measured import Measured, RdPoint
from navstream.rates.layered import Candidate, LayeredTable, references_of
from navstream.rates.structure import Frame
from navstream.scene.layout import Layout

QPS_PER_DOUBLING = 7  # of an intra frame's size
EMPTY_BITS = 400  # about what a P-frame takes that only copies


class Slope(NamedTuple):
    """Of one term in the logarithm of a P-frame's odds: its size over what it saves of an intra frame's."""

    prior: float
    firmness: float  # the evidence that it takes to move it
    lowest: float = -np.inf  # beyond these, it is noise
    highest: float = np.inf


# Of a frame's QP, its references' QP, and whether it is denoised.
CODING_SLOPES = Slope(-0.22, 150.0, -0.7, 0), Slope(0.15, 300.0, 0.03, 0.5), Slope(-0.5, 0.1, -2, 0)


class Candidates(Protocol):
    @property
    def layout(self) -> Layout: ...

    @property
    def frames(self) -> Mapping[Frame, tuple[str, ...]]:
        """Each candidate frame, with the regular structures that it belongs to."""

    @property
    def slopes(self) -> Sequence[Slope]: ...

    def shape(self, frame: Frame) -> tuple[float, ...]:
        """The terms that follow from a P-frame's references. The first is 1."""


class ViewSizes:
    """Estimates the sizes of candidate frames. `guides` are plain intra frames at `guide_qp`."""

    def __init__(self, candidates: Candidates, guides: Mapping[str, RdPoint], guide_qp: int) -> None:
        self.candidates, self._guides, self._guide_qp = candidates, guides, guide_qp
        self._slopes = [*candidates.slopes, *CODING_SLOPES]
        self._shapes: dict[Frame, tuple[float, ...]] = {}

    def table(
        self,
        qps: Mapping[str, float],
        measured: Mapping[Frame, Measured],
        planned: Sequence[Frame] = (),
        denoised: Container[str] = (),
    ) -> LayeredTable:
        """Every frame on offer, with each view at its QP. `measured` has one frame of a view at most.

        A view's other frames are sized for the quality that its `planned` frame has.
        """
        frames, slopes = list(self.candidates.frames), self._fit(measured, denoised)

        def sizes(some: Sequence[Frame], its_qps: Mapping[str, float]) -> Values:
            odds, intra = (
                np.exp(self._terms(some, its_qps, denoised) @ slopes),
                self._intra_bits(some, its_qps),
            )
            return np.asarray(np.minimum(EMPTY_BITS + intra * odds / (1 + odds), intra))

        if predicted := [frame for frame in planned if frame.kind == "P"]:
            # At a coarse QP, a poor prediction goes uncorrected: it costs quality, and hardly any bits. So a
            # view's frames are taken to differ by as many bits as they would at a QP that corrects it.
            correcting = {name: min(qp, self._guide_qp + 1) for name, qp in qps.items()}
            savings = sizes(predicted, correcting) - sizes(predicted, qps)
            saved = {frame.picture: bits for frame, bits in zip(predicted, savings.tolist(), strict=True)}
            estimates = sizes(frames, correcting) - [saved.get(frame.picture, 0) for frame in frames]
        else:
            estimates = sizes(frames, qps)
        intra = self._intra_bits(frames, qps)
        estimates = np.minimum(np.maximum(estimates, EMPTY_BITS / 2), intra)
        bits = 8 * np.ceil(np.where([frame.kind == "I" for frame in frames], intra, estimates).round(3) / 8)
        offers = {
            f: Candidate(size, True, self.candidates.frames[f])
            for f, size in zip(frames, bits.tolist(), strict=True)
        }
        as_coded = {frame: real for frame, real in measured.items() if real.qp == qps[frame.picture]}
        return self.with_real(LayeredTable(self.candidates.layout.units, offers), as_coded)

    def with_real(self, table: LayeredTable, measured: Mapping[Frame, Measured]) -> LayeredTable:
        real = {f: Candidate(m.bits, False, self.candidates.frames.get(f, ())) for f, m in measured.items()}
        return LayeredTable(table.units, {**table.offers, **real})

    def _fit(self, measured: Mapping[Frame, Measured], denoised: Container[str]) -> Values:
        frames = [frame for frame in measured if frame.kind == "P" and not self._guides[frame.picture].blank]
        prior, firmness, lowest, highest = np.array(self._slopes).T
        if not frames:
            return np.asarray(prior)
        qps = {frame.picture: real.qp or 0 for frame, real in measured.items()}
        bits, terms = np.array([measured[frame].bits for frame in frames]), self._terms(frames, qps, denoised)
        shares = ((bits - EMPTY_BITS) / self._intra_bits(frames, qps)).clip(2e-4, 0.95)
        log_odds, weights = np.log(shares / (1 - shares)), np.sqrt(bits) / np.sqrt(bits).mean()
        fitted = ridge_fit(terms, log_odds, prior, firmness, weights).clip(lowest, highest)
        # The constant is fitted again, in case a slope had to be held.
        fitted[0] += np.average(log_odds - terms @ fitted, weights=weights)
        return fitted

    def _terms(self, frames: Sequence[Frame], qps: Mapping[str, float], denoised: Container[str]) -> Values:
        terms = np.zeros((len(frames), len(self._slopes)))
        for row, frame in zip(terms, frames, strict=True):
            if frame.kind == "P":
                if frame not in self._shapes:
                    self._shapes[frame] = self.candidates.shape(frame)
                theirs = fmean(qps[name] for name in references_of(frame)[-2:])
                both_qps = qps[frame.picture] - self._guide_qp, theirs - self._guide_qp
                row[:] = *self._shapes[frame], *both_qps, frame.picture in denoised
        return terms

    def _intra_bits(self, frames: Sequence[Frame], qps: Mapping[str, float]) -> Values:
        bits, its_qps = np.array([(self._guides[f.picture].bits, qps[f.picture]) for f in frames]).T
        return np.asarray(bits * 2 ** ((self._guide_qp - its_qps) / QPS_PER_DOUBLING))
