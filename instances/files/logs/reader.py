"""Reading a log into a frame with a row for each load, and a column for each role."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from instances.errors import InputError
from instances.files import PathLike, check_options, collector_paused, read_overrules, vocabulary
from instances.files.logs import (
    cells,
    choice,
    columns,
    dates,
    events,
    layout,
    recognition,
    settings,
    simulated,
    source,
    stamps,
    zones,
)
from instances.files.logs.columns import FIGURES, NAMES, TIMES, Column, Header
from instances.files.logs.log import Log
from instances.files.logs.source import Cells
from instances.files.tables.columns_file import LOG
from instances.files.tables.grid import ReadingReport
from instances.times import DAY

_NOT_LOGGED = "not logged"


@collector_paused()
def read_log(
    given: PathLike | pd.DataFrame,
    purpose: Literal["import", "review", "reconcile", "done"] = "import",
    *,
    columns: PathLike | None = None,
    dates: str | None = None,
    day_starts: str | None = None,
    time_zone: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    shift_start: str = "00:00",
    progress: Callable[[str], None] = lambda _: None,
) -> Log:
    """Read the loads as they are written. The options are those of `import_log`.

    A review can do without the face or the destination. Only an import needs driving times, and a plain
    review needs no grades. `shift_start` is that of a simulation's loads, if they do not show it.
    """
    check_options(encoding, decimal)
    if not isinstance(given, str | os.PathLike | pd.DataFrame):
        raise InputError(f"log: must be a path or a pandas DataFrame (got {type(given).__name__})")
    settings.check_order(dates)
    first_minute = None if day_starts is None else settings.minute_of_day(day_starts, "--day-starts")
    zone = settings.time_zone(time_zone)
    header, raw = _columns(given, purpose, columns, encoding, shift_start, progress)
    rows = len(next(iter(raw.values())))
    log = Log(
        header.grid.title,
        pd.DataFrame(index=pd.RangeIndex(header.first + 1, header.first + 1 + rows, name="row")),
    )
    log.day_starts = first_minute
    reader = _Reader(header, raw, log)
    progress("Reading the names and dates")
    reader.read(purpose == "import", dates, decimal, progress)
    _put_on_the_mines_clock(log, zone)
    return log


def _columns(
    given: PathLike | pd.DataFrame,
    purpose: str,
    file: PathLike | None,
    encoding: str | None,
    shift_start: str,
    progress: Callable[[str], None],
) -> tuple[Header, dict[Column, Cells]]:
    """The header, and the cells of each column that is in the file and has a role."""
    lines = [line for line in read_overrules(file, encoding) if line.table == LOG]
    if file is not None and not lines:
        raise InputError(
            f"{file}: no line is for the log; head the file role,heading,unit, or use the table 'log'"
        )
    path = given if isinstance(given, pd.DataFrame) else Path(given)
    with source.opened(path, encoding, partial(columns.likelihood, lines=lines)) as opened:
        header = Header(opened.head, lines)
        lines = lines or simulated.lines(header, shift_start)
        used = choice.chosen(header, lines, purpose, ReadingReport(opened.head.title))
        real = [column for column in used if column.position not in header.constants]
        if not any(column.role == "loaded_at" for column in real):
            raise InputError(f"{file}: loaded_at needs a column of the log, with the time of each load")
        found = opened.columns(header.row, header.first, [column.position for column in real], progress)
    raw = dict(zip(real, found, strict=True))
    return header, {
        column: raw[column] if column in raw else np.full(len(found[0]), "", object) for column in used
    }


class _Reader:
    """Turns the cells into loads. Each column's cells are let go once they are read, since they are large."""

    def __init__(self, header: Header, raw: dict[Column, Cells], log: Log) -> None:
        self.header = header
        self.raw = raw
        self.log = log
        self.report = ReadingReport(log.place)
        self.roles = {role: [c for c in raw if c.role == role] for role in columns.QUANTITIES}

    def read(
        self, for_mine: bool, order: str | None, decimal: str | None, progress: Callable[[str], None]
    ) -> None:
        """Fill the log."""
        log = self.log
        no_load = self._blank_rows_and_headings()
        timed = self._fill_blanks()
        figures = cells.Figures(self.header, timed, decimal, self.report)
        clocks = self._read_times(figures, order)
        for role in NAMES:
            if role != "previous_crusher":
                self._read_names(role)
        for column in self.roles["status"]:
            no_load |= events.by_state(column, self.raw.pop(column), log.loads.index, log.problems)
        for column in list(self.raw):
            progress(f"Reading {column.role}")
            figures.study(column, self.raw.pop(column))
        self._read_figures(figures, for_mine)
        log.with_waiting = stamps.fill_durations(log.loads, clocks)
        if no_load.all() and self.roles["status"]:
            raise InputError(f"{log.place}: no row is a finished load, by {self._shown('status')}")
        log.loads = log.loads[~no_load]
        self._keep_loads()
        if len(self.roles["loaded_at"]) > 1 and log.dated and log.day_starts is None:
            self._settle_date()

    def _blank_rows_and_headings(self) -> cells.Flags:
        real = {c: own for c, own in self.raw.items() if c.position not in self.header.constants}
        is_empty = np.logical_and.reduce([own == "" for own in real.values()])
        marks = [own == c.heading for c, own in real.items() if c.role in ("pit", "truck", "loaded_at")]
        is_header = np.logical_and.reduce(marks) & ~is_empty
        self.log.problems.add("headings repeated", "left out", self.log.loads.index[is_header])
        return np.asarray(is_empty | is_header)

    def _fill_blanks(self) -> cells.Flags:
        """Write out the names that head groups of rows, and the constants. Return the rows with a time."""
        constants = {
            c: self.header.constants[c.position] for c in self.raw if c.position in self.header.constants
        }
        own = (column for column in self.roles["loaded_at"] if column not in constants)
        timed = np.asarray(self.raw[min(own, key=partial(recognition.is_day, self.header))] != "")
        for column in self.raw:
            if column.role in (*NAMES, "loaded_at") and column.role != "previous_crusher":
                filled = self.log.loads.index[layout.fill_down(self.raw[column], timed)]
                self.log.problems.add(f"{column.role} blank", "from the row above", filled)
        ends = [self.raw[c] != "" for c in (*self.roles["pit"], *self.roles["crusher"]) if c not in constants]
        is_haul = timed & np.logical_or.reduce(ends) if ends else timed  # and no total or stoppage
        for column, value in constants.items():
            self.raw[column][timed if column.role in TIMES else is_haul] = value
        for role in ("pit", "crusher"):
            if not self.roles[role]:
                self.log.unnamed = role
                self.roles[role] = [Column(role, _NOT_LOGGED, -1)]
                self.raw[self.roles[role][0]] = np.array(["", _NOT_LOGGED], object)[is_haul.astype(int)]
        return timed

    def _read_times(self, figures: cells.Figures, order: str | None) -> Mapping[str, zones.Floats]:
        log = self.log
        raw = {column: self.raw.pop(column) for role in TIMES for column in self.roles[role]}
        counts = {}
        for column in list(raw):
            if figure := stamps.counted(self.header, column):
                figures.study(figure, raw.pop(column))
                minutes = figures.read(figure)
                counts[column] = np.where(np.isfinite(minutes) & (minutes >= 0), minutes, np.nan)
        day_starts = log.day_starts
        days = [column for column in self.roles["shift"] if recognition.is_day(self.header, column)]
        if days and day_starts is not None:
            if any(any(map(dates.has_day, self.header.cells(c.position))) for c in self.roles["loaded_at"]):
                day_starts = None  # the report day is in the shift's column, and these dates are true
            else:
                raw[days[0]._replace(role="loaded_at")] = self.raw[days[0]]
        found = stamps.read(self.header, raw, counts, order, day_starts, self.report)
        log.loads["loaded_at"] = found.moments
        log.dated = found.dated
        log.zones = found.zones
        log.stamp = found.stamp
        return found.clocks

    def _read_names(self, role: str) -> None:
        """A name in several columns is their cells joined. Both roles of a destination share one spelling."""
        loads = self.log.loads
        own = [role, "previous_crusher"] if role == "crusher" else [role]
        joined = []
        for each in own:
            parts = [self.raw.pop(c) for c in self.roles[each]] or [np.full(len(loads), "", dtype=object)]
            if len(parts) > 1:
                texts = [pd.Series(cells.names(part)[0], dtype=object) for part in parts]
                parts = [texts[0].str.cat(pd.concat(texts[1:], axis=1), " ").fillna("").to_numpy(object)]
            joined.append(parts[0].astype(object))
        names, respelt = cells.names(np.concatenate(joined))
        kind = pd.CategoricalDtype(sorted(set(names) - {None}))
        for each, part, changed in zip(
            own, np.split(names, len(own)), np.split(respelt, len(own)), strict=True
        ):
            loads[each] = pd.Categorical(part, dtype=kind)
            self.log.problems.add(f"{each} spelt in another way", "usual spelling", loads.index[changed])

    def _read_figures(self, figures: cells.Figures, for_mine: bool) -> None:
        def read(column: Column) -> zones.Floats:
            found = figures.read(column)
            unreadable = (found == cells.UNREADABLE) & figures.timed
            if for_mine and column.role != "grade" and unreadable.sum() > max(2, (found >= 0).sum()):
                place = self.header.place(self.header.first + int(unreadable.argmax()), column.position)
                advice = columns.settling(self.header.line("ignore", column.position))
                raise InputError(
                    f"{place}: this cell cannot be read as {column.role}, and nor can most others of its "
                    f"column. Correct them, or go without the column. {advice}"
                )
            return found

        loads = self.log.loads
        for role in FIGURES:
            parts = list(map(read, self.roles[role]))
            loads[role] = cells.total(parts) if parts else np.nan
            if role == "queue_time":
                loads["tip_queue"] = _at_the_tip(self.roles[role], parts)
        for column in self.roles["tare"]:
            tare = pd.Series(read(column), loads.index)
            tare = tare.where(tare > 0)
            tare = tare.fillna(tare.groupby(loads["truck"], observed=True).transform("median"))
            loads["tonnes"] = (loads["tonnes"] - tare).where(loads["tonnes"] > 0, loads["tonnes"])
        for column in self.roles["grade"]:
            found = pd.Series(read(column), loads.index)
            assert column.grade is not None
            element = figures.values.elements.spell(column.grade.element)
            unreadable = loads.index[(found == cells.UNREADABLE) & figures.timed]
            self.log.problems.add(f"grade_{element} not a number", "not used", unreadable)
            if (found >= 0).any():
                loads[f"grade_{element}"] = found.where(found.between(0, 1e9))
                self.log.grade_units[element] = figures.values.elements.units.get(element, "%")

    def _keep_loads(self) -> None:
        """Leave out the totals and the rows with no haul, and refuse a log that has too little left."""
        log = self.log
        for role in columns.REQUIRED:
            if not log.loads[role].notna().any():
                what = "time such as 19:05" if role == "loaded_at" else "name"
                raise InputError(f"{log.place}: no {what} could be read under {self._shown(role)}")
        is_total = layout.totals(log.loads)
        log.problems.add("not a load (a total?)", "left out", log.loads.index[is_total])
        log.loads = log.loads[~is_total]
        log.loads = loads = log.loads[~events.by_blanks(log.loads, log.problems)].copy()
        for role in ("truck", "pit", "loaded_at"):
            if (blank := loads[role].isna().sum()) > len(loads) / 2:
                raise InputError(
                    f"{log.place}: {blank:,} of {len(loads):,} loads have nothing that can be read under "
                    f"{self._shown(role)}, as in row {loads[role].isna().idxmax()}; fill it in"
                )

    def _shown(self, role: str) -> str:
        named = role if role != self.log.unnamed else {"pit": "crusher", "crusher": "pit"}[role]
        return self.header.shown(self.roles[named][-1].position)

    def _settle_date(self) -> None:
        """A date in a column of its own may be the load's, or that on which its shift began."""
        loads = self.log.loads
        place = self.header.place(self.header.row, self.roles["loaded_at"][0].position)
        advice = "If it is a report day, pass --day-starts with the time at which that day begins"
        if (late := layout.dated_by_shift(loads)).any():
            loads.loc[late, "loaded_at"] += DAY
            text = "a shift runs past midnight under one date, which is taken as the date on which it began"
            self.report.notice(place, f"{text}. {advice}")
        elif (loads["loaded_at"] % DAY < 60).any():
            self.report.notice(place, f"this is taken as each load's own date. {advice}")


