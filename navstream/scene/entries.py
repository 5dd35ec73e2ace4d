"""The layouts that each kind of manifest can record."""

from navstream.scene.grid import GridEntry
from navstream.scene.set_layout import RowsEntry, TableEntry
from navstream.scene.sphere import SphereEntry
from navstream.scene.tiled_sphere import TilesEntry

Format1Entry = GridEntry | SphereEntry | RowsEntry | TableEntry
GraphEntry = GridEntry | TilesEntry | RowsEntry | TableEntry
