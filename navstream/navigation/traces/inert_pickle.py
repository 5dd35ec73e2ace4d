"""Read the data in a pickle without importing or calling anything that it names."""

import io
import pickle
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray


class _Record:
    """Stands in for every class and function. It keeps what it is given, and does nothing with it."""

    name = ""
    arguments: tuple[Any, ...]
    state: Any
    added: list[Any]

    def __new__(cls, *arguments: Any, **_: Any) -> "_Record":
        record = super().__new__(cls)
        record.arguments, record.state, record.added = arguments, None, []
        return record

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def __setitem__(self, key: Any, value: Any) -> None:
        self.added.append((key, value))

    def append(self, value: Any) -> None:
        self.added.append(value)


class _Unpickler(pickle._Unpickler):  # the C version sizes its memo by a number that the file gives
    def find_class(self, module: str, name: str) -> type:
        return type("Record", (_Record,), {"name": name})


def load(data: bytes) -> Any:
    """Plain values, and a record in place of each object. Damage can raise any exception."""
    if re.match(rb"[^\x80\n]*\r\n", data):  # protocol 0, written in text mode on Windows
        data = data.replace(b"\r\n", b"\n")
    return _Unpickler(io.BytesIO(data), encoding="latin1").load()


def dictionaries(root: Any) -> Iterator[dict[Any, Any]]:
    """Every dictionary inside, in stored order, wherever a version of pandas chose to put it."""
    stack, seen = [root], set()
    while stack:
        node = stack.pop()
        if not isinstance(node, list | tuple | dict | _Record) or id(node) in seen:
            continue
        seen.add(id(node))
        if isinstance(node, _Record):
            if node.name in ("OrderedDict", "defaultdict"):
                yield dict(
                    node.added or (node.arguments[0] if node.name == "OrderedDict" and node.arguments else ())
                )
            stack += node.added, node.state, node.arguments
        elif isinstance(node, dict):
            yield node
            stack += reversed(node.values())
        else:
            stack += reversed(node)


def to_floats(node: Any) -> NDArray[np.float64]:
    """The numbers of a recorded NumPy array, or of a list of numbers or of pairs."""
    if isinstance(node, list | tuple):
        rows = [row if isinstance(row, list | tuple) and len(row) <= 3 else [row] for row in node]
        return np.array([[float(value) for value in row] for row in rows])
    if node.name == "_frombuffer":
        data, dtype, shape, order = node.arguments[:4]
    else:
        shape, dtype, fortran, data = node.state[-4:]
        order = "F" if fortran else "C"
    code = f"{dtype.state[1]}{dtype.arguments[0]}"
    if not re.fullmatch(r"[<>|=][fiu][1248]", code):
        raise ValueError(f"an array holds {code[:20]}, not numbers")
    if isinstance(data, _Record):  # how Python 3 writes bytes in the older protocols
        data = data.arguments[0] if data.arguments else b""
    buffer = data.encode("latin1") if isinstance(data, str) else data
    return np.frombuffer(buffer, code).reshape(shape, order=order).astype(np.float64)
