"""One picture with the views interleaved pixel by pixel, as in an ESLF file."""

from dataclasses import dataclass, replace
from pathlib import Path

from navstream.media.conversion import Conversion
from navstream.media.decoders import Samples
from navstream.media.images import in_8_bits
from navstream.media.picture import Plane
from navstream.sources.forms.form import Form, when_named
from navstream.sources.forms.packed import Examined, Packing, open_packed, picture_and_grid
from navstream.sources.light_field import LightField
from navstream.sources.looks import lenslet_sides
from navstream.sources.settings import SourceSettings


@dataclass(frozen=True)
class Lenslets(Packing):
    description = "a lenslet picture"

    def view(self, whole: Plane, row: int, column: int) -> Plane:
        return whole[row :: self.rows, column :: self.columns][: self.height, : self.width]

    def other_grid(self, whole: Samples) -> tuple[int, int] | None:
        rows, columns = lenslet_sides(in_8_bits(whole.values[..., 1], whole.maximum))
        seen = rows or self.rows, columns or self.columns
        return None if seen == (self.rows, self.columns) else seen

    def examined(self, path: Path, conversion: Conversion) -> Examined:
        found = super().examined(path, conversion)
        whole = self.whole(path, found.conversion)
        if whole.values.shape[:2] != (self.rows * self.height, self.columns * self.width):
            found.notes.append("leaving out the lenslets that its edges cut through")
        return found


def _open(path: Path, settings: SourceSettings) -> LightField:
    header, rows, columns = picture_and_grid(path, settings)
    packing = Lenslets(rows, columns, header.width // columns, header.height // rows)
    # An ESLF file's alpha marks the views that the lens does not light. Black ones are known to be unused.
    settings = replace(settings, background=settings.background or "black")
    return open_packed(path, [packing], settings, "check --form and --grid")


LENSLET = Form("light_field", _open, when_named("lenslet"))
