"""Estimate the start and switch probabilities from recorded visits, and test the estimate."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Protocol

import numpy as np

from navstream.errors import InputError
from navstream.limits import MAX_LIFETIME
from navstream.navigation.head_model import HeadModel
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.sphere import Directions, Vectors, to_vectors
from navstream.navigation.switches import NOWHERE, START, Navigation, State
from navstream.navigation.traces.trace import Trace

HYSTERESIS_DEGREES = 8.0  # how much nearer another viewport's axis must be: about 4° past the border
_PRIOR_SWITCHES = 20.0  # in each state, the backed-off model weighs as much as this many recorded switches
_PRIOR_CROSSINGS = 4.0  # likewise for each border, and
_PRIOR_STARTS = 1.0  # for the default start
_SURPRISE = 0.01  # in scoring only: the share spread over all units, so that no move costs infinite bits
_FOLDS = 10

_Path = Sequence[int]


class _Model(Protocol):
    def choices(self, state: State) -> Mapping[int, float]:
        """The probability of each next unit. A recorded viewer may have come from anywhere."""


@dataclass(frozen=True, eq=False)
class TraceFit:
    """The bits are cross-entropies of the next unit: lower predicts better. They are not frame sizes."""

    navigation: Navigation
    paths: tuple[tuple[str, ...], ...]  # the units of each trace, the start included
    viewers: int
    switches: int
    held_out_bits_per_switch: float | None  # None without a second viewer, or without switches
    default_bits_per_switch: float | None  # None without switches


def fit_navigation(
    traces: Sequence[Trace], directions: Directions, lifetime: Lifetime | None = None
) -> TraceFit:
    """The table is fitted to all the traces, and so is the lifetime unless it is given."""
    if not traces:
        raise InputError("there are no head traces to fit; check --traces")
    default, units = HeadModel(directions), tuple(directions)
    paths = [viewport_path(trace, default.axes) for trace in traces]
    return _fit(default, units, paths, [trace.viewer for trace in traces], lifetime)


def fit_paths(
    default: Navigation, paths: Sequence[Sequence[str]], viewers: Sequence[str], trusts_default: bool = True
) -> TraceFit:
    """Fit a table to visits that are given as units. Where they say little, the default table has its say.

    One that is not trusted only leads on from units that no recorded viewer has left.
    """
    numbers = {unit: number for number, unit in enumerate(default.units)}
    numbered = [[numbers[unit] for unit in path] for path in paths]
    return _fit(
        _TableModel(default, () if trusts_default else numbered), default.units, numbered, viewers, None
    )


def _fit(
    default: _Model,
    units: Sequence[str],
    paths: Sequence[_Path],
    names: Sequence[str],
    lifetime: Lifetime | None,
) -> TraceFit:
    """`names` are those of each path's viewer."""
    fitted = _FittedModel(default, paths)
    moves, waiting = {}, [START]
    for state in waiting:  # grows until every reachable state has its moves
        if state not in moves and (choices := fitted.choices(state)):
            moves[state] = choices
            waiting += ((state[1], unit) for unit in moves[state])
    lifetime = lifetime if lifetime and len(units) > 1 else _fit_lifetime(paths)

    viewers = {name: number for number, name in enumerate(sorted(set(names)))}
    folds = [viewers[name] % _FOLDS for name in names]
    held_out = 0.0
    for fold in sorted(set(folds)):
        model = _FittedModel(default, [path for path, its in zip(paths, folds, strict=True) if its != fold])
        held_out += _bits(model, [p for p, its in zip(paths, folds, strict=True) if its == fold], len(units))
    switches = sum(len(path) - 1 for path in paths)
    return TraceFit(
        Navigation.from_moves(units, dict(sorted(moves.items())), lifetime),
        tuple(tuple(units[unit] for unit in path) for path in paths),
        len(viewers),
        switches,
        held_out / switches if switches and len(viewers) > 1 else None,
        _bits(default, paths, len(units)) / switches if switches else None,
    )


