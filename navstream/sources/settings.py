"""The settings that say how to read the input: pictures, folders and head traces."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from navstream.errors import InputError
from navstream.options import Options, PathName, dimensions, option

FORM_NAMES = "views", "array", "lenslet", "mosaic", "quilt", "cube"
VIEW_ORDERS = tuple(
    form.format(axes)
    for form in ("{}", "frame-{}", "{}-frame")
    for axes in ("row-column", "column-row", "snake", "column-snake")
)


def states_column_first(view_order: str | None) -> bool:
    return (view_order or "").removeprefix("frame-").startswith("column")


def parse_axes(text: str) -> str:
    axes = text.replace(" ", "").lower().split(",")
    allowed = {"row", "column", "y", "x"}, {"view", "y", "x"}
    if len(set(axes)) != len(axes) or set(axes) - {"channel"} not in allowed:
        raise ValueError(
            f"{text!r} is not an order such as row,column,y,x,channel; view may stand for row and column"
        )
    return ",".join(axes)


@dataclass(frozen=True, kw_only=True)
class LightFieldSettings(Options):
    """light fields"""

    grid: tuple[int, int] | None = option(
        None,
        "the grid of views that have one running index, or that share a picture",
        dimensions("a grid such as 11x33"),
        "ROWSxCOLS",
    )
    views: str | None = option(None, "part of the grid, such as 4:13,4:13", str, "ROWS,COLS")
    view_order: str | None = option(
        None,
        "what the numbers in the views' names are: row-column, column-row, or snake or column-snake if every "
        "second line runs backwards; with frame- before or -frame after for a sequence "
        "(default: measured from the parallax)",
        metavar="ORDER",
        choices=VIEW_ORDERS,
    )
    kind: str | None = option(
        None, "what numbered pictures are, where that is not clear", choices=("light-field", "panorama")
    )
    form: str | None = option(
        None, "how the input holds its scenes, where their names do not say", choices=FORM_NAMES
    )
    variable: str | None = option(None, "the light field among a file's arrays, such as LF.LF", str, "NAME")
    axes: str | None = option(
        None, "that array's axes, such as y,x,row,column,channel (default: by its shape)", parse_axes, "ORDER"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            parse_axes(self.axes or "view,y,x")
        except ValueError as error:
            raise InputError(f"--axes: {error}") from error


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
class SourceSettings(LightFieldSettings, PictureSettings):
    """All that says how to read a scene."""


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
