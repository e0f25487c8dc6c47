"""Times of day as people write them. Mines, logs and options are all read by this one parser."""

import re
from datetime import datetime, time, timedelta
from math import nan
from typing import NamedTuple

DAY = 24 * 60
_TIME = re.compile(
    r"""(?:(?P<before>上午|下午|午前|午後|오전|오후|(?<![a-z])[ap]\.?m\.?)\s*)?
    (?<![\d:])(?P<hour>\d\d?)
    (?:[:h时](?P<minute>\d\d)(?:[:分](?P<second>\d\d(?:[.,]\d+)?)秒?)?|(?=\s*[ap]\.?\s?m\.?$))
    \s*(?:(?P<after>[ap])\.?\s?m\b\.?)?
    \s*(?P<utc>z\b|utc|gmt)?
    \s*(?P<offset>[+-]\d\d(?::?\d\d)?(?![\d/.-])|(?<=utc|gmt)[+-]\d$)?""",
    re.IGNORECASE | re.VERBOSE,
)
_AFTERNOON = ("p", "下午", "午後", "오후")


class Time(NamedTuple):
    """A time of day that was found in a text."""

    minute: float
    """Since midnight, or NaN for a time such as 25:70."""
    zone: int | None
    """In minutes east of Greenwich, if the text names one."""
    rest: str
    """The text around it, which may be a date."""


def find(text: str) -> Time | None:
    """The time of day in a text such as `1 March 2025, 7:05 PM` or `2025-03-01T19:05:00+02:00`."""
    if not (found := _TIME.search(text)):
        return None
    hour = int(found["hour"])
    half = (found["before"] or found["after"] or "").lower()
    if half.startswith(_AFTERNOON) and hour < 12:
        hour += 12
    elif half and not half.startswith(_AFTERNOON) and hour >= 12:
        hour = 0 if hour == 12 else 25
    minutes = int(found["minute"] or 0)
    seconds = round(float((found["second"] or "0").replace(",", ".")))
    minute = 60 * hour + minutes + seconds / 60
    zone = 0 if found["utc"] else None
    if offset := found["offset"]:
        zone = 60 * int(offset[:3]) + int(offset[0] + (offset[3:].lstrip(":") or "0"))
    rest = f"{text[: found.start()]} {text[found.end() :]}".strip(" ,T")
    return Time(minute if minute <= DAY and minutes < 60 else nan, zone, rest)


def minute_of_day(given: object) -> float | None:
    """The minutes since midnight of something that is only a time of day. That may also be 19.30 or 19h."""
    if isinstance(given, datetime | time):
        return 60 * given.hour + given.minute + round(given.second + given.microsecond / 1e6) / 60
    if isinstance(given, timedelta):
        return given.total_seconds() / 60
    if not isinstance(given, str):
        return None
    text = re.sub(r"^(\d\d?)\.(?=\d\d)", r"\1:", given.strip())
    found = find(re.sub(r"(?i)^(\d\d?)h$", r"\1:00", text))
    return found.minute if found and found.minute >= 0 and found.zone is None and not found.rest else None


def spell(minute: float) -> str:
    """So many minutes after a midnight, as HH:MM."""
    hours, minutes = divmod(round(minute) % DAY, 60)
    return f"{hours:02}:{minutes:02}"
