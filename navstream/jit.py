"""Numba's compiler, with its results kept on disk wherever that is possible."""

import logging
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba


def cached_njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """As `njit(cache=True)`, which fails if neither the package nor the home folder can be written to."""

    def decorate(function: Callable[..., Any]) -> Any:
        with suppress(RuntimeError):
            return numba.njit(cache=True, **options)(function)
        _use_temporary_cache()
        with suppress(RuntimeError):
            return numba.njit(cache=True, **options)(function)
        return numba.njit(**options)(function)

    return decorate


@cache
def _use_temporary_cache() -> None:
    """Numba runs what it finds in its cache, so nobody else may be able to write there."""
    with suppress(OSError, AttributeError):  # Windows has no `getuid`
        folder = Path(tempfile.gettempdir(), f"navstream-compiled-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o022:
            os.environ["NUMBA_CACHE_DIR"] = str(folder)  # workers inherit it
            numba.core.config.reload_config()
            return
    logging.getLogger(__name__).warning(
        "compiled code cannot be kept, so each run compiles it; set NUMBA_CACHE_DIR to a writable folder"
    )
