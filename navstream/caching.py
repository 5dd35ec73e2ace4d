"""`cached_property` without a lock, as in Python 3.12.

That of Python 3.11 has one lock for all the objects of a class. An item that waited for its frames while it
held that lock would block every other item, and they would block it in turn.
"""

import functools
from typing import TYPE_CHECKING, Any


class _Unlocked(functools.cached_property[Any]):  # noqa: TID251
    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self if instance is None else vars(instance).setdefault(self.attrname, self.func(instance))


if TYPE_CHECKING:
    from functools import cached_property as cached_property  # noqa: TID251
else:
    cached_property = _Unlocked
