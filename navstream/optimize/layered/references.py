"""Choose one frame for each picture, so that the references form a graph without cycles.

A reference is fetched whenever anything predicted from it is needed, so a picture's choice changes what its
ancestors cost. The search takes each picture in turn out of the graph, prices every way of putting it back,
and picks one: at random by its price while it anneals, and the cheapest at the end.
"""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from graphlib import TopologicalSorter
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from navstream.errors import InputError
from navstream.optimize.layered.decodes import Room, Routes
from navstream.optimize.layered.demand import demand_for
from navstream.optimize.layered.problem import LayeredProblem
from navstream.rates.layered import LayeredTable
from navstream.rates.structure import Frame
from navstream.rates.tables import offer_of

NEAREST = 40  # in a large plain table, a picture may take this many of its smallest P-frames
HUBS = 12  # or one from any of this many much-visited units
SMALLEST_PRICE = 1e-6  # so that a frame which no sampled visit needs is still kept small
HOTTEST, COLDEST = 0.3, 0.01  # temperatures, as shares of what a picture's own frame costs
WORK = 1_500_000  # roughly, in pictures priced; unlike a clock, it is the same on every run
FEWEST_SWEEPS, MOST_SWEEPS = 4, 150
FEW_PICTURES = 40  # up to this many, the search also forces changes that only pay together
MOST_KICKS = 600


class _Choice(NamedTuple):
    bits: float
    references: tuple[int, ...]
    frame: Frame


