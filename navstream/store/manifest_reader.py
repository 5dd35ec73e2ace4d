"""Read `manifest.json`, trusting none of it."""

import json

from navstream import limits
from navstream.coding.scheme import Scheme
from navstream.errors import InputError, StoreError
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.visits import check_navigation
from navstream.optimize import CostModel
from navstream.projection.cubemap import MAX_FACE_SIZE, Cubemap, Direction
from navstream.projection.warp import MAX_VIEW_SIZE
from navstream.scene.layout import Grid, Layout, Sphere
from navstream.store.fields import Field
from navstream.store.manifest import FORMAT, FORMAT_VERSION, Manifest, StoredFrame, checksum
from navstream.store.packed_navigation import unpack_navigation
from navstream.structure import Frame

LARGEST_FRAME_BYTES = 4 * limits.MAX_PICTURE_PIXELS
MOST_FRAMES = 1 << 19
LARGEST_MERGE_STEP = (1 << 16) - 1


def parse_manifest(data: bytes, place: str) -> Manifest:
    try:
        try:
            document = Field(json.loads(data))
        except (ValueError, RecursionError) as error:
            raise StoreError(f"it is not JSON ({error})") from error
        version = document["format_version"].integer(1, 1 << 62)
        manifest = _read(document) if version <= FORMAT_VERSION else None
    except InputError as error:
        raise StoreError(f"{place} is damaged: {error}; copy the store again, or rebuild it") from error
    if manifest is None:
        raise StoreError(
            f"{place} has format version {version}, and this navstream reads up to {FORMAT_VERSION}; "
            "install a newer navstream"
        )
    return manifest


def _read(document: Field) -> Manifest:
    document["format"].one_of([FORMAT])
    scheme = _scheme(document["coding"], _layout(document["layout"]))
    frames = _frames(document["frames"], scheme)
    model = document["model"]
    lifetime = Lifetime(
        model["mean_lifetime"].number(0, limits.MAX_LIFETIME),
        model["max_lifetime"].integer(0, limits.MAX_LIFETIME),
    )
    cost_model = CostModel(
        mode=document["coding"]["mode"].value,
        buffer=model["buffer"].one_of(["flexible", "fixed"]),
        lifetime=lifetime,
        accounting=model["accounting"].one_of(["shared", "paper"]),
    )
    navigation = unpack_navigation(document["navigation"].binary(), list(scheme.layout.units))
    check_navigation(navigation, lifetime)
    if document["checksum"].value != checksum(document.object()):
        raise StoreError("its checksum does not match its content")
    settings, encoder_version = document["settings"].object(), document["encoder_version"].text()
    return Manifest(settings, encoder_version, scheme, cost_model, navigation, frames)


def _layout(field: Field) -> Layout:
    layout: Layout
    if field["type"].one_of(["grid", "sphere"]) == "grid":
        rows = field["rows"].integer(1, limits.MAX_VIEWS)
        columns = field["columns"].integer(1, limits.MAX_VIEWS // rows)
        layout = Grid(
            rows,
            columns,
            field["width"].integer(1, limits.MAX_PICTURE_SIDE),
            field["height"].integer(1, limits.MAX_PICTURE_SIDE),
        )
    else:
        viewports = [viewport.items(3, 3) for viewport in field["viewports"].items(1, limits.MAX_UNITS)]
        layout = Sphere(
            Cubemap(field["face_size"].integer(1, MAX_FACE_SIZE), field["offset"].number(0, 1)),
            {
                name.text("(?s).+", "a name"): Direction(yaw.number(-360, 360), pitch.number(-90, 90))
                for name, yaw, pitch in viewports
            },
            field["view_size"].integer(2, MAX_VIEW_SIZE),
        )
    if layout.width * layout.height > limits.MAX_PICTURE_PIXELS:
        raise field.refuse(f"for pictures of at most {limits.MAX_PICTURE_PIXELS} pixels")
    return layout


def _scheme(field: Field, layout: Layout) -> Scheme:
    mode = field["mode"].one_of(["merged", "direct"])
    prediction = field["prediction"].one_of(
        ["codec", "geometric"] if isinstance(layout, Sphere) else ["codec"]
    )
    streams = [
        tuple(unit.binary() for unit in stream.items(1, 4)) for stream in field["stand_ins"].items(0, 4)
    ]
    stand_ins = {len(stream): stream for stream in streams}
    if (mode, prediction) == ("merged", "codec") and not {1, *map(len, layout.units.values())} <= set(
        stand_ins
    ):
        raise field["stand_ins"].refuse("one stream for each number of references")
    step = field["merge_step"].integer(*((1, LARGEST_MERGE_STEP) if mode == "merged" else (0, 0)))
    return Scheme(layout, field["codec"].one_of(["hevc", "vvc"]), mode, prediction, step, stand_ins)


def _frames(field: Field, scheme: Scheme) -> dict[Frame, StoredFrame]:
    frames: dict[Frame, StoredFrame] = {}
    for entry in field.items(1, MOST_FRAMES):
        kind = entry["kind"].one_of(["I", "P", "M"] if scheme.mode == "merged" else ["I", "P"])
        picture = entry["picture"].one_of(scheme.layout.positions, "one of the store's pictures")
        reference = (
            entry["reference"].one_of(scheme.layout.units, "one of the store's units") if kind == "P" else ""
        )
        if (frame := Frame(kind, picture, reference)) in frames or picture == reference:
            raise entry.refuse("a frame that is listed once and does not predict from itself")
        merges_later = kind == "P" and scheme.mode == "merged"
        frames[frame] = StoredFrame(
            entry["file"].text(r"frames/\w[\w.-]{0,200}", "a file in frames/, not outside the store"),
            entry["bytes"].integer(1, LARGEST_FRAME_BYTES),
            entry["sha256"].text("[0-9a-f]{64}", "a SHA-256 hash"),
            None if merges_later else entry["result"].text("[0-9a-f]{16}", "a picture's fingerprint"),
            None if kind == "M" else entry["qp"].integer(-64, 64),
        )
    for frame in frames:
        if frame.kind == "P" and scheme.mode == "merged" and Frame("M", frame.picture) not in frames:
            raise StoreError(f"picture {frame.picture} has a P-frame but no M-frame")
    return frames
