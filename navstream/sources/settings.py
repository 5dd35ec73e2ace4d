"""The settings that say how to read the input: pictures, folders and head traces."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from navstream.options import Options, PathName, dimensions, option

VIEW_ORDERS = tuple(
    form.format(axes) for form in ("{}", "frame-{}", "{}-frame") for axes in ("row-column", "column-row")
)


@dataclass(frozen=True, kw_only=True)
class LightFieldSettings(Options):
    """light fields"""

    grid: tuple[int, int] | None = option(
        None, "the grid of views with one running index", dimensions("a grid such as 11x33"), "ROWSxCOLS"
    )
    views: str | None = option(None, "part of the grid, such as 4:13,4:13", str, "ROWS,COLS")
    view_order: str | None = option(
        None,
        "what the numbers in the views' names are: row-column or column-row, with frame- before or -frame "
        "after for a sequence (default: measured from the parallax)",
        metavar="ORDER",
        choices=VIEW_ORDERS,
    )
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
        None, "the size of a raw .yuv picture", dimensions("a size such as 8192x4096"), "WxH"
    )
    yuv_format: str | None = option(None, "its pixel format, such as yuv420p or yuv420p10le", str, "FORMAT")
    frame: int | None = option(
        None,
        "which frame of a raw file or of a camera array's sequence to use (default: the first)",
        int,
        limits=(0, 999_999_999),
    )


@dataclass(frozen=True, kw_only=True)
class TraceSettings(Options):
    """head traces"""

    traces: Sequence[PathName] = option(
        (), "files or folders of head traces, for a panorama's navigation", Path, many=True
    )
    trace_columns: str | None = option(
        None,
        "the headings of columns that are not recognised, such as viewer=Who,time=Clock",
        metavar="COLUMN=HEADING,...",
    )
    trace_angles: str | None = option(
        None, "the unit of yaw and pitch, where the headings do not say", choices=("degrees", "radians")
    )
    trace_axes: str | None = option(
        None,
        "whose axes the quaternions, or the signs of yaw and pitch, follow",
        choices=("unity", "openxr", "unreal", "ros"),
    )