class ReferenceSearch:
    def __init__(self, problem: LayeredProblem, storage_price: float) -> None:
        self._problem, self._price = problem, max(storage_price, SMALLEST_PRICE)
        demand, self._names = demand_for(problem), problem.table.pictures
        self._number = {name: number for number, name in enumerate(self._names)}
        self._own, self._weight = [demand.of_picture[name] for name in self._names], demand.weight
        self._choices = self._listed_choices()
        self._random = random.Random(0)
        self._work = 0
        self._chosen: list[_Choice] = []
        self._children: list[set[int]] = []
        self._demand: list[int] = []

    def objective(self, frames: Iterable[Frame]) -> float:
        """The objective as the search sees it. On a large problem, that is over a sample of visits."""
        self._load(self._as_choices(frames))
        return self._total()

    def stars(self, count: int) -> list[list[Frame]]:
        """Flat structures: the best few in which one landmark predicts all that it can."""
        return [self._frames(self._grown(root, flat=True)) for root in self._roots(count)]

    def all_intra(self) -> list[Frame]:
        return self._frames(self._grown(None, flat=True))

    def search(self, starts: Sequence[Sequence[Frame]], effort: float = 1.0) -> list[Frame]:
        """The best structure found from these, and from trees of the smallest frames."""
        trees = [self._grown(root, flat=False) for root in self._roots(3)]
        found = []
        for chosen in (*map(self._as_choices, starts), *trees):
            self._load(self._shortened(chosen))
            self._descend(range(len(chosen)), 3)
            found.append((self._total(), list(self._chosen)))
        least, best = min(found, key=lambda pair: pair[0])
        self._load(best)
        self._work = 0
        self._descend(range(len(best)), 1)
        sweeps = min(max(round(effort * WORK / self._work), FEWEST_SWEEPS), round(effort * MOST_SWEEPS) + 1)
        for temperature in np.geomspace(HOTTEST, COLDEST, sweeps).tolist():
            for picture in range(len(best)):
                self._choose(picture, temperature)
        self._descend(range(len(best)), 8)
        if self._total() > least:
            self._load(best)
        if len(best) <= FEW_PICTURES:
            self._kick(round(effort * MOST_KICKS), self._work + effort * WORK / 3)
        return self._frames(self._chosen)

    def _kick(self, count: int, work_limit: float) -> None:
        """Force one frame on the structure, let the others adapt, and keep the result if it is better."""
        least, best, pictures = self._total(), list(self._chosen), range(len(self._chosen))
        for _ in range(count):
            forced = self._random.choice(pictures)
            choice = self._random.choice(self._choices[forced])
            # A reference that descends from the picture must first find another way.
            blocked = self._descendants(forced)
            for picture in blocked.intersection(choice.references):
                if free := [c for c in self._choices[picture] if blocked.isdisjoint(c.references)]:
                    self._move(picture, self._random.choice(free))
            if self._descendants(forced).isdisjoint(choice.references):
                self._move(forced, choice)
            self._descend([picture for picture in pictures if picture != forced], 2)
            self._descend(pictures, 4)
            if self._total() < least and self._shortened(self._chosen) == self._chosen:
                least, best = self._total(), list(self._chosen)
            self._load(best)
            if self._work > work_limit:
                break

    def _descend(self, pictures: Sequence[int], sweeps: int) -> None:
        for _ in range(sweeps):
            if not sum(self._choose(picture, 0.0) for picture in pictures):
                return

    def _choose(self, picture: int, temperature: float) -> bool:
        """Returns whether the picture's frame changed."""
        old, demand, weight = self._chosen[picture], self._demand[picture], self._weight
        self._detach(picture)
        rate, blocked = weight(demand) + self._price, self._descendants(picture)
        heat = temperature * rate * old.bits
        added: dict[int, float] = {}  # what each picture would cost more, with this one among its descendants

        def price(choice: _Choice) -> float:
            total, ancestors = rate * choice.bits, list(choice.references)
            seen = set(ancestors)
            for ancestor in ancestors:  # grows as it is read
                if ancestor not in added:
                    has = self._demand[ancestor]
                    added[ancestor] = self._chosen[ancestor].bits * (weight(has | demand) - weight(has))
                if added[ancestor]:  # else its own ancestors have that demand too
                    total += added[ancestor]
                    ancestors += (above for above in self._chosen[ancestor].references if above not in seen)
                    seen.update(self._chosen[ancestor].references)
            self._work += 1 + len(ancestors)
            return total

        def noise() -> float:  # the lowest price less this is a draw from the Boltzmann distribution
            return -heat * math.log(-math.log(self._random.random() or 0.5)) if heat else 0.0

        most = self._problem.most_decodes
        room = most and Room(picture, blocked, lambda each: self._chosen[each].references, most)
        best, least = old, price(old) * (1 - 1e-12) - noise()
        for choice in self._choices[picture]:  # from the smallest
            if rate * choice.bits > least + 4 * heat:
                break
            if (
                choice != old
                and blocked.isdisjoint(choice.references)
                and (cost := price(choice) - noise()) < least
                and (not room or room.allows(choice.references))
            ):
                best, least = choice, cost
        self._attach(picture, best)
        self._work += 4 + len(blocked) // 4
        return best != old

    def _shortened(self, chosen: Sequence[_Choice]) -> list[_Choice]:
        """Where a picture takes too many decodes, it gets the smallest frame with which it does not."""
        result, settled = list(chosen), set[int]()
        if not (most := self._problem.most_decodes):
            return result
        routes = Routes(lambda picture: result[picture].references)
        for picture in TopologicalSorter(
            {n: choice.references for n, choice in enumerate(chosen)}
        ).static_order():
            ready = (
                c for c in (chosen[picture], *self._choices[picture]) if settled.issuperset(c.references)
            )
            result[picture] = next(
                (c for c in ready if routes.of_all(c.references).bit_count() < most), chosen[picture]
            )
            settled.add(picture)
        return result

    def _move(self, picture: int, choice: _Choice) -> None:
        self._detach(picture)
        self._attach(picture, choice)

    def _detach(self, picture: int) -> None:
        stale = list(self._chosen[picture].references)
        for reference in stale:
            self._children[reference].remove(picture)
        for ancestor in stale:  # grows as it is read
            demand = self._own[ancestor]
            for child in self._children[ancestor]:
                demand |= self._demand[child]
            if demand != self._demand[ancestor]:
                self._demand[ancestor] = demand
                stale += self._chosen[ancestor].references

    def _attach(self, picture: int, choice: _Choice) -> None:
        self._chosen[picture] = choice
        for reference in choice.references:
            self._children[reference].add(picture)
        self._spread(picture)

    def _spread(self, picture: int) -> None:
        demand, ancestors = self._demand[picture], list(self._chosen[picture].references)
        for ancestor in ancestors:  # grows as it is read
            if (joined := self._demand[ancestor] | demand) != self._demand[ancestor]:
                self._demand[ancestor] = joined
                ancestors += self._chosen[ancestor].references

    def _descendants(self, picture: int) -> set[int]:
        found, newest = {picture}, {picture}
        while newest:
            newest = set().union(*map(self._children.__getitem__, newest)) - found
            found |= newest
        return found

    def _load(self, chosen: Sequence[_Choice]) -> None:
        self._chosen, self._demand, self._children = list(chosen), list(self._own), [set() for _ in chosen]
        for picture, choice in enumerate(chosen):
            self._attach(picture, choice)

    def _total(self) -> float:
        return sum(
            c.bits * (self._weight(d) + self._price) for c, d in zip(self._chosen, self._demand, strict=True)
        )

    def _grown(self, root: int | None, flat: bool) -> list[_Choice]:
        """Add pictures one at a time, each by the smallest frame whose references are there.

        A flat structure predicts from its root alone, and without a root from nothing, as far as it can.
        """
        chosen: dict[int, _Choice] = {}
        waiting: list[list[tuple[int, int]]] = [[] for _ in self._names]
        ready = []

        def entry(picture: int, number: int) -> tuple[bool, bool, float, int, int]:
            choice = self._choices[picture][number]
            is_late = flat and not set(choice.references) <= {root}
            return picture != root, is_late, choice.bits, picture, number

        for picture, choices in enumerate(self._choices):
            for number, choice in enumerate(choices):
                ready += [] if choice.references else [entry(picture, number)]
                for reference in choice.references:
                    waiting[reference].append((picture, number))
        heapify(ready)
        while ready:
            *_, picture, number = heappop(ready)
            if picture not in chosen:
                chosen[picture] = self._choices[picture][number]
                for user, its_number in waiting[picture]:
                    if all(reference in chosen for reference in self._choices[user][its_number].references):
                        heappush(ready, entry(user, its_number))
        for picture, name in enumerate(self._names):
            if picture not in chosen:
                raise InputError(
                    f"no frames in the rate table can deliver {name}; it needs an I row, or P rows that "
                    "lead from one"
                )
        return [chosen[picture] for picture in range(len(self._names))]

    def _roots(self, count: int) -> list[int | None]:
        """The pictures that would make the best flat structures."""
        savings = dict.fromkeys(range(len(self._names)), 0.0)
        intra = [next((c.bits for c in choices if not c.references), math.inf) for choices in self._choices]
        for picture, choices in enumerate(self._choices):
            rate = self._weight(self._own[picture]) + self._price
            dearest = min(intra[picture], choices[-1].bits) if choices else 0.0
            for choice in (choice for choice in choices if len(choice.references) == 1):
                savings[choice.references[0]] += rate * max(dearest - choice.bits, 0)
        roots = [picture for picture in savings if intra[picture] < math.inf]
        roots.sort(key=lambda p: intra[p] * (1 - self._weight(self._own[p])) - savings[p])
        return [*roots[:count]] or [None]

    def _listed_choices(self) -> list[list[_Choice]]:
        choices: list[list[_Choice]] = [[] for _ in self._names]
        for frame in self._offered_frames():
            if (choice := self._choice(frame)) is not None:
                choices[self._number[frame.picture]].append(choice)
        return [sorted(some) for some in choices]

    def _offered_frames(self) -> Iterator[Frame]:
        table = self._problem.table
        if isinstance(table, LayeredTable):
            yield from table.offers
            return
        units = list(table.units)
        hubs = sorted(
            range(len(units)), key=lambda unit: -self._weight(self._own[self._number[units[unit]]])
        )[:HUBS]
        for picture, sizes in zip(table.pictures, table.predicted_bits, strict=True):
            yield Frame("I", picture)
            # A large table with gaps may need any of its frames to reach a picture.
            nearest = np.argsort(sizes, kind="stable")[: NEAREST if table.intra_bits.max() < np.inf else None]
            yield from (
                Frame("P", picture, units[unit]) for unit in dict.fromkeys([*nearest.tolist(), *hubs])
            )

    def _choice(self, frame: Frame) -> _Choice | None:
        offer = offer_of(self._problem.table, frame)
        return offer and _Choice(
            offer.bits, tuple(map(self._number.__getitem__, self._problem.references(frame))), frame
        )

    def _as_choices(self, frames: Iterable[Frame]) -> list[_Choice]:
        by_picture = {frame.picture: choice for frame in frames if (choice := self._choice(frame))}
        # A structure may leave out a picture that no unit shows. The search gives each a frame.
        others = self._grown(None, flat=False) if len(by_picture) < len(self._names) else []
        return [by_picture.get(name) or others[number] for number, name in enumerate(self._names)]

    def _frames(self, chosen: Sequence[_Choice]) -> list[Frame]:
        """The chosen frames, without those that no unit needs."""
        needed = {self._number[name] for names in self._problem.table.units.values() for name in names}
        pending = list(needed)
        while pending:
            references = set(chosen[pending.pop()].references) - needed
            needed |= references
            pending += references
        return [chosen[picture].frame for picture in sorted(needed)]
