"""A report's tables for a paper. The file is a whole document that needs only LaTeX's own packages."""

from collections.abc import Iterable, Iterator

from instances.errors import printable
from minehaul.reports.rendering.blocks import Block, flattened, laid_out
from minehaul.reports.rendering.tables import Cell, Medium, Table

_GREEK = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma
tau upsilon varphi chi psi omega mu Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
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
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{
        letter: f"$\\{name}$"
        for letter, name in zip("αβγδεζηθικλμνξπρςστυφχψωµΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True)
    },
}
_MOST_UPRIGHT = 7  # columns; a table of more is set small, on pages that lie on their side
_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=2cm]{geometry}
\usepackage{longtable}"""


def escaped(text: str) -> str:
    """A label as LaTeX text. A letter that pdfLaTeX lacks is written as its code point."""
    return "".join(
        _ESCAPES.get(c, c if c.isascii() or "À" <= c <= "ÿ" else f"(U+{ord(c):04X})") for c in printable(text)
    )


def latex(blocks: Iterable[Block]) -> str:
    """The text of the file, with the tables and the paragraphs."""
    shown = list(flattened(laid_out(blocks, Medium.LATEX)))
    lines = [_PREAMBLE, r"\begin{document}"]
    if any(isinstance(block, Table) and len(block.columns) > _MOST_UPRIGHT for block in shown):
        lines.insert(1, r"\geometry{landscape} \setlength{\tabcolsep}{3pt} \setlength{\LTcapwidth}{22cm}")
        lines.append(r"\scriptsize")
    for block in shown:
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
