"""Reading a log into a frame with a row for each load, and a column for each role."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from instances.errors import InputError
from instances.files import collector_paused, vocabulary
from instances.files.logs import cells, columns, dates, events, layout, recognition, source, stamps
from instances.files.logs.columns import AT_TIP, FIGURES, NAMES, STAMPS, Column, Entry
from instances.files.logs.problems import Problems
from instances.files.tables.cells import grades
from instances.files.tables.grid import Report


@dataclass
class Log:
    """A log's loads, under their row numbers, in tonnes, km and minutes. What is not known is NaN."""

    place: str
    loads: pd.DataFrame
    dated: bool
    """Whether `loaded_at` has dates, and not just times of day."""
    problems: Problems = field(default_factory=Problems)
    stamp: str = "loaded_at"
    """The moment of a cycle that the column `loaded_at` really holds."""
    zones: dates.Zones | None = None
    """Its time zones, if its times name any."""
    grade_units: Mapping[str, str] = field(default_factory=dict)
    """The unit of each element that has a column `grade_` and its name."""
    with_waiting: Sequence[str] = ()
    """The durations that were taken between two times of day, with a queue between them."""

    @property
    def timed_at_tip(self) -> bool:
        """Whether `loaded_at` is really a time at the tip."""
        return self.stamp in AT_TIP

    def has(self, role: str) -> bool:
        """Whether any load has a value in this role."""
        return bool(self.loads[role].notna().any())

    def notice(self, text: str) -> None:
        """Tell the reader of something that was interpreted."""
        Report(self.place).notice(self.place, text)


