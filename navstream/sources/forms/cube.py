"""A panorama as the six faces of a cube, in six files or in one. Their edges show how they fit."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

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
from navstream.sources.cube_edges import AS_GIVEN, AXES, PLACES, SIDE, Edges, Face
from navstream.sources.cube_nets import nets_in
from navstream.sources.forms.form import Form, Found
from navstream.sources.gpano import Box, is_whole_sphere
from navstream.sources.light_field import ONE_FRAME_WARNING, list_folder
from navstream.sources.messages import announce
from navstream.sources.panorama import Panorama, from_strips
from navstream.sources.settings import SourceSettings
from navstream.sources.thumbnails import is_named_as_thumbnail

_NAMES = (  # of each of `PLACES`
    "px posx xpos xp right rt r",
    "nx negx xneg xn left lf l",
    "py posy ypos yp up top u",
    "ny negy yneg yn down bottom dn d",
    "pz posz zpos zp front ft f",
    "nz negz zneg zn back bk b",
)
_NUMBERS = {name: number for number, names in enumerate(_NAMES) for name in names.split()}
_FEWEST_FACES = 4  # with a face or two missing it is still a cube, so that it fails as one
_FACE_NAME = re.compile(rf"(|.*[\W_\d])({'|'.join(_NUMBERS)})", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?)0*([0-6])")
_TURNS = {1: "turned left", 2: "turned round", 3: "turned right"}


class _Piece(NamedTuple):
    """Where one of the six pictures lies."""

    file: Path
    box: Box | None = None  # if it is not all of the file

    def cut(self, rgb: Plane) -> Plane:
        left, top, width, height = self.box or (0, 0, *rgb.shape[1::-1])
        return rgb[top : top + height, left : left + width]


@dataclass(frozen=True, kw_only=True)
class Cube(Panorama):
    pieces: tuple[_Piece, ...]
    faces: tuple[Face, ...]

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(piece.file for piece in self.pieces))

    def read(self) -> Picture:
        import cv2

        read = {file: read_samples(file, self.conversion) for file in self.files}
        white = max(samples.maximum for samples in read.values())
        rgbs = {file: rescaled(samples, white) for file, samples in read.items()}
        pictures = [piece.cut(rgbs[piece.file]) for piece in self.pieces]
        faces = [np.ascontiguousarray(face.posed(pictures[face.picture])) for face in self.faces]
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
    numbers = (rays @ AXES[:, 2].T).argmax(axis=-1)
    right, down, ahead = ((rays * AXES[numbers, axis]).sum(axis=-1) for axis in range(3))
    return numbers, [((along / ahead + 1) * side / 2 - 0.5).astype(np.float32) for along in (right, down)]


def _named_cubes(pictures: Iterable[Path]) -> dict[str, dict[int, Path]]:
    """The faces that are there, by what comes before the face in their names."""
    cubes: dict[str, dict[int, Path]] = defaultdict(dict)
    for file in pictures:
        if named := _FACE_NAME.fullmatch(file.stem):
            cubes[named[1]].setdefault(_NUMBERS[named[2].lower()], file)
    return cubes


def _unnamed_cubes(pictures: Sequence[Path], is_stated: bool) -> dict[str, list[Path]]:
    """Six square pictures with one name and a number. Without --form, their edges must show a cube."""
    series = defaultdict(list)
    for file in pictures:
        series[numbered[1] if (numbered := _NUMBERED.fullmatch(file.stem)) else None].append(file)
    sixes = {
        start: files for start, files in series.items() if start is not None and len(files) == len(PLACES)
    }
    if is_stated:
        sixes = sixes or ({"": list(pictures)} if len(pictures) == len(PLACES) else {})
        return {start: files for start, files in sixes.items() if any(map(_is_square, files))}
    return {start: files for start, files in sixes.items() if all(map(_is_square, files)) and _fit(files)}


def _fit(files: Sequence[Path]) -> bool:
    with suppress(InputError):
        edges = _edges_of(files)
        return edges.are_distinct and edges.best(are_named=False) is not None
    return False


def _pictures_among(files: Iterable[Path]) -> list[Path]:
    return sorted(file for file in files if is_picture(file) and not is_raw(file))


def _find(files: Sequence[Path], settings: SourceSettings) -> Iterator[Found]:
    if settings.form not in (None, "cube") or settings.kind == "light-field":
        return
    pictures, is_stated = _pictures_among(files), settings.form == "cube"
    cubes = {
        start: list(faces.values())
        for start, faces in _named_cubes(pictures).items()
        if len(faces) >= _FEWEST_FACES and (is_stated or any(map(_is_square, faces.values())))
    }
    if not cubes and (is_stated or not settings.grid):
        cubes = _unnamed_cubes(pictures, is_stated)
    for start, faces in cubes.items():
        yield Found(faces[0] if start else faces[0].parent, tuple(faces), start.strip("_-. "))
    if is_stated and not cubes:
        wholes = (file for file in pictures if not is_named_as_thumbnail(file.stem) and not _is_a_face(file))
        yield from map(Found.alone, wholes)


def _is_a_face(file: Path) -> bool:
    return bool(_FACE_NAME.fullmatch(file.stem)) and _is_square(file)


def _is_square(file: Path) -> bool:
    header = header_if_readable(file)
    return header is not None and header.width == header.height


def _small(rgb: Plane) -> Plane:
    return np.asarray(Image.fromarray(rgb).resize((SIDE, SIDE)))


def _edges_of(files: Sequence[Path]) -> Edges:
    return Edges([_small(np.asarray(read_image(file, SIDE))) for file in files])


def open_cube(path: Path, settings: SourceSettings) -> Cube:
    """`path` is one of the faces, or their folder, or a picture that holds all six."""
    pictures = _pictures_among(list_folder(path if path.is_dir() else path.parent))
    found = _named_faces(path, pictures)
    if len(found) < _FEWEST_FACES:
        for start, files in _unnamed_cubes(pictures, is_stated=True).items():
            if path in files or (path.is_dir() and (not start or len(files) == len(pictures))):
                return _opened(path, list(map(_Piece, files)), None, False, settings)
        if path.is_file() and not (found and _is_square(path)):
            return _open_net(path, settings)
    if missing := [names.split()[0] for number, names in enumerate(_NAMES) if number not in found]:
        raise InputError(
            f"{path}: its cube lacks {', '.join(missing)}; name six faces px, nx, py, ny, pz and nz, "
            "or right, left, up, down, front and back"
        )
    return _opened(path, [_Piece(found[number]) for number in range(len(PLACES))], None, True, settings)


def _named_faces(path: Path, pictures: Sequence[Path]) -> dict[int, Path]:
    cubes = _named_cubes(pictures)
    if path.is_dir():
        return cubes.get("") or max(cubes.values(), key=len, default={})
    return next((faces for faces in cubes.values() if path in faces.values()), {})


def _nets(path: Path, settings: SourceSettings) -> Iterator[tuple[list[_Piece], Edges]]:
    rgb = np.asarray(read_image(path, conversion=settings.conversion))
    for boxes in nets_in(rgb):
        pieces = [_Piece(path, box) for box in boxes]
        yield pieces, Edges([_small(piece.cut(rgb)) for piece in pieces])


def cube_in(path: Path, settings: SourceSettings) -> Cube | None:
    """The cube in one picture, if its edges leave no doubt that it holds one."""
    for pieces, edges in _nets(path, settings):
        if edges.are_distinct and edges.best(are_named=False):
            return _opened(path, pieces, edges, False, settings)
    return None


def _open_net(path: Path, settings: SourceSettings) -> Cube:
    if not (nets := list(_nets(path, settings))):
        header = read_header(path, with_xmp=False)
        other = (
            "leave out --form" if is_whole_sphere((header.width, header.height)) else "cut it into six files"
        )
        raise InputError(f"{path}: it is no cross or strip of six square faces; {other}")
    pieces, edges = next((net for net in nets if net[1].best(are_named=False)), nets[0])
    return _opened(path, pieces, edges, False, settings)


def _opened(
    path: Path, pieces: Sequence[_Piece], edges: Edges | None, is_named: bool, settings: SourceSettings
) -> Cube:
    files = list(dict.fromkeys(piece.file for piece in pieces))
    conversion, remarks, warnings = examined(files, settings.conversion)
    headers = [read_header(file, False, conversion) for file in files]
    side = pieces[0].box[2] if pieces[0].box else headers[PLACES.index("front")].width
    for file, header in zip(files, headers, strict=True):
        if not pieces[0].box and (header.width, header.height) != (side, side):
            raise InputError(
                f"{file}: it is {header.width}x{header.height}, and not {side}x{side}; replace it"
            )
    size = 4 * side, 2 * side
    if size[0] * size[1] > MAX_PANORAMA_PIXELS:
        raise InputError(
            f"{path}: its sphere, {size[0]}x{size[1]}, is past the limit of {MAX_PANORAMA_PIXELS:,} pixels; "
            "scale the faces down"
        )
    edges = edges or _edges_of(files)
    labels = [f"face {n + 1}" if piece.box else piece.file.name for n, piece in enumerate(pieces)]
    notes = [f"six cube faces of {side}x{side}, resampled to a {size[0]}x{size[1]} sphere"]
    faces = AS_GIVEN
    if (seams := edges.seams(faces)) or pieces[0].box:
        faces = edges.best(are_named=is_named) or faces
        if edges.seams(faces):
            warnings.append(_seam_warning(seams, labels))
        else:
            notes.append(_arrangement_note(faces, labels))
    notes += [*dict.fromkeys(note for header in headers for note in header.notes), *remarks]
    if settings.frame:
        warnings.append(ONE_FRAME_WARNING)
    if settings.stereo:
        warnings.append("a cube holds one eye, so --stereo is not applied to it")
    reading = [word for header in headers for word in header.reading]
    if faces != AS_GIVEN or pieces[0].box:
        reading += [repr(faces), repr([piece.box for piece in pieces])]
    return Cube(
        path=path,
        width=size[0],
        height=size[1],
        eye=size,
        covered=(0, 0, *size),
        notes=announce(path, notes, warnings),
        reading=tuple(reading),
        conversion=conversion,
        pieces=tuple(pieces),
        faces=faces,
    )


def _arrangement_note(faces: Sequence[Face], labels: Sequence[str]) -> str:
    def words(place: str, face: Face) -> str:
        changes = filter(None, ["mirrored" if face.is_mirrored else "", _TURNS.get(face.turns)])
        return " ".join([place, "is", labels[face.picture], *(f"({change})" for change in changes)])

    return f"by their edges, {', '.join(map(words, PLACES, faces))}"


def _seam_warning(seams: Sequence[tuple[int, int]], labels: Sequence[str]) -> str:
    first, second = (labels[number] for number in min(seams))
    verb = "does not meet:" if len(seams) == 1 else "do not meet, such as"
    return (
        f"{len(seams)} of the cube's 12 edges {verb} that of {first} and {second}, and no other order fits. "
        "Seen from inside, px must lie right of pz, py above it and ny below it; rename or turn the faces"
    )


CUBE = Form("panorama", open_cube, _find)
