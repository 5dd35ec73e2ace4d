"""A panorama's GPano (Photo Sphere) tags: the part that it covers, its tilt, and its first view."""

import re
from pathlib import Path
from typing import NamedTuple

from navstream.errors import InputError

Size = tuple[int, int]
Box = tuple[int, int, int, int]  # left, top, width, height

_ANGLE_RANGES = {
    "PoseHeading": (-360, 360),
    "PosePitch": (-90, 90),
    "PoseRoll": (-360, 360),
    "InitialViewHeading": (-360, 360),
    "InitialViewPitch": (-90, 90),
    "InitialHorizontalFOV": (0, 360),
}


class Pose(NamedTuple):
    """In degrees. The first view is level, and its yaw counts from the picture's centre."""

    pitch: float = 0.0
    roll: float = 0.0
    first_yaw: float | None = None
    first_pitch: float | None = None
    first_fov: float | None = None


def pose_of(tags: dict[str, str]) -> tuple[Pose, list[str]]:
    """The pose, and a warning for each tag that is no use."""
    angles, warnings = {}, []
    for name, (least, most) in _ANGLE_RANGES.items():
        if (text := tags.get(f"{name}Degrees")) is None:
            continue
        if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) and least <= float(text) <= most:
            angles[name] = float(text)
        else:
            warnings.append(
                f"ignoring its tag GPano:{name}Degrees, which is not an angle from {least} to {most}"
            )
    yaw = angles.get("InitialViewHeading")
    if yaw is not None:  # both headings count from north
        yaw = (yaw - angles.get("PoseHeading", 0) + 180) % 360 - 180
    first = yaw, angles.get("InitialViewPitch"), angles.get("InitialHorizontalFOV") or None
    return Pose(angles.get("PosePitch", 0.0), angles.get("PoseRoll", 0.0), *first), warnings


def gpano_tags(xmp: str) -> dict[str, str]:
    """The Photo Sphere tags, which may be written as attributes or as elements."""
    declared = re.search(r"""xmlns:(\w+)\s*=\s*["']http://ns.google.com/photos/1.0/panorama/""", xmp)
    prefix = declared[1] if declared else "GPano"
    return dict(re.findall(rf"""(?<![/\w]){prefix}:(\w+)\s*(?:=\s*["']|>)\s*([^"'<\s]+)""", xmp))


def is_whole_sphere(size: Size) -> bool:
    return has_shape(size, (2, 1))


def has_shape(size: Size, shape: Size) -> bool:
    """Whether `size` is `shape` scaled, to within the pixel that rounding each side can cost."""
    return min(size) > 0 and abs(size[0] * shape[1] - size[1] * shape[0]) <= max(shape)


def tagged_area(path: Path, tags: dict[str, str]) -> tuple[int, Box] | None:
    """The sphere's width and the part of it that is covered, unless that is all of it."""
    parts = "LeftPixels", "TopPixels", "ImageWidthPixels", "ImageHeightPixels"
    names = [*(f"CroppedArea{part}" for part in parts), "FullPanoWidthPixels", "FullPanoHeightPixels"]
    if not any(name in tags for name in names):
        return None
    remedy = "correct the tags, or pad the picture to 2:1 and remove them"
    for name in names:
        if not re.fullmatch(r"-?\d{1,9}(\.\d*)?", tags.get(name, "0")):
            raise InputError(f"{path}: its tag GPano:{name} is not a number; {remedy}")
    values = _completed([round(float(tags[name])) if name in tags else None for name in names])
    if not any(values[:2]) and all(
        part is None or part == whole for part, whole in zip(values[2:4], values[4:], strict=True)
    ):
        return None
    for name, value in zip(names, values, strict=True):
        if value is None:
            raise InputError(f"{path}: its tag GPano:{name} is missing; {remedy}")
    left, top, width, height, full_width, full_height = (value or 0 for value in values)
    fits = 0 < width <= full_width and height > 0 and top >= 0 and top + height <= full_height + 1
    if not fits or not is_whole_sphere((full_width, full_height)):
        raise InputError(
            f"{path}: its GPano tags put {width}x{height} at {left},{top} in {full_width}x{full_height}, "
            f"which is not part of a 2:1 sphere; {remedy}"
        )
    return full_width, (left, top, width, height)


def _completed(values: list[int | None]) -> list[int | None]:
    """The six tags, with those filled in that follow from the others, since a sphere is 2:1."""
    left, top, width, height, full_width, full_height = values
    if full_width is None and full_height is None and not left and not top:
        if width is None or height is None or is_whole_sphere((width, height)):
            full_width, full_height = width, height
    elif full_width is None and full_height is not None:
        full_width = width if width is not None and is_whole_sphere((width, full_height)) else 2 * full_height
    elif full_height is None and full_width is not None:
        full_height = (
            height if height is not None and is_whole_sphere((full_width, height)) else full_width // 2
        )
    left = 0 if left is None and width == full_width else left
    top = 0 if top is None and height == full_height else top
    return [left, top, width, height, full_width, full_height]
