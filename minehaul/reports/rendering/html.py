"""Filling the page templates. Every value is escaped, and its control characters are spelt out."""

import base64
import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from instances.errors import figure, printable
from instances.files.output import write_text
from minehaul.formats import amount, counted
from minehaul.reports.rendering.blocks import filled

_BASE = Path(__file__).with_name("templates") / "base.html"
_NAME = re.compile(r"(?=.*[-_])\S{3,24}")


def write_html(path: Path, template: Path = _BASE, **content: object) -> None:
    """Write a page that needs no other file and runs no script. The base page takes `title` and `blocks`."""
    pages = Environment(
        loader=FileSystemLoader([template.parent, _BASE.parent]),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(amount=amount, figure=figure, counted=counted, filled=filled, unbroken=_unbroken)
    pages.filters["kind"] = lambda value: type(value).__name__.lower()
    pages.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    write_text(path, pages.get_template(template.name).render(content))


def _unbroken(text: str) -> Markup:
    """Keep a name such as T181-09 on one line, unless it is too long for a column."""
    return Markup(" ").join(
        Markup('<span class="unbroken">{}</span>').format(word) if _NAME.fullmatch(word) else word
        for word in printable(text).split(" ")
    )


def _shown(value: object) -> object:
    if isinstance(value, float):  # only coordinates reach here unformatted
        return round(value, 2)
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value
