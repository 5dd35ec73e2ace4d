"""A kernel's arguments as a list of 64-bit words, which is how they reach the machine code.

A number is one word. An array is its address and then its shape. A record is its address. A tuple, named or
not, is its parts in order.
"""

import ctypes
import struct
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

_Scalar = TypeVar("_Scalar", bound=np.generic)
Array1 = Annotated[np.ndarray[Any, np.dtype[_Scalar]], 1]
Array2 = Annotated[np.ndarray[Any, np.dtype[_Scalar]], 2]
Array3 = Annotated[np.ndarray[Any, np.dtype[_Scalar]], 3]
Array4 = Annotated[np.ndarray[Any, np.dtype[_Scalar]], 4]


class Array(NamedTuple):
    dtype: np.dtype[Any]
    axes: int


class Group(NamedTuple):
    kind: type  # `tuple`, or a named tuple
    parts: tuple["Layout", ...]


Layout = Array | Group | np.dtype[Any] | type  # a dtype is a record's; a type is int, float or bool


def layout_of(function: Callable[..., Any]) -> Group:
    hints = get_type_hints(function, include_extras=True)
    return Group(tuple, tuple(_layout(hint) for name, hint in hints.items() if name != "return"))


def _layout(hint: Any) -> Layout:
    if get_origin(hint) is Annotated:
        inner, detail = get_args(hint)
        if isinstance(detail, np.dtype):
            return detail
        return Array(np.dtype(get_args(get_args(inner)[1])[0]), detail)
    if get_origin(hint) is tuple:
        return Group(tuple, tuple(map(_layout, get_args(hint))))
    if hasattr(hint, "_fields"):
        return Group(hint, layout_of(hint).parts)
    if hint not in (int, float, bool):
        raise TypeError(f"a kernel cannot take {hint}")
    return hint


class Words:
    """Packs the arguments of one function."""

    def __init__(self, layout: Group) -> None:
        self._layout, self._format = layout, struct.Struct(_format(layout))

    def pack(self, arguments: Sequence[Any], copies: list[tuple[Any, Any]]) -> bytes:
        """The arguments as words.

        An array that is not one writable block is copied, and `copies` gets the original and its copy.
        """
        words: list[Any] = []
        _add(self._layout, arguments, words, copies)
        return self._format.pack(*words)


def _format(layout: Layout) -> str:
    if isinstance(layout, Group):
        return "".join(map(_format, layout.parts))
    if isinstance(layout, Array):
        return "Q" + "q" * layout.axes
    return "Q" if isinstance(layout, np.dtype) else "d" if layout is float else "q"


_address, _first_byte = ctypes.addressof, ctypes.c_char.from_buffer  # several times quicker than `.ctypes`


def _add(group: Group, values: Sequence[Any], words: list[Any], copies: list[tuple[Any, Any]]) -> None:
    for layout, value in zip(group.parts, values, strict=True):
        if type(layout) is Array:
            if value.ndim != layout.axes or value.dtype != layout.dtype:
                raise TypeError(f"a kernel takes {layout}, not {value.dtype} with {value.ndim} axes")
            try:
                words.append(_address(_first_byte(value)))
            except (TypeError, ValueError):  # it is read-only, empty or has gaps
                copies.append((value, block := np.ascontiguousarray(value)))
                words.append(block.ctypes.data)
            words += value.shape
        elif type(layout) is Group:
            _add(layout, value, words, copies)
        elif type(layout) is type:
            words.append(layout(value))
        elif value.dtype == layout and value.base.size == 1:
            words.append(value.base.ctypes.data)
        else:
            raise TypeError(f"a kernel takes the one record of an array of {layout}")
