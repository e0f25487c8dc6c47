"""A report's tables for a paper. The file is a whole document that needs only LaTeX's own packages."""

from collections.abc import Iterable, Iterator

from instances.errors import printable
from minehaul.reports.rendering.blocks import Block, flattened, laid_out
from minehaul.reports.rendering.tables import Cell, Medium, Table

_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    '"': "''",
    "±": r"$\pm$",
    "–": "--",
    "−": "$-$",
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=2cm]{geometry}
\usepackage{longtable}
\begin{document}"""


def escaped(text: str) -> str:
    """A label as LaTeX text. A letter that pdfLaTeX lacks is written as its code point."""
    return "".join(
        _ESCAPES.get(c, c if c.isascii() or "À" <= c <= "ÿ" else f"(U+{ord(c):04X})") for c in printable(text)
    )


def latex(blocks: Iterable[Block]) -> str:
    """The text of the file, with the tables and the paragraphs."""
    lines = [_PREAMBLE]
    for block in flattened(laid_out(blocks, Medium.LATEX)):
        if isinstance(block, Table):
            lines += _table(block)
        elif isinstance(block, str):
            lines.append(escaped(block))
    return "\n".join([*lines, r"\end{document}", ""])


def _table(table: Table) -> Iterator[str]:
    sides = "".join("l" if column.has_words else "r" for column in table.columns)
    yield rf"\begin{{longtable}}{{{sides}}}"
    yield rf"\caption{{{escaped(table.title)}. {escaped(table.note)}}} \\ \hline"
    yield " & ".join(escaped(column.label) for column in table.columns) + r" \\ \hline \endhead"
    for row in table.rows:
        yield " & ".join(map(_cell, table.cells(row))) + r" \\"
    yield r"\hline \end{longtable}"


def _cell(cell: Cell) -> str:
    is_number = isinstance(cell.value, int | float)
    text = escaped(cell.text.replace("-", "−") if is_number else cell.text) or "--"
    return rf"\textbf{{{text}}}" if cell.mark == "best" else text
