"""Read the text files that people bring, in whatever encoding they were saved."""

import codecs
import json
import unicodedata
from pathlib import Path
from typing import Any

from navstream.errors import InputError

# UTF-32 goes first: its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
}


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    try:
        too_large = path.stat().st_size > limit_bytes
        data = b"" if too_large else path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}; check the path") from error
    if too_large:
        raise InputError(f"{path}: larger than the limit of {limit_bytes >> 20} MiB; use a smaller file")
    return data


def read_text(path: Path, limit_bytes: int) -> str:
    """Decode UTF-8, -16 or -32. Bytes of a legacy code page survive, for `is_legible` to find."""
    data = read_bytes(path, limit_bytes)
    for signature, what in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{path}: this is {what}")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:64].count(0) > len(data[:64]) // 8:
        encoding = "utf-16-be" if data[:64:2].count(0) > data[1:64:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not text, or cut short; save it again as UTF-8") from error
    text = text.lstrip("\ufeff").rstrip("\x1a")  # old Windows tools end a file with Ctrl-Z
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty; check that it was saved")
    return text


def is_legible(text: str) -> bool:
    """Whether `read_text` could decode all of this. Code pages cannot be told apart, so none is guessed."""
    return text.isascii() or not any("\ud800" <= character <= "\udfff" for character in text)


def folded(name: str) -> str:
    """The name without the differences that typing makes: case, Unicode form and a full stop."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(". ")


def read_json(path: Path, limit_bytes: int) -> Any:
    def without_conflicts(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found and found[key] != value:
                raise InputError(f"{path}: the key {key!r} has two different values; keep one")
            found[key] = value
        return found

    try:
        return json.loads(read_text(path, limit_bytes), object_pairs_hook=without_conflicts)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON: {error.msg} (column {error.colno}); correct it"
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: not usable JSON: nested too deeply, or a number is too long") from error
