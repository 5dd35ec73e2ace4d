"""The recursion's innermost sum in LLVM's portable vectors. Numba would keep its partial sums in memory."""

from typing import Any

from navstream.jit import instructions


@instructions
def sum_weighted_rows(
    _typing: Any, lanes: Any, weights: Any, rows: Any, span: Any, table: Any, column: Any, result: Any
) -> Any:
    """result[x] = the sum of weights[n] * table[rows[n], x], in order, for n in range(*span).

    It sets `lanes` values of x, from `column` on. `lanes` must be a literal, and no bounds are checked.
    """
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils

    doubles = ir.VectorType(ir.DoubleType(), lanes.literal_value)
    zeros, first_lane = doubles(None), ir.VectorType(ir.IntType(32), lanes.literal_value)(None)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        weights, rows, table, result = (
            context.make_array(signature.args[n])(context, builder, values[n]) for n in (1, 2, 4, 6)
        )
        (start, stop), column = cgutils.unpack_tuple(builder, values[3]), values[5]
        pitch = builder.extract_value(table.shape, 1)

        def vector_at(array: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [index]), doubles.as_pointer())

        total = cgutils.alloca_once_value(builder, zeros)
        with cgutils.for_range(builder, stop, start) as loop:
            weight, row = (builder.load(builder.gep(array.data, [loop.index])) for array in (weights, rows))
            spread = builder.insert_element(zeros, weight, ir.IntType(32)(0))
            index = builder.add(builder.mul(builder.zext(row, pitch.type), pitch), column)
            product = builder.fmul(
                builder.shuffle_vector(spread, zeros, first_lane),
                builder.load(vector_at(table, index), align=8),
            )
            builder.store(builder.fadd(builder.load(total), product), total)
        builder.store(builder.load(total), vector_at(result, column), align=8)

    return types.void(
        lanes, weights, rows, types.UniTuple(types.intp, 2), table, types.intp, result
    ), generate
