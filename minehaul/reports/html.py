"""Filling the page templates. Every value is escaped, and its control characters are spelt out."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from instances.errors import figure, printable
from instances.files.output import write_text
from minehaul.reports import wording


def write_html(path: Path, template: str, **content: object) -> None:
    """Write a page that needs no other file and runs no script."""
    pages = Environment(
        loader=PackageLoader("minehaul.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(amount=wording.amount, figure=figure, counted=wording.counted)
    write_text(path, pages.get_template(template).render(content, wording=wording))


def _shown(value: object) -> object:
    if isinstance(value, float):  # only coordinates reach here unformatted
        return round(value, 2)
    return printable(value) if type(value) is str and not value.isprintable() else value
