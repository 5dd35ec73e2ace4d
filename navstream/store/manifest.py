"""What a player needs to know about a store, and its form in `manifest.json`."""

from __future__ import annotations

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from navstream.coding.scheme import Scheme
from navstream.files import sha256
from navstream.navigation.switches import Navigation
from navstream.optimize import CostModel
from navstream.rates.table import RateTable
from navstream.scene.layout import Grid, Layout
from navstream.store.packed_navigation import pack_navigation
from navstream.structure import Frame, Structure

MANIFEST = "manifest.json"
COMPRESSED_MANIFEST = "manifest.json.gz"  # what a client fetches: many static hosts compress nothing
FORMAT = "navstream store"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class StoredFrame:
    file: str  # relative to the store
    bytes: int
    sha256: str
    result: str | None  # the fingerprint of the picture that it must give
    qp: int | None


@dataclass(frozen=True, eq=False)
class Manifest:
    settings: Mapping[str, Any]  # for people; playing does not depend on it
    encoder_version: str
    scheme: Scheme
    model: CostModel  # with its lifetime
    navigation: Navigation
    frames: Mapping[Frame, StoredFrame]

    def structure(self) -> Structure:
        return Structure(
            frozenset(frame.picture for frame in self.frames if frame.kind == "I"),
            frozenset((frame.picture, frame.reference) for frame in self.frames if frame.kind == "P"),
        )

    def table(self) -> RateTable:
        """The sizes of the stored frames."""
        return RateTable.of_frames(self.scheme.layout.units, {f: 8 * s.bytes for f, s in self.frames.items()})


def format_manifest(manifest: Manifest) -> bytes:
    scheme, lifetime = manifest.scheme, manifest.model.lifetime
    assert lifetime is not None
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "settings": manifest.settings,
        "encoder_version": manifest.encoder_version,
        "layout": _layout(scheme.layout),
        "coding": {
            "codec": scheme.codec,
            "mode": scheme.mode,
            "prediction": scheme.prediction,
            "merge_step": scheme.merge_step,
            "stand_ins": [list(map(_text, units)) for _, units in sorted(scheme.stand_ins.items())],
        },
        "model": {
            "buffer": manifest.model.buffer,
            "accounting": manifest.model.accounting,
            "mean_lifetime": lifetime.mean,
            "max_lifetime": lifetime.maximum,
        },
        "navigation": _text(pack_navigation(manifest.navigation, list(scheme.layout.units))),
        "frames": [
            {key: value for key, value in (frame._asdict() | vars(stored)).items() if value not in (None, "")}
            for frame, stored in sorted(manifest.frames.items())
        ],
    }
    document["checksum"] = checksum(document)
    # One line for each key and each frame: small, and still fit for grep and diff.
    lines = (
        f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'))}" for key, value in document.items()
    )
    return ("{\n" + ",\n".join(lines).replace('{"kind":"', '\n{"kind":"') + "\n}\n").encode()


def checksum(document: Mapping[str, Any]) -> str:
    content = {key: value for key, value in document.items() if key != "checksum"}
    return sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


def _layout(layout: Layout) -> dict[str, Any]:
    if isinstance(layout, Grid):
        size = {"width": layout.width, "height": layout.height}
        return {"type": "grid", "rows": layout.rows, "columns": layout.columns, **size}
    return {
        "type": "sphere",
        "face_size": layout.cubemap.face_size,
        "offset": layout.cubemap.offset,
        "view_size": layout.view_size,
        "viewports": [[name, *direction] for name, direction in layout.positions.items()],
    }


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()
