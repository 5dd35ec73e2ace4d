"""Join the page's modules into one small script, which a browser gets with one request.

The modules keep to a plain form, so that this needs no parser. Each imports names from other modules as they
are, and exports its declarations where it makes them. No two have a top-level name in common. A style sheet
that one imports becomes a string. Anything else is refused.
"""

import json
import posixpath
import re
from functools import cache
from importlib.resources import files

import rcssmin
import rjsmin

_IMPORT = re.compile(r'^import \{([\w\s,]*)\} from "(\.[\w./-]+)";\n', re.MULTILINE)
_STYLE_IMPORT = re.compile(r'^import (\w+) from "(\.[\w./-]+\.css)" with \{ type: "text" \};', re.MULTILINE)
_DECLARATION = re.compile(
    r"^(export )?(?:async )?(?:const|let|var|class|function\*?) (\w+|\[[^]]*\]|\{[^}]*\})", re.MULTILINE
)
_MODULE_SYNTAX = re.compile(r"^(?:import|export)\b(?![.(]).*", re.MULTILINE)
_SHADER = re.compile(r"/\* glsl \*/ (`[^`]*`)")


class BundleError(Exception):
    """A module is not of the plain form. That is a fault in navstream, and not in anything of the user's."""


@cache
def script(entry: str) -> bytes:
    """A module with all that it imports. Only its own exports stay."""
    bundle = _Bundle()
    bundle.add(entry, importers=())
    text = rjsmin.jsmin(_SHADER.sub(_small_shader, "\n".join(bundle.texts.values())))
    return str(text).encode()


class _Bundle:
    def __init__(self) -> None:
        self.texts: dict[str, str] = {}  # each module after those that it imports
        self._homes: dict[str, str] = {}  # the module of each top-level name
        self._exported: set[str] = set()

    def add(self, module: str, importers: tuple[str, ...]) -> None:
        if module in importers:
            raise BundleError(f"{module} imports itself, by way of {importers[-1]}")
        if module in self.texts:
            return
        text = _STYLE_IMPORT.sub(lambda statement: _style_constant(module, statement), source(module))
        for names, path in _IMPORT.findall(text):
            self.add(imported := _beside(module, path), (*importers, module))
            self._check_imports(module, imported, names)
        text = _IMPORT.sub("", text)
        self._declare(module, text)
        plain = _DECLARATION.sub(lambda declaration: declaration[0].removeprefix("export "), text)
        if other := _MODULE_SYNTAX.search(plain):
            raise BundleError(f"{module}: cannot join `{other[0]}`; use plain named imports and exports")
        self.texts[module] = plain if importers else text

    def _check_imports(self, module: str, imported: str, names: str) -> None:
        for name in filter(None, map(str.strip, names.split(","))):
            if " as " in name:
                raise BundleError(f"{module}: cannot join `{name}`; import it under its own name")
            if name not in self._exported or self._homes[name] != imported:
                raise BundleError(f"{module} imports {name}, which {imported} does not export")

    def _declare(self, module: str, text: str) -> None:
        for export, pattern in _DECLARATION.findall(text):
            for name in re.findall(r"\w+", pattern):
                if self._homes.setdefault(name, module) != module:
                    raise BundleError(f"{module} and {self._homes[name]} both declare {name}; rename one")
                if export:
                    self._exported.add(name)


@cache
def style_sheet(name: str) -> bytes:
    return rcssmin.cssmin(source(name)).encode()


def _style_constant(module: str, statement: re.Match[str]) -> str:
    return f"const {statement[1]} = {json.dumps(style_sheet(_beside(module, statement[2])).decode())};"


def _small_shader(marked: re.Match[str]) -> str:
    """Without its comments, its indentation, and the spaces around most signs."""
    text = re.sub(r"\s*\n\s*", "\n", re.sub(r"//.*", "", marked[1]))
    return re.sub(r"\s*([,;=*/(){}?:<>])\s*|\s([+-])\s(?![+-])", lambda sign: sign[1] or sign[2], text)


def _beside(module: str, path: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(module), path))


def source(name: str) -> str:
    return files("navstream.viewer").joinpath("page", *name.split("/")).read_text("utf-8")
