"""Decode any graph of frames as one ordinary stream, for a codec whose frames name their references' slots.

The decoder keeps a few pictures in numbered slots, and each frame's header says which it reads and which it
overwrites. A client tracks what the slots hold, and decodes a reference again once it has been overwritten.

An I-frame that needs nothing of what is held starts the stream anew, as its *key frame*. That overwrites
every slot, and then keeps the first for itself. Any other I-frame writes one slot, as a P-frame does.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from navstream.errors import EncoderError

Name = TypeVar("Name", bound=Hashable)

MOST_DECODES = 64  # to show one picture, when the decoder holds nothing
KEY_SLOT = 0


class Decode(NamedTuple, Generic[Name]):
    """One frame of the stream."""

    name: Name
    reads: tuple[int, ...]  # the slot of each of its references
    writes: int | None


class TooWide(EncoderError):
    """More pictures would have to be held at once than there are slots."""


class Slots(Generic[Name]):
    """What a decoder's slots hold. A picture that predicts nothing gets no slot."""

    def __init__(
        self, count: int, references_of: Callable[[Name], Sequence[Name]], predicts: Callable[[Name], bool]
    ) -> None:
        self._count, self._references_of, self._predicts = count, references_of, predicts
        self._held: dict[Name, int] = {}  # each picture's slot; the one used longest ago comes first

    def decodes_for(self, name: Name) -> list[Decode[Name]]:
        """The frames to decode, in order. The last is the one asked for."""
        try:
            decodes, self._held = self._plan(name, self._held)
        except TooWide:  # what is held may be in the way, since it must wait for its turn
            decodes, self._held = self._plan(name, {})
        return decodes

    def clear(self) -> None:
        self._held = {}

    def _plan(self, name: Name, at_start: dict[Name, int]) -> tuple[list[Decode[Name]], dict[Name, int]]:
        route: dict[Name, None] = {}
        self._add_route(route, name, at_start)
        uses = Counter(reference for each in route for reference in self._references_of(each))
        held, decodes = dict(at_start) if uses.keys() & at_start.keys() else {}, []
        for each in route:
            references = self._references_of(each)
            for reference in references:
                held[reference] = held.pop(reference)
            reads = tuple(held[reference] for reference in references)
            uses.subtract(references)
            writes = None
            if self._predicts(each) and each not in held:
                writes = held[each] = self._free_slot(name, held, uses)
            decodes.append(Decode(each, reads, writes))
        return decodes, held

    def _add_route(self, route: dict[Name, None], name: Name, held: dict[Name, int]) -> None:
        for reference in self._references_of(name):
            if reference not in held and reference not in route:
                self._add_route(route, reference, held)
        route[name] = None

    def _free_slot(self, name: Name, held: dict[Name, int], uses: Counter[Name]) -> int:
        """An empty slot, or that of the picture used longest ago. The key frame keeps its own."""
        if len(held) < self._count:
            return len(held)
        for each, slot in held.items():
            if not uses[each] and slot != KEY_SLOT:
                return held.pop(each)
        raise TooWide(f"{name} cannot be decoded with {self._count} slots for references")


def fits(name: Name, references_of: Callable[[Name], Sequence[Name]], count: int) -> bool:
    """Whether an empty decoder with this many slots gets to the picture, and with little work."""
    try:
        return len(Slots(count, references_of, lambda _: True).decodes_for(name)) <= MOST_DECODES
    except TooWide:
        return False


def has_joins(references: Mapping[Name, Sequence[Name]]) -> bool:
    """Whether a frame descends from more than one I-frame. Each frame must come after its references."""
    roots: dict[Name, Name] = {}
    for name, its_references in references.items():
        its_roots = {roots[reference] for reference in its_references} or {name}
        if len(its_roots) > 1:
            return True
        (roots[name],) = its_roots
    return False
