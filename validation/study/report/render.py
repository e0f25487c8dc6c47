"""A report as a page, as Markdown and in the terminal. A user's text stays text in all three."""

import base64
import re
from collections.abc import Iterator, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined
from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from instances.errors import printable
from validation.study.report.blocks import Best, Figure, Section, Table, Verdict

_PIPED_WIDTH = 132
_PLAIN_SIGNS = str.maketrans(
    {"≤": "<=", "≥": ">=", "–": "-", "−": "-", "×": "x", "χ": "chi", "²": "2", "·": "*"}
)


def html(title: str, sections: Sequence[Section]) -> str:
    """One page that needs no other file and runs no script."""
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["shown"] = lambda text: re.sub("([≤≥]) ", "\\1\u00a0", printable(text))
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    return environment.get_template("page.html.jinja").render(title=title, sections=sections)


def markdown(title: str, sections: Sequence[Section]) -> str:
    """The compact summary, with links to the figures beside it."""
    parts = [f"# {title}"]
    for section in sections:
        if not section.detail:
            parts.append(f"## {section.title}")
            parts += [part for block in section.blocks for part in _markdown_parts(block) if part]
    return "\n\n".join(parts) + "\n"


def _escaped(text: str) -> str:
    plain = re.sub(
        r"[\\`*\[\]|&$~#]|<(?! )|^[>+-](?!\d)|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text)
    )
    return f"**{plain}**" if isinstance(text, Best) else plain


def _markdown_parts(block: str | Table | Figure | Verdict) -> Iterator[str]:
    if isinstance(block, Verdict):
        yield f"**{block.question}** {_escaped(block.answer)}"
        yield "\n".join(f"- {_escaped(detail)}" for detail in block.details)
    elif isinstance(block, Table):
        rule = ["---"] * block.labels + ["--:"] * (len(block.columns) - block.labels)
        head, *body = ([_escaped(cell) for cell in row] for row in (block.columns, *block.rows))
        yield f"### {_escaped(block.title)}"
        yield "\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body))
        yield _escaped(block.note)
    elif isinstance(block, Figure):
        yield f"![{block.title}]({block.file})"
        yield _escaped(block.note)
    else:
        yield _escaped(block)


def show(sections: Sequence[Section]) -> None:
    """Print everything but the figures."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _PIPED_WIDTH

    def text(words: str, style: str = "") -> Text:
        if not console.encoding.startswith("utf"):
            return Text(printable(words).translate(_PLAIN_SIGNS), style)
        return Text(printable(words), "bold" if isinstance(words, Best) else style)

    for section in sections:
        console.rule(text(section.title, "bold red" if section.anchor == "failed" else "bold"), align="left")
        for block in section.blocks:
            if isinstance(block, Verdict):
                console.print(text(block.question, "bold cyan"))
                console.print(Padding(text(block.answer, "bold"), (0, 0, 0, 2), expand=False))
                for detail in block.details:
                    console.print(Padding(text(detail), (0, 0, 0, 2), expand=False))
            elif isinstance(block, Table):
                console.print(text(block.title, "bold"))
                cells = [[text(cell) for cell in row] for row in (block.columns, *block.rows)]
                for grid in _grids(cells, block.labels, console.width):
                    console.print(grid)
                if block.note:
                    console.print(text(block.note, "dim"))
            elif isinstance(block, str):
                console.print(text(block))
            if isinstance(block, Verdict | Table) or (
                isinstance(block, str) and section.anchor != "cautions"
            ):
                console.print()
        if section.anchor == "cautions":
            console.print()


def _grids(cells: list[list[Text]], labels: int, width: int) -> Iterator[Grid]:
    """A table too wide for the terminal continues below, so that no figure is ever cut short."""
    widths = [max(cell.cell_len for cell in column) + 2 for column in zip(*cells, strict=True)]
    room = width - min(sum(widths[:labels]), width // 2)
    groups: list[list[int]] = [[]]
    for column in range(labels, len(widths)):
        if groups[-1] and sum(widths[other] for other in (*groups[-1], column)) > room:
            groups.append([])
        groups[-1].append(column)
    for group in groups:
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
        for column in range(labels):
            grid.add_column(cells[0][column], overflow="fold")
        for column in group:
            grid.add_column(cells[0][column], justify="right", no_wrap=True)
        for row in cells[1:]:
            grid.add_row(*row[:labels], *(row[column] for column in group))
        yield grid
