"""From a kernel to an object file that needs nothing of Numba's."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.core import codegen
from numba.extending import intrinsic, register_jitable
from numba.np.arrayobj import populate_array

from navstream.jit import machine_code
from navstream.jit.arguments import Array, Group, Layout, layout_of
from navstream.jit.kernels import Kernel

# No divisor is zero, and since nothing allocates, nothing has to count references.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}


def compiled_in_place(function: Callable[..., Any]) -> Callable[..., int]:
    """Compile in this process, in Numba's usual way. It is the fallback when nothing can be kept on disk."""
    return numba.njit(nogil=True, **_OPTIONS)(_with_callees(function))


def object_file(function: Callable[..., Any]) -> bytes:
    body, unpack = _callable(function), _unpacker(layout_of(function))

    def entry(words: Any) -> int:
        return body(*unpack(words))

    def silent_entry(words: Any) -> int:
        body(*unpack(words))
        return 0

    signature = (types.CPointer(types.int64),)
    returns = function.__annotations__["return"] not in (None, "None")
    options: dict[str, Any] = {"no_cpython_wrapper": True, **_OPTIONS}
    compiled: Any = numba.njit(types.int64(*signature), **options)(entry if returns else silent_entry)
    module = llvm.parse_assembly(compiled.inspect_llvm(signature))
    module.get_function(compiled.overloads[signature].fndesc.mangled_name).name = machine_code.ENTRY
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != machine_code.ENTRY:
            symbol.linkage = "internal"
    machine, tuning = machine_code.target_machine(), llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    tuning.loop_unrolling = getattr(function, "unrolls", True)
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    for symbol in (*module.functions, *module.global_variables):
        is_foreign = symbol.is_declaration and not symbol.name.startswith(("llvm.", "sqrt"))
        if is_foreign or symbol.name.startswith("numba.dynamic"):
            raise TypeError(f"{function.__name__} needs {symbol.name}, which only this process has")
    return machine.emit_object(module)


def _with_callees(function: Any) -> Callable[..., Any]:
    """A copy of the function, which calls the versions of other functions that Numba knows."""
    names = dict(function.__globals__)
    for name in names.keys() & function.__code__.co_names:
        if isinstance(value := names[name], Kernel):
            names[name] = _callable(value.function)
        elif isinstance(value, FunctionType) and hasattr(value, "jit"):
            names[name] = _callable(value)
    return FunctionType(function.__code__, names)


@cache
def _callable(function: Callable[..., Any]) -> Any:
    if (kind := getattr(function, "jit", None)) == "instructions":
        return intrinsic(prefer_literal=True)(function)
    return register_jitable(forceinline=kind == "inlined", **_OPTIONS)(_with_callees(function))


def _numba_type(layout: Layout) -> Any:
    if isinstance(layout, Array):
        return types.Array(numba.from_dtype(layout.dtype), layout.axes, "C")
    if isinstance(layout, Group):
        return types.BaseTuple.from_types(list(map(_numba_type, layout.parts)), layout.kind)
    return numba.from_dtype(layout) if isinstance(layout, np.dtype) else _NUMBERS[layout]


def _unpacker(arguments: Group) -> Any:
    """The converse of `Words.pack`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def constant(number: int) -> Any:
            return context.get_constant(types.intp, number)

        words: Iterator[Any] = (builder.load(builder.gep(values[0], [constant(n)])) for n in count())

        def unpack(layout: Layout) -> Any:
            kind = _numba_type(layout)
            if isinstance(layout, Group):
                return context.make_tuple(builder, kind, list(map(unpack, layout.parts)))
            if isinstance(layout, Array):
                array = context.make_array(kind)(context, builder)
                data = builder.inttoptr(next(words), array.data.type)
                shape, strides = [next(words) for _ in range(layout.axes)], [constant(layout.dtype.itemsize)]
                for length in shape[:0:-1]:
                    strides.insert(0, builder.mul(strides[0], length))
                populate_array(array, data, shape, strides, strides[-1], meminfo=None)
                return array._getvalue()
            if isinstance(layout, np.dtype):
                return builder.inttoptr(next(words), context.get_value_type(kind))
            if layout is float:
                return builder.bitcast(next(words), context.get_value_type(kind))
            return context.cast(builder, next(words), types.int64, kind)

        return unpack(arguments)

    def unpack_words(_typing: Any, words: Any) -> Any:
        return _numba_type(arguments)(words), generate

    return intrinsic(unpack_words)


def skip_numbas_back_end() -> None:
    """Stop Numba from optimizing and assembling each subroutine on its own, which doubles the time.

    These are private methods. If a release renames one, compiling is merely slower.
    """
    library, generator = codegen.JITCodeLibrary, codegen.JITCPUCodegen
    steps = (library, "_optimize_final_module"), (generator, "_add_module"), (generator, "set_env")
    if all(hasattr(*step) for step in steps):
        for owner, name in steps:
            setattr(owner, name, lambda *_: None)
