"""A report as Markdown, in which a user's text stays text."""

import re
from collections.abc import Iterable, Iterator

from instances.errors import printable
from minehaul.reports.rendering.blocks import (
    Block,
    Cautions,
    Facts,
    Figure,
    Notes,
    Section,
    Verdict,
    laid_out,
)
from minehaul.reports.rendering.tables import Cell, Medium, Table


def markdown(title: str, blocks: Iterable[Block]) -> str:
    """The text of the file, with links to the figures beside it."""
    parts = _parts(laid_out(blocks, Medium.MARKDOWN))
    return "\n\n".join([f"# {title}", *filter(None, parts)]) + "\n"


def _parts(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        if isinstance(block, Notes | Facts | Table) and block.title:
            yield f"### {_escaped(block.title)}"
        match block:
            case str():
                yield _escaped(block)
            case Section():
                yield block.title and f"## {block.title}"
                yield from _parts(block.blocks)
            case Verdict(title, answer, details):
                yield f"**{_escaped(title)}** {_escaped(answer)}"
                yield _list(details)
            case Figure(file, title, note):
                yield f"![{title}]({file})"
                yield _escaped(note)
            case Table():
                yield _table(block)
                yield _escaped(block.note)
            case Notes():
                yield _list(block.rows)
            case Facts() | Cautions():
                yield _list(map(": ".join, block.rows))


def _list(texts: Iterable[str]) -> str:
    return "\n".join(f"- {_escaped(text)}" for text in texts)


def _table(table: Table) -> str:
    head = [_escaped(column.label) for column in table.columns]
    rule = ["---" if column.has_words else "--:" for column in table.columns]
    body = (map(_cell, table.cells(row)) for row in table.rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))


def _cell(cell: Cell) -> str:
    text = _escaped(cell.text) or "–"
    return f"**{text}**" if cell.mark == "best" else text


def _escaped(text: str) -> str:
    return re.sub(
        r"[\\`*\[\]|&$~#]|<(?! )|^[>+-](?!\d)|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text)
    )
