"""A phone's sweep: a cylindrical panorama, which is redrawn as part of a sphere."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.limits import MAX_PANORAMA_PIXELS
from navstream.media.images import Header, examined, read_header, read_samples, resized
from navstream.media.picture import Plane
from navstream.sources.forms.form import Form, when_named
from navstream.sources.gpano import gpano_tags, pose_of
from navstream.sources.messages import announce
from navstream.sources.panorama import Panorama, Strip
from navstream.sources.settings import SourceSettings


@dataclass(frozen=True, kw_only=True)
class Cylinder(Panorama):
    horizon: float  # its row in the file, counted from the top edge
    radius: float  # in the file's pixels

    def _covered_rows(self) -> tuple[Strip, int]:
        samples, (_, top, width, _) = read_samples(self.path, self.conversion), self.covered
        self._check_size(samples.values.shape[1], samples.values.shape[0])
        rgb = resized(samples.values, width, self.eye[1])

        def rows(start: int, stop: int) -> Plane:
            pitches = np.pi * (0.5 - (np.arange(top + start, top + stop) + 0.5) / self.height)
            places = self.horizon - self.radius * np.tan(pitches) - 0.5
            above = np.floor(places).astype(np.intp)
            blended = np.zeros((stop - start, width, 3), np.float32)
            for step in range(-1, 3):
                weights = _cubic(places - above - step).astype(np.float32)[:, None, None]
                blended += weights * rgb[(above + step).clip(0, len(rgb) - 1)]
            return np.asarray(np.rint(blended).clip(0, samples.maximum), rgb.dtype)

        return rows, samples.maximum


def _cubic(distances: np.ndarray) -> np.ndarray:
    """The weights of Catmull and Rom's spline, up to a distance of 2."""
    x = np.abs(distances)
    return np.where(x < 1, (1.5 * x - 2.5) * x * x + 1, ((-0.5 * x + 2.5) * x - 4) * x + 2)


def is_tagged_as_cylinder(header: Header) -> bool:
    return gpano_tags(header.xmp).get("ProjectionType", "").lower() == "cylindrical"


def open_cylinder(path: Path, settings: SourceSettings) -> Cylinder:
    conversion, notes, warnings = examined([path], settings.conversion)
    header = read_header(path, conversion=conversion)
    tags = gpano_tags(header.xmp)
    tagged = _tagged_place(tags, header)
    if not (degrees := settings.degrees or (tagged and tagged[0])):
        raise InputError(f"{path}: no tags say how far the sweep turns; give --degrees, such as 200")
    _, middle_yaw, horizon = tagged or (0, 0, header.height / 2)
    radius = header.width / math.radians(degrees)
    height = max(2 * round(math.pi * radius / 2), 2)
    if 2 * height * height > MAX_PANORAMA_PIXELS:
        raise InputError(
            f"{path}: its whole sphere, {2 * height}x{height}, is past the limit of "
            f"{MAX_PANORAMA_PIXELS:,} pixels; scale it down, or check --degrees"
        )
    pitches = (math.atan2(horizon - row, radius) for row in (0, header.height))
    top, bottom = (round(height * (0.5 - pitch / math.pi)) for pitch in pitches)
    width = max(round(height * degrees / 180), 1)
    left = round(height * (1 + middle_yaw / 180) - width / 2) % (2 * height)
    pose, pose_warnings = pose_of(tags)
    source = "as --degrees says" if settings.degrees else "by its GPano tags"
    notes += [f"a sweep of {degrees:.0f}°, {source}, redrawn on a black {2 * height}x{height} sphere"]
    return Cylinder(
        path=path,
        width=2 * height,
        height=height,
        eye=(header.width, header.height),
        covered=(left, min(top, height - 1), width, max(bottom - top, 1)),
        notes=announce(path, [*header.notes, *notes], warnings + pose_warnings),
        reading=(*header.reading, f"cylinder {radius:.3f} {horizon:.3f}"),
        pose=pose,
        conversion=conversion,
        horizon=horizon,
        radius=radius,
    )


def _tagged_place(tags: dict[str, str], header: Header) -> tuple[float, float, float] | None:
    """The degrees that it spans, the yaw of its middle, and its horizon's row.

    A cylinder has no top, so its tags count rows from the horizon, unless they give a full height.
    """
    with suppress(KeyError, ValueError, ZeroDivisionError):
        full_width = float(tags["FullPanoWidthPixels"])
        width = float(tags.get("CroppedAreaImageWidthPixels", header.width))
        left = float(tags.get("CroppedAreaLeftPixels", (full_width - width) / 2))
        horizon = header.height / 2
        top, full_height = (
            float(tags.get(name, 0)) for name in ("CroppedAreaTopPixels", "FullPanoHeightPixels")
        )
        if top < 0 or (top > 0 and full_height > 0):
            horizon = (-top if top < 0 else full_height / 2 - top) * header.width / width
        place = 360 * width / full_width, 360 * (left + width / 2) / full_width - 180, horizon
        if 1 <= place[0] <= 360 and all(map(math.isfinite, place)):
            return place
    return None


CYLINDER = Form("panorama", open_cylinder, when_named("cylinder"))
