"""A Looking Glass quilt: one row of views, as tiles that are counted from the bottom left."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from navstream.media.formats import is_picture
from navstream.media.images import read_header, resized
from navstream.media.picture import Plane
from navstream.sources.forms.form import Form, Found
from navstream.sources.forms.packed import Packing, open_packed, picture_and_grid
from navstream.sources.light_field import LightField
from navstream.sources.settings import SourceSettings

# The tiles' columns and rows, and a view's width over its height.
_NAME = re.compile(r"(?<![a-z])qs([1-9]\d{0,2})x([1-9]\d{0,2})(?:a(\d(?:\.\d+)?))?", re.IGNORECASE)
_UNSEEN_STRETCH = 0.05


@dataclass(frozen=True)
class Quilt(Packing):
    tiles_across: int
    tile_width: int

    @property
    def description(self) -> str:
        stretched = f", stretched from a width of {self.tile_width} to the shape in its name"
        return "a quilt" if self.tile_width == self.width else f"a quilt{stretched}"

    def view(self, whole: Plane, row: int, column: int) -> Plane:
        up, across = divmod(column, self.tiles_across)
        top, left = len(whole) - (up + 1) * self.height, across * self.tile_width
        return resized(whole[top : top + self.height, left : left + self.tile_width], self.width, self.height)


def _find(files: Sequence[Path], settings: SourceSettings) -> Iterator[Found]:
    goes_by_name = not settings.form and settings.kind != "panorama"
    for file in filter(is_picture, files):
        if settings.form == "quilt" or (goes_by_name and _NAME.search(file.stem)):
            yield Found.alone(file)


def _open(path: Path, settings: SourceSettings) -> LightField:
    if named := _NAME.search(path.stem):
        header, across, down = read_header(path, with_xmp=False), int(named[1]), int(named[2])
    else:
        header, down, across = picture_and_grid(path, settings)
    width = tile_width = header.width // across
    height = header.height // down
    stated_width = round(float(named[3] or 0) * height) if named else 0
    if tile_width and stated_width and abs(stated_width / tile_width - 1) > _UNSEEN_STRETCH:
        width = stated_width
    packing = Quilt(1, across * down, width, height, across, tile_width)
    return open_packed(path, [packing], settings, f"check {'its name' if named else '--grid'}")


QUILT = Form("light_field", _open, _find)
