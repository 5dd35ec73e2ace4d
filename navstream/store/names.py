"""File names for things that users have named."""

import re

from navstream.files import sha256


def file_stem(name: str) -> str:
    """The name itself if it is plain; else a plain name that no other gives."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_.-]{0,47}", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name)[:32]}_{sha256(name.encode(errors='replace'))[:8]}"
