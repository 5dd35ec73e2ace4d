"""Progress bars, on stderr and only at a terminal."""

from tqdm import tqdm


def progress(label: str, total: int | None = None, unit: str = "frame") -> tqdm:
    return tqdm(desc=label, total=total, unit=unit, leave=False, disable=None, delay=0.5)
