"""The viewer's HTML, and the modules and style sheet that it loads."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cache
from importlib.resources import files
from typing import Any, Protocol
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from navstream.viewer.items import Description

SITE_SOURCE, PLAYER_SOURCE = "site-source.js", "player-source.js"  # the modules that can supply pictures


class Listed(Protocol):
    @property
    def summary(self) -> str: ...
    @property
    def store_bytes(self) -> int: ...


@cache
def code_files() -> Mapping[str, bytes]:
    found = (file for file in files("navstream.viewer").joinpath("page").iterdir() if file.name != "types.js")
    return {file.name: file.read_bytes() for file in sorted(found, key=lambda file: file.name)}


def index_page(entries: Mapping[str, Listed | str], code: str, decodes: bool) -> bytes:
    """An entry that is text says why the store cannot be shown. `code` is the modules' address."""
    return _render("index.html", entries=entries, code=code, decodes=decodes)


def scene_page(
    name: str, scene: Description, code: str, source: str, *, has_index: bool, preloads: Sequence[str] = ()
) -> bytes:
    """The page names all its modules, so that a browser need not discover them one import at a time."""
    entries = source, f"{scene.kind}.js", "viewer.js"
    modules = dict.fromkeys(module for entry in entries for module in _with_imports(entry))
    return _render(
        "scene.html",
        name=name,
        scene=scene,
        description=asdict(scene),
        code=code,
        source=source,
        modules=modules,
        preloads=preloads,
        has_index=has_index,
    )


def _with_imports(module: str) -> Iterator[str]:
    yield module
    for imported in re.findall(r'^import [^;]* from "\./(.*)";', code_files()[module].decode(), re.M):
        yield from _with_imports(imported)


def _render(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode(errors="replace")


@cache
def _environment() -> Environment:
    loader = PackageLoader("navstream.viewer")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["segment"] = lambda name: quote(os.fsencode(name), safe="")
    return environment
