"""Tell the user how a scene was read, or why it was not."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from navstream.errors import InputError

log = logging.getLogger(__name__)


def announce(path: Path, notes: Sequence[str], warnings: Sequence[str]) -> tuple[str, ...]:
    """Log them, and return them for the results."""
    for level, texts in (logging.INFO, notes), (logging.WARNING, warnings):
        for text in texts:
            log.log(level, "%s: %s", path, text)
    return (*notes, *warnings)


@contextmanager
def prefixed(prefix: Path | str) -> Iterator[None]:
    """Begin any InputError with the name of a file or a view."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{prefix}: "):
            raise
        raise InputError(f"{prefix}: {error}") from error
