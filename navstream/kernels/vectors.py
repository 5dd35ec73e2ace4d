"""The helpers for hand-written vector instructions, in LLVM's portable form.

Numba leaves very short loops scalar. No index is checked here, and every array must be C-contiguous.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

Value = Any  # one of LLVM's: a number, a vector or a pointer


class Vectors:
    """Writes instructions. `builder` is LLVM's own, for the plain arithmetic."""

    def __init__(self, context: Any, builder: ir.IRBuilder) -> None:
        self._context, self.builder = context, builder

    def argument(self, kind: types.Type, value: Value) -> Value:
        """An array becomes a pointer to its first element, and any whole number has 64 bits."""
        if isinstance(kind, types.Array):
            return self._context.make_array(kind)(self._context, self.builder, value).data
        return self._context.cast(self.builder, value, kind, types.int64)

    def at(self, pointer: Value, index: Value | int) -> Value:
        """A pointer to the element at a flat index."""
        return self.builder.gep(pointer, [ir.IntType(64)(index) if isinstance(index, int) else index])

    def element(self, pointer: Value, index: Value | int) -> Value:
        return self.builder.load(self.at(pointer, index))

    def load(self, pointer: Value, lanes: int) -> Value:
        vector = ir.VectorType(pointer.type.pointee, lanes)
        return self.builder.load(self.builder.bitcast(pointer, vector.as_pointer()), align=1)

    def store(self, pointer: Value, vector: Value) -> None:
        self.builder.store(vector, self.builder.bitcast(pointer, vector.type.as_pointer()), align=1)

    def resized(self, value: Value, bits: int, signed: bool = True) -> Value:
        """A whole number, or a vector of them, at another width."""
        is_vector = isinstance(value.type, ir.VectorType)
        wanted = ir.VectorType(ir.IntType(bits), value.type.count) if is_vector else ir.IntType(bits)
        if (value.type.element if is_vector else value.type).width > bits:
            return self.builder.trunc(value, wanted)
        return self.builder.sext(value, wanted) if signed else self.builder.zext(value, wanted)

    def spread(self, value: Value, lanes: int) -> Value:
        """The same value in every lane."""
        word, blank = ir.IntType(32), ir.VectorType(value.type, lanes)(None)
        first = self.builder.insert_element(blank, value, word(0))
        return self.builder.shuffle_vector(first, blank, ir.VectorType(word, lanes)(None))

    def total(self, vector: Value) -> Value:
        """The sum of a vector's whole numbers, with 64 bits."""
        kind = vector.type
        name = f"llvm.vector.reduce.add.v{kind.count}i{kind.element.width}"
        adder = self.builder.module.declare_intrinsic(name, fnty=ir.FunctionType(kind.element, [kind]))
        return self.resized(self.builder.call(adder, [vector]), 64)

    def accumulated(self, first: Value, start: Value, stop: Value, step: Callable[..., Value]) -> Value:
        """The result of `value = step(value, n)` for each n in range(start, stop), from `first`."""
        value = cgutils.alloca_once_value(self.builder, first)
        with cgutils.for_range(self.builder, stop, start) as loop:
            self.builder.store(step(self.builder.load(value), loop.index), value)
        return self.builder.load(value)
