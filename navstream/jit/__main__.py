"""The program that `builder` starts: compile each `module:kernel` that no other process has claimed."""

import gc
import os
import sys
from importlib import import_module
from pathlib import Path

from navstream.jit import machine_code


def main(folder: str, claims: str, *names: str) -> None:
    gc.disable()  # it would take a sixth of the time
    sys.modules["scipy"] = None  # type: ignore[assignment]  # Numba loads it if it can, and no kernel needs it
    from navstream.jit import compiler

    compiler.skip_numbas_back_end()
    for name in names:
        module, attribute = name.split(":")
        try:
            Path(claims, f"{module}.{attribute}").mkdir()
        except FileExistsError:
            continue
        function = getattr(import_module(module), attribute).function
        code = compiler.object_file(function)
        machine_code.link(code)  # if this system cannot link it, this process fails and not the user's
        partial = Path(folder, f".{os.getpid()}.partial")
        partial.write_bytes(machine_code.with_checksum(code))
        partial.replace(Path(folder, machine_code.file_name(function)))


if __name__ == "__main__":
    main(*sys.argv[1:])
