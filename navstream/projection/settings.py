"""The settings that cut a panorama into viewports."""

from dataclasses import dataclass
from pathlib import Path

from navstream.options import Options, PathName, option

DEFAULT_OFFSET = 0.4
DEFAULT_FIELD_OF_VIEW_DEGREES = 90.0
# Half the 40° between the rings of the default directions: there the next viewport takes over.
DEFAULT_TURN_DEGREES = 20.0


@dataclass(frozen=True, kw_only=True)
class ViewportSettings(Options):
    """a panorama's viewports"""

    face_size: int | None = option(
        None, "pixels along a cube face, a multiple of 8 (default: 960 for each 8192 of width)", int
    )
    offset: float | None = option(
        None, f"the bias towards the axis, from 0 to 0.9 (default: {DEFAULT_OFFSET:g})", float, "B"
    )
    directions: PathName | None = option(
        None, "CSV of unit,yaw,pitch in degrees (default: 30 directions that cover the sphere)", Path
    )


@dataclass(frozen=True, kw_only=True)
class WindowSettings(Options):
    """a panorama's viewing window"""

    field_of_view_degrees: float | None = option(
        None,
        f"what a viewer sees (default: {DEFAULT_FIELD_OF_VIEW_DEGREES:g})",
        float,
        "DEGREES",
        limits=(1, 179),
    )
    turn_degrees: float | None = option(
        None,
        f"how far a viewer may turn before a switch (default: {DEFAULT_TURN_DEGREES:g})",
        float,
        "DEGREES",
        limits=(0, 180),
    )
