"""The navigation table in a few kilobytes, since a client needs it before its first picture."""

import lzma
from collections.abc import Sequence

import numpy as np

from navstream.errors import StoreError
from navstream.navigation.switches import NOWHERE, Navigation

MOST_ROWS = 1 << 21
# Units are stored as differences, which repeat across a grid.
_ROW = np.dtype([("advance", "<i2"), ("previous", "<i2"), ("next", "<i2"), ("probability", "<f8")])


def pack_navigation(navigation: Navigation, units: Sequence[str]) -> bytes:
    index = {unit: number for number, unit in enumerate(units)}
    renumbered = np.array([*(index[unit] for unit in navigation.units), NOWHERE])
    previous, current, following = (
        renumbered[column] for column in (navigation.previous, navigation.current, navigation.next)
    )
    order = np.lexsort((following, previous, current))
    rows = np.empty(len(order), _ROW)
    rows["advance"] = np.diff(current[order], prepend=0)
    rows["previous"] = (previous - current)[order]
    rows["next"] = (following - current)[order]
    rows["probability"] = navigation.probability[order]
    return lzma.compress(rows.tobytes())


def unpack_navigation(data: bytes, units: Sequence[str]) -> Navigation:
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=64 << 20)
    try:
        rows = np.frombuffer(decompressor.decompress(data, MOST_ROWS * _ROW.itemsize), _ROW)
    except (lzma.LZMAError, ValueError) as error:
        raise StoreError(f"navigation does not unpack ({error})") from error
    if not decompressor.eof or not len(rows):
        raise StoreError("navigation is empty, cut short or too large")
    current = np.cumsum(rows["advance"], dtype=np.int64)
    columns = np.stack([current + rows["previous"], current, current + rows["next"]])
    previous, _, following = columns
    if (
        columns.min() < NOWHERE
        or columns.max() >= len(units)
        or (following == NOWHERE).any()
        or ((current == NOWHERE) & (previous != NOWHERE)).any()
    ):
        raise StoreError("navigation names a unit that the store does not have")
    probability = rows["probability"].astype(np.float64)
    if not ((probability >= 0) & (probability <= 1)).all():
        raise StoreError("navigation has a probability outside 0 to 1")
    previous, current, following = columns.astype(np.int32)
    return Navigation(tuple(units), previous, current, following, probability)
