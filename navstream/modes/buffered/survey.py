"""The rate table of a scene: the frames measured so far, and estimates of the rest."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from navstream.modes.buffered.coder import Coder
from navstream.modes.measured import Measured
from navstream.modes.planner import FitError, warn_of_many_frames
from navstream.optimize.settings import MERGE_GROWTH
from navstream.playback.buffered import landmark_frames
from navstream.progress import progress
from navstream.rates.fit import Values, fit_sizes
from navstream.rates.structure import Frame
from navstream.rates.table import RateTable

TARGET_EFFECT = 0.8  # how much of a picture's departure from the fit carries over to its other references


class Survey:
    def __init__(self, coder: Coder, start: str) -> None:
        self.coder = coder
        self._blank = RateTable.empty(coder.layout.units)
        pictures, units = self._blank.pictures, self._blank.units
        self._start = self._blank.unit_index[start]
        self._features = np.empty((len(pictures), len(units), 3))
        rows = {name: row for row, name in enumerate(coder.layout.positions)}
        self._features[..., :2] = coder.layout.separations()[[rows[picture] for picture in pictures]]
        if not coder.layout.is_even:  # there, each picture is a unit
            self._features[..., 0] = coder.job.likeness.distances
        self._features[..., 2] = [[coder.guides[picture].detail] for picture in pictures]
        self._inner = np.zeros((len(pictures), len(units)), np.bool_)
        for column, members in enumerate(units.values()):
            self._inner[[self._blank.picture_index[picture] for picture in members], column] = True
        self._intra_bits = np.array([float(coder.guides[p].bits) for p in pictures])
        self._usable = np.array([not coder.guides[p].blank for p in pictures])
        self._bits: dict[Frame, int] = {}
        self._merges: dict[Frame, float] = {}  # a P-frame, and the size of the M-frame for it alone
        self._measured_merges: dict[str, tuple[int, frozenset[str]]] = {}  # and whose P-frames it serves
        self._checked: list[tuple[float, float]] = []  # estimates, and the sizes measured afterwards
        if coder.rules.has_merge_frames:
            self._bits = {Frame("I", name): round(frame.bits) for name, frame in coder.guides.items()}

    def measure(self, frames: Collection[Frame], merge: bool = True) -> dict[Frame, Measured]:
        """Encode I- and P-frames, and with `merge` the M-frames that serve exactly these P-frames."""
        coded = self.coder.code(frames)
        self._check_estimates(coded)
        self._bits |= {frame: measured.bits for frame, measured in coded.items()}
        predicted = {frame: measured for frame, measured in coded.items() if frame.kind == "P"}
        merges = self.coder.merge(predicted) if merge else {}
        predictors = _predictors(predicted)
        for frame in predicted if merges else ():
            bits = merges[Frame("M", frame.picture)].bits
            self._measured_merges[frame.picture] = bits, predictors[frame.picture]
            self._merges[frame] = bits / (1 + MERGE_GROWTH * (len(predictors[frame.picture]) - 1))
        return coded | merges

    def measure_all(self) -> None:
        """Encode every pair, a reference at a time to bound memory. Each M-frame serves one P-frame."""
        pictures, units = self._blank.pictures, list(self._blank.units)
        warn_of_many_frames(
            self.coder.job, (len(pictures) - 1) * len(units), "--measure sample encodes a few"
        )
        self.measure([Frame("I", picture) for picture in pictures])
        with progress("references", len(units), "unit") as bar:
            for first in range(0, len(units), 4):
                some = units[first : first + 4]
                self.measure(
                    [Frame("P", p, unit) for unit in some for p in pictures if p != unit], merge=False
                )
                bar.update(len(some))
        order = [units[self._start], *units]
        references = {p: next((unit for unit in order if unit != p), None) for p in pictures}
        self.measure([Frame("P", p, unit) for p, unit in references.items() if unit])

    def fit_error(self) -> FitError:
        return FitError.of(self._checked)

    def table(self, stored: Mapping[Frame, Measured] | None = None) -> RateTable:
        """The rate table so far. If a picture has had several M-frames, it has the one for `stored`."""
        table = self.planning_table()
        stored = stored or {}
        merges = self._measured_merges | {
            picture: (stored[Frame("M", picture)].bits, units)
            for picture, units in _predictors(stored).items()
            if Frame("M", picture) in stored
        }
        for picture, (bits, _) in merges.items():
            table.merge_bits[table.picture_index[picture]] = bits
            table.merge_estimated[table.picture_index[picture]] = False
        served = {picture: units for picture, (_, units) in merges.items()}
        return replace(table, merge_references=served) if self.coder.rules.has_merge_frames else table

    def planning_table(self) -> RateTable:
        """The table for the optimizer, in which each M-frame is sized for one predictor."""
        table = RateTable.empty(self._blank.units)
        table.intra_bits[:] = self._scaled([f for f in self._bits if f.kind == "I"])
        table.predicted_bits[:] = self._estimate_predicted()
        table.intra_estimated[:] = True
        table.predicted_estimated[:] = np.isfinite(table.predicted_bits)
        if self._merges:
            table.merge_bits[:] = self._estimate_merges()
            table.merge_estimated[:] = True
        for frame, bits in self._bits.items():
            if frame.kind == "I":
                row = table.picture_index[frame.picture]
                table.intra_bits[row], table.intra_estimated[row] = bits, False
            else:
                table.predicted_bits[self._place(frame)] = bits
                table.predicted_estimated[self._place(frame)] = False
        return table

    def _place(self, frame: Frame) -> tuple[int, int]:
        return self._blank.picture_index[frame.picture], self._blank.unit_index[frame.reference]

    def _informative(self, frames: Collection[Frame]) -> list[Frame]:
        return [f for f in frames if self._usable[self._blank.picture_index[f.picture]]] or list(frames)

    def _scaled(self, like: Collection[Frame]) -> Values:
        """Estimate a size for each picture: the same share of its intra frame as `like` are of theirs."""
        if not (like := self._informative(like)):
            return np.full_like(self._intra_bits, np.inf)
        share = sum(self._bits[f] for f in like) / sum(self.coder.guides[f.picture].bits for f in like)
        return _whole_bytes(share * self._intra_bits)

    def _estimate_predicted(self) -> Values:
        predicted = [frame for frame in self._bits if frame.kind == "P"]
        inner = self._scaled([frame for frame in predicted if self._inner[self._place(frame)]])
        outer = {
            frame: float(self._bits[frame]) for frame in predicted if not self._inner[self._place(frame)]
        }
        bits = np.where(self._inner, inner[:, None], self._fitted(outer))
        for unit in self._blank.units:
            bits[self._place(Frame("P", unit, unit))] = np.inf  # a unit's first picture is its I-frame
        return bits

    def _estimate_merges(self) -> Values:
        """The size last measured; else the size after a P-frame from the start, the likeliest landmark."""
        bits = self._fitted(self._merges)[:, self._start]
        for frame, size in self._merges.items():
            bits[self._blank.picture_index[frame.picture]] = _whole_bytes(np.array(size))
        return bits

    def _fitted(self, sizes: Mapping[Frame, float]) -> Values:
        """Estimates for every picture and unit, fitted to these measured sizes."""
        if not (frames := self._informative(sizes)):
            return np.full(self._inner.shape, np.inf)
        rows, columns = np.array([self._place(frame) for frame in frames]).T
        shares = np.array([sizes[frame] for frame in frames]) / self._intra_bits[rows]
        fitted = fit_sizes(self._features[rows, columns], shares).shares(self._features)
        departures = np.bincount(rows, np.log(shares / fitted[rows, columns]), len(fitted))
        effects = np.exp(TARGET_EFFECT * departures / np.maximum(np.bincount(rows, minlength=len(fitted)), 1))
        return _whole_bytes(fitted * (effects * self._intra_bits)[:, None])

    def _check_estimates(self, coded: Mapping[Frame, Measured]) -> None:
        unseen = [
            f
            for f in coded
            if f.kind == "P" and f not in self._bits and not self.coder.guides[f.picture].blank
        ]
        estimates = self._estimate_predicted() if unseen else np.empty(0)
        for frame in unseen:
            if np.isfinite(estimate := estimates[self._place(frame)]):
                self._checked.append((float(estimate), coded[frame].bits))


def _whole_bytes(bits: Values) -> Values:
    """Round to whole bytes. That also hides the fit's last digits, which may differ between machines."""
    return 8 * np.maximum(np.round(bits / 8), 1)


