"""Give each item of a data set a folder name that is safe, unique and stable."""

import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

FOLDER_JOINER = "__"
_MAX_BYTES = 120
_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]')
# Windows' devices, and what navstream itself may keep beside the items' folders.
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|cache|(summary|index)\..*", re.IGNORECASE)


def name_items(places: Sequence[tuple[PurePath, str]]) -> list[str]:
    """Name each (path within the data set, without its extension; extension).

    A name is the path, so it does not change as the data set grows. Only where two would share a folder,
    on any file system, do they gain the extension, then a hash, and at last a number.
    """
    names = [_safe(FOLDER_JOINER.join(path.parts)) for path, _ in places]
    extensions = [suffix.lower().replace(".", "-") for _, suffix in places]
    hashes = ["-" + hashlib.sha256(os.fsencode(p.as_posix() + s)).hexdigest()[:8] for p, s in places]
    numbers = [f"-{number}" for number in range(len(places))]
    for endings in extensions, hashes, numbers:
        uses = Counter(name.casefold() for name in names)
        names = [
            name + end if uses[name.casefold()] > 1 else name
            for name, end in zip(names, endings, strict=True)
        ]
    return names


def _safe(name: str) -> str:
    name = _UNSAFE.sub("_", unicodedata.normalize("NFC", name)).strip(". ") or "item"
    if len(encoded := name.encode()) > _MAX_BYTES:  # the end is the part that tells items apart
        name = f"{hashlib.sha256(encoded).hexdigest()[:8]}-{encoded[-_MAX_BYTES:].decode(errors='ignore')}"
    return f"_{name}" if _RESERVED.fullmatch(name) else name
