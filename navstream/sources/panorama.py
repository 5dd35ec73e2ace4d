"""Open an equirectangular panorama: whole, partial, stereo or raw."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

from navstream.errors import InputError
from navstream.limits import MAX_PANORAMA_PIXELS
from navstream.media.colour import from_rgb
from navstream.media.formats import is_raw
from navstream.media.images import read_header, read_image
from navstream.media.picture import Picture
from navstream.media.yuv import YuvFile, open_yuv, warn_if_name_disagrees

log = logging.getLogger(__name__)

STEREO_LAYOUTS = {"top-bottom": (1, 2), "left-right": (2, 1)}  # eyes across, and down
_STRIP_ROWS = 256

Size = tuple[int, int]
Box = tuple[int, int, int, int]  # left, top, width, height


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

    def read(self) -> Picture:
        """The whole sphere, black where the file does not cover it."""
        if self.yuv:
            return self.yuv.read().cropped(self.width, self.height)
        image = read_image(self.path)
        if image.width < self.eye[0] or image.height < self.eye[1]:
            raise InputError(f"{self.path}: it changed while navstream was running; run again")
        left, top, width, height = self.covered
        if (width, height) != self.eye:
            image = image.crop((0, 0, *self.eye)).resize((width, height), Image.Resampling.LANCZOS)
        # In strips, so that a large panorama is never in memory twice as R'G'B'.
        picture = Picture.flat(self.width, self.height)
        for start in range(0, self.height, _STRIP_ROWS):
            stop = min(start + _STRIP_ROWS, self.height)
            strip = Image.new("RGB", (self.width, stop - start))
            first, last = max(start, top), min(stop, top + height)
            if first < last:
                part = image.crop((0, first - top, width, last - top))
                strip.paste(part, (left, first - start))
                strip.paste(part, (left - self.width, first - start))
            for plane, rows, step in zip(
                picture.planes, from_rgb(np.array(strip)).planes, (1, 2, 2), strict=True
            ):
                plane[start // step : stop // step] = rows
        return picture


def open_panorama(
    path: Path,
    stereo: str | None = None,
    yuv_size: Size | None = None,
    yuv_format: str | None = None,
    frame: int | None = None,
) -> Panorama:
    """Reads headers only. `stereo` applies if the file has that layout's shape, so a batch can mix both."""
    path = Path(path)
    if stereo is not None and stereo not in STEREO_LAYOUTS:
        raise InputError(f"--stereo must be {' or '.join(STEREO_LAYOUTS)}, not {stereo!r}")
    if is_raw(path) and yuv_size and (yuv_size[0] % 2 or yuv_size[1] % 2):
        raise InputError(f"{path}: a raw panorama's --yuv-size must be even, not {yuv_size[0]}x{yuv_size[1]}")
    yuv = open_yuv(path, yuv_size, yuv_format, frame) if is_raw(path) else None
    if yuv:
        warn_if_name_disagrees(yuv)
    elif frame:
        log.warning("%s: it is not a raw file of several frames, so --frame is not applied to it", path)
    header = yuv.header if yuv else read_header(path)
    size, tags = (header.width, header.height), gpano_tags(header.xmp)
    if (projection := tags.get("ProjectionType", "equirectangular")).lower() != "equirectangular":
        raise InputError(f"{path}: its GPano tags call it {projection}; convert it to equirectangular")

    area = _tagged_area(path, tags)
    shape = area[1][2:] if area else (2, 1)
    notes, eye = list(header.notes), size
    if stereo and _has_shape(one_eye(size, stereo), shape):
        eye = one_eye(size, stereo)
        notes.append(f"using the {stereo.split('-')[0]} eye")
    elif not _has_shape(size, shape):
        raise InputError(f"{path}: {_wrong_shape(size, area)}")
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
        notes.append(f"a partial panorama, placed on a black {2 * height}x{height} sphere by its GPano tags")
    if covered[2:] != eye:
        notes.append(f"resampled from {eye[0]}x{eye[1]} to {covered[2]}x{covered[3]}, for an even 2:1 sphere")
    for note in notes:
        log.info("%s: %s", path, note)
    return Panorama(path, 2 * height, height, eye, covered, yuv, tuple(notes), header.reading)


def gpano_tags(xmp: str) -> dict[str, str]:
    """The Photo Sphere tags, which may be written as attributes or as elements."""
    declared = re.search(r"""xmlns:(\w+)\s*=\s*["']http://ns.google.com/photos/1.0/panorama/""", xmp)
    prefix = declared[1] if declared else "GPano"
    return dict(re.findall(rf"""(?<![/\w]){prefix}:(\w+)\s*(?:=\s*["']|>)\s*([^"'<\s]+)""", xmp))


def one_eye(size: Size, stereo: str) -> Size:
    across, down = STEREO_LAYOUTS[stereo]
    return size[0] // across, size[1] // down


def is_whole_sphere(size: Size) -> bool:
    return _has_shape(size, (2, 1))


def _has_shape(size: Size, shape: Size) -> bool:
    """Whether `size` is `shape` scaled, to within the pixel that rounding each side can cost."""
    return min(size) > 0 and abs(size[0] * shape[1] - size[1] * shape[0]) <= max(shape)


def _tagged_area(path: Path, tags: dict[str, str]) -> tuple[int, Box] | None:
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


def _on_sphere(box: Box, scale: float, sphere_height: int) -> Box:
    left, top, width, height = (round(side * scale) for side in box)
    height = min(max(height, 1), sphere_height)
    return left % (2 * sphere_height), min(top, sphere_height - height), max(width, 1), height


def _wrong_shape(size: Size, area: tuple[int, Box] | None) -> str:
    found = f"{size[0]}x{size[1]}"
    for layout in STEREO_LAYOUTS:
        if _has_shape(one_eye(size, layout), area[1][2:] if area else (2, 1)):
            return f"{found} is not the shape of one panorama; if it is a stereo pair, give --stereo {layout}"
    if area:
        return (
            f"it is {found}, but its GPano tags describe {area[1][2]}x{area[1][3]}, so it was cropped "
            "after tagging; correct the tags, or pad the picture to 2:1 and remove them"
        )
    return (
        f"{found} is not the 2:1 of an equirectangular panorama, and no GPano tags say what part it covers; "
        "add the tags, or pad it to 2:1. For a light field, name the folder of its views"
    )
