"""Durations as people write them: 3:45, 7h30, and a shift by the clock, such as 07:00-19:00."""

import re
from datetime import datetime, time, timedelta

from instances.clock import DAY, time_at
from instances.files.tables.grid import CellError, refusal

_COLONS = re.compile(
    r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?:\s*(h|min)(?:ou)?r?s?)?", re.IGNORECASE
)
_WORDS = re.compile(
    r"(?:(\d+)\s*h(?:(?:ou)?rs?)?\s*([0-5]?\d)\s*(?:m|mins?|minutes?)?)"
    r"|(?:(\d+)\s*(?:m|mins?|minutes?)\s*([0-5]?\d)\s*(?:s|secs?|seconds?))",
    re.IGNORECASE,
)
_TIME = r"(\d\d?)(?:[:h.]([0-5]\d)(?::00)?\s*(?:([ap])\.?m\.?)?|\s*([ap])\.?m\.?|h)"
_SPAN = re.compile(rf"{_TIME}\s*(?:[-–—~]|to|bis|à|a|至)\s*{_TIME}", re.IGNORECASE)


def is_duration(cell: object) -> bool:
    """Whether a cell is written as a duration, and not as a number."""
    if isinstance(cell, str):
        return bool(_COLONS.fullmatch(cell) or _WORDS.fullmatch(cell))
    return isinstance(cell, time | timedelta)


def minutes(cell: object, unit: str) -> float:
    """The minutes in a duration. `unit` is that of its heading: "h", "min", or empty if it states none."""
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        if unit == "h" or seconds % 60 or seconds < 3600:
            return seconds / 60
        typed = f"{seconds // 3600}:{seconds // 60 % 60:02}"
        raise CellError(
            f"the spreadsheet took {typed} for hours and minutes; "
            f"write {seconds / 3600:.4g} if it is minutes and seconds, or else {seconds // 60}"
        )
    if found := _WORDS.fullmatch(str(cell)):
        hours, past, whole, seconds = (int(part or 0) for part in found.groups())
        return 60 * hours + past + whole + seconds / 60
    found = _COLONS.fullmatch(str(cell))
    assert found is not None
    unit = "h" if found[3] else (found[4] or unit).lower()
    if not unit:
        raise CellError(f"{cell!r} could be hours or minutes; put (h:mm) or (mm:ss) in the heading")
    value = int(found[1]) + int(found[2]) / 60 + float((found[3] or "0").replace(",", ".")) / 3600
    return round(value * (60 if unit == "h" else 1), 12)


def span(cell: object) -> tuple[int, int] | None:
    """The minute of the day at which a shift such as 19:00-07:00 starts, and its length."""
    if isinstance(cell, str) and re.search(r"\b0\d{3}\b", cell):  # as in 0600-1800
        cell = re.sub(r"\b(\d\d)(\d\d)\b", r"\1:\2", cell)
    if not (isinstance(cell, str) and (found := _SPAN.fullmatch(cell))):
        return None
    start = _minute_of_day(*found.groups()[:4])
    end = _minute_of_day(*found.groups()[4:])
    return None if start is None or end is None else (start, (end - start) % DAY or DAY)


def time_of_day(cell: object) -> str:
    """A cell such as 7:00 PM, 19h30 or a spreadsheet's own time, as HH:MM."""
    minute: float | None = None
    if isinstance(cell, datetime | time):
        minute = 60 * cell.hour + cell.minute + cell.second / 60
    elif isinstance(cell, timedelta):
        minute = cell.total_seconds() / 60
    elif isinstance(cell, str) and (found := re.fullmatch(_TIME, cell, re.IGNORECASE)):
        minute = _minute_of_day(*found.groups())
    if minute is None:
        raise refusal(cell, "a time of day, such as 07:00 or 7:00 PM")
    return time_at("00:00", minute)


def _minute_of_day(hour: str, minute: str | None, *halves: str | None) -> int | None:
    half = "".join(filter(None, halves)).lower()
    if int(hour) > (12 if half else 24):
        return None
    return (60 * (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0)) % DAY
