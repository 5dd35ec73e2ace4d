"""Version 4 of `manifest.json`. It is version 3 with any pixel format, and any graph of frames."""

from collections.abc import Mapping
from typing import Any

from msgspec import Struct, to_builtins

from navstream.codec.slots import has_joins
from navstream.errors import StoreError
from navstream.io.json_files import checked
from navstream.media.pixel_format import PIXEL_FORMATS, USUAL_FORMAT, PixelFormat
from navstream.playback.graph import Graph
from navstream.store import format_3
from navstream.store.manifest import Fetch, Manifest

describe_frames = format_3.describe_frames


class _Additions(Struct):
    pixel_format: str
    full_range: bool


def is_needed(graph: Graph) -> bool:
    """Whether a client of version 3 could not play this graph."""
    scheme, references = graph.scheme, {frame: graph.references(frame) for frame in graph.order}
    has_predicted_tiles = scheme.layout.is_panorama and any(references.values())
    joins_roots = bool(scheme.codec.slots) and has_joins(references)
    return scheme.format != USUAL_FORMAT or has_predicted_tiles or joins_roots


def format_manifest(manifest: Manifest) -> tuple[bytes, Mapping[str, bytes]]:
    format = manifest.graph.scheme.format
    additions = to_builtins(_Additions(format.name, format.is_full_range))
    return format_3.format_manifest(manifest, {"format_version": 4, **additions})


def read_manifest(raw: dict[str, Any], fetch: Fetch) -> Manifest:
    additions = checked(raw, _Additions)
    if not (format := PIXEL_FORMATS.get(additions.pixel_format)):
        raise StoreError(f"pixel_format should be one of {', '.join(PIXEL_FORMATS)}")
    return format_3.read_manifest(
        raw, fetch, PixelFormat(format.depth, format.chroma_step, additions.full_range)
    )
