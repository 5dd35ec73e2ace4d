"""One picture with the views side by side, row by row."""

from dataclasses import dataclass
from pathlib import Path

from navstream.errors import InputError
from navstream.media.decoders import Samples
from navstream.media.picture import Plane
from navstream.sources.forms.form import Form, when_named
from navstream.sources.forms.packed import Packing, open_packed, picture_and_grid
from navstream.sources.light_field import LightField
from navstream.sources.looks import repeating_grid
from navstream.sources.settings import SourceSettings
from navstream.wording import counted


@dataclass(frozen=True)
class Mosaic(Packing):
    description = "a mosaic"

    def view(self, whole: Plane, row: int, column: int) -> Plane:
        return whole[row * self.height :, column * self.width :][: self.height, : self.width]

    def other_grid(self, whole: Samples) -> tuple[int, int] | None:
        return repeating_grid(whole, (self.rows, self.columns))


def _open(path: Path, settings: SourceSettings) -> LightField:
    header, rows, columns = picture_and_grid(path, settings)
    if header.width % columns or header.height % rows:
        raise InputError(
            f"{path}: {header.width}x{header.height} pixels do not divide into {counted(rows, 'row')} "
            f"and {counted(columns, 'column')} of views; correct --grid"
        )
    packing = Mosaic(rows, columns, header.width // columns, header.height // rows)
    return open_packed(path, [packing], settings, "check --form and --grid")


MOSAIC = Form("light_field", _open, when_named("mosaic"))
