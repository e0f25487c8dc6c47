"""Numbers as people type them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from instances.files import units
from instances.files.tables.grid import AmbiguousCellError, CellError, Grid, Merged, Percentage, refusal

_PLAIN = str.maketrans("０１２３４５６７８９．，％−\u00a0\u202f\u2009’", "0123456789.,%-   '")
_PARTS = re.compile(
    r"((?:[A-Z]{0,2}\$|[€£¥￥₹])?)\s*([+-]?[\d.,][\d.,' ]*?(?:[eE][+-]?\d{1,3})?)\s*([^\d.,'\s].*)?", re.ASCII
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
# A number with D for its decimal mark and G, a space or an apostrophe between groups (also 1,00,000).
_FORM = (
    r"[+-]?(?:(?:\d+|[1-9]\d{0,2}([G' ])\d{3}(?:\1\d{3})*|[1-9]\d?(?:[G]\d\d)+[G]\d{3})(?:[D]\d*)?|[D]\d+)"
    r"(?:[eE].+)?"
)
_FORMS = {marks[0]: re.compile(_FORM.translate(str.maketrans("DG", marks))) for marks in (".,", ",.")}
_LONGEST = 60
_SIMPLE = re.compile(r"\d{1,30}(\.\d{1,30})?", re.ASCII)
# A spreadsheet that expects the other decimal mark leaves 24,32 as text, but turns 41,889 into 41889.
_UNCONVERTED = re.compile(r"\d{1,3}[.,]\d{1,2}")
_LOST_MARK = (
    "{:.0f} may be {:g} with its decimal mark lost, as other cells of this table were left as text; "
    "import the table again with the right decimal mark, or make those cells numbers"
)
# What a column's figures are like. The 41,889 of a small one is never 41889, and that of a large one, such as
# a distance in metres, is never 41.889. A distance in km is small.
Size = Literal["", "small", "km", "large"]


@dataclass
class Numbers:
    """Reads the numbers of one source. What 1,600 means is decided by the cells around it."""

    decimal: str | None = None
    """The user's word on the decimal mark."""
    _marks: dict[str, set[str]] = field(default_factory=dict)
    _by_delimiter: dict[str | None, set[str]] = field(default_factory=dict)
    _half_converted: set[str] = field(default_factory=set)

    def study(self, grid: Grid, cells: Iterable[object]) -> None:
        """Note which decimal marks the numeric cells of a table show beyond doubt."""
        marks = self._marks.setdefault(grid.title, set())
        for text in {cell for cell in cells if isinstance(cell, str)}:
            if grid.delimiter is None and _UNCONVERTED.fullmatch(text):
                self._half_converted.add(grid.title)
            if "." in marks and _SIMPLE.fullmatch(text):
                continue
            if (parts := _split(text)) and len(possible := _possible_marks(parts[0])) == 1:
                marks.update(possible)
        self._by_delimiter.setdefault(grid.delimiter, set()).update(marks)

    def read(self, grid: Grid, cell: object, size: Size = "") -> tuple[float, str]:
        """The number in a cell, and any text beside it. The caller must convert that unit, or refuse it."""
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            if cell >= 1000 and size == "km" and cell % 1 == 0 and grid.title in self._half_converted:
                raise AmbiguousCellError(_LOST_MARK.format(cell, cell / 1000))
            return cell, ""
        if isinstance(cell, str) and self._marks.get(grid.title) == {"."} and _SIMPLE.fullmatch(cell):
            return float(cell), ""
        if isinstance(cell, Percentage):
            return float(Decimal(repr(cell.fraction)) * 100), "%"
        if isinstance(cell, Merged):
            raise CellError("is merged with another cell; give each its own number")
        parts = _split(cell) if isinstance(cell, str) else None
        marks = _possible_marks(parts[0]) if parts else ""
        if not parts or not marks:
            raise refusal(cell, "a number")
        digits, unit = parts
        either = _EITHER.fullmatch(digits)
        mark = self._decide(grid, digits, either[1], size) if either else marks[0]
        return float(re.sub(rf"[^\deE+\-{mark}]", "", digits).replace(",", ".")), unit

    def _decide(self, grid: Grid, digits: str, used: str, size: Size) -> str:
        """The decimal mark for a number such as 41,889, which has two readings."""
        small = size in ("small", "km")
        own = self._marks.get(grid.title, set())
        if small and self.decimal == used:
            return used
        if len(own) == 1:
            marks = own
        elif self.decimal:
            marks = {self.decimal}
        else:  # files with another delimiter were saved by another program, and prove nothing
            marks = own or self._by_delimiter.get(grid.delimiter, set())
        if not marks and size == "large" and (used == ".") == (grid.delimiter == ";"):
            return "," if used == "." else "."
        if not marks and used == "." and (grid.delimiter == "," or (small and grid.delimiter is None)):
            return used
        if marks == {used} or (len(marks) == 1 and not small):
            return next(iter(marks))
        decimal = f"{float(digits.replace(',', '.')):g}"
        thousands = digits.replace(used, "")
        raise AmbiguousCellError(
            f"{digits!r} could be {decimal} or {thousands}; for the first, pass --decimal '{used}' "
            f"or write {digits}0; for the second, write {thousands}"
        )


def looks_numeric(cell: object) -> bool:
    """Whether a cell holds a number, in any form."""
    if isinstance(cell, str):
        parts = _split(cell)
        if parts is None or not _possible_marks(parts[0]):
            return False
        return len(parts[1]) <= 2 or units.parse(parts[1]) is not None
    return isinstance(cell, int | float | Percentage) and not isinstance(cell, bool)


def unit_in(cell: object) -> str:
    """The text before or after the number in a cell, such as `km` or `$`."""
    if isinstance(cell, str) and not _SIMPLE.fullmatch(cell):
        return (_split(cell) or ("", ""))[1]
    return "%" if isinstance(cell, Percentage) else ""


def _split(text: str) -> tuple[str, str] | None:
    """The digits of a cell, and the unit before or after them."""
    parts = _PARTS.fullmatch(text.translate(_PLAIN).removeprefix("'")) if len(text) <= _LONGEST else None
    return (parts[2], parts[1] + (parts[3] or "")) if parts else None


def _possible_marks(digits: str) -> str:
    return "".join(mark for mark, form in _FORMS.items() if form.fullmatch(digits))
