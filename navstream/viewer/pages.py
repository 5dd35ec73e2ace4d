"""The viewer's HTML, and the scripts and style sheet that it loads."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from functools import cache
from typing import Any, Protocol
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from navstream.viewer.bundle import script, style_sheet
from navstream.viewer.items import Description

SCRIPT, STYLE_SHEET, WORKER = "viewer.js", "viewer.css", "decoder-worker.js"


class Listed(Protocol):
    @property
    def summary(self) -> str: ...
    @property
    def store_bytes(self) -> int: ...


def site_code() -> dict[str, bytes]:
    """For a page that decodes for itself. It loads the worker only if it needs a WebAssembly decoder."""
    return {SCRIPT: script("site.js"), STYLE_SHEET: style_sheet(STYLE_SHEET), WORKER: script(WORKER)}


def local_code() -> dict[str, bytes]:
    """For a page that gets its pictures from `navstream view`."""
    return {SCRIPT: script("local.js"), STYLE_SHEET: style_sheet(STYLE_SHEET)}


def index_page(entries: Mapping[str, Listed | str], code: str, licences: Mapping[str, str]) -> bytes:
    """An entry that is text says why the store cannot be shown.

    `code` is the address of the scripts' folder, and `licences` has the file in it for each decoder.
    """
    return _render("index.html", entries=entries, code=code, licences=licences)


def scene_page(
    name: str,
    scene: Description,
    code: str,
    *,
    has_index: bool,
    preloads: Sequence[str] = (),
    decoders: Collection[str] = (),
) -> bytes:
    """`preloads` are requested beside the script. `decoders` are the codecs that the site has one for."""
    description = {**asdict(scene), "decoders": sorted(decoders)}
    values = {"name": name, "scene": scene, "code": code, "preloads": preloads, "has_index": has_index}
    return _render("scene.html", description=description, **values)


def _render(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode(errors="replace")


@cache
def _environment() -> Environment:
    loader = PackageLoader("navstream.viewer")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["segment"] = lambda name: quote(os.fsencode(name), safe="")
    return environment
