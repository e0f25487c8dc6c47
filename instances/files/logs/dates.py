"""Dates and times in any ordinary spelling, as minutes since 1970. A date with two readings is refused."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from math import isnan, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances import times
from instances.errors import InputError
from instances.files.logs.zones import Floats, Zones, of_stamps
from instances.files.tables.grid import ReadingReport
from instances.times import DAY

ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
_EPOCH = datetime(1970, 1, 1)
_SHEET_EPOCH = 25_569  # a spreadsheet's number for 1 January 1970
_NOON = 12 * 60  # a report day that begins after this begins on the date before
_LONGEST_PAUSE = 4 * 60  # work that resumes within this, across midnight, shows two dates to be neighbours
_PAST_THE_HOUR = {f"{second // 60:02}:{second % 60:02}": second for second in range(3600)}
_DOTTED_CLOCK = re.compile(r"(?<=\s)(\d\d?)\.(\d\d)\.(\d\d)$")
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[T _]?(\d\d)(\d\d)(\d\d)?Z?)?")
_NUMBER = re.compile(r"\d{5}(?:[.,]\d+)?|\d{10}(?:[.,]\d+)?|\d{13}")
_AFTER_A_TIME = re.compile(r"|(?i:uhr|hr?s\.?)|[A-Z]{2,3}T")  # as in 19:05 Uhr or 19:05 AEST
_FRACTION = re.compile(r"0[.,]\d{3,}|0[.,](25|5|75)")  # of a day, as a spreadsheet counts a time
_MONTHS = (  # how their names begin, in English, Spanish, Portuguese, French and German
    *("jan|ene", "feb|fev", "mar|mrz", "apr|abr|avr", "may|mai", "jun|juin", "jul|juil", "aug|ago|aou"),
    *("sep|set", "oct|out|okt", "nov", "dec|dic|dez"),
)


class _Parts(NamedTuple):
    day: str | date | None
    minute: float
    """Of the day; NaN if there is no time."""
    zone: int | None = None


class Written(NamedTuple):
    """A column of dates or times."""

    codes: NDArray[np.intp]
    """Which of the distinct `cells` each row has."""
    cells: Sequence[object]
    is_utc: bool
    """Whether it is said to be in UTC."""


def is_moment(cell: object) -> bool:
    """Whether a cell holds a date, a time of day, or both."""
    day, minute, _ = _parts(cell)
    return has_day(cell) or not (day or isnan(minute))


def minute_of_day(cell: object) -> float:
    """The minutes since midnight of a cell with or without a date, or NaN."""
    return _parts(cell).minute


def has_day(cell: object) -> bool:
    """Whether a cell holds a date."""
    return bool(_readings(_parts(cell).day))


def is_day(cell: object) -> bool:
    """Whether a cell holds a date, and no time but midnight."""
    return has_day(cell) and not _parts(cell).minute > 0


def is_short(cell: object) -> bool:
    """Whether a cell such as 0:12:30 is more like a duration than a time of day."""
    day, minute, _ = _parts(cell)
    if isinstance(cell, str) and any(map(str.isalpha, cell.replace("h", ""))):  # as in 1:05 AM
        return False
    return not day and (minute < 60 or (isinstance(cell, str) and cell.count(":") == 1 and minute < 6 * 60))


def spell(minute: float, dated: bool = True) -> str:
    """A moment, to the minute."""
    return (_EPOCH + timedelta(minutes=minute)).strftime("%Y-%m-%d %H:%M" if dated else "%H:%M")


def read(
    columns: Sequence[Written],
    since: Floats | None,
    order: str | None,
    day_starts: float | None,
    place: str,
    report: ReadingReport,
) -> tuple[Floats, bool, Zones | None]:
    """The moment of each row, or NaN, whether the rows have dates, and any zones that they name.

    Of two columns, one has the date. `since` are minutes to add. With `day_starts`, dates are report days.
    """
    rows = len(columns[0].codes if since is None else since)
    spellings: dict[str | date | None, int] = {None: 0}
    day = np.zeros(rows, np.intp)
    minute = np.full(rows, nan)
    zone = np.full(rows, nan)
    usual = nan
    for column in columns:
        days, minutes, zones = _split(column, spellings)
        codes = column.codes
        if not np.isnan(zones).all():  # a log that spans a change of the clocks keeps its usual zone
            zone = zones[codes]
            usual = float(np.nanquantile(zone, 0.5, method="lower"))
            minutes -= np.nan_to_num(zones - usual)
        day = np.where(day == 0, days[codes], day)
        minute = np.where((np.nan_to_num(minute) != 0) | np.isnan(minutes[codes]), minute, minutes[codes])
    if since is not None:
        minute = np.nan_to_num(minute) + since
    readings = [_readings(spelling) for spelling in spellings]
    dated = any(readings)
    if day_starts is not None:
        if not dated or not isnan(usual):
            why = "its times name their zone, so their dates are true" if dated else "it has no dates"
            raise InputError(f"{place}: --day-starts is for a log that is dated by the report day, but {why}")
        minute = minute + DAY * ((minute < day_starts) - float(day_starts >= _NOON))
    if not dated:
        found = np.where(day == 0, minute if since is None else minute % DAY, nan)
    elif not np.nan_to_num(minute).any():
        raise InputError(
            f"{place}: these are dates with no time of day; if another column has times such as 19:05, "
            "give both the role loaded_at in a columns file"
        )
    else:
        moments = {o: np.array([r.get(o, nan) for r in readings])[day] + minute for o in ORDERS.values()}
        found = moments[ORDERS[order] if order else _order(list(spellings), moments, place, report)]
    zoned = np.isfinite(found + zone)
    return found, dated, of_stamps(usual, found[zoned], zone[zoned]) if zoned.any() else None


def clock(column: Written, zones: Zones | None) -> Floats:
    """The minute of the day in each row, or NaN."""
    _, minutes, own = _split(column, {})
    return (minutes - np.nan_to_num(own - zones.usual) if zones else minutes)[column.codes]


def moment(cell: object, order: str | None, option: str) -> tuple[float, int | None]:
    """One moment as an option gives it, and its zone."""
    day, minute, zone = _parts(cell)
    readings = _readings(day)
    found = {readings[o] for o in ([ORDERS[order]] if order else readings) if o in readings}
    if len(found) != 1:
        raise InputError(f"{option}: write a date and time such as '2025-03-01 19:00' (got {cell!r})")
    return found.pop() + (0 if isnan(minute) else minute), zone


def _split(
    column: Written, spellings: dict[str | date | None, int]
) -> tuple[NDArray[np.intp], Floats, Floats]:
    """Each cell's date, numbered in `spellings`, its minute and its zone. Each hour is parsed just once."""
    cells = column.cells
    hours: dict[object, int] = {}
    hour_of = np.empty(len(cells), np.intp)
    seconds = np.zeros(len(cells))
    for index, cell in enumerate(cells):
        if isinstance(cell, str):
            head, _, tail = cell.partition(":")
            if (past := _PAST_THE_HOUR.get(tail[:5])) is not None:
                cell = f"{head}:00:00{tail[5:]}"
                seconds[index] = past
        hour_of[index] = hours.setdefault(cell, len(hours))
    found = np.empty((len(hours), 3))
    unstated = 0 if column.is_utc else nan
    for index, cell in enumerate(hours):
        day, minute, zone = _parts(cell)
        if isinstance(day, str) and _FRACTION.fullmatch(day):
            minute = DAY * float(day.replace(",", "."))
            day = None
        found[index] = spellings.setdefault(day, len(spellings)), minute, unstated if zone is None else zone
    days, minutes, zones = found[hour_of].T
    return days.astype(np.intp), np.round(60 * minutes + seconds) / 60, zones


