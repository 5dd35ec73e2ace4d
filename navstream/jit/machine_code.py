"""Where compiled kernels are kept, and how one is linked into this process."""

import ctypes
import hashlib
import os
import stat
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

ENTRY = "navstream_kernel"

_engines: list[Any] = []  # a kernel's code lives as long as its engine
_linking = threading.Lock()


def folders() -> Iterator[Path]:
    """The places to keep machine code, the best first."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "navstream")
        return
    yield Path(__file__).with_name("__pycache__")
    import tempfile

    from platformdirs import user_cache_path

    yield user_cache_path("navstream", appauthor=False) / "kernels"
    # What is found there gets run, so nobody else may be able to write there.
    with suppress(OSError, AttributeError):  # Windows has no `getuid`
        folder = Path(tempfile.gettempdir(), f"navstream-compiled-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o022:
            yield folder


def file_name(function: Callable[..., Any]) -> str:
    """A kernel's file name. It changes with the processor, and with any source file in its folder."""
    return f"{function.__name__}-{_digest(Path(function.__code__.co_filename).parent)}.kernel"


def with_checksum(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def read(function: Callable[..., Any]) -> bytes | None:
    """A kernel's machine code, or None if its file is missing or damaged."""
    for folder in folders():
        with suppress(OSError):
            if (data := (folder / file_name(function)).read_bytes()) == with_checksum(data[32:]):
                return data[32:]
    return None


def link(code: bytes) -> Callable[..., int]:
    """Load an object file, and return its entry point.

    That takes a place for the result, a place for an error, and the packed arguments.
    """
    import llvmlite.binding as llvm

    with _linking:
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        _engines.append(engine)
    pointers = map(ctypes.POINTER, (ctypes.c_int64, ctypes.c_void_p))
    return ctypes.CFUNCTYPE(ctypes.c_int32, *pointers, ctypes.c_char_p)(engine.get_function_address(ENTRY))


def target_machine() -> Any:
    import llvmlite.binding as llvm

    triple, name, features = _processor()
    target = llvm.Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


@cache
def _processor() -> tuple[str, str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # some systems do not say
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


@cache
def _digest(folder: Path) -> str:
    digest = hashlib.sha256(repr((_processor(), os.environ.get("NUMBA_BOUNDSCHECK"))).encode())
    for source in (
        file for each in (folder, Path(__file__).parent) for file in sorted(each.glob("[!.]*.py"))
    ):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:24]
