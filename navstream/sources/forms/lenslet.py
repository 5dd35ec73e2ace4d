"""One picture with the views interleaved pixel by pixel, as in an ESLF file."""

from dataclasses import dataclass, replace
from pathlib import Path

from navstream.media.picture import Plane
from navstream.sources.forms.form import Form, when_named
from navstream.sources.forms.packed import Packing, open_packed, picture_and_grid, whole_picture
from navstream.sources.light_field import LightField
from navstream.sources.looks import lenslet_sides
from navstream.sources.settings import SourceSettings


@dataclass(frozen=True)
class Lenslets(Packing):
    description = "a lenslet picture"

    def rgb(self, path: Path, row: int, column: int) -> Plane:
        return whole_picture(path)[row :: self.rows, column :: self.columns][: self.height, : self.width]

    def remarks(self, path: Path) -> tuple[str, ...]:
        """With a wrong grid, the views would still seem to have parallax."""
        given = self.rows, self.columns
        seen = tuple(
            side or own for side, own in zip(lenslet_sides(whole_picture(path)[..., 1]), given, strict=True)
        )
        return (
            () if seen == given else ("its lenslets look like a grid of {}x{}; check --grid".format(*seen),)
        )


def _open(path: Path, settings: SourceSettings) -> LightField:
    header, rows, columns = picture_and_grid(path, settings)
    if header.width % columns or header.height % rows:
        header = replace(header, notes=(*header.notes, "leaving out the lenslets that its edges cut through"))
    packing = Lenslets(rows, columns, header.width // columns, header.height // rows)
    return open_packed(path, [packing], settings, "check --form and --grid", header)


LENSLET = Form("light_field", _open, when_named("lenslet"))