def _order(
    spellings: list[str | date | None], moments: dict[str, Floats], place: str, report: ReadingReport
) -> str:
    """Whether the day or the month comes first, if the log shows it."""
    open_to_doubt = [s for s in spellings if isinstance(s, str) and len(set(_readings(s).values())) > 1]
    only = {o: [s for s in spellings if {*_readings(s)} - {"ymd"} == {o}] for o in ("dmy", "mdy")}
    if (only["dmy"] or only["mdy"]) and any(isinstance(s, date) and s.day <= 12 for s in spellings):
        raise InputError(
            f"{place}: some cells are dates and some are text, such as {(only['dmy'] or only['mdy'])[0]!r}, "
            "so a spreadsheet may have swapped days and months; use the file as it was exported"
        )
    advice = "pass --dates day-first or --dates month-first"
    if only["dmy"] and only["mdy"]:
        one = only["dmy"][0]
        other = only["mdy"][0]
        raise InputError(f"{place}: {one!r} has its day first, but {other!r} its month; {advice}")
    read = {order: np.isfinite(found).sum() for order, found in moments.items()}
    orders = [order for order in moments if read[order] == max(read.values())]
    if len(orders) == 1 or not open_to_doubt:
        return orders[0]
    nights = {order: _nights(moments[order]) for order in orders}
    best = [order for order in orders if nights[order] == max(nights.values())]
    best = [order for order in best if order != "ymd"] or best
    if len(best) > 1 and not np.array_equal(moments["dmy"], moments["mdy"], equal_nan=True):
        one, other = (spell(_readings(open_to_doubt[0]).get(order, 0))[:10] for order in best)
        raise InputError(f"{place}: {open_to_doubt[0]!r} could be {one} or {other}; {advice}")
    name = next(name for name, order in ORDERS.items() if order == best[0])
    why = ", since only then does work run on through midnight" if len(set(nights.values())) > 1 else ""
    report.notice(place, f"dates are read {name}{why}; if that is wrong, pass --dates")
    return best[0]


