"""A table and its viewers as layered mode sees them, and the cost of a structure."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.errors import InputError
from navstream.navigation.fetches import Fetches, count_fetches
from navstream.navigation.switches import Navigation
from navstream.navigation.visits import check_navigation, start_shares
from navstream.optimize.model import Cost, CostModel
from navstream.optimize.settings import DeliverySettings
from navstream.options import recorded_values
from navstream.rates.layered import LayeredTable, references_of
from navstream.rates.structure import Frame
from navstream.rates.tables import Table, offer_of


class LayeredProblem:
    """A layered table and its viewers. A set of units is an integer, with a bit for each unit."""

    def __init__(
        self, table: Table, navigation: Navigation, model: CostModel, request_bytes: float | None = None
    ) -> None:
        """`request_bytes` is the price of fetching a file. By default it is what the table records, or 0."""
        recorded = recorded_values(DeliverySettings, table.made_with)
        self.request_bits = 8 * (recorded.get("request_bytes", 0) if request_bytes is None else request_bytes)
        self.most_decodes: int | None = recorded.get("most_decodes")  # to show any one picture
        lifetime = model.lifetime_for(table, navigation)
        check_navigation(navigation, lifetime, model.weights)
        self.table, self.navigation = table, navigation
        self.weights = lifetime.step_weights(model.weights)
        self.splits = table.splits if isinstance(table, LayeredTable) else {}
        self.users = dict.fromkeys(table.pictures, 0)  # the units that show each picture, or part of it
        for number, unit in enumerate(navigation.units):
            if unit not in table.units:
                raise InputError(f"the navigation names unit {unit}, which is not in the rate table")
            for picture in table.units[unit]:
                self.users[picture] |= 1 << number
        for tile in self.tiles_from_the_smallest:
            for part in self.splits[tile][0]:
                self.users[tile] |= self.users[part]

    @cached_property
    def tiles_from_the_smallest(self) -> list[str]:
        parts = {tile: [part for split in splits for part in split] for tile, splits in self.splits.items()}
        return [tile for tile in _ordered(parts, "is split into itself") if tile in self.splits]

    def references(self, frame: Frame) -> tuple[str, ...]:
        """The pictures that a frame is predicted from.

        A plain table names a unit. A picture of that same unit is predicted from the first picture alone.
        """
        if isinstance(self.table, LayeredTable) or not frame.reference:
            return references_of(frame)
        members = self.table.units[frame.reference]
        return members[:1] if frame.picture in members else members

    def demand(self, frames: Collection[Frame]) -> dict[Frame, int]:
        """The units that need each frame. This refuses a structure that is not whole."""
        stored: dict[str, Frame] = {}
        for frame in frames:
            if offer_of(self.table, frame) is None:
                what = (
                    f"P-frame of {frame.picture} from {frame.reference}"
                    if frame.reference
                    else f"I-frame of {frame.picture}"
                )
                raise InputError(f"the structure stores the {what}, which is not in the rate table")
            if stored.setdefault(frame.picture, frame) != frame:
                raise InputError(
                    f"the structure stores {frame.picture} twice; in layered mode a picture has one frame"
                )
        self._check_cover(stored)
        references = {picture: self.references(frame) for picture, frame in stored.items()}
        users = {picture: self.users[picture] for picture in stored}
        for picture in reversed(_ordered(references, "is predicted from itself, by way of")):
            for reference in references.get(picture, ()):
                if reference not in stored:
                    raise InputError(
                        f"{picture} is predicted from {reference}, which has no frame; store one"
                    )
                users[reference] |= users[picture]
        return {frame: users[picture] for picture, frame in stored.items()}

    def is_quick_enough(self, frames: Collection[Frame]) -> bool:
        """Whether no picture takes more decodes than the table allows."""
        if not self.most_decodes:
            return True
        references = {frame.picture: self.references(frame) for frame in frames}
        routes: dict[str, set[str]] = {}
        for picture in _ordered(references, "is predicted from itself, by way of"):
            routes[picture] = {picture}.union(*(routes[name] for name in references[picture]))
        return max(map(len, routes.values())) <= self.most_decodes

    def fetches(self, sets: Iterable[int]) -> Fetches:
        """How often a visit needs something that each of these sets of units needs."""
        sets = list(sets)
        distinct = {units: number for number, units in enumerate(dict.fromkeys(sets))}
        found = count_fetches(self.navigation, self.weights, self.matrix(distinct))
        return found.of_parts([distinct[units] for units in sets])

    def matrix(self, sets: Collection[int]) -> NDArray[np.bool_]:
        """The sets as a matrix of (units, sets)."""
        count = len(self.navigation.units)
        packed = np.frombuffer(b"".join(units.to_bytes(count // 8 + 1, "little") for units in sets), np.uint8)
        return np.unpackbits(packed.reshape(len(sets), -1), axis=1, count=count, bitorder="little").T.astype(
            np.bool_
        )

    def cost(self, frames: Collection[Frame]) -> Cost:
        demand = self.demand(sorted(frames))  # so that the order cannot change the rounding
        offers = [offer for frame in demand if (offer := offer_of(self.table, frame))]
        bits, starts = np.array([offer.bits for offer in offers]), start_shares(self.navigation)
        at_start = np.array([starts.get(unit, 0.0) for unit in self.navigation.units]) @ self.matrix(
            demand.values()
        )
        fetches = self.fetches(demand.values())
        error = fetches.standard_error(bits)
        return Cost(
            storage_bits=float(bits.sum()),
            transmission_bits=float(fetches.shares @ bits),
            start_bits=float(at_start @ bits),
            merge_bits=0.0,
            estimated=error is not None or any(offer.estimated for offer in offers),
            standard_error=error,
        )

    def _check_cover(self, stored: Collection[str]) -> None:
        covered: dict[str, str] = {}
        for picture in stored:
            parts = [picture]
            for part in parts:  # grows as it is read
                if part in self.splits:
                    parts += self.splits[part][0]
                elif covered.setdefault(part, picture) != picture:
                    raise InputError(f"the tiles {covered[part]} and {picture} overlap; store one of them")
        for unit, pictures in self.table.units.items():
            for picture in (picture for picture in pictures if picture not in covered):
                raise InputError(f"no stored frame delivers {picture}, which unit {unit} needs; store one")


def _ordered(needs: Mapping[str, Sequence[str]], complaint: str) -> list[str]:
    """Each name after those that it needs."""
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        first, *others = error.args[1][:-1]
        raise InputError(f"{first} {complaint} {', '.join(others[:5])}; break this cycle") from error
