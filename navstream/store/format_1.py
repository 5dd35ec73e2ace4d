"""Version 1 of `manifest.json`, in which the frames' names imply the graph. Nothing read is trusted."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, field, to_builtins

from navstream import limits
from navstream.codec import IN_FORMAT_1
from navstream.codec.interface import Codec, Preamble
from navstream.errors import StoreError
from navstream.io.files import sha256
from navstream.io.json_files import checked
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.playback import RULES
from navstream.playback.buffered import BufferedRules
from navstream.playback.graph import Scheme
from navstream.rates.structure import Frame, Kind
from navstream.scene.entries import Format1Entry
from navstream.scene.layout import Layout
from navstream.store.details import DetailsEntry, details_entry, read_details
from navstream.store.manifest import (
    FORMAT,
    CodedFrame,
    Fetch,
    Manifest,
    StoredFrame,
    checksum,
    codec_named,
    file_stem,
)

# The preamble for n references has n packets.
_Preambles = Annotated[list[Annotated[Preamble, Meta(min_length=1, max_length=4)]], Meta(max_length=4)]


class _Coding(Struct):
    codec: str
    mode: str
    prediction: Literal["codec", "geometric"]
    merge_step: Annotated[int, Meta(ge=0, lt=1 << 16)]
    preambles: _Preambles = field(name="stand_ins")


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
    layout: Format1Entry
    coding: _Coding
    frames: Annotated[list[_Entry], Meta(min_length=1, max_length=limits.MAX_FRAMES)]


_KEYS = "settings", "encoder_version", "layout", "coding", "model", "navigation", "frames"


def describe_frames(
    packs: Sequence[Sequence[Frame]], frames: Mapping[Frame, CodedFrame], scheme: Scheme
) -> dict[Frame, StoredFrame]:
    """In this format, each frame has its own file."""
    return {frame: _describe_frame(frame, frames[frame], scheme.codec) for (frame,) in packs}


def _describe_frame(frame: Frame, coded: CodedFrame, codec: Codec) -> StoredFrame:
    digest = sha256(coded.data)
    stem = "_".join([frame.kind, *(file_stem(name) for name in frame[1:] if name)])
    file = f"frames/{stem}.{digest[:12]}.{'merge' if frame.kind == 'M' else codec.extension}"
    return StoredFrame(file, len(coded.data), digest, coded.result, coded.qp)


def format_manifest(
    manifest: Manifest, additions: Mapping[str, Any] | None = None
) -> tuple[bytes, Mapping[str, bytes]]:
    """The manifest, which needs no other file. `additions` are the keys of a later version."""
    scheme, layout = manifest.graph.scheme, manifest.layout
    entry: Any = layout.entry(layout.all_parts)
    preambles = [preamble for _, preamble in sorted(scheme.preambles.items())]
    coding: Any = scheme.codec.name, scheme.mode, scheme.prediction, scheme.merge_step, preambles
    frames = [
        _Entry(**frame._asdict(), file=s.file, bytes=s.bytes, sha256=s.sha256, result=s.result, qp=s.qp)
        for frame, s in sorted(manifest.frames.items())
    ]
    content = to_builtins(_Document(entry, _Coding(*coding), frames)) | to_builtins(
        details_entry(manifest.details, layout)
    )
    document = {
        "format": FORMAT,
        "format_version": 1,
        **(additions or {}),
        **{key: content[key] for key in _KEYS},
    }
    document["checksum"] = checksum(document)
    # One line for each key and each frame: small, and still fit for grep and diff.
    lines = (
        f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'))}" for key, value in document.items()
    )
    return ("{\n" + ",\n".join(lines).replace('{"kind":"', '\n{"kind":"') + "\n}\n").encode(), {}


def read_manifest(raw: dict[str, Any], fetch: Fetch, format: PixelFormat = USUAL_FORMAT) -> Manifest:
    document = checked(raw, _Document)
    layout, coding = document.layout.layout(()), document.coding
    if layout.width * layout.height > limits.MAX_PICTURE_PIXELS:
        raise StoreError(f"layout has pictures of more than {limits.MAX_PICTURE_PIXELS} pixels")
    if not isinstance(mode := RULES.get(coding.mode), BufferedRules):
        raise StoreError(f"coding.mode is {coding.mode[:40]!r}, which format 1 does not have")
    if coding.prediction not in (layout.default_prediction, "codec"):
        raise StoreError(f"coding.prediction cannot be {coding.prediction} for this layout")
    if bool(coding.merge_step) != mode.has_merge_frames:
        raise StoreError(f"coding.merge_step cannot be {coding.merge_step} in {mode.name} mode")
    if mode.has_merge_frames and format != USUAL_FORMAT:
        raise StoreError(f"pixel_format cannot be {format.name} in {mode.name} mode")
    if (codec := codec_named(coding.codec)).name not in IN_FORMAT_1:
        raise StoreError(f"coding.codec is {codec.name}, which format 1 does not have")
    preambles = {len(preamble): preamble for preamble in coding.preambles}
    scheme = Scheme(layout, codec, mode.name, coding.prediction, coding.merge_step, preambles, format)
    frames = _frames(document.frames, layout, mode)
    graph = mode.graph(scheme, frames)
    for frame, node in graph.nodes.items():
        if node.operation == "codec" and len(node.needs) not in preambles:
            raise StoreError("coding.stand_ins should have one stream for each number of references")
        if node.merge and node.merge not in frames:
            raise StoreError(f"picture {frame.picture} has a P-frame but no M-frame")
    details = read_details(checked(raw, DetailsEntry), mode.name, layout)
    return Manifest(graph, frames, lambda: details)


def _frames(entries: list[_Entry], layout: Layout, mode: BufferedRules) -> dict[Frame, StoredFrame]:
    frames: dict[Frame, StoredFrame] = {}
    for number, entry in enumerate(entries):
        frame = Frame(entry.kind, entry.picture, entry.reference if entry.kind == "P" else "")
        merges_later = entry.kind == "P" and mode.has_merge_frames
        for key, is_right, expected in (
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
                raise StoreError(f"frames[{number}].{key} should be {expected}")
        frames[frame] = StoredFrame(entry.file, entry.bytes, entry.sha256, entry.result, entry.qp)
    return frames
