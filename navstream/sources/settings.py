"""The settings that say how to read the input: pictures, folders and head traces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from navstream.errors import InputError
from navstream.media.conversion import WHITE, Conversion, colour_of, hex_of
from navstream.media.pixel_format import PIXEL_FORMATS, USUAL_FORMAT, PixelFormat
from navstream.options import Options, PathName, dimensions, option

FORM_NAMES = "views", "array", "lenslet", "mosaic", "quilt", "cube", "cylinder", "spin", "sequence", "table"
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


def parse_colour(text: str) -> str:
    return hex_of(colour_of(text)).removeprefix("#")


@dataclass(frozen=True, kw_only=True)
class LightFieldSettings(Options):
    """light fields and picture sets"""

    grid: tuple[int, int] | None = option(
        None,
        "the grid of views that have one running index, or that share a picture; or the rows of a spin",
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

    wrap: str | None = option(None, "a table's axes that close into rings, such as phi", str, "AXIS,...")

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
    degrees: float | None = option(
        None,
        "how far a sweep turns, for --form cylinder (default: by its tags)",
        float,
        "ANGLE",
        limits=(1, 360),
    )
    missing: str | None = option(
        None, "what a panorama of a full turn lacks, if it has no tags", choices=("sky", "ground", "both")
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
    background: str | None = option(
        None, "what shows through transparent pixels (default: white)", parse_colour, "COLOUR"
    )
    depth: int | None = option(
        None,
        "the bits that the samples of 16-bit files really have (default: by the brightest)",
        int,
        "BITS",
        limits=(8, 16),
    )
    pixel_format: str | None = option(
        None, "the format in which pictures are coded (default: yuv420p)", choices=PIXEL_FORMATS
    )
    colour_range: str | None = option(
        None, "the range of their samples (default: limited)", choices=("limited", "full")
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            if self.background is not None:
                colour_of(self.background)
        except ValueError as error:
            raise InputError(f"--background: {error}") from error

    @property
    def coded_format(self) -> PixelFormat:
        format = PIXEL_FORMATS[self.pixel_format or USUAL_FORMAT.name]
        return replace(format, is_full_range=self.colour_range == "full")

    @property
    def conversion(self) -> Conversion:
        return Conversion(
            self.coded_format, colour_of(self.background) if self.background else WHITE, self.depth
        )


@dataclass(frozen=True, kw_only=True)
class SourceSettings(LightFieldSettings, PictureSettings):
    """All that says how to read a scene."""


@dataclass(frozen=True, kw_only=True)
class TraceSettings(Options):
    """how viewers move"""

    navigation: PathName | None = option(None, "a table of switch probabilities, as in navigation.csv", Path)
    traces: Sequence[PathName] = option(
        (), "files or folders of recorded visits, to fit the navigation to", Path, many=True
    )
    sigma: float | None = option(
        None,
        "how far a light field's viewer strays from a straight line: the paper's σ, in view spacings "
        "(default: 0.5)",
        float,
        limits=(0.01, 100),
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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.navigation and (other := "--traces" if self.traces else "--sigma" if self.sigma else ""):
            raise InputError(f"--navigation and {other} both say how viewers move; give one of them")
