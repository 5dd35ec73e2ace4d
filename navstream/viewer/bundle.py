"""Join the page's modules into one small script, which a browser gets with one request.

The modules keep to a plain form, so that this needs no parser: each imports names from its neighbours as they
are, and no two have a top-level name in common. A style sheet that one imports becomes a string.
"""

import json
import re
from functools import cache
from importlib.resources import files

import rcssmin
import rjsmin

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w.-]+)";\n', re.MULTILINE)
_STYLE_IMPORT = re.compile(r'^import (\w+) from "\./([\w.-]+\.css)" with \{ type: "text" \};', re.MULTILINE)


@cache
def script(entry: str) -> bytes:
    """A module with all that it imports. Only its own exports stay."""
    texts: dict[str, str] = {}

    def add(module: str) -> None:
        text = _STYLE_IMPORT.sub(_style_constant, source(module))
        for imported in _IMPORT.findall(text):
            if imported not in texts:
                add(imported)
        text = _IMPORT.sub("", text)
        texts[module] = text if module == entry else re.sub(r"^export ", "", text, flags=re.MULTILINE)

    add(entry)
    return rjsmin.jsmin("\n".join(texts.values())).encode()


@cache
def style_sheet(name: str) -> bytes:
    return rcssmin.cssmin(source(name)).encode()


def _style_constant(statement: re.Match[str]) -> str:
    return f"const {statement[1]} = {json.dumps(style_sheet(statement[2]).decode())};"


def source(name: str) -> str:
    return files("navstream.viewer").joinpath("page", name).read_text("utf-8")
