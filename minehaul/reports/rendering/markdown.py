"""A report as Markdown, in which a user's text stays text."""

import re
from collections.abc import Iterator, Sequence

from instances.errors import printable
from minehaul.reports.rendering.blocks import Best, Block, Figure, Notes, Section, Table, Verdict, filled


def markdown(title: str, blocks: Sequence[Block]) -> str:
    """The compact summary, with links to the figures beside it."""
    return "\n\n".join([f"# {title}", *filter(None, _parts(blocks))]) + "\n"


def _parts(blocks: Sequence[Block]) -> Iterator[str]:
    for block in filled(blocks):
        match block:
            case str():
                yield _escaped(block)
            case Section():
                yield from () if block.detail else (f"## {block.title}", *_parts(block.blocks))
            case Verdict(title, answer, details):
                yield f"**{_escaped(title)}** {_escaped(answer)}"
                yield from _parts([Notes("", details)])
            case Figure(file, title, note):
                yield from (f"![{title}]({file})", _escaped(note))
            case Table(title, columns, rows, note):
                rule = ["---" if side == "<" else "--:" for side in block.sides]
                head, *body = ([_escaped(cell) for cell in row] for row in (columns, *rows))
                yield title and f"### {_escaped(title)}"
                yield "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
                yield _escaped(note)
            case _:
                yield (title := getattr(block, "title", "")) and f"### {_escaped(title)}"
                texts = (row if isinstance(row, str) else ": ".join(row) for row in block.rows)
                yield "\n".join(f"- {_escaped(text)}" for text in texts)


def _escaped(text: str) -> str:
    plain = re.sub(
        r"[\\`*\[\]|&$~#]|<(?! )|^[>+-](?!\d)|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text)
    )
    return f"**{plain}**" if isinstance(text, Best) else plain
