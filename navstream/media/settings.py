"""The settings that say how to read the input: pictures, folders and head traces."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from navstream.options import Options, PathName, dimensions, option


@dataclass(frozen=True, kw_only=True)
class LightFieldSettings(Options):
    """light fields"""

    grid: tuple[int, int] | None = option(
        None, "the grid of views with one running index", dimensions("a grid such as 11x33"), "ROWSxCOLS"
    )
    views: str | None = option(None, "part of the grid, such as 4:13,4:13", str, "ROWS,COLS")
    kind: str | None = option(
        None, "what numbered pictures are, where that is not clear", choices=("light-field", "panorama")
    )


@dataclass(frozen=True, kw_only=True)
class PictureSettings(Options):
    """pictures"""

    stereo: str | None = option(
        None, "a panorama holds two eyes; use the first", choices=("top-bottom", "left-right")
    )
    yuv_size: tuple[int, int] | None = option(
        None, "the size of a raw .yuv panorama", dimensions("a size such as 8192x4096"), "WxH"
    )
    yuv_format: str | None = option(None, "its pixel format, such as yuv420p or yuv420p10le", str, "FORMAT")


@dataclass(frozen=True, kw_only=True)
class TraceSettings(Options):
    """head traces"""

    traces: Sequence[PathName] = option(
        (), "files or folders of head traces, for a panorama's navigation", Path, many=True
    )
