"""Open an equirectangular panorama: whole, partial, stereo or raw."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from PIL import Image

from navstream.errors import InputError
from navstream.limits import MAX_PANORAMA_PIXELS
from navstream.media.colour import from_rgb
from navstream.media.conversion import USUAL_CONVERSION, Conversion
from navstream.media.formats import is_raw
from navstream.media.images import examined, read_header, read_image, read_samples, resized
from navstream.media.picture import Picture, Plane
from navstream.media.pixel_format import MEASURING_FORMAT, PixelFormat
from navstream.media.yuv import YuvFile, open_yuv, warn_if_name_disagrees
from navstream.sources import looks
from navstream.sources.gpano import Box, Pose, Size, gpano_tags, has_shape, pose_of, tagged_area
from navstream.sources.messages import announce

log = logging.getLogger(__name__)

STEREO_LAYOUTS = {"top-bottom": (1, 2), "left-right": (2, 1)}  # eyes across, and down
PANORAMA_WORD = re.compile(r"pano|equirect|photosphere|(?<![a-z])erp(?![a-z])")
NARROWEST_PANORAMA = 2048  # numbered pictures of 2:1 that are narrower may as well be something else
_STRIP_ROWS = 256
_MOST_CHECKED_PIXELS = 1 << 27  # a larger picture is not looked at before it is needed
_WIDE = 1.9  # a picture with at least this width for its height may be part of a panorama

Strip = Callable[[int, int], Plane]  # the R'G'B' from one row up to another


@dataclass(frozen=True)
class Panorama:
    """`width` x `height` is the whole sphere, and the size of what `read` returns: even, and 2:1."""

    path: Path
    width: int
    height: int
    eye: Size  # the top-left part of the file that is used
    covered: Box  # where that part lies on the sphere; it may wrap round the right edge
    yuv: YuvFile | None = None
    notes: tuple[str, ...] = ()
    reading: tuple[str, ...] = ()  # what else decides the samples, for the keys of the cache
    pose: Pose = field(default_factory=Pose)
    conversion: Conversion = USUAL_CONVERSION

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.path,)

    def read_for_measuring(self) -> Picture:
        if self.yuv:
            return replace(self.yuv, conversion=self.conversion).read_for_measuring()
        return replace(self, conversion=replace(self.conversion, format=MEASURING_FORMAT)).read()

    def read(self) -> Picture:
        """The whole sphere, black where the file does not cover it."""
        if self.yuv:
            return replace(self.yuv, conversion=self.conversion).read().cropped(self.width, self.height)
        rows_of, white = self._covered_rows()
        left, top, width, height = self.covered
        columns = np.arange(left, left + width) % self.width

        def strip(start: int, stop: int) -> Plane:
            if (width, height) == (self.width, self.height) and not left:
                return rows_of(start, stop)
            rows = np.zeros((stop - start, self.width, 3), np.min_scalar_type(white))
            first, last = max(start, top), min(stop, top + height)
            if first < last:
                rows[first - start : last - start, columns] = rows_of(first - top, last - top)
            return rows

        return from_strips(self.width, self.height, strip, self.conversion.format, white)

    def _covered_rows(self) -> tuple[Strip, int]:
        """The part that the file covers, at its size on the sphere; and the value of white."""
        width, height = self.covered[2:]
        if self.conversion.keeps_depth:
            samples = read_samples(self.path, self.conversion)
            self._check_size(samples.values.shape[1], samples.values.shape[0])
            rgb = resized(samples.values[: self.eye[1], : self.eye[0]], width, height)
            return lambda start, stop: rgb[start:stop], samples.maximum
        image = read_image(self.path, conversion=self.conversion)  # an array of it would double the memory
        self._check_size(*image.size)
        if (width, height) != self.eye:
            image = image.crop((0, 0, *self.eye)).resize((width, height), Image.Resampling.LANCZOS)
        return lambda start, stop: np.array(image.crop((0, start, width, stop))), 255

    def _check_size(self, width: int, height: int) -> None:
        if width < self.eye[0] or height < self.eye[1]:
            raise InputError(f"{self.path}: it changed while navstream was running; run again")


def from_strips(width: int, height: int, strip: Strip, format: PixelFormat, white: int) -> Picture:
    """From the R'G'B' of some rows at a time, so that a large panorama is never in memory twice as that."""
    picture = Picture.flat(width, height, format=format)
    for start in range(0, height, _STRIP_ROWS):
        stop = min(start + _STRIP_ROWS, height)
        places = picture.region(0, start, width, stop - start)
        for place, rows in zip(places, from_rgb(strip(start, stop), format, white).planes, strict=True):
            place[:] = rows
    return picture


