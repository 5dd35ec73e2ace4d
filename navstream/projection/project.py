"""Write a panorama's viewports as PNG files."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from loky import cpu_count

from navstream.errors import InputError
from navstream.io.files import OutputFolder
from navstream.media.colour import to_rgb
from navstream.media.images import png_bytes
from navstream.progress import progress
from navstream.projection.cubemap import Cubemap, Direction, cubemap_for
from navstream.projection.directions import DEFAULT_DIRECTIONS, DIRECTIONS_FILE, format_directions
from navstream.projection.projector import Projector
from navstream.sources.forms.cube import open_cube
from navstream.sources.panorama import Panorama, open_panorama
from navstream.sources.settings import SourceSettings


@dataclass(frozen=True)
class Projected:
    cubemap: Cubemap
    directions: Mapping[str, Direction]
    pictures: Mapping[str, Path]


def project_panorama(
    path: Path,
    output: Path,
    *,
    face_size: int | None = None,
    offset: float | None = None,
    directions: Mapping[str, Direction] | None = None,
    stereo: str | None = None,
    yuv_size: tuple[int, int] | None = None,
    yuv_format: str | None = None,
    frame: int | None = None,
    jobs: int | None = None,
) -> Projected:
    """Write one PNG for each direction, and then viewports.csv. None chooses a setting's default."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}")
    if Path(path).is_dir():
        panorama: Panorama = open_cube(Path(path), SourceSettings())
    else:
        panorama = open_panorama(path, stereo, yuv_size, yuv_format, frame)
    cubemap = cubemap_for(panorama.width, face_size, offset)
    directions = DEFAULT_DIRECTIONS if directions is None else directions
    listing = format_directions(directions)
    files = {name: f"{name}.png" for name in directions}
    output = Path(output)
    OutputFolder(output).check_free([*files.values(), DIRECTIONS_FILE])
    projector = Projector(panorama.read(), cubemap)

    def draw(direction: Direction) -> bytes:
        return png_bytes(to_rgb(projector.viewport(direction)))

    with OutputFolder.locked(output) as folder, progress("projecting", len(files), "viewport") as bar:
        # Threads share the one copy of the panorama; sampling and compression both release the GIL.
        pool = ThreadPoolExecutor(jobs or cpu_count())
        try:
            for file, data in zip(files.values(), pool.map(draw, directions.values()), strict=True):
                folder.write({file: data})
                bar.update()
        finally:
            pool.shutdown(cancel_futures=True)
        folder.write({DIRECTIONS_FILE: listing})
    return Projected(cubemap, directions, {name: output / file for name, file in files.items()})