def _at_the_tip(queues: Sequence[Column], parts: Sequence[zones.Floats]) -> zones.Floats | float:
    """The part of the queueing that was at the tip, where the log tells that."""
    said = [vocabulary.mentions(column.heading) for column in queues]
    at_tip = [bool(words & {"unload", "crusher", "loaded"}) for words in said]
    if len(parts) == 2 and not any(at_tip):
        at_tip[0 if said[1] & {"load", "shovel", "pit"} else 1] = True
    placed = any(at_tip) or any(words & {"load", "shovel", "pit", "empty"} for words in said)
    return sum(compress(parts, at_tip)) if placed else np.nan


def _put_on_the_mines_clock(log: Log, name: str | None) -> None:
    """`name` is the mine's time zone, if it is known."""

    def tell(start: float) -> None:
        log.notice(
            f"the clocks are taken to have gone back in the hour from {dates.spell(start)}, since it has the "
            "loads of two hours. If that is wrong, give the mine's time zone"
        )

    loads = log.loads
    loads["clocks_may_repeat"] = False
    if log.zones is None:
        log.zones = zones.from_the_clock(loads, name, tell) if log.dated and len(loads) else None
    elif name:
        utc = loads["loaded_at"].to_numpy() - log.zones.usual
        this_year = (date.today().toordinal() - date(1970, 1, 1).toordinal() - np.arange(0, 365, 30.0)) * DAY
        own = zones.named(name, utc if log.dated else this_year)
        if not log.dated and len(own.offsets) > 1:
            raise InputError(
                f"{log.place}: its times have no dates, which are needed to put them on the clock of {name}"
            )
        loads["loaded_at"] = utc + own.usual if log.dated else (utc + own.usual) % DAY
        log.zones = own