def open_panorama(
    path: Path,
    stereo: str | None = None,
    yuv_size: Size | None = None,
    yuv_format: str | None = None,
    frame: int | None = None,
    conversion: Conversion = USUAL_CONVERSION,
    missing: str | None = None,
) -> Panorama:
    """`stereo` and `missing` apply if the file has a shape for them, so a batch can mix all kinds."""
    path = Path(path)
    if stereo is not None and stereo not in STEREO_LAYOUTS:
        raise InputError(f"--stereo must be {' or '.join(STEREO_LAYOUTS)}, not {stereo!r}")
    if is_raw(path) and yuv_size and (yuv_size[0] % 2 or yuv_size[1] % 2):
        raise InputError(f"{path}: a raw panorama's --yuv-size must be even, not {yuv_size[0]}x{yuv_size[1]}")
    yuv = open_yuv(path, yuv_size, yuv_format, frame, conversion) if is_raw(path) else None
    if yuv:
        warn_if_name_disagrees(yuv)
    elif frame:
        log.warning("%s: it is not a raw file of several frames, so --frame is not applied to it", path)
    header = yuv.header if yuv else read_header(path)
    size, tags = (header.width, header.height), gpano_tags(header.xmp)
    if (projection := tags.get("ProjectionType", "equirectangular")).lower() != "equirectangular":
        raise InputError(f"{path}: its GPano tags call it {projection}; convert it to equirectangular")

    area = tagged_area(path, tags)
    placed_by = "by its GPano tags"
    if (
        missing
        and not area
        and 2 * size[1] < size[0] - 2
        and not (stereo and has_shape(one_eye(size, stereo), (2, 1)))
    ):
        area, placed_by = _area_without(missing, size), f"for --missing {missing}"
    shape = area[1][2:] if area else (2, 1)
    notes, eye = [], size
    if stereo and has_shape(one_eye(size, stereo), shape):
        eye = one_eye(size, stereo)
        notes.append(f"using the {stereo.split('-')[0]} eye")
    elif not has_shape(size, shape):
        raise InputError(f"{path}: {_wrong_shape(path, size, area, is_surely_panorama=bool(yuv or tags))}")
    elif stereo:
        log.warning("%s: %dx%d is the shape of one eye, so --stereo is not applied to it", path, *size)

    sphere_width, box = area or (eye[0], (0, 0, *eye))
    scale = eye[0] / box[2]  # a picture may have been scaled since it was tagged
    height = max(2 * int(sphere_width * scale / 4 + 0.5), 2)
    if 2 * height * height > MAX_PANORAMA_PIXELS:
        raise InputError(
            f"{path}: its whole sphere, {2 * height}x{height}, is past the limit of "
            f"{MAX_PANORAMA_PIXELS:,} pixels; scale it down"
        )
    covered = _on_sphere(box, height * 2 / sphere_width, height) if area else (0, 0, 2 * height, height)
    if yuv and covered[2:] != eye:
        raise InputError(
            f"{path}: a raw panorama must be even and exactly 2:1, not {eye[0]}x{eye[1]}; scale it"
        )
    if area:
        notes.append(f"a partial panorama, placed on a black {2 * height}x{height} sphere {placed_by}")
    if covered[2:] != eye:
        notes.append(f"resampled from {eye[0]}x{eye[1]} to {covered[2]}x{covered[3]}, for an even 2:1 sphere")
    pose, warnings = pose_of(tags)
    if pose.pitch or pose.roll:
        notes.append(f"the viewer levels it by its GPano pose: pitch {pose.pitch:g}°, roll {pose.roll:g}°")
    if not (yuv or tags) and eye == size:
        warnings += _form_warnings(path, size)
    if not yuv:
        conversion, remarks, file_warnings = examined([path], conversion)
        header, notes, warnings = (
            read_header(path, False, conversion),
            notes + remarks,
            warnings + file_warnings,
        )
    said = announce(path, [*header.notes, *notes], warnings)
    return Panorama(path, 2 * height, height, eye, covered, yuv, said, header.reading, pose, conversion)


