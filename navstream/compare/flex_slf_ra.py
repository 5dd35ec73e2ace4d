"""An approximation of the paper's Flex-SLF-RA, made from the paper's short description of it.

The grid is cut into nine regions. A region's centre is intra-coded. The centre of each of its quarters is
predicted from that, and every other view from both: two layers of dependency.

It has two clients. The paper's keeps four references. The other keeps all that it fetches, as layered
mode's does, and is a strong rival to that.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np

from navstream.compare.comparison import SMALL_PIXELS, Attempt, Comparison, baseline_rows
from navstream.compare.traffic import Traffic, Values
from navstream.encode.frames import Target, encode_fan
from navstream.encode.interface import Coded
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.modes.context import EncodeContext, frame_key
from navstream.modes.measured import RdPoint, spread
from navstream.modes.qp_search import valid_qp
from navstream.navigation.visits import sample_paths, start_shares
from navstream.scene.grid import Grid
from navstream.store.results import Baseline

NAME = "Flex-SLF-RA (approximation)"
KEEPING = "Flex-SLF-RA, keeping its frames"
LAYERS = 2  # of references
# Views that predict nothing are best coded coarser. The references are then finer than plain intra frames.
LAST_LAYER_QPS, FINER_QPS = 3, 3
REFERENCE_EFFORT = 2  # as a layered store gives its landmarks
SAMPLED_RUNS, SAMPLED_VIEWS = 5, 24  # at least
BUFFER_PICTURES = 4  # one unit
SIMULATED_STEPS = 100_000
FEWEST_VISITS, MOST_VISITS = 300, 4000


def flex_slf_ra(comparison: Comparison) -> Iterator[Baseline]:
    """The frames for a client that keeps them, and where the paper is compared with, for the paper's."""
    grid = comparison.job.context.scene.layout
    assert isinstance(grid, Grid)
    yield from _keeping(comparison, grid)
    if comparison.for_paper:
        yield from _as_in_the_paper(comparison, grid)


def _keeping(comparison: Comparison, grid: Grid) -> Iterator[Baseline]:
    runs, references = prediction_runs(grid), references_in(grid)
    columns = {name: number for number, name in enumerate(grid.positions)}
    needs = np.zeros((len(comparison.job.navigation.units), len(columns)), np.bool_)
    for row, unit in zip(needs, comparison.job.navigation.units, strict=True):
        row[[columns[name] for view in grid.units[unit] for name in (view, *references[view])]] = True
    sample = runs
    if not comparison.in_full and len(columns) * grid.width * grid.height > SMALL_PIXELS:
        sample = spread(runs, max(SAMPLED_RUNS, math.ceil(len(runs) * SAMPLED_VIEWS / len(columns))))
    note = (
        f"Regions with intra centres and two layers of prediction, the last {LAST_LAYER_QPS} QPs coarser. "
        "Each frame is fetched once, and kept."
    )
    code = partial(_attempts, comparison, sample, LAST_LAYER_QPS, comparison.viewers.keeping_all(needs))
    return baseline_rows(comparison, {KEEPING: note}, code, [comparison.qp - FINER_QPS], sample != runs)


def _as_in_the_paper(comparison: Comparison, grid: Grid) -> Iterator[Baseline]:
    job = comparison.job
    new_client = partial(Client, grid, references_in(grid), job.model.accounting == "paper")
    fetches, at_start = _simulate(comparison, new_client()), np.zeros(len(grid.positions))
    for unit, share in start_shares(job.navigation).items():
        at_start += share * np.isin(list(grid.positions), new_client().show(unit))

    def price(bits: Values) -> Traffic:
        return Traffic(float(bits.sum()), round(float((fetches @ bits).mean()), 3), float(at_start @ bits))

    frames = fetches.sum(axis=1)
    note = (
        "Regions with intra centres and two layers of prediction, all at one QP; the client keeps the "
        f"{BUFFER_PICTURES} references that it needed last. The size of a visit is the mean of "
        f"{len(frames):,} simulated visits (standard error "
        f"{frames.std(ddof=1) / math.sqrt(len(frames)) / frames.mean():.1%} in frames)."
    )
    code = partial(_attempts, comparison, prediction_runs(grid), 0, price)
    return baseline_rows(comparison, {NAME: note}, code, [comparison.qp], estimated=False)


def _attempts(
    comparison: Comparison,
    runs: Sequence[Sequence[str]],
    last_layer_qps: int,
    price: Callable[[Values], Traffic],
    qps: Sequence[int],
) -> Iterator[Attempt]:
    job, digests = comparison.job, comparison.job.context.scene.digests
    contexts = [job.motion.searching(job.motion.search_pixels(run, run[:LAYERS])) for run in runs]
    for qp in qps:
        both, keys, tasks = (qp, valid_qp(qp + last_layer_qps)), {}, {}
        for number, (context, run) in enumerate(zip(contexts, runs, strict=True)):
            keys[number] = frame_key(context, NAME, [(name, digests[name]) for name in run], both)
            tasks[number] = Task([number], _measure, (context, run, *both))
        records = job.runner.make("Flex-SLF-RA", keys, partial(map, tasks.__getitem__))
        # A view in several runs comes out the same in each, and is counted once.
        real = {name: RdPoint(**facts) for record in records.values() for name, facts in record.facts.items()}
        views = _with_estimates(comparison, real)
        psnrs = comparison.mean({name: view.psnrs for name, view in views.items()})
        yield Attempt(qp, psnrs, [price(np.array([view.bits for view in views.values()], np.float64))])


def _with_estimates(comparison: Comparison, real: Mapping[str, RdPoint]) -> dict[str, RdPoint]:
    """Every view's frame. One that was not coded is like those of its layer, scaled by the store's guides."""
    grid, guides = comparison.job.context.scene.layout, comparison.encoded.guide_frames
    assert isinstance(grid, Grid)
    layers, views = {name: len(some) for name, some in references_in(grid).items()}, dict(real)
    for layer in set(layers.values()):
        known = [name for name in real if layers[name] == layer and name in comparison.counted] or list(real)
        scale = sum(real[name].bits for name in known) / sum(guides[name].bits for name in known)
        shift = np.mean([np.subtract(real[name].psnrs, guides[name].psnrs) for name in known], axis=0)
        for name in (name for name in layers if layers[name] == layer and name not in real):
            views[name] = RdPoint(scale * guides[name].bits, (shift + guides[name].psnrs).tolist())
    return {name: views[name] for name in grid.positions}


def _measure(context: EncodeContext, run: Sequence[str], qp: int, last_qp: int) -> list[Record]:
    coded = zip(run, encode_run(context, run, qp, last_qp), strict=True)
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


def references_in(grid: Grid) -> dict[str, tuple[str, ...]]:
    return {
        name: tuple(run[: min(place, LAYERS)])
        for run in prediction_runs(grid)
        for place, name in enumerate(run)
    }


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


def encode_run(context: EncodeContext, run: Sequence[str], qp: int, last_qp: int) -> list[Coded]:
    pictures = [context.scene.picture(name) for name in run]
    last_layer = [Target(picture, last_qp) for picture in pictures[LAYERS:]]
    return encode_fan(context.encoder, pictures[:LAYERS], qp, last_layer, REFERENCE_EFFORT)
