"""The innermost loops, on 32 values at a time, written as LLVM vector instructions for any processor.

Numba leaves loops this short scalar, which makes them several times slower. No index is checked here:
the arrays are C-contiguous with sizes that no frame can affect, and `coder.observe` clamps each feature.
"""

from typing import Any

from navstream.jit import instructions

LANES = HIDDEN = 32
FEATURES, VALUES = 16, 48


class _Vectors:
    """An instruction builder for vectors of LANES integers."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        from llvmlite import ir
        from numba import types

        self.builder, self.ir = builder, ir
        self.arguments = [  # an array becomes a pointer to its first element
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, values, strict=True)
        ]

    def load(self, pointer: Any, bits: int) -> Any:
        """Read a vector, and widen its lanes to `bits`."""
        stored = self.ir.VectorType(pointer.type.pointee, LANES)
        vector = self.builder.load(self.builder.bitcast(pointer, stored.as_pointer()), align=1)
        return self.builder.sext(vector, self.lanes(bits))

    def store(self, pointer: Any, vector: Any) -> None:
        self.builder.store(vector, self.builder.bitcast(pointer, vector.type.as_pointer()), align=1)

    def spread(self, value: Any) -> Any:
        """The same 32-bit value in every lane."""
        zeros, word = self.lanes(32)(None), self.ir.IntType(32)
        first = self.builder.insert_element(zeros, self.builder.trunc(value, word), word(0))
        return self.builder.shuffle_vector(first, zeros, zeros)

    def lanes(self, bits: int) -> Any:
        return self.ir.VectorType(self.ir.IntType(bits), LANES)


@instructions
def mix_rows(_typing: Any, weights: Any, count: Any, rows: Any, pitch: Any, shift: Any, result: Any) -> Any:
    """result[x] = the sum of weights[n] * rows.flat[n * pitch + x] for n < count, less `shift` rounded bits.

    It is all int32, and wraps.
    """
    from numba import types
    from numba.core import cgutils

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vectors = _Vectors(context, builder, signature, values)
        weights, count, rows, pitch, shift, result = vectors.arguments
        one = shift.type(1)
        total = cgutils.alloca_once_value(builder, vectors.spread(builder.shl(one, builder.sub(shift, one))))
        with cgutils.for_range(builder, count) as loop:
            weight = vectors.spread(builder.load(builder.gep(weights, [loop.index])))
            row = vectors.load(builder.gep(rows, [builder.mul(loop.index, pitch)]), 32)
            builder.store(builder.add(builder.load(total), builder.mul(weight, row)), total)
        vectors.store(result, builder.ashr(builder.load(total), vectors.spread(shift)))

    return types.void(weights, types.intp, rows, types.intp, types.intp, result), generate


@instructions
def embed(_typing: Any, embeddings: Any, features: Any, hidden: Any) -> Any:
    """hidden[:] = maximum(embeddings[arange(FEATURES), features].sum(axis=0), 0), from int8 to int16."""
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vectors, index = _Vectors(context, builder, signature, values), context.get_value_type(types.int64)
        embeddings, features, hidden = vectors.arguments
        total = zeros = vectors.lanes(16)(None)
        for n in range(FEATURES):
            value = builder.zext(builder.load(builder.gep(features, [index(n)])), index)
            offset = builder.mul(builder.add(value, index(n * VALUES)), index(HIDDEN))
            total = builder.add(total, vectors.load(builder.gep(embeddings, [offset]), 16))
        vectors.store(hidden, builder.select(builder.icmp_signed(">", total, zeros), total, zeros))

    return types.void(embeddings, features, hidden), generate


@instructions
def dot(_typing: Any, weights: Any, hidden: Any) -> Any:
    """weights @ hidden, in 64 bits."""
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _Vectors(context, builder, signature, values)
        adder = vectors.ir.FunctionType(vectors.ir.IntType(64), [vectors.lanes(64)])
        total = builder.module.declare_intrinsic(f"llvm.vector.reduce.add.v{LANES}i64", fnty=adder)
        return builder.call(total, [builder.mul(*(vectors.load(each, 64) for each in vectors.arguments))])

    return types.int64(weights, hidden), generate


@instructions
def learn(_typing: Any, weights: Any, hidden: Any, error: Any) -> Any:
    """weights += (error * hidden + 256) >> 9, in 32 bits."""
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vectors = _Vectors(context, builder, signature, values)
        weights, hidden, error = vectors.arguments
        pull = builder.mul(vectors.spread(error), vectors.load(hidden, 32))
        change = builder.ashr(builder.add(pull, vectors.lanes(32)(256)), vectors.lanes(32)(9))
        vectors.store(weights, builder.add(vectors.load(weights, 32), change))

    return types.void(weights, hidden, types.intp), generate
