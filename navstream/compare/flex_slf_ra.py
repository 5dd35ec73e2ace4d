"""An approximation of the paper's Flex-SLF-RA, made from the paper's short description of it.

The grid is cut into nine regions. A region's centre is intra-coded. The centre of each of its quarters is
predicted from that, and every other view from both: two layers of dependency.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np

from navstream.compare.comparison import Attempt, Comparison, baseline_rows
from navstream.compare.traffic import Traffic
from navstream.encode.frames import Coded, Target, encode_chained, encode_low_delay
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.modes.context import EncodeContext, frame_key
from navstream.navigation.visits import sample_paths, start_shares
from navstream.scene.layout import Grid
from navstream.store.results import Baseline

NAME = "Flex-SLF-RA (approximation)"
BUFFER_PICTURES = 4  # one unit
SIMULATED_STEPS = 100_000
FEWEST_VISITS, MOST_VISITS = 300, 4000


def flex_slf_ra(comparison: Comparison) -> Iterator[Baseline]:
    """The paper's baseline for light fields. It is seldom the rival, so only --baselines encodes it."""
    job, grid = comparison.job, comparison.job.context.scene.layout
    assert isinstance(grid, Grid)
    if not comparison.in_full:
        return
    runs = prediction_runs(grid)
    references = {name: tuple(run[: min(index, 2)]) for run in runs for index, name in enumerate(run)}
    resends = job.model.accounting == "paper"
    fetches = _simulate(comparison, Client(grid, references, resends))
    starts = [
        (share, Client(grid, references, resends).show(unit))
        for unit, share in start_shares(job.navigation).items()
    ]

    def code(qps: Sequence[int]) -> Iterator[Attempt]:
        for qp in qps:
            keys = {
                n: frame_key(job.context, NAME, [(v, job.context.scene.digests[v]) for v in run], qp)
                for n, run in enumerate(runs)
            }
            tasks = {n: Task([n], _measure, (job.context, run, qp)) for n, run in enumerate(runs)}
            records = job.runner.make("Flex-SLF-RA", keys, partial(map, tasks.__getitem__))
            # A view in several runs comes out the same in each, and is counted once.
            views = {name: facts for record in records.values() for name, facts in record.facts.items()}
            bits = {name: views[name]["bits"] for name in grid.positions}
            visit = round(float((fetches @ list(bits.values())).mean()), 3)
            start = sum(share * sum(map(bits.__getitem__, names)) for share, names in starts)
            psnrs = comparison.mean({name: view["psnrs"] for name, view in views.items()})
            yield Attempt(qp, psnrs, [Traffic(sum(bits.values()), visit, start)])

    frames = fetches.sum(axis=1)
    note = (
        "Regions with intra centres and two layers of prediction; the client keeps the "
        f"{BUFFER_PICTURES} references that it needed last. Bits per visit are the mean of {len(frames):,} "
        "simulated visits (standard error "
        f"{frames.std(ddof=1) / math.sqrt(len(frames)) / frames.mean():.1%} in frames)."
    )
    yield from baseline_rows(comparison, {NAME: note}, code, [comparison.qp], estimated=False)


def _measure(context: EncodeContext, run: Sequence[str], qp: int) -> list[Record]:
    coded = zip(run, encode_run(context, run, qp), strict=True)
    return [
        Record(
            {
                name: {"bits": 8 * len(c.data), "psnrs": context.scene.score(name, c.picture)[:3]}
                for name, c in coded
            }
        )
    ]


def prediction_runs(grid: Grid) -> list[list[str]]:
    """Each run is a region's centre, then a quarter's centre, then the rest of that quarter."""
    names = {place: name for name, place in grid.positions.items()}
    runs = []
    for rows, columns in product(_cut(range(grid.rows), 3), _cut(range(grid.columns), 3)):
        centre = columns[len(columns) // 2], rows[len(rows) // 2]
        for down, across in product(_cut(rows, 2), _cut(columns, 2)):
            middle = np.mean(across), np.mean(down)
            places = sorted(
                (place for place in product(across, down) if place != centre),
                key=lambda place: (math.dist(place, middle), place),
            )
            runs.append([names[place] for place in (centre, *places)])
    return runs


class Client:
    """A client that keeps the views on screen and a few references, and fetches the rest of a unit."""

    def __init__(self, grid: Grid, references: Mapping[str, tuple[str, ...]], resends: bool) -> None:
        self._units, self._references, self._resends = grid.units, references, resends
        self.reset()

    def reset(self) -> None:
        self._shown: tuple[str, ...] = ()
        self.held: list[str] = []

    def show(self, unit: str) -> list[str]:
        """The frames fetched. With `resends`, as in the paper's accounting, those include all four views."""
        views, references = self._units[unit], self._references
        at_hand = {*self._shown, *self.held}
        fetched = [view for view in views if self._resends or view not in at_hand]
        fetched += dict.fromkeys(
            name
            for view in fetched
            for name in references[view]
            if name not in at_hand and name not in fetched
        )
        at_hand.update(fetched)
        # I-frames first: they cost most to fetch again.
        useful = [
            references[view][layer] for layer in (0, 1) for view in views if len(references[view]) > layer
        ]
        kept = [name for name in dict.fromkeys(useful + self.held) if name in at_hand]
        self._shown, self.held = views, kept[:BUFFER_PICTURES]
        return fetched


def _simulate(comparison: Comparison, client: Client) -> np.ndarray:
    """(visits, views): how often each visit fetches each view's frame."""
    weights = comparison.job.model.step_weights()
    visits = min(max(SIMULATED_STEPS // len(weights), FEWEST_VISITS), MOST_VISITS)
    fetches = np.zeros((visits, len(comparison.job.context.scene.layout.positions)))
    for row, path in zip(
        fetches, sample_paths(comparison.job.navigation, [len(weights)] * visits), strict=True
    ):
        counts = dict.fromkeys(comparison.job.context.scene.layout.positions, 0.0)
        client.reset()
        for weight, unit in zip(weights, path, strict=True):
            for name in client.show(unit):
                counts[name] += weight
        row[:] = list(counts.values())
    return fetches


def _cut(indices: range, pieces: int) -> list[range]:
    ends = [round(n * len(indices) / pieces) for n in range(pieces + 1)]
    return [piece for n in range(pieces) if (piece := indices[ends[n] : ends[n + 1]])]


def encode_run(context: EncodeContext, run: Sequence[str], qp: int) -> list[Coded]:
    encoder, pictures = context.encoder, [context.scene.picture(name) for name in run]
    if len(run) <= 2:
        return encode_low_delay(encoder, pictures, qp)
    slots, coded = encoder.slots(2), []
    for first in range(2, len(run), slots):
        targets = [Target(picture, qp, slot) for slot, picture in enumerate(pictures[first : first + slots])]
        layers, predicted = encode_chained(encoder, pictures[:2], qp, targets)
        coded += predicted
    return layers + coded
