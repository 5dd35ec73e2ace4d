"""A finished store with the tables and results beside it: all that its report is made from."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from navstream.caching import cached_property
from navstream.errors import StoreError
from navstream.io.files import sha256
from navstream.io.spreadsheet import read_sheet
from navstream.io.text import read_bytes
from navstream.limits import MAX_MANIFEST_BYTES
from navstream.navigation.visits import expected_visits
from navstream.optimize.model import CostModel
from navstream.rates.layered import Candidate, LayeredTable
from navstream.rates.structure import Frame
from navstream.rates.table import RateTable
from navstream.rates.tables import Table, offer_of, read_rates
from navstream.scene.layout import Layout
from navstream.store.finished import own_results
from navstream.store.manifest import Manifest
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST, RATES
from navstream.store.origin import Folder
from navstream.store.reader import parse_manifest
from navstream.store.results import FRAME_LIST, RESULTS, Results

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class StoreRecords:
    results: Results
    manifest: Manifest
    manifest_data: bytes
    gzip_bytes: int  # of the manifest's compressed copy; 0 if the store has lost it
    table: Table
    psnrs: Mapping[Frame, float]  # of the stored I- and P-frames, but for those of black pictures

    @property
    def layout(self) -> Layout:
        return self.manifest.layout

    @property
    def plain_table(self) -> RateTable:
        """The rate table, when the store is known to be merged or direct."""
        assert isinstance(self.table, RateTable)
        return self.table

    @property
    def digest(self) -> str:
        return sha256(self.manifest_data)

    @property
    def model(self) -> CostModel:
        """The model under which the store was costed. The manifest's own is the player's."""
        paper = self.manifest.details.settings.get("weights") == "paper"
        return replace(self.manifest.details.model, weights="paper" if paper else "exact")

    @property
    def fetched_manifest_bits(self) -> int:
        return 8 * (self.gzip_bytes or len(self.manifest_data))

    @property
    def served_bytes(self) -> int:
        frame_bytes = sum(frame.bytes for frame in self.manifest.frames.values())
        return frame_bytes + len(self.manifest_data) + self.gzip_bytes

    @cached_property
    def visits(self) -> dict[str, float]:
        assert self.manifest.details.model.lifetime is not None
        return expected_visits(self.manifest.details.navigation, self.manifest.details.model.lifetime)


def read_records(store: Path, table: Table | None = None) -> StoreRecords:
    """Read a store's manifest, results and tables. Giving `table` saves reading a large `rates.csv`."""
    data = read_bytes(store / MANIFEST, MAX_MANIFEST_BYTES)
    manifest = parse_manifest(data, str(store / MANIFEST), Folder(store).fetch)
    results = own_results(store)
    if not set(results.landmarks) <= {frame.picture for frame in manifest.frames}:
        raise StoreError(f"{store / RESULTS} belongs to another store; run `navstream run` again")
    compressed = store / COMPRESSED_MANIFEST
    gzip_bytes = compressed.stat().st_size if compressed.is_file() else 0
    table = table or _table(store / RATES, manifest)
    return StoreRecords(results, manifest, data, gzip_bytes, table, _psnrs(store, manifest))


def _table(path: Path, manifest: Manifest) -> Table:
    """Read the store's table. One that lacks a stored frame's real size is refused."""
    table, layout = read_rates(path), manifest.layout
    stored: Table = (
        RateTable.of_frames(layout.units, manifest.bits)
        if not manifest.rules.has_packs
        else LayeredTable(
            {unit: layout.parts(unit) for unit in layout.units},
            {frame: Candidate(manifest.bits[frame]) for frame in manifest.chosen},
        )
    )
    if type(table) is type(stored) and list(table.units) == list(layout.units):
        offers = (
            (offer_of(table, frame), manifest.bits[frame]) for frame in manifest.chosen if frame.kind != "M"
        )
        if all(offer and offer.bits == bits for offer, bits in offers):
            return table
    log.warning("%s does not describe the stored frames, so the page does without it", path)
    return stored


def _psnrs(store: Path, manifest: Manifest) -> dict[Frame, float]:
    sheet = read_sheet(store / FRAME_LIST, ("kind", "picture", "reference", "psnr"), numeric=("psnr",))
    frames = zip(*map(sheet.names, ("kind", "picture", "reference")), strict=True)
    listed: dict[Any, float] = dict(zip(frames, sheet.numbers("psnr", blanks=True).tolist(), strict=True))
    found = {frame: listed.get(frame, math.nan) for frame in sorted(manifest.chosen) if frame.kind != "M"}
    return {frame: psnr for frame, psnr in found.items() if not math.isnan(psnr)}