def _nights(moments: Floats) -> int:
    ordered = np.unique(moments[np.isfinite(moments)])
    return int(((np.diff(ordered // DAY) == 1) & (np.diff(ordered) < _LONGEST_PAUSE)).sum())


def _parts(cell: object) -> _Parts:
    if isinstance(cell, datetime):
        offset = cell.utcoffset()
        zone = None if offset is None else round(offset.total_seconds() / 60)
        return _Parts(cell.date(), _parts(cell.time()).minute, zone)
    if isinstance(cell, date):
        return _Parts(cell, nan)
    if isinstance(cell, time | timedelta):
        return _Parts(None, times.minute_of_day(cell) or 0)
    text = str(cell).strip(" '\t").removesuffix(".0")[:80]
    if not (found := times.find(text)):
        if compact := _COMPACT.fullmatch(text):
            hour, minute, second = (int(part or 0) for part in compact.groups()[3:])
            at = hour * 60 + minute + second / 60 if compact[4] else nan
            return _Parts("-".join(compact.groups()[:3]), at, 0 if text.endswith("Z") else None)
        if _NUMBER.fullmatch(text):
            return _counted(float(text.replace(",", ".")))
        text, dotted = _DOTTED_CLOCK.subn(r"\1:\2:\3", text)
        return _parts(text) if dotted else _Parts(text or None, nan)
    return _Parts(None if _AFTER_A_TIME.fullmatch(found.rest) else found.rest, found.minute, found.zone)


def _counted(number: float) -> _Parts:
    """A spreadsheet's count of days, or Unix time in seconds or milliseconds."""
    seconds = (number - _SHEET_EPOCH) * 86_400 if number < 1e5 else number / (1000 if number > 1e11 else 1)
    if not 30 * 365 * 86_400 < seconds < 80 * 365 * 86_400:  # from 2000 to 2050
        return _Parts(None, nan)
    return _parts(_EPOCH + timedelta(seconds=round(seconds)))._replace(zone=None if number < 1e5 else 0)


@lru_cache(maxsize=4096)
def _readings(day: str | date | None) -> dict[str, float]:
    """A date's first minute under each order in which it is valid. A plain date is the same under all."""
    if not isinstance(day, str):
        return dict.fromkeys(ORDERS.values(), (day - _EPOCH.date()).days * float(DAY)) if day else {}
    numbers = re.findall(r"\d+", day)
    words = re.findall(
        r"[a-z]{3,}", unicodedata.normalize("NFKD", day).encode("ascii", "ignore").decode().lower()
    )
    months = [n for word in words for n, start in enumerate(_MONTHS, 1) if re.match(start, word)]
    if months and len(numbers) == 2:
        first, last = numbers if len(numbers[0]) <= 2 else numbers[::-1]
        return _readings(_date(last, str(months[-1]), first))
    if len(numbers) != 3 or not re.fullmatch(r"\D*\d+([-/. ]+|年)\d+([-/. ]+|月)\d+\D*", day):
        return {}
    if len(numbers[0]) == 4:
        return _readings(_date(*numbers))
    orders = [order for order in ORDERS.values() if order != "mdy" or "." not in day or int(numbers[1]) > 12]
    found = {order: _date(*(numbers[order.index(part)] for part in "ymd")) for order in orders}
    return {order: _readings(own)[order] for order, own in found.items() if own}


def _date(year: str, month: str, day: str) -> date | None:
    try:
        found = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1980 <= found.year < 2200 else None