@collector_paused()
def read_log(
    log: Path | pd.DataFrame,
    given: Sequence[Entry] | None,
    *,
    order: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Log:
    """Read the loads as they are written. `given` is a columns file, and `order` one of `dates.ORDERS`."""
    with source.opened(log, encoding, partial(columns.merit, given=given)) as opened:
        grid = opened.head
        header = columns.Header(opened.head, given)
        report = Report(grid.title)
        used = recognition.recognised(header, report) if given is None else columns.named(header, given)
        used += recognition.states(header, used)
        found = opened.columns(header.row, header.first, [column.position for column in used], progress)
        raw = dict(zip(used, found, strict=True))
    del opened, found  # a workbook's cells are large
    index = pd.RangeIndex(header.first + 1, header.first + 1 + len(raw[used[0]]), name="row")
    roles = {role: [column for column in used if column.role == role] for role in columns.QUANTITIES}
    loads = pd.DataFrame(index=index)
    problems = Problems()
    is_empty = np.logical_and.reduce([own == "" for own in raw.values()])
    is_header = np.logical_and.reduce([raw[c] == c.heading for c in (*roles["pit"], *roles["truck"])])

    progress("Reading the names and dates")
    clock = min(roles["loaded_at"], key=lambda column: recognition.is_day(header, column))
    timed = np.asarray(raw[clock] != "")
    for column in used:
        if column.role in (*NAMES, "loaded_at") and column.role != "previous_crusher":
            problems.add(
                f"{column.role} blank", "from the row above", index[layout.fill_down(raw[column], timed)]
            )
    for role in NAMES:
        if role != "previous_crusher":
            _read_names(loads, problems, raw, roles, role)
    first = roles["loaded_at"][0]
    place = grid.place(header.row, first.position, first.heading)
    moments = [cells.distinct(raw.pop(column)) for column in roles["loaded_at"]]
    loads["loaded_at"], dated, zones = dates.read(moments, order, place, report)
    del moments
    clocks = {c.role: dates.clock(*cells.distinct(raw.pop(c)), zones) for c in used if c.role in STAMPS}
    really = next((c.role for c in used if c.role in STAMPS and c.position == clock.position), None)
    if really is None and (really := _cycle_mark(clock.heading, clocks)):
        said = "its load was tipped" if really == "tipped_at" else "its truck came to the shovel"
        report.notice(
            place, f"a cycle's {'end' if really == 'tipped_at' else 'start'} is taken to be when {said}"
        )
        clocks[really] = loads["loaded_at"].to_numpy() % dates.DAY
    if really is None:
        clocks["loaded_at"] = loads["loaded_at"].to_numpy() % dates.DAY

    no_load = np.zeros(len(index), bool)
    for column in roles["status"]:
        no_load |= events.by_state(column.heading, raw.pop(column), index, problems)
    grade_units = _read_grades(loads, {column: raw.pop(column) for column in roles["grade"]})
    us = any(column.unit and column.unit.is_us for column in used)
    figures = cells.Figures(grid, header.first, decimal, us, report)
    for column in list(raw):
        progress(f"Reading {column.role}")
        figures.study(column, raw.pop(column))
    _read_figures(loads, figures, roles)
    problems.add("headings repeated", "left out", index[is_header])
    with_waiting = stamps.fill_durations(loads, clocks)
    loads = loads[~(is_empty | is_header | no_load)]
    for role in columns.REQUIRED:
        if not loads[role].notna().any():
            what = "time such as 19:05" if role == "loaded_at" else "name"
            raise InputError(f"{grid.title}: no {what} could be read under {roles[role][-1].heading!r}")
    is_total = layout.totals(loads)
    problems.add("not a load (a total?)", "left out", loads.index[is_total])
    loads = loads[~is_total]
    loads = loads[~events.by_blanks(loads, problems)].copy()
    for role in ("truck", "pit", "loaded_at"):
        if (blank := loads[role].isna().sum()) > len(loads) / 2:
            raise InputError(
                f"{grid.title}: {blank:,} of {len(loads):,} loads have nothing that can be read under "
                f"{roles[role][-1].heading!r}, as in row {loads[role].isna().idxmax()}; fill it in"
            )
    if len(roles["loaded_at"]) > 1:
        _settle_date(loads, place, report)
    return Log(grid.title, loads, dated, problems, really or "loaded_at", zones, grade_units, with_waiting)


def _cycle_mark(heading: str, clocks: Collection[str]) -> str | None:
    """The stamp that a heading such as `Cycle end` stands for, if no other column has it."""
    words = vocabulary.mentions(heading)
    if words & {"load", "loaded", "shovel", "pit"} or not words & {"start", "started", "end", "ended"}:
        return None
    stamp = "tipped_at" if words & {"end", "ended"} else "at_shovel"
    return None if stamp in clocks else stamp


def _read_figures(loads: pd.DataFrame, figures: cells.Figures, roles: dict[str, list[Column]]) -> None:
    """`tip_queue` is the part of the queueing that was at the tip, where the log tells them apart."""
    for role in FIGURES:
        parts = list(map(figures.read, roles[role]))
        loads[role] = cells.total(parts) if parts else np.nan
        if role == "queue_time":
            said = [vocabulary.mentions(column.heading) for column in roles[role]]
            at_tip = [bool(words & {"unload", "crusher", "loaded"}) for words in said]
            if len(parts) == 2 and not any(at_tip):
                at_tip[0 if said[1] & {"load", "shovel", "pit"} else 1] = True
            placed = any(at_tip) or any(words & {"load", "shovel", "pit", "empty"} for words in said)
            loads["tip_queue"] = sum(compress(parts, at_tip)) if placed else np.nan
    for column in roles["tare"]:
        tare = pd.Series(figures.read(column), loads.index)
        tare = tare.where(tare > 0)
        tare = tare.fillna(tare.groupby(loads["truck"], observed=True).transform("median"))
        loads["tonnes"] = (loads["tonnes"] - tare).where(loads["tonnes"] > 0, loads["tonnes"])


def _read_grades(loads: pd.DataFrame, columns: Mapping[Column, source.Cells]) -> dict[str, str]:
    """Add a column for each element, and return their units. A cell that is no plain number is left blank."""
    found = {}
    for column, own in columns.items():
        grade = grades.parse(column.heading) or grades.Grade("grades", column.heading)
        texts = pd.Series(own, loads.index).astype(str).str.replace(",", ".").str.removesuffix("%")
        values = pd.to_numeric(texts, errors="coerce")
        if (values >= 0).any():
            loads[f"grade_{grade.element or 'grade'}"] = values.where(values.between(0, 1e9))
            found[grade.element or "grade"] = grade.unit or "%"
    return found


def _settle_date(loads: pd.DataFrame, place: str, report: Report) -> None:
    """A date in a column of its own may be the load's, or that on which its shift began."""
    if (late := layout.dated_by_shift(loads)).any():
        loads.loc[late, "loaded_at"] += dates.DAY
        report.notice(place, "this is taken as the date on which the shift began, as it runs past midnight")
    elif (loads["loaded_at"] % dates.DAY < 60).any():
        report.notice(
            place, "this is taken as each load's own date; if it is its shift's, head it 'Shift date'"
        )


def _read_names(
    loads: pd.DataFrame,
    problems: Problems,
    raw: dict[Column, source.Cells],
    roles: dict[str, list[Column]],
    role: str,
) -> None:
    """A name in several columns is their cells joined. Both roles of a crusher share one spelling."""
    own = [role, "previous_crusher"] if role == "crusher" else [role]
    joined = []
    for each in own:
        parts = [raw.pop(column) for column in roles[each]] or [np.full(len(loads), "", dtype=object)]
        if len(parts) > 1:
            texts = [pd.Series(cells.names(part)[0], dtype=object) for part in parts]
            parts = [texts[0].str.cat(pd.concat(texts[1:], axis=1), " ").fillna("").to_numpy(object)]
        joined.append(parts[0].astype(object))
    names, respelt = cells.names(np.concatenate(joined))
    kind = pd.CategoricalDtype(sorted(set(names) - {None}))
    for each, part, changed in zip(own, np.split(names, len(own)), np.split(respelt, len(own)), strict=True):
        loads[each] = pd.Categorical(part, dtype=kind)
        problems.add(f"{each} spelt in another way", "usual spelling", loads.index[changed])
