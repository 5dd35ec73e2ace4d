"""The parts of a manifest that every format has: a grid, viewports, and how the store was made."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from navstream import limits
from navstream.errors import StoreError
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.visits import check_navigation
from navstream.optimize.model import CostModel
from navstream.scene.layout import Grid, Layout
from navstream.store.manifest import Details
from navstream.store.packed_navigation import pack_navigation, unpack_navigation

_Side = Annotated[int, Meta(ge=1, le=limits.MAX_PICTURE_SIDE)]
Viewport = tuple[
    Annotated[str, Meta(min_length=1)],
    Annotated[float, Meta(ge=-360, le=360)],
    Annotated[float, Meta(ge=-90, le=90)],
]


class GridEntry(Struct, tag="grid"):
    rows: Annotated[int, Meta(ge=1)]
    columns: Annotated[int, Meta(ge=1)]
    width: _Side
    height: _Side

    def layout(self) -> Layout:
        if (
            self.rows * self.columns > limits.MAX_VIEWS
            or self.width * self.height > limits.MAX_PICTURE_PIXELS
        ):
            raise StoreError(
                f"layout has more than {limits.MAX_VIEWS} views, or {limits.MAX_PICTURE_PIXELS} pixels in one"
            )
        return Grid(self.rows, self.columns, self.width, self.height)


class ModelEntry(Struct):
    buffer: Literal["flexible", "fixed"]
    accounting: str
    mean_lifetime: float
    max_lifetime: int


class DetailsEntry(Struct):
    settings: dict[str, Any]
    encoder_version: str
    model: ModelEntry
    navigation: bytes


def details_entry(details: Details, layout: Layout) -> DetailsEntry:
    model, lifetime = details.model, details.model.lifetime
    assert lifetime is not None
    buffer: Any = model.buffer
    entry = ModelEntry(buffer, model.accounting, lifetime.mean, lifetime.maximum)
    return DetailsEntry(
        dict(details.settings),
        details.encoder_version,
        entry,
        pack_navigation(details.navigation, list(layout.units)),
    )


def read_details(entry: DetailsEntry, mode: str, layout: Layout) -> Details:
    lifetime = Lifetime(entry.model.mean_lifetime, entry.model.max_lifetime)
    navigation = unpack_navigation(entry.navigation, list(layout.units))
    check_navigation(navigation, lifetime)
    model = CostModel(mode, entry.model.buffer, lifetime, accounting=entry.model.accounting)
    return Details(entry.settings, entry.encoder_version, model, navigation)
