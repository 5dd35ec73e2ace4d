"""Version 1 of `manifest.json`, in which the frames' names imply the graph. Nothing read is trusted."""

import json
import re
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, to_builtins

from navstream import limits
from navstream.errors import StoreError
from navstream.io.json_files import checked
from navstream.modes import MODES
from navstream.modes.buffered import BufferedMode
from navstream.modes.graph import Scheme
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.visits import check_navigation
from navstream.optimize.model import CostModel
from navstream.projection.cubemap import Cubemap, Direction
from navstream.projection.warp import MAX_VIEW_SIZE
from navstream.rates.structure import Frame, Kind
from navstream.scene.layout import Grid, Layout, Sphere
from navstream.store.manifest import FORMAT, Manifest, StoredFrame, checksum
from navstream.store.packed_navigation import pack_navigation, unpack_navigation

Side = Annotated[int, Meta(ge=1, le=limits.MAX_PICTURE_SIDE)]
Viewport = tuple[
    Annotated[str, Meta(min_length=1)],
    Annotated[float, Meta(ge=-360, le=360)],
    Annotated[float, Meta(ge=-90, le=90)],
]
StandIns = Annotated[list[Annotated[tuple[bytes, ...], Meta(min_length=1, max_length=4)]], Meta(max_length=4)]


class GridEntry(Struct, tag="grid"):
    rows: Annotated[int, Meta(ge=1)]
    columns: Annotated[int, Meta(ge=1)]
    width: Side
    height: Side

    def layout(self) -> Layout:
        if self.rows * self.columns > limits.MAX_VIEWS:
            raise StoreError(f"layout has more than {limits.MAX_VIEWS} views")
        return Grid(self.rows, self.columns, self.width, self.height)


class _SphereEntry(Struct, tag="sphere"):
    face_size: int
    offset: float
    view_size: Annotated[int, Meta(ge=2, le=MAX_VIEW_SIZE)]
    viewports: Annotated[list[Viewport], Meta(min_length=1, max_length=limits.MAX_UNITS)]

    def layout(self) -> Layout:
        positions = {name: Direction(yaw, pitch) for name, yaw, pitch in self.viewports}
        return Sphere(Cubemap(self.face_size, self.offset), positions, self.view_size)


class _Coding(Struct):
    codec: Literal["hevc", "vvc"]
    mode: str
    prediction: Literal["codec", "geometric"]
    merge_step: Annotated[int, Meta(ge=0, lt=1 << 16)]
    stand_ins: StandIns


class _Model(Struct):
    buffer: Literal["flexible", "fixed"]
    accounting: str
    mean_lifetime: float
    max_lifetime: int


class _Entry(Struct, kw_only=True, omit_defaults=True):
    kind: Kind
    picture: str
    reference: str = ""
    file: str
    bytes: Annotated[int, Meta(ge=1, le=limits.MAX_FRAME_BYTES)]
    sha256: Annotated[str, Meta(pattern=r"^[0-9a-f]{64}\Z")]
    result: Annotated[str, Meta(pattern=r"^[0-9a-f]{16}\Z")] | None = None
    qp: Annotated[int, Meta(ge=-64, le=64)] | None = None


class _Document(Struct):
    settings: dict[str, Any]
    encoder_version: str
    layout: GridEntry | _SphereEntry
    coding: _Coding
    model: _Model
    navigation: bytes
    frames: Annotated[list[_Entry], Meta(min_length=1, max_length=limits.MAX_FRAMES)]


