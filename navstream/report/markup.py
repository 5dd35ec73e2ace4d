"""HTML in which all text is escaped unless it is marked as markup."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

from navstream.version import __version__

# The page may load nothing, whatever the names in it say.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_VOID = ("img", "meta")


class Html(str):
    """Text that is already markup."""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part, quote=False) for part in parts))


def tag(element: str, /, *children: str, **attributes: str) -> Html:
    """A trailing underscore is dropped from an attribute's name, and an empty attribute is left out."""
    pairs = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escape(value)}"'
        for name, value in attributes.items()
        if value
    )
    return Html(f"<{element}{pairs}>" + ("" if element in _VOID else f"{join(children)}</{element}>"))


def prose(text: str, class_: str = "") -> Html:
    """A paragraph of navstream's own words, with `code` between backticks."""
    parts = (tag("code", part) if n % 2 else part for n, part in enumerate(text.split("`")))
    return tag("p", *parts, class_=class_)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], classes: Sequence[str] = ()) -> Html:
    """The first cell heads its row. On a narrow screen the table scrolls, and not the page."""
    head = tag("tr", *(tag("th", cell, scope="col") for cell in header))
    body = (
        tag(
            "tr",
            tag("th", first, scope="row"),
            *(tag("td", cell) for cell in cells),
            class_=classes[n] if classes else "",
        )
        for n, (first, *cells) in enumerate(rows)
    )
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="scroll", tabindex="0")


def bar(share: float) -> Html:
    return tag("span", tag("span", style=f"width:{share:.1%}"), class_="bar")


def png(data: bytes, description: str) -> Html:
    return tag("img", src=f"data:image/png;base64,{base64.b64encode(data).decode()}", alt=description)


def document(title: str, *blocks: str) -> bytes:
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        tag("style", Html(files("navstream.report").joinpath("style.css").read_text("utf-8"))),
    )
    footer = tag(
        "footer", f"Made by navstream {__version__}. Prefixes are decimal: 1 Mbit is 1,000,000 bits."
    )
    body = tag("main", *(join([block, "\n"]) for block in blocks), footer)
    page = tag("html", tag("head", *head), tag("body", body), lang="en")
    return f"<!DOCTYPE html>\n{page}\n".encode(errors="replace")
