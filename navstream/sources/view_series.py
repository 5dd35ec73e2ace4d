"""Pick the views among the series of numbered files in a folder, which may hold depth maps and copies too."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from navstream.errors import InputError
from navstream.media.formats import first_bytes, is_picture, is_raw, unread_format
from navstream.media.images import header_if_readable
from navstream.sources.view_names import Series, find_series, is_auxiliary

_FEWEST_BESIDE_A_STRAY = 4


def choose_series(entries: Sequence[Path], prefer_raw: bool) -> Series:
    found = [
        _without_stray_number(_without_depth_maps(series))
        for series in find_series(filter(is_picture, entries))
    ]
    found = [series for series in found if series.varying]
    if not found:
        for series in find_series(entry for entry in entries if not entry.name.startswith(".")):
            if unread := unread_format(file := series.files[0], first_bytes(file)):
                raise InputError(f"{file.name} and {len(series.files) - 1} more: {unread.explain(file)}")
        raise InputError(
            "no numbered pictures here; a light field's views need names such as view_03_04.png (row and "
            "column) or view040.png (a running index)"
        )
    rivals = [series for series in found if 2 * len(series.files) >= len(found[0].files)]
    for is_unlikely in (
        lambda series: is_auxiliary(series.pattern),
        lambda series: _is_grey(series.files[0]),
        lambda series: is_raw(series.files[0]) != prefer_raw,
    ):
        if len(rivals) > 1:
            rivals = [series for series in rivals if not is_unlikely(series)] or rivals
    if len(rivals) > 1:
        raise InputError(
            f"both {rivals[0].files[0].name} and {rivals[1].files[0].name} begin a series of views; "
            "give each series a folder of its own"
        )
    return rivals[0]


def _without_depth_maps(series: Series) -> Series:
    """Drop grey files whose names differ from views' only in their extension, as in JPEG Pleno."""
    examples = {file.suffix.lower(): file for file in series.files}
    if len(examples) == 1:
        return series
    grey = {suffix for suffix, file in examples.items() if _is_grey(file)}
    kept = [file.suffix.lower() not in grey for file in series.files]
    stems = Counter(file.stem for file in series.files)
    doubled = any(stems[file.stem] > 1 for file, keep in zip(series.files, kept, strict=True) if not keep)
    return series.only(kept) if doubled and any(kept) else series


def _without_stray_number(series: Series) -> Series:
    """Drop a last file whose number lies far beyond the rest and whose size differs, such as 360.png."""
    if len(series.varying) != 1 or len(series.files) < _FEWEST_BESIDE_A_STRAY:
        return series
    numbers = series.values(series.varying[0])
    first, *_, before, last = sorted(numbers)
    headers = [header_if_readable(series.files[numbers.index(number)]) for number in (before, last)]
    sizes = {header and (header.width, header.height) for header in headers}
    is_stray = last - before > before - first and len(sizes) > 1
    return series.only([number != last for number in numbers]) if is_stray else series


def _is_grey(file: Path) -> bool:
    header = None if is_raw(file) else header_if_readable(file)
    return header is not None and header.is_grey
