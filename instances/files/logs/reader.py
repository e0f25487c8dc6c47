"""Reading a log into a frame with a row for each load, and a column for each role."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from instances.errors import InputError
from instances.files import collector_paused
from instances.files.logs import cells, columns, dates, source
from instances.files.logs.columns import FIGURES, NAMES, Column, Entry
from instances.files.logs.dirt import Dirt
from instances.files.tables.grid import Report


@dataclass
class Log:
    """A log's loads, under their row numbers, in tonnes, km and minutes. What is not known is NaN."""

    place: str
    loads: pd.DataFrame
    dated: bool
    """Whether `loaded_at` has dates, and not just times of day."""
    dirt: Dirt = field(default_factory=Dirt)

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
        grid, header = opened.head, columns.Header(opened.head, given)
        report = Report(grid.title)
        used = columns.recognised(header, report) if given is None else columns.named(header, given)
        found = opened.columns(header.row, header.first, [column.position for column in used], progress)
        raw = dict(zip(used, found, strict=True))
    del opened, found  # a workbook's cells are large
    index = pd.RangeIndex(header.first + 1, header.first + 1 + len(raw[used[0]]), name="row")
    roles = {role: [column for column in used if column.role == role] for role in columns.QUANTITIES}
    loads, dirt = pd.DataFrame(index=index), Dirt()
    is_empty = np.logical_and.reduce([own == "" for own in raw.values()])
    is_header = np.logical_and.reduce([raw[c] == c.heading for c in (*roles["pit"], *roles["truck"])])

    progress("Reading the names and dates")
    for role in NAMES:
        if role != "previous_crusher":
            _read_names(loads, dirt, raw, roles, role)
    first = roles["loaded_at"][0]
    place = grid.place(header.row, first.position, first.heading)
    moments = [cells.distinct(raw.pop(column)) for column in roles["loaded_at"]]
    loads["loaded_at"], dated = dates.read(moments, order, place, report)
    del moments
    if len(roles["loaded_at"]) > 1 and roles["shift"] and (loads["loaded_at"] % dates.DAY < 60).any():
        report.notice(place, "this is taken as each load's own date; if it is its shift's, give it that role")

    us = any(column.unit and column.unit.is_us for column in used)
    figures = cells.Figures(grid, header.first, decimal, us, report)
    for column in list(raw):
        progress(f"Reading {column.role}")
        figures.study(column, raw.pop(column))
    for role in FIGURES:
        loads[role] = cells.total(list(map(figures.read, roles[role]))) if roles[role] else np.nan
    dirt.add("headings repeated", "left out", index[is_header])
    loads = loads[~(is_empty | is_header)]
    for role in columns.REQUIRED:
        if not loads[role].notna().any():
            what = "time" if role == "loaded_at" else "name"
            raise InputError(f"{grid.title}: no {what} could be read under {roles[role][0].heading!r}")
    return Log(grid.title, loads, dated, dirt)


def _read_names(
    loads: pd.DataFrame,
    dirt: Dirt,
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
        dirt.add(f"{each} spelt in another way", "usual spelling", loads.index[changed])
