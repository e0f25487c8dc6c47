"""Writing CSV that spreadsheets open safely and that reads back exactly."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path

from instances.files.output import write_text

ENCODING = "utf-8-sig"  # without the mark, Excel assumes the local code page
_FORMULA_STARTS = ("=", "+", "-", "@")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class Guarded(str):
    """Text that already carries its guard."""


def write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    """Write rows of text, numbers and None (an empty cell), whole or not at all."""
    write_text(path, to_csv(rows), ENCODING)


def to_csv(rows: Iterable[Iterable[object]]) -> str:
    """Lay rows out as comma-separated text."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, or that a reader would trim."""
    return f"'{text}" if text and not isinstance(text, Guarded) and _needs_guard(text) else text


def unguard(cell: str) -> str:
    """The text that a cell stands for: exactly what was guarded, or else the cell trimmed."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell.strip()


def _needs_guard(text: str) -> bool:
    core = text.lstrip("'")  # so that text which merely looks guarded is guarded too
    return not core or core.startswith(_FORMULA_STARTS) or core != core.strip()


def _cell(value: object) -> object:
    if isinstance(value, float):
        text = repr(float(value)).removesuffix(".0")
        return f"{text}0" if _LIKE_THOUSANDS.fullmatch(text) else text  # 41.8890 has only one reading
    return guard(value) if isinstance(value, str) else value
