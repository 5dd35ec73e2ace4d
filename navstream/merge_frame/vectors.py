"""The probability network's two inner loops, written as vector instructions.

Numba leaves loops this short scalar, which makes them five times slower. Neither checks an index: the
arrays are fixed-size fields of the coder's state, and `coder.observe` clamps each feature.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

FEATURES, VALUES, HIDDEN = 16, 48, 32
_instructions: Callable[..., Any] = intrinsic  # callers do not pass the typing context, which mypy cannot see


def _lanes(bits: int) -> ir.VectorType:
    return ir.VectorType(ir.IntType(bits), HIDDEN)


def _pointers(context: Any, builder: Any, signature: Any, arrays: Any) -> list[Any]:
    pairs = zip(signature.args, arrays, strict=True)
    return [context.make_array(kind)(context, builder, array).data for kind, array in pairs]


@_instructions
def embed(_typing: Any, embeddings: Any, values: Any, hidden: Any) -> Any:
    """hidden[:] = maximum(embeddings[arange(FEATURES), values].sum(axis=0), 0), from int8 to int16."""

    def generate(context: Any, builder: Any, signature: Any, arrays: Any) -> None:
        table, indices, result = _pointers(context, builder, signature, arrays)
        rows, index = builder.bitcast(table, _lanes(8).as_pointer()), ir.IntType(64)
        total = zero = ir.Constant(_lanes(16), None)
        for n in range(FEATURES):
            value = builder.zext(builder.load(builder.gep(indices, [index(n)])), index)
            row = builder.load(builder.gep(rows, [builder.add(value, index(n * VALUES))]), align=1)
            total = builder.add(total, builder.sext(row, _lanes(16)))
        total = builder.select(builder.icmp_signed(">", total, zero), total, zero)
        builder.store(total, builder.bitcast(result, _lanes(16).as_pointer()), align=1)

    return types.void(embeddings, values, hidden), generate


@_instructions
def dot(_typing: Any, weights: Any, hidden: Any) -> Any:
    """The 64-bit dot product of HIDDEN int32 weights and int16 units."""

    def generate(context: Any, builder: Any, signature: Any, arrays: Any) -> Any:
        left, right = (
            builder.sext(builder.load(builder.bitcast(data, _lanes(bits).as_pointer()), align=1), _lanes(64))
            for data, bits in zip(_pointers(context, builder, signature, arrays), (32, 16), strict=True)
        )
        adder = ir.FunctionType(ir.IntType(64), [_lanes(64)])
        total = builder.module.declare_intrinsic(f"llvm.vector.reduce.add.v{HIDDEN}i64", fnty=adder)
        return builder.call(total, [builder.mul(left, right)])

    return types.int64(weights, hidden), generate
