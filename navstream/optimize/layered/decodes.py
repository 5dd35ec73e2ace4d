"""Keep every picture within a number of decodes: its own, and those of all that it is predicted from."""

from collections.abc import Callable, Iterable, Sequence

ReferencesOf = Callable[[int], Sequence[int]]


class Routes:
    """The pictures that must be decoded to show each one, as an integer with a bit for each."""

    def __init__(self, references_of: ReferencesOf) -> None:
        self._references_of = references_of
        self._known: dict[int, int] = {}

    def of(self, picture: int) -> int:
        if picture not in self._known:
            self._known[picture] = 1 << picture | self.of_all(self._references_of(picture))
        return self._known[picture]

    def of_all(self, pictures: Iterable[int]) -> int:
        route = 0
        for picture in pictures:
            route |= self.of(picture)
        return route


class Room:
    """Which references a picture may take, given that it and its descendants must stay within the limit."""

    def __init__(self, picture: int, family: Iterable[int], references_of: ReferencesOf, most: int) -> None:
        self._routes = Routes(lambda each: () if each == picture else references_of(each))
        self._family, self._most = family, most
        self._taken: list[int] | None = (
            None  # found when first needed, since most choices fail on their price
        )

    def allows(self, references: Sequence[int]) -> bool:
        if self._taken is None:
            self._taken = sorted(map(self._routes.of, self._family), key=int.bit_count, reverse=True)
        added = self._routes.of_all(references)
        return all((route | added).bit_count() <= self._most for route in self._taken)
