"""A report in the terminal. Nothing here reads markup, so a user's names stay as they are."""

import itertools
import shutil
import sys
from collections.abc import Iterable, Iterator

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

from instances.errors import printable
from minehaul.reports.rendering.blocks import Block, Cautions, Facts, Notes, Section, Verdict, laid_out
from minehaul.reports.rendering.tables import TERMINAL, Cell, Table

_NARROWEST = 15
_PLAIN_SIGNS = str.maketrans(
    {"≤": "<=", "≥": ">=", "–": "-", "−": "-", "×": "x", "χ": "chi", "²": "2", "·": "*"}
)


def show(blocks: Iterable[Block], *, wide: bool = False) -> None:
    """Print everything but the figures, in 80 columns or, if `wide`, in as many as the terminal has."""
    room = shutil.get_terminal_size((132, 0)).columns if wide else 80
    console = Console(width=max(room, 40), force_jupyter=False)
    console.print(_joined(laid_out(blocks, TERMINAL), console), soft_wrap=True)


def clip(text: str, most: int) -> str:
    """Shorten text in the middle, since names tend to differ at their ends."""
    if cell_len(text) <= most:
        return text
    head = chop_cells(text, (most - 1) // 2)[0]
    return f"{head}..{chop_cells(text[::-1], most - 2 - cell_len(head))[0][::-1]}"


def _joined(blocks: Iterable[Block], console: Console) -> Text:
    parts = (Text("\n").join(_lines(block, console)) for block in blocks)
    return Text("\n\n").join(filter(None, parts))


def _lines(block: Block, console: Console) -> Iterator[Text]:
    def wrap(text: str, first: str = "", style: str = "") -> Iterator[Text]:
        lines = Text(_shown(text), style).wrap(console, console.width - len(first)) if text else ()
        for number, line in enumerate(lines):
            line.rstrip()
            yield Text.assemble(" " * len(first) if number else first, line)

    if isinstance(block, Verdict | Notes | Facts | Table | Section):
        yield from wrap(block.title, style="bold")
    match block:
        case str():
            yield from wrap(block)
        case Verdict(_, answer, details):
            yield from (line for text in (answer, *details) for line in wrap(text))
        case Notes(_, notes):
            yield from (line for note in notes for line in wrap(note, "  - "))
        case Facts(_, facts):
            indent = max(8, *(len(label) for label, _ in facts)) + 2
            yield from (line for label, text in facts for line in wrap(text, label.ljust(indent)))
        case Cautions(cautions):
            yield from (line for label, text in cautions for line in wrap(text, f"{label}: "))
        case Table():
            yield from _table(block, console.width)
            yield from wrap(block.note)
        case Section():
            yield _joined(block.blocks, console)


def _table(table: Table, room: int) -> Iterator[Text]:
    """Words are shortened to fit. Figures never are: columns that still do not fit continue below."""
    rows = [[Cell(None, column.label) for column in table.columns], *map(table.cells, table.rows)]
    rows += table.totals()
    widths = [max(cell_len(_shown(cell.text)) for cell in column) for column in zip(*rows, strict=True)]
    words = [index for index, column in enumerate(table.columns) if column.has_words]
    while words and sum(widths) + 2 * len(widths) > room:
        widest = max(words, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1
    groups = [[0]]
    for column in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(widths[other] + 2 for other in (*groups[-1], column)) > room:
            groups.append([0])
        groups[-1].append(column)
    for group, row in itertools.product(groups, rows):
        line = Text().join(_padded(row[column], widths[column], column in words) for column in group)
        line.rstrip()
        if line or group is groups[0]:  # a row may have nothing in the columns that continue below
            yield line


def _padded(cell: Cell, size: int, is_left: bool) -> Text:
    text = Text(clip(_shown(cell.text), size), "bold" if cell.mark == "best" else "")
    text.align("left" if is_left else "right", size)
    return Text.assemble("  ", text)


def _shown(text: str) -> str:
    return printable(
        text if "utf" in (sys.stdout.encoding or "utf").lower() else text.translate(_PLAIN_SIGNS)
    )
