"""Everything that a page says about a store, read from the store's own files."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from navstream.errors import StoreError
from navstream.files import sha256
from navstream.limits import MAX_MANIFEST_BYTES
from navstream.navigation.visits import expected_visits
from navstream.optimize import CostModel
from navstream.rates.table import RateTable
from navstream.rates.table_csv import read_rates
from navstream.scene.layout import Layout
from navstream.spreadsheet import read_sheet
from navstream.store.manifest import COMPRESSED_MANIFEST, MANIFEST, Manifest
from navstream.store.manifest_reader import parse_manifest
from navstream.store.names import RATES
from navstream.store.results import FRAME_LIST, RESULTS, Results, read_results
from navstream.structure import Frame
from navstream.text import read_bytes

log = logging.getLogger(__name__)

_KINDS: Mapping[str, Any] = {"str": str, "int": int, "float": int | float, "float | None": int | float | None}


@dataclass(frozen=True, eq=False)
class Subject:
    results: Results
    manifest: Manifest
    manifest_data: bytes
    gzip_bytes: int  # of the manifest's compressed copy; 0 if the store has lost it
    table: RateTable
    psnrs: Mapping[Frame, float]  # of the stored I- and P-frames, but for those of black pictures

    @property
    def layout(self) -> Layout:
        return self.manifest.scheme.layout

    @property
    def digest(self) -> str:
        return sha256(self.manifest_data)

    @property
    def model(self) -> CostModel:
        """The model under which the store was costed. The manifest's own is the player's."""
        paper = self.manifest.settings.get("weights") == "paper"
        return replace(self.manifest.model, weights="paper" if paper else "exact")

    @property
    def fetched_manifest_bits(self) -> int:
        return 8 * (self.gzip_bytes or len(self.manifest_data))

    @property
    def served_bytes(self) -> int:
        frame_bytes = sum(frame.bytes for frame in self.manifest.frames.values())
        return frame_bytes + len(self.manifest_data) + self.gzip_bytes

    @cached_property
    def visits(self) -> dict[str, float]:
        assert self.manifest.model.lifetime is not None
        return expected_visits(self.manifest.navigation, self.manifest.model.lifetime)


def read_subject(store: Path, table: RateTable | None = None) -> Subject:
    """`table` saves reading a large `rates.csv` back."""
    data = read_bytes(store / MANIFEST, MAX_MANIFEST_BYTES)
    manifest = parse_manifest(data, str(store / MANIFEST))
    results = checked_results(store)
    if not set(results.landmarks) <= set(manifest.scheme.layout.units):
        raise StoreError(f"{store / RESULTS} belongs to another store; run `navstream run` again")
    compressed = store / COMPRESSED_MANIFEST
    gzip_bytes = compressed.stat().st_size if compressed.is_file() else 0
    table = table or _table(store / RATES, manifest)
    return Subject(results, manifest, data, gzip_bytes, table, _psnrs(store, manifest))


def checked_results(store: Path) -> Results:
    results = read_results(store / RESULTS)
    records: list[Any] = [results, *results.baselines, *filter(None, [results.traces])]
    for record in records:
        for field in fields(record):
            value = getattr(record, field.name)
            if not isinstance(value, _KINDS.get(str(field.type), object)) or (
                isinstance(value, float) and not math.isfinite(value)
            ):
                raise StoreError(f"{store / RESULTS} is damaged ({field.name}); run `navstream run` again")
    return results


def _table(path: Path, manifest: Manifest) -> RateTable:
    """`navstream rates` may since have replaced the table with one for other settings."""
    table, stored = read_rates(path), manifest.table()
    if dict(table.units) == dict(stored.units) and table.pictures == stored.pictures:
        intra = (stored.intra_bits == table.intra_bits) | table.intra_estimated
        predicted = (stored.predicted_bits == table.predicted_bits) | table.predicted_estimated
        if intra[stored.intra_bits < math.inf].all() and predicted[stored.predicted_bits < math.inf].all():
            return table
    log.warning("%s does not describe the stored frames, so the page does without it", path)
    return stored


def _psnrs(store: Path, manifest: Manifest) -> dict[Frame, float]:
    sheet = read_sheet(store / FRAME_LIST, ("kind", "picture", "reference", "psnr"), numeric=("psnr",))
    frames = zip(*map(sheet.names, ("kind", "picture", "reference")), strict=True)
    listed: dict[Any, float] = dict(zip(frames, sheet.numbers("psnr", blanks=True).tolist(), strict=True))
    found = {frame: listed.get(frame, math.nan) for frame in sorted(manifest.frames) if frame.kind != "M"}
    return {frame: psnr for frame, psnr in found.items() if not math.isnan(psnr)}