def format_manifest(manifest: Manifest) -> bytes:
    scheme, layout, model = manifest.graph.scheme, manifest.layout, manifest.model
    assert model.lifetime is not None
    entry: GridEntry | _SphereEntry
    if isinstance(layout, Grid):
        entry = GridEntry(layout.rows, layout.columns, layout.width, layout.height)
    else:
        viewports = [(name, yaw, pitch) for name, (yaw, pitch) in layout.positions.items()]
        entry = _SphereEntry(layout.cubemap.face_size, layout.cubemap.offset, layout.view_size, viewports)
    coding: Any = scheme.codec, scheme.mode, scheme.prediction, scheme.merge_step
    buffer: Any = model.buffer
    content = _Document(
        dict(manifest.settings),
        manifest.encoder_version,
        entry,
        _Coding(*coding, [units for _, units in sorted(scheme.stand_ins.items())]),  # type: ignore[call-arg]
        _Model(buffer, model.accounting, model.lifetime.mean, model.lifetime.maximum),
        pack_navigation(manifest.navigation, list(layout.units)),
        [_Entry(**frame._asdict(), **vars(stored)) for frame, stored in sorted(manifest.frames.items())],
    )
    document = {"format": FORMAT, "format_version": 1, **to_builtins(content)}
    document["checksum"] = checksum(document)
    # One line for each key and each frame: small, and still fit for grep and diff.
    lines = (
        f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'))}" for key, value in document.items()
    )
    return ("{\n" + ",\n".join(lines).replace('{"kind":"', '\n{"kind":"') + "\n}\n").encode()


def read_manifest(raw: dict[str, Any]) -> Manifest:
    document = checked(raw, _Document)
    layout, coding = document.layout.layout(), document.coding
    if layout.width * layout.height > limits.MAX_PICTURE_PIXELS:
        raise StoreError(f"layout has pictures of more than {limits.MAX_PICTURE_PIXELS} pixels")
    if not isinstance(mode := MODES.get(coding.mode), BufferedMode):
        raise StoreError(f"coding.mode is {coding.mode[:40]!r}, which format 1 does not have")
    if coding.prediction not in (layout.default_prediction, "codec"):
        raise StoreError(f"coding.prediction cannot be {coding.prediction} for this layout")
    if bool(coding.merge_step) != mode.has_merge_frames:
        raise StoreError(f"coding.merge_step cannot be {coding.merge_step} in {mode.name} mode")
    stand_ins = {len(stream): stream for stream in coding.stand_ins}
    scheme = Scheme(layout, coding.codec, mode.name, coding.prediction, coding.merge_step, stand_ins)
    frames = _frames(document.frames, layout, mode)
    graph = mode.graph(scheme, frames)
    for frame, node in graph.nodes.items():
        if node.operation == "placed" and len(node.needs) not in stand_ins:
            raise StoreError("coding.stand_ins should have one stream for each number of references")
        if node.merge and node.merge not in frames:
            raise StoreError(f"picture {frame.picture} has a P-frame but no M-frame")
    lifetime = Lifetime(document.model.mean_lifetime, document.model.max_lifetime)
    model = CostModel(mode.name, document.model.buffer, lifetime, accounting=document.model.accounting)
    navigation = unpack_navigation(document.navigation, list(layout.units))
    check_navigation(navigation, lifetime)
    return Manifest(document.settings, document.encoder_version, graph, model, navigation, frames)


def _frames(entries: list[_Entry], layout: Layout, mode: BufferedMode) -> dict[Frame, StoredFrame]:
    frames: dict[Frame, StoredFrame] = {}
    for number, entry in enumerate(entries):
        frame = Frame(entry.kind, entry.picture, entry.reference if entry.kind == "P" else "")
        merges_later = entry.kind == "P" and mode.has_merge_frames
        for field, is_right, expected in (
            ("kind", entry.kind != "M" or mode.has_merge_frames, "I or P"),
            ("picture", entry.picture in layout.positions, "one of the store's pictures"),
            ("picture", frame not in frames, "listed once"),
            ("reference", entry.kind != "P" or entry.reference in layout.units, "one of the store's units"),
            ("reference", frame.reference != entry.picture, "another unit"),
            (
                "file",
                re.fullmatch(r"frames/\w[\w.-]{0,200}", entry.file),
                "a file in frames/, not outside the store",
            ),
            ("result", entry.result or merges_later, "a picture's fingerprint"),
        ):
            if not is_right:
                raise StoreError(f"frames[{number}].{field} should be {expected}")
        frames[frame] = StoredFrame(entry.file, entry.bytes, entry.sha256, entry.result, entry.qp)
    return frames