REFERENCES = 3
FEWEST_TARGETS = 8
DISTANCE_TOLERANCE = 0.1


def sample_references(coder: Coder, start: str, visits: Mapping[str, float]) -> list[str]:
    """The start, then units that are both often visited and far from those already taken."""
    usable = [
        unit
        for unit, members in coder.layout.units.items()
        if unit != start and not any(coder.guides[picture].blank for picture in members)
    ]
    chosen = [start]

    def merit(unit: str) -> float:
        return visits.get(unit, 0) * min(coder.layout.separation(unit, other)[0] for other in chosen) ** 2

    while usable and len(chosen) < REFERENCES:
        chosen.append(max(usable, key=merit))
        usable.remove(chosen[-1])
    return chosen


def sample_frames(coder: Coder, unit: str) -> list[Frame]:
    """The unit's own frames, and P-frames from it at all distances that fit into one encoder run."""
    layout = coder.layout
    left = [
        Frame("P", picture, unit)
        for picture in layout.positions
        if picture not in layout.units[unit] and not coder.guides[picture].blank
    ]
    chosen = landmark_frames(layout, unit)
    if not left:
        return chosen
    if layout.is_even:
        distance, crowding = {frame: layout.separation(frame.picture, unit)[0] for frame in left}, 1.5
    else:  # a picture may be like only a few of the others
        distance, crowding = {frame: coder.job.likeness.distance(frame.picture, unit) for frame in left}, 4
    slots = coder.slots(left[0])
    # Sizes change fastest near the reference, so the sample is densest there.
    for wanted in np.quantile(
        list(distance.values()), np.linspace(0, 1, max(slots, FEWEST_TARGETS)) ** crowding
    ):
        if not left:
            break
        tolerated = min(abs(distance[frame] - wanted) for frame in left) + DISTANCE_TOLERANCE * wanted
        # Of those at about this distance, the one farthest from the rest, so that every side is sampled.
        best = max(
            (frame for frame in left if abs(distance[frame] - wanted) <= tolerated),
            key=lambda frame: min(layout.separation(frame.picture, other.picture)[0] for other in chosen),
        )
        chosen.append(best)
        left = [f for f in left if f != best and (slots == 1 or coder.slot(f) != coder.slot(best))]
    return chosen


def _predictors(frames: Collection[Frame]) -> dict[str, frozenset[str]]:
    found: dict[str, frozenset[str]] = {}
    for frame in (frame for frame in frames if frame.kind == "P"):
        found[frame.picture] = found.get(frame.picture, frozenset()) | {frame.reference}
    return found
