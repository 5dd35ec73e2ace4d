"""The viewer's HTML, and the scripts that it loads."""

import html
import os
from collections.abc import Mapping
from functools import cache
from typing import Any, Protocol
from urllib.parse import quote

import msgspec
from jinja2 import Environment, PackageLoader, StrictUndefined

from navstream.codec import WASM_DECODERS
from navstream.viewer.bundle import script, source, style_sheet
from navstream.viewer.record import SceneRecord

INDEX = "index.html"
STYLE_SHEET, WORKER, PANEL = "index.css", "decoder-worker.js", "panel.js"
LOCAL_SCRIPT = "viewer.js"
# The kinds that a site can hold, in a visitor's words.
CAPTIONS = {
    "light-field": "A photo with depth: move it, and choose the focus",
    "picture-set": "Pictures to turn, or to move through",
    "tiled-panorama": "A panorama: look around",
}
# A published scene's own page loads a script with only what its kind needs.
SITE_SCRIPTS = {kind: f"{kind}.js" for kind in CAPTIONS}
EMBEDDED_SCRIPT, TYPES = "navstream.js", "navstream.d.ts"


class Listed(Protocol):
    @property
    def summary(self) -> str: ...
    @property
    def store_bytes(self) -> int: ...


def site_code() -> dict[str, bytes]:
    """For a page that decodes for itself. It loads the worker only if it needs a WebAssembly decoder."""
    scripts = {name: script(f"entries/site-{name}") for name in SITE_SCRIPTS.values()}
    return {**scripts, **_common_code(), WORKER: script(f"decoding/{WORKER}")}


def local_code() -> dict[str, bytes]:
    """For a page that gets its pictures from `navstream view`."""
    return {LOCAL_SCRIPT: script("entries/local.js"), **_common_code()}


def _common_code() -> dict[str, bytes]:
    return {STYLE_SHEET: style_sheet(f"entries/{STYLE_SHEET}"), PANEL: script(f"controls/{PANEL}")}


def embedding_files() -> dict[str, bytes]:
    """For other people's pages, which need names that never change."""
    return {EMBEDDED_SCRIPT: script("entries/embed.js"), TYPES: source(TYPES).encode()}


def snippet(site_name: str, scene: str) -> str:
    site = _segment(site_name)
    return (
        f'<script type="module" src="{site}/{EMBEDDED_SCRIPT}"></script>\n'
        f'<navstream-view src="{site}/{_segment(scene)}/" alt="{html.escape(scene)}"></navstream-view>'
    )


def index_page(
    entries: Mapping[str, Listed | str], code: str, licences: Mapping[str, str], thumbnail: str = ""
) -> bytes:
    """An entry that is text says why the store cannot be shown.

    `code` is the address of the scripts' folder, and `licences` has the file in it for each decoder.
    """
    return _render("index.html", entries=entries, code=code, licences=licences, thumbnail=thumbnail)


def scene_page(name: str, record: SceneRecord, *, has_index: bool) -> bytes:
    """Without an index, the scene is at the top, with the code's folder inside it."""
    entry, preloads = LOCAL_SCRIPT, []
    if record.manifest:  # then the page decodes for itself
        entry = SITE_SCRIPTS[record.description.kind]
        decoder = WASM_DECODERS[record.description.codec]
        decoding = [] if decoder.is_fallback else [WORKER, *decoder.code_files]
        own = [f"../{_segment(name)}/{file}" for file in (record.manifest, *record.first_frames)]
        preloads = [*(record.code + file for file in decoding), *own]
    values = {"name": name, "record": msgspec.to_builtins(record), "entry": entry, "preloads": preloads}
    return _render("scene.html", has_index=has_index, **values)


def _segment(name: str) -> str:
    return quote(os.fsencode(name), safe="")


def _render(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode(errors="replace")


@cache
def _environment() -> Environment:
    loader = PackageLoader("navstream.viewer")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["segment"] = _segment
    environment.globals["captions"] = CAPTIONS
    environment.globals |= {"script": lambda name: script(name).decode()}
    environment.globals |= {"style_sheet": lambda name: style_sheet(name).decode()}
    return environment
