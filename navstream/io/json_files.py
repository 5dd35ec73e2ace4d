"""Check parsed JSON against a type, with a message that names the field."""

import re
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec

from navstream.errors import InputError, StoreError

T = TypeVar("T")

Finite = Annotated[float, msgspec.Meta(ge=-1e300, le=1e300)]


class Versioned(msgspec.Struct):
    """What every version of a format begins with."""

    format_version: Annotated[int, msgspec.Meta(ge=1)]


def read_record(path: Path, document: Any, kind: type[T], version: int) -> T:
    """A JSON file that `navstream run` wrote beside a store."""
    try:
        if (found := checked(document, Versioned).format_version) <= version:
            return checked(document, kind)
    except InputError as error:
        raise StoreError(f"{path} is damaged ({error}); run `navstream run` again") from error
    raise StoreError(f"{path} has format version {found}; install a newer navstream")


def checked(value: Any, kind: type[T], place: str = "") -> T:
    """`value` as `kind`: a dataclass, a msgspec Struct or a container of them. Bytes come as base64.

    `place` is where the value stands in its document. The error does not name the file.
    """
    try:
        return msgspec.convert(value, kind)
    except UnicodeError as error:
        raise InputError(f"{place or 'it'} has text that is not Unicode") from error
    except msgspec.ValidationError as error:
        cause, _, inner = str(error).partition(" - at `$")
        field = (place + inner.removesuffix("`")).lstrip(".") or "the top level"
        cause = re.sub(r"^\w", lambda letter: letter[0].lower(), cause.replace("`", ""))
        raise InputError(f"{field}: {cause[:200]}") from error
