"""The names of the files in an output folder."""

import re

from navstream.files import sha256

RATES, NAVIGATION, STRUCTURE = "rates.csv", "navigation.csv", "structure.json"
SUMMARY = "summary.csv"


def file_stem(name: str) -> str:
    """For a name that a user gave: itself if it is plain; else a plain name that no other gives."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_.-]{0,47}", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name)[:32]}_{sha256(name.encode(errors='replace'))[:8]}"
