"""When each load happened, and the durations that follow from its times of day."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from instances.errors import InputError
from instances.files import units, vocabulary
from instances.files.logs import cells, dates
from instances.files.logs.columns import STAMPS, Column, Header
from instances.files.logs.recognition import is_day
from instances.files.logs.source import Cells
from instances.files.logs.zones import Floats, Zones
from instances.files.tables.grid import ReadingReport, label
from instances.times import DAY

_PARTS_OF_A_DATE = ("year", "month", "day")
_DIGITS = re.compile(r"h?h(\.?)mm(ss)?", re.IGNORECASE)


class Times(NamedTuple):
    """The times of a log's rows."""

    moments: Floats
    dated: bool
    zones: Zones | None
    stamp: str
    """The step of the cycle that the `moments` mark."""
    clocks: dict[str, Floats]
    """The minute of the day at each step that is logged."""


def counted(header: Header, column: Column) -> Column | None:
    """For a time that is given as seconds or minutes since the shift or the day began, that figure."""
    unit = units.parse(column.form)
    if not (unit and unit.above and units.fits(unit, "min")) or units.CLOCK.search(column.form):
        return None
    if any(map(dates.is_moment, header.cells(column.position))):
        return None
    return column._replace(role="cycle_time", unit=unit, form="")


def read(
    header: Header,
    raw: Mapping[Column, Cells],
    counts: Mapping[Column, Floats],
    order: str | None,
    day_starts: float | None,
    report: ReadingReport,
) -> Times:
    """Read the columns that hold times. Those of `counts` are minutes since the other columns' time."""
    own = [column for column in (*raw, *counts) if column.role == "loaded_at"]
    clock = min(own, key=lambda column: (column not in counts, is_day(header, column)))
    place = header.place(header.row, own[0].position)
    since = np.sum([counts[c] for c in own if c in counts], axis=0) if clock in counts else None
    parts = {column.form.lower(): raw[column] for column in own if column.form.lower() in _PARTS_OF_A_DATE}
    written = [_written(c, raw[c]) for c in own if c in raw and c.form.lower() not in parts]
    if parts:
        written.append(_joined(parts, place))
    moments, dated, zones = dates.read(written, since, order, day_starts, place, report)
    del written
    clocks = {c.role: dates.clock(_written(c, raw[c]), zones) for c in raw if c.role in STAMPS}
    for column in (column for column in counts if column.role in STAMPS):
        if since is None:
            raise InputError(
                f"{place}: {header.shown(column.position)} counts from a start, so this must too"
            )
        clocks[column.role] = (moments - since + counts[column]) % DAY
    stamp = next((c.role for c in (*raw, *counts) if c.role in STAMPS and c.position == clock.position), None)
    if stamp is None:
        stamp = _cycle_mark(clock.heading, clocks)
        clocks[stamp] = moments % DAY
        if stamp == "tipped_at":
            report.notice(place, "a cycle's end is taken to be when its load was tipped")
        elif stamp == "at_shovel":
            report.notice(place, "a cycle's start is taken to be when its truck came to the shovel")
    return Times(moments, dated, zones, stamp, clocks)


def _written(column: Column, own: Cells) -> dates.Written:
    """A columns file may say that 705 or 7.05 is a time of day."""
    codes, found = cells.distinct(own)
    if form := _DIGITS.fullmatch(column.form):
        found = [_with_colons(label(cell).strip(), bool(form[1]), bool(form[2])) or cell for cell in found]
    return dates.Written(codes, found, column.form == "UTC")


def _joined(parts: Mapping[str, Cells], place: str) -> dates.Written:
    """A date whose year, month and day each have a column."""
    if missing := [part for part in _PARTS_OF_A_DATE if part not in parts]:
        raise InputError(f"{place}: give loaded_at a column or a value with the unit {missing[0]} too")
    year, month, day = (cells.names(parts[part])[0].astype(str) for part in _PARTS_OF_A_DATE)
    return dates.Written(*cells.distinct(year + "-" + month + "-" + day), is_utc=False)


def _with_colons(text: str, has_point: bool, has_seconds: bool) -> str | None:
    hours, _, minutes = text.replace(",", ".").partition(".")
    if not (hours + minutes).isdecimal():
        return None
    if has_point:
        return f"{hours}:{minutes:0<2}"
    digits = hours.zfill(6 if has_seconds else 4)
    return ":".join(re.findall("..", digits))


def _cycle_mark(heading: str, clocks: Collection[str]) -> str:
    """The step that a heading such as `Cycle end` stands for, if no other column has it."""
    words = vocabulary.mentions(heading)
    if words & {"load", "loaded", "shovel", "pit"} or not words & {"start", "started", "end", "ended"}:
        return "loaded_at"
    stamp = "tipped_at" if words & {"end", "ended"} else "at_shovel"
    return "loaded_at" if stamp in clocks else stamp


def fill_durations(loads: pd.DataFrame, clocks: Mapping[str, Floats]) -> list[str]:
    """Work out the durations that the log lacks, and name those that have waiting in them.

    `clocks` has the minute of the day for each stamp. It has `loaded_at` only if that is the end of loading.
    """
    lacking = {role for role in loads if loads[role].isna().all()}
    with_waiting = []

    def between(first: str, last: str) -> Floats:
        return ((clocks[last] - clocks[first] + DAY / 2) % DAY - DAY / 2).round(6)

    def first_of(*stamps: str) -> str | None:
        return next((stamp for stamp in stamps if stamp in clocks), None)

    def known(role: str) -> float:
        return float(np.nan_to_num(loads[role].where(loads[role] > 0).dropna().median()))

    for role, arrival, start, end in (
        ("load_time", "at_shovel", "loading_from", "loaded_at"),
        ("dump_time", "at_tip", "tipping_from", "tipped_at"),
    ):
        if role in lacking and end in clocks and (began := first_of(start, arrival)):
            loads[role] = between(began, end)
            with_waiting += [role] * (began == arrival)
        if "queue_time" in lacking and arrival in clocks and start in clocks:
            so_far = loads["queue_time"] if loads["queue_time"].notna().any() else 0
            loads["queue_time"] = so_far + between(arrival, start)
            loads["tip_queue"] = between(arrival, start) if arrival == "at_tip" else 0.0
    left = first_of("loaded_at", "loading_from", "at_shovel")
    reached = first_of("at_tip", "tipping_from", "tipped_at")
    if "loaded_time" in lacking and left and reached:
        standing = known("load_time") * (left != "loaded_at") + known("dump_time") * (reached == "tipped_at")
        loads["loaded_time"] = between(left, reached) - standing
        with_waiting += ["loaded_time"] * (left == "at_shovel" or reached != "at_tip")
    return with_waiting