def viewport_path(trace: Trace, axes: Vectors) -> list[int]:
    """The viewports that a player would show, in order. Jitter at a border is not a switch."""
    path: list[int] = []
    for direction in to_vectors(trace.yaw_degrees, trace.pitch_degrees):
        cosines = axes @ direction
        nearest = int(cosines.argmax())
        if not path:
            path.append(nearest)
        elif nearest != path[-1]:
            # Between close axes the margin shrinks, or it could never be reached.
            margin = min(HYSTERESIS_DEGREES, _degrees(axes[nearest] @ axes[path[-1]]) / 2)
            if _degrees(cosines[path[-1]]) - _degrees(cosines[nearest]) > margin:
                path.append(nearest)
    return path


class _TableModel:
    """In a state that the table lacks, a viewer moves as others do from that unit."""

    def __init__(self, table: Navigation, overruling: Sequence[_Path]) -> None:
        self._moves = table.moves()
        self._leaving: defaultdict[int, set[int]] = defaultdict(set)
        for (_, current), choices in self._moves.items():
            self._leaving[current].update(choices)
        if overruling:
            recorded = defaultdict[int, set[int]](set, {NOWHERE: {path[0] for path in overruling}})
            for (_, current), unit in chain(*map(_switches, overruling)):
                recorded[current].add(unit)
            self._moves, self._leaving = {}, self._leaving | recorded

    def choices(self, state: State) -> Mapping[int, float]:
        units = sorted(self._leaving[state[1]])
        return self._moves.get(state) or {unit: 1 / len(units) for unit in units}


class _FittedModel:
    """Counts of (previous, current, next), backed off to counts of (current, next), then to the default."""

    def __init__(self, default: _Model, paths: Sequence[_Path]) -> None:
        self._default = default
        self._counts: defaultdict[State, Counter[int]] = defaultdict(Counter)
        self._crossings: Counter[tuple[int, int]] = Counter()
        self._expected: defaultdict[tuple[int, int], float] = defaultdict(float)  # crossings, by the default
        for path in paths:
            self._counts[START][path[0]] += 1
            for state, unit in _switches(path):
                self._counts[state][unit] += 1
                self._crossings[state[1], unit] += 1
        for state in sorted(self._counts.keys() - {START}):
            for unit, probability in default.choices(state).items():
                self._expected[state[1], unit] += probability * self._counts[state].total()

    def choices(self, state: State) -> dict[int, float]:
        # The default keeps its inertia, and each border is scaled by how much more it was crossed.
        prior = {
            unit: probability
            * (self._crossings[state[1], unit] + _PRIOR_CROSSINGS)
            / (self._expected[state[1], unit] + _PRIOR_CROSSINGS)
            for unit, probability in self._default.choices(state).items()
        }
        strength, prior_total = _PRIOR_STARTS if state == START else _PRIOR_SWITCHES, sum(prior.values())
        counts = self._counts[state]
        weights = {unit: float(count) for unit, count in counts.items()}
        for unit, weight in prior.items():
            weights[unit] = counts[unit] + strength * weight / prior_total
        return {unit: weights[unit] / (counts.total() + strength) for unit in sorted(weights)}


def _switches(path: _Path) -> Iterator[tuple[State, int]]:
    for previous, current, unit in zip((NOWHERE, *path), path, path[1:], strict=False):
        yield (previous, current), unit


def _bits(model: _Model, paths: Sequence[_Path], units: int) -> float:
    return -sum(
        math.log2((1 - _SURPRISE) * model.choices(state).get(unit, 0.0) + _SURPRISE / (units - 1))
        for path in paths
        for state, unit in _switches(path)
    )


def _fit_lifetime(paths: Sequence[_Path]) -> Lifetime:
    """The recorded mean, with a maximum that covers every trace and leaves the Poisson's mean in place."""
    counts = [len(path) - 1 for path in paths]
    mean = float(np.mean(counts))
    if not mean:
        return Lifetime(maximum=0)
    if mean > MAX_LIFETIME / 2:
        raise InputError(
            f"the traces average {mean:.0f} switches, too many for the limit of {MAX_LIFETIME}; "
            "cut them into visits, or give --mean-lifetime and --max-lifetime"
        )
    return Lifetime(mean, min(max(*counts, math.ceil(mean + 4 * math.sqrt(mean)) + 1), MAX_LIFETIME))


def _degrees(cosine: float) -> float:
    return math.degrees(math.acos(max(-1.0, min(cosine, 1.0))))
