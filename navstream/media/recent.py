"""The pictures that a process has used most recently, up to a number of bytes."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock

from navstream.media.picture import Picture


class RecentPictures:
    def __init__(self, most_bytes: int, fewest: int) -> None:
        """It keeps `fewest` pictures, however large they are."""
        self._most_bytes, self._fewest, self._bytes = most_bytes, fewest, 0
        self._pictures: OrderedDict[Hashable, Picture] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable, make: Callable[[], Picture]) -> Picture:
        picture = self._pictures.get(key) or make()
        self.keep(key, picture)
        return picture

    def keep(self, key: Hashable, picture: Picture) -> None:
        with self._lock:
            if key not in self._pictures:
                self._pictures[key] = picture
                self._bytes += picture.size_bytes
            self._pictures.move_to_end(key)
            while self._bytes > self._most_bytes and len(self._pictures) > self._fewest:
                self._bytes -= self._pictures.popitem(last=False)[1].size_bytes

    def clear(self) -> None:
        with self._lock:
            self._pictures.clear()
            self._bytes = 0
