"""Filling the page templates. Every value is escaped, and its control characters are spelt out."""

import base64
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from instances.errors import figure, printable
from instances.files.output import write_text
from minehaul.formats import amount, counted
from minehaul.reports.rendering.blocks import Block, laid_out
from minehaul.reports.rendering.tables import PAGE

_TEMPLATES = Path(__file__).with_name("templates")
_NAME = re.compile(r"(?=.*[-_])\S{3,24}")


def write_html(
    path: Path, title: str, blocks: Iterable[Block], subject: str = "", footer: Sequence[str] = ()
) -> None:
    """Write a page that needs no other file and runs no script."""
    pages = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(amount=amount, figure=figure, counted=counted, unbroken=_unbroken)
    pages.filters["kind"] = lambda value: type(value).__name__.lower()
    pages.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    pages.filters["subscripted"] = lambda text: text.replace("CO2", "CO₂")
    pages.filters["drawn"] = lambda part: Markup(pages.get_template(part.template).render(part.values))
    page = pages.get_template("page.html")
    shown = list(laid_out(blocks, PAGE))
    write_text(path, page.render(title=title, subject=subject, blocks=shown, footer=footer))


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
