"""The part of a manifest that every format has: how the store was made, and for which viewers."""

from typing import Any, Literal

from msgspec import Struct

from navstream.navigation.lifetime import Lifetime
from navstream.navigation.visits import check_navigation
from navstream.optimize.model import CostModel
from navstream.scene.layout import Layout
from navstream.store.manifest import Details
from navstream.store.packed_navigation import pack_navigation, unpack_navigation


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
