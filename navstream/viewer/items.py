"""Find the stores to show, and describe each to the page."""

import gzip
import logging
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from navstream.codec import UNSTATED_IN_A_SITE
from navstream.errors import InputError
from navstream.io.files import sha256
from navstream.io.json_files import checked
from navstream.media.picture import Plane
from navstream.navigation.grid_model import grid_name
from navstream.navigation.visits import likeliest_start
from navstream.playback.client import Client
from navstream.projection.framing import Framing
from navstream.report.index import find_stores
from navstream.scene.grid import Grid
from navstream.store.finished import own_results
from navstream.store.manifest import FORMAT, Manifest
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.reader import Store
from navstream.store.results import RESULTS, Results
from navstream.viewer.focus import Focus, measure_focus
from navstream.viewer.visits import start_visit

log = logging.getLogger(__name__)

_HEAD_BYTES = 100  # a manifest names its format first


@dataclass(frozen=True)
class Rival:
    name: str
    estimated: bool
    switches: tuple[int, ...]
    bytes: tuple[int, ...]  # received after each number of switches; without those, in a whole visit


@dataclass(frozen=True)
class Description:
    """What a page knows besides the manifest. It is published, so it names nothing local."""

    summary: str
    kind: str  # how the page draws it
    start: tuple[float, float]  # column and row, or yaw and pitch
    landmarks: tuple[str, ...]
    store_bytes: int  # of the frames and the compressed manifest
    manifest_bytes: int
    manifest_sha256: str
    rival: Rival | None
    focus: Focus | None
    codec: str = UNSTATED_IN_A_SITE
    framing: Framing | None = None
    start_unit: str = ""


@dataclass(frozen=True)
class Found:
    stores: dict[str, Path]  # by name
    is_single: bool  # the path given was itself a store


def holds_stores(path: Path) -> bool:
    """Whether a path is a store or an output folder. Pictures may have their own site or work further in."""
    return path.name == MANIFEST or any(map(_is_of_a_store, [path / MANIFEST, *path.glob(f"*/{MANIFEST}")]))


def outputs_in(folder: Path) -> str:
    """A few of the output folders just inside one that is a level too high, for a message."""
    outputs = {str(file.parent.parent) for file in folder.glob(f"*/*/{MANIFEST}") if _is_of_a_store(file)}
    return " or ".join(sorted(outputs)[:3])


def _is_of_a_store(manifest: Path) -> bool:
    """Other programs write a `manifest.json` too. A damaged one of ours is known by the copy beside it."""
    with suppress(OSError):
        if manifest.is_file():
            if manifest.with_name(COMPRESSED_MANIFEST).is_file():
                return True
            with manifest.open("rb") as file:
                return FORMAT.encode() in file.read(_HEAD_BYTES)
    return False


def find_items(path: Path) -> Found:
    """The stores at a path, which is one store or an output folder."""
    if path.name == MANIFEST and path.is_file():
        path = path.parent
    if (path / MANIFEST).is_file():
        return Found({path.resolve().name: path}, True)
    remedy = "name a store, or the folder that `navstream run` wrote"
    if not path.is_dir():
        raise InputError(f"{path}: {'not a folder' if path.exists() else 'no such folder'}; {remedy}")
    if stores := find_stores(path):
        return Found({store.name: store for store in stores}, False)
    if deeper := outputs_in(path):
        remedy = f"try {deeper}"
    raise InputError(f"{path}: there is no store in it; {remedy}")


def compressed_manifest(store: Store) -> bytes:
    return gzip.compress(store.document, mtime=0)


def kind_of(manifest: Manifest) -> str:
    return manifest.layout.page_kind


def summary_of(manifest: Manifest) -> str:
    text, scheme = manifest.layout.description, manifest.graph.scheme
    return f"{text[0].upper()}{text[1:]} · {scheme.mode}, {scheme.codec.title}"


def stored_bytes(store: Store) -> int:
    return len(compressed_manifest(store)) + sum(frame.bytes for frame in store.manifest.frames.values())


def describe(folder: Path, store: Store, focus: Focus | None) -> Description:
    manifest, results = store.manifest, _results(folder)
    intra = sorted({frame.picture for frame in manifest.chosen if frame.kind == "I"})
    start = likeliest_start(manifest.details.navigation)
    across, down = manifest.layout.map_position(start)
    framing = _framing(folder, manifest)
    return Description(
        summary_of(manifest),
        kind_of(manifest),
        (framing and framing.opening) or (across, down),
        results.landmarks if results else tuple(intra),
        stored_bytes(store),
        len(compressed_manifest(store)),
        sha256(store.document),
        _rival(results) if results else None,
        focus,
        manifest.graph.scheme.codec.name,
        framing,
        start,
    )


def focus_of(store: Store, client: Client) -> Focus | None:
    """A light field's focus range, measured on the views at which visits start."""
    grid = store.manifest.layout
    if not isinstance(grid, Grid):
        return None
    visit = start_visit(store, client)

    def read_luma(column: int, row: int) -> Plane:
        view = visit.pictures_of(grid.unit_at(column, row))[grid_name(row, column)]
        return view.grey[: grid.height, : grid.width].copy()

    x, y = grid.positions[likeliest_start(store.manifest.details.navigation)]
    return measure_focus(read_luma, (int(x), int(y)), (grid.columns, grid.rows))


def layout_entry(manifest: Manifest) -> dict[str, Any]:
    return manifest.layout.page_entry(list(manifest.graph.sources))


def _framing(folder: Path, manifest: Manifest) -> Framing | None:
    try:
        recorded = manifest.details.settings.get("framing")
        return None if recorded is None else checked(recorded, Framing)
    except InputError as error:
        log.warning("%s: its framing is damaged (%s), so the page shows the whole sphere", folder, error)
        return None


def _results(folder: Path) -> Results | None:
    """The store's results, or None. A store plays without them."""
    try:
        return own_results(folder) if (folder / RESULTS).exists() else None
    except InputError as error:
        log.warning("%s; the page will show no rival", error)
        return None


def _rival(results: Results) -> Rival | None:
    if not (rival := results.rival):
        return None
    sizes = tuple(round(bits / 8) for bits in rival.received_bits or [rival.transmission_bits])
    return Rival(rival.name, rival.estimated, results.switches if rival.received_bits else (), sizes)