def _area_without(missing: str, size: Size) -> tuple[int, Box]:
    lacking_rows = size[0] // 2 - size[1]
    top = {"sky": lacking_rows, "ground": 0, "both": lacking_rows // 2}[missing]
    return size[0], (0, top, *size)


def one_eye(size: Size, stereo: str) -> Size:
    across, down = STEREO_LAYOUTS[stereo]
    return size[0] // across, size[1] // down


def _on_sphere(box: Box, scale: float, sphere_height: int) -> Box:
    left, top, width, height = (round(side * scale) for side in box)
    height = min(max(height, 1), sphere_height)
    return left % (2 * sphere_height), min(top, sphere_height - height), max(width, 1), height


def _small_luma(path: Path, size: Size) -> looks.Luma | None:
    is_quick = path.suffix.lower() in (".jpg", ".jpeg") or 4 * size[0] * size[1] <= _MOST_CHECKED_PIXELS
    return looks.small_luma(path) if is_quick and size[0] * size[1] <= _MOST_CHECKED_PIXELS else None


def _form_warnings(path: Path, size: Size) -> list[str]:
    """About a picture that has nothing of a panorama but its shape."""
    if (luma := _small_luma(path, size)) is None:
        return []
    if looks.is_dual_fisheye(luma):
        return [
            "it looks like two unstitched fisheye pictures, and not a sphere; stitch it with the camera's app"
        ]
    if min(grid := looks.mosaic_grid(luma)) > 1:
        return [_mosaic_advice(grid)]
    if looks.is_named_as_lenslets(path):
        return [_lenslet_advice(path)]
    return []


def _wrong_shape(path: Path, size: Size, area: tuple[int, Box] | None, is_surely_panorama: bool) -> str:
    found, shape = f"{size[0]}x{size[1]}", area[1][2:] if area else (2, 1)
    luma = None if is_surely_panorama else looks.small_luma(path)
    grid = (1, 1) if luma is None else looks.mosaic_grid(luma)
    is_surely_panorama |= bool(PANORAMA_WORD.search(path.stem.casefold()))
    for layout, eyes in STEREO_LAYOUTS.items():
        if has_shape(one_eye(size, layout), shape) and (is_surely_panorama or grid == eyes[::-1]):
            stereo = (
                f"{found} is not the shape of one panorama; if it is a stereo pair, give --stereo {layout}"
            )
            return stereo + (", or else --missing or --form cylinder" if size[0] > size[1] else "")
    if area:
        return (
            f"it is {found}, but its GPano tags describe {area[1][2]}x{area[1][3]}, so it was cropped "
            "after tagging; correct the tags, or pad the picture to 2:1 and remove them"
        )
    wrong = f"{found} is not the 2:1 of an equirectangular panorama"
    if not is_surely_panorama:
        if looks.is_named_as_lenslets(path) or looks.lenslet_grid(path):
            return f"{wrong}; {_lenslet_advice(path)}"
        if grid != (1, 1):
            others = ". A panorama takes --missing or --form cylinder" if size[0] >= _WIDE * size[1] else ""
            return f"{wrong}; {_mosaic_advice(grid)}{others}"
    if is_surely_panorama or size[0] >= _WIDE * size[1]:
        full_turn = (
            " If it is a full turn, give --missing sky, ground or both." if size[0] > 2 * size[1] else ""
        )
        return (
            f"{wrong}, and no GPano tags say what part it covers.{full_turn} If it is a phone's sweep, give "
            "--form cylinder, and its angle as --degrees"
        )
    return (
        f"{wrong}. If it is one of a light field's views or of a cube's faces, name their folder; "
        "if it holds many views, say how with --form and --grid"
    )


def _lenslet_advice(path: Path) -> str:
    advice = looks.lenslet_advice(looks.lenslet_grid(path))
    return f"it looks like a light field's lenslet picture; if so, {advice}"


def _mosaic_advice(grid: tuple[int, int]) -> str:
    return (
        f"it looks like a mosaic of views; if so, give --form mosaic --grid {grid[0]}x{grid[1]}, "
        "or --form quilt with that grid if they are one row"
    )
