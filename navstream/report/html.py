"""Fill the templates. All text is escaped unless it is `Markup`."""

import base64
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from navstream.report.quantities import Scale, size
from navstream.version import __version__
from navstream.wording import counted


def render(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode(errors="replace")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("navstream.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals |= {"version": __version__, "Scale": Scale}
    environment.filters |= {
        "size": size,
        "counted": counted,
        "f": format,
        "base64": lambda data: base64.b64encode(data).decode(),
        "prose": _prose,
        "pick": lambda record, *names: tuple(getattr(record, name) for name in names),
    }
    return environment


def _prose(text: str) -> Markup:
    """navstream's own words, with `code` between backticks."""
    parts = (
        Markup("<code>{}</code>").format(part) if n % 2 else part for n, part in enumerate(text.split("`"))
    )
    return Markup().join(parts)
