"""A panorama as the six faces of a cube, each as it is seen from inside."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.limits import MAX_PANORAMA_PIXELS
from navstream.media.formats import is_picture, is_raw
from navstream.media.images import (
    examined,
    header_if_readable,
    read_header,
    read_image,
    read_samples,
    rescaled,
)
from navstream.media.picture import Picture, Plane
from navstream.sources.forms.form import Form, Found
from navstream.sources.light_field import ONE_FRAME_WARNING, list_folder
from navstream.sources.messages import announce
from navstream.sources.panorama import Panorama, from_strips
from navstream.sources.settings import SourceSettings

# Each face's names, and its rightward axis, its downward axis and its centre. x is right, y up and z ahead.
_FACES = {
    "px posx xpos xp right rt r": [(0, 0, -1), (0, -1, 0), (1, 0, 0)],
    "nx negx xneg xn left lf l": [(0, 0, 1), (0, -1, 0), (-1, 0, 0)],
    "py posy ypos yp up top u": [(1, 0, 0), (0, 0, 1), (0, 1, 0)],
    "ny negy yneg yn down bottom dn d": [(1, 0, 0), (0, 0, -1), (0, -1, 0)],
    "pz posz zpos zp front ft f": [(1, 0, 0), (0, -1, 0), (0, 0, 1)],
    "nz negz zneg zn back bk b": [(-1, 0, 0), (0, -1, 0), (0, 0, -1)],
}
_AXES = np.array(list(_FACES.values()), np.float32)
_NUMBERS = {name: number for number, names in enumerate(_FACES) for name in names.split()}
_FEWEST_FACES = 4  # with a face or two missing it is still a cube, so that it fails as one
_FRONT = _NUMBERS["front"]
_FACE_NAME = re.compile(rf"(|.*[\W_\d])({'|'.join(_NUMBERS)})", re.IGNORECASE)
_CHECKED_SIDE = 128  # edges are compared at this size
_SEAM = 2.0, 6  # a step across an edge is a seam from this many times the steps beside it, plus these levels


@dataclass(frozen=True, kw_only=True)
class Cube(Panorama):
    faces: tuple[Path, ...]  # in the order above

    @property
    def files(self) -> tuple[Path, ...]:
        return self.faces

    def read(self) -> Picture:
        import cv2

        read = [read_samples(file, self.conversion) for file in self.faces]
        white = max(face.maximum for face in read)
        faces = [np.ascontiguousarray(rescaled(face, white)) for face in read]
        yaws = np.pi * ((2 * np.arange(self.width, dtype=np.float32) + 1) / self.width - 1)

        def strip(start: int, stop: int) -> Plane:
            pitches = np.pi * (0.5 - (np.arange(start, stop, dtype=np.float32)[:, None] + 0.5) / self.height)
            level = np.cos(pitches)
            rays = np.dstack(np.broadcast_arrays(level * np.sin(yaws), np.sin(pitches), level * np.cos(yaws)))
            # In half rows, since OpenCV takes no more than 32,766 pixels a side.
            numbers, (across, down) = _located(rays.reshape(-1, self.width // 2, 3), len(faces[0]))
            rgb = np.empty((*numbers.shape, 3), faces[0].dtype)
            for number in np.unique(numbers):
                drawn = cv2.remap(
                    faces[number], across, down, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
                )
                np.copyto(rgb, drawn, where=(numbers == number)[..., None])
            return np.minimum(rgb, white, out=rgb).reshape(stop - start, self.width, 3)

        return from_strips(self.width, self.height, strip, self.conversion.format, white)


def _located(rays: NDArray[np.float32], side: int) -> tuple[NDArray[np.intp], list[NDArray[np.float32]]]:
    """The face that each ray meets, and the column and the row there."""
    numbers = (rays @ _AXES[:, 2].T).argmax(axis=-1)
    right, down, ahead = ((rays * _AXES[numbers, axis]).sum(axis=-1) for axis in range(3))
    return numbers, [((along / ahead + 1) * side / 2 - 0.5).astype(np.float32) for along in (right, down)]


def _cubes(files: Iterable[Path], settings: SourceSettings) -> dict[str, dict[int, Path]]:
    """The faces that are there, by what comes before the face in their names."""
    pictures = sorted(file for file in files if is_picture(file) and not is_raw(file))
    cubes: dict[str, dict[int, Path]] = defaultdict(dict)
    for file in pictures:
        if named := _FACE_NAME.fullmatch(file.stem):
            cubes[named[1]].setdefault(_NUMBERS[named[2].lower()], file)
    is_named = any(len(faces) >= _FEWEST_FACES for faces in cubes.values())
    if settings.form == "cube" and not is_named and len(pictures) == len(_FACES):
        return {"": dict(enumerate(pictures))}
    return cubes


def _find(files: Sequence[Path], settings: SourceSettings) -> Iterator[Found]:
    if settings.form not in (None, "cube") or settings.kind == "light-field":
        return
    cubes = {start: faces for start, faces in _cubes(files, settings).items() if len(faces) >= _FEWEST_FACES}
    for start, faces in cubes.items():
        if settings.form or any(map(_is_square, faces.values())):
            first = next(iter(faces.values()))
            yield Found(first if start else first.parent, tuple(faces.values()), start.strip("_-. "))


def _is_square(file: Path) -> bool:
    header = header_if_readable(file)
    return header is not None and header.width == header.height


def open_cube(path: Path, settings: SourceSettings) -> Cube:
    """`path` is one of the faces, or their folder."""
    cubes = _cubes(list_folder(path if path.is_dir() else path.parent), settings)
    if path.is_dir():
        found = cubes.get("") or max(cubes.values(), key=len, default={})
    else:
        found = next((faces for faces in cubes.values() if path in faces.values()), {})
    if missing := [names.split()[0] for number, names in enumerate(_FACES) if number not in found]:
        raise InputError(
            f"{path}: its cube lacks {', '.join(missing)}; name six faces px, nx, py, ny, pz and nz, "
            "or right, left, up, down, front and back"
        )
    faces = tuple(found[number] for number in range(len(_FACES)))
    conversion, remarks, doubts = examined(faces, settings.conversion)
    headers = [read_header(file, False, conversion) for file in faces]
    side = headers[_FRONT].width
    for file, header in zip(faces, headers, strict=True):
        if (header.width, header.height) != (side, side):
            raise InputError(
                f"{file}: it is {header.width}x{header.height}, and not {side}x{side}; replace it"
            )
    size = 4 * side, 2 * side
    if size[0] * size[1] > MAX_PANORAMA_PIXELS:
        raise InputError(
            f"{path}: its sphere, {size[0]}x{size[1]}, is past the limit of {MAX_PANORAMA_PIXELS:,} pixels; "
            "scale the faces down"
        )
    notes = [f"six cube faces of {side}x{side}, resampled to a {size[0]}x{size[1]} sphere"]
    notes += dict.fromkeys(note for header in headers for note in header.notes)
    notes += remarks
    warnings = doubts + _seam_warnings(faces)
    if settings.frame:
        warnings.append(ONE_FRAME_WARNING)
    if settings.stereo:
        warnings.append("a cube holds one eye, so --stereo is not applied to it")
    said = announce(path, notes, warnings)
    reading = tuple(word for header in headers for word in header.reading)
    return Cube(
        path, *size, size, (0, 0, *size), notes=said, reading=reading, conversion=conversion, faces=faces
    )


def _seam_warnings(files: Sequence[Path]) -> list[str]:
    side = _CHECKED_SIDE
    faces = np.array([read_image(file, side).resize((side, side)) for file in files], np.float32)
    along = (2 * np.arange(side, dtype=np.float32)[:, None] + 1) / side - 1

    def line(centre: NDArray, outwards: NDArray, sideways: NDArray, pixels: float) -> tuple[int, NDArray]:
        """The face and its samples, this many pixels beyond an edge of another."""
        rays = centre * (1 - 2 * max(pixels, 0) / side) + outwards * (1 + 2 * min(pixels, 0) / side)
        numbers, places = _located(rays + along * sideways, side)
        columns, rows = (np.rint(place).astype(np.intp).clip(0, side - 1) for place in places)
        return int(numbers[side // 2]), faces[numbers, rows, columns]

    seams = set()
    for number, (right, down, centre) in enumerate(_AXES):
        for outwards, sideways in (right, down), (-right, down), (down, right), (-down, right):
            numbers, lines = zip(
                *(line(centre, outwards, sideways, n) for n in (-1.5, -0.5, 0.5, 1.5)), strict=True
            )
            inside, across, beyond = np.abs(np.diff(lines, axis=0)).mean(axis=(1, 2))
            if across > _SEAM[0] * max(inside, beyond) + _SEAM[1]:
                seams.add(tuple(sorted((number, numbers[-1]))))
    if not seams:
        return []
    first, second = (files[number].name for number in min(seams))
    verb = "does not meet:" if len(seams) == 1 else "do not meet, such as"
    return [
        f"{len(seams)} of the cube's 12 edges {verb} that of {first} and {second}. "
        "Seen from inside, px must lie right of pz, py above it and ny below it; rename or turn the faces"
    ]


CUBE = Form("panorama", open_cube, _find)
