"""Durations as people write them: 3:45, 7h30, 12 min 30 s, and a shift by the clock, such as 07:00-19:00."""

import re
from datetime import datetime, time, timedelta

from instances import times
from instances.files.tables.grid import AmbiguousCellError, refusal

_COLONS = re.compile(
    r"""(?P<minus>-)?(?:(?P<days>\d+)(?:\ days?,?\ |\.(?=\d\d:\d\d:)))?
    (?P<first>\d{1,3}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d(?:[.,]\d+)?))?
    (?:\s*(?P<unit>h|min)(?:ou)?r?s?)?""",
    re.IGNORECASE | re.VERBOSE,
)
# The last figure may lack its unit, as in 7h30.
_WORDS = re.compile(
    r"""(?P<iso>P(?:0D)?T)?
    (?:(?P<hours>\d+)\s*(?:h|hrs?|hours?|horas?|std|小时|时)[\s.,:]*)?
    (?:(?P<minutes>\d+)\s*(?:m|mn|mins?|minut[eo][sn]?|分钟?|['′’]|(?(hours)(?<!\d{3})$|(?!)))[\s.,:]*)?
    (?:(?P<seconds>\d+(?:[.,]\d+)?)\s*(?:s|se[cgk]s?|seconds?|segundos?|秒|["″”]|''|(?(minutes)(?<!\d{3})$|(?!)))\.?)?""",
    re.IGNORECASE | re.VERBOSE,
)
_PARTS = ("hours", "minutes", "seconds")
_UNTIL = re.compile(r"\s*(?:[-–—~至à]|to|bis|a(?!\.?m))\s*", re.IGNORECASE)
_LAST_YEAR_OF_DAY_0 = 1904  # a spreadsheet may give a duration the date on which its calendar begins


def is_duration(cell: object) -> bool:
    """Whether a cell is written as a duration, and not as one number with or without a unit."""
    if isinstance(cell, str):
        found = _WORDS.fullmatch(cell)
        return sum(map(bool, found.group("iso", *_PARTS))) > 1 if found else bool(_COLONS.fullmatch(cell))
    if isinstance(cell, datetime):
        return cell.year <= _LAST_YEAR_OF_DAY_0
    return isinstance(cell, time | timedelta)


def minutes(cell: object, unit: str) -> float:
    """The minutes in a duration. `unit` is that of its heading: "h", "min", or empty if it states none."""
    if not isinstance(cell, str):
        return _of_spreadsheet(times.minute_of_day(cell) or 0, unit)
    if found := _WORDS.fullmatch(cell):
        hours, whole, seconds = map(_number, found.group(*_PARTS))
        return 60 * hours + whole + seconds / 60
    found = _COLONS.fullmatch(cell)
    assert found is not None
    unit = "h" if found["third"] else (found["unit"] or unit).lower()
    if not unit:
        raise AmbiguousCellError(f"{cell!r} could be hours or minutes; put (h:mm) or (mm:ss) in the heading")
    days, first, second, third = map(_number, found.group("days", "first", "second", "third"))
    value = (24 * days + first) * 60 + second + third / 60 if unit == "h" else first + second / 60
    return round(-value if found["minus"] else value, 12)


def _number(text: str | None) -> float:
    return float((text or "0").replace(",", "."))


def _of_spreadsheet(length: float, unit: str) -> float:
    """Someone who types 3:45 into a spreadsheet gets three hours and 45 minutes."""
    seconds = round(60 * length)
    if unit == "h" or seconds % 60 or seconds < 3600:
        return seconds / 60
    typed = f"{seconds // 3600}:{seconds // 60 % 60:02}"
    raise AmbiguousCellError(
        f"the spreadsheet took {typed} for hours and minutes; "
        f"write {seconds / 3600:.4g} if it is minutes and seconds, or else {seconds // 60}"
    )


def span(cell: object) -> tuple[int, int] | None:
    """The minute of the day at which a shift such as 19:00-07:00 starts, and its length."""
    if not isinstance(cell, str):
        return None
    if re.search(r"\b0\d{3}\b", cell):  # as in 0600-1800
        cell = re.sub(r"\b(\d\d)(\d\d)\b", r"\1:\2", cell)
    match [times.minute_of_day(part) for part in _UNTIL.split(cell)]:
        case [float(start), float(end)]:
            return round(start) % times.DAY, round(end - start) % times.DAY or times.DAY
    return None


def time_of_day(cell: object) -> str:
    """A cell such as 7:00 PM, 19h30 or a spreadsheet's own time, as HH:MM."""
    if (minute := times.minute_of_day(cell)) is None:
        raise refusal(cell, "a time of day, such as 07:00 or 7:00 PM")
    return times.spell(minute)
