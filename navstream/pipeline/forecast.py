"""How much of a batch is done, by a rough count of the pixels that its items have to encode."""

from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

LONGEST_SHARE = 0.95  # of an item that has not ended, however many frames it has made


class Work(NamedTuple):
    pixels: float  # to encode in all
    done_pixels: Callable[[], float]


class Forecast:
    """An item that has not begun counts as an average one, and one that is up to date as nothing."""

    def __init__(self, items: int) -> None:
        self._items = items
        self._begun: dict[int, Work] = {}
        self._ended: set[int] = set()

    def begin(self, item: int, work: Work) -> None:
        self._begun = self._begun | {item: work}  # a new one, since another thread may be reading

    def end(self, item: int) -> None:
        self._ended = self._ended | {item}

    def share(self) -> float:
        begun, ended = self._begun, self._ended
        if not (sizes := [work.pixels for work in begun.values() if work.pixels]):
            return 0.0
        done = sum(
            work.pixels if item in ended else min(work.done_pixels(), LONGEST_SHARE * work.pixels)
            for item, work in begun.items()
        )
        return done / (sum(sizes) + fmean(sizes) * (self._items - len(ended.union(begun))))
