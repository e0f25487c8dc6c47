"""`import_log`: read, mend, choose a shift, estimate."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from instances.cycles.estimation.mine import build
from instances.errors import InputError
from instances.files import PathLike, check_options, one_table
from instances.files.logs import cleaning, shifts, survey
from instances.files.logs.dates import moment
from instances.files.logs.log import Log
from instances.files.logs.problems import Fault
from instances.files.logs.reader import read_log
from instances.files.logs.settings import check_order, grid_of
from instances.files.logs.settings import read as read_settings
from instances.files.logs.shifts import Shift
from instances.files.tables.grid import Grid
from instances.mine import Instance
from instances.plan import Plan

Settings = PathLike | Mapping[str, object]


@dataclass(frozen=True)
class Imported:
    """One shift of a cycle log."""

    instance: Instance
    """Its mine, for which any plan must haul the same tonnes on each road."""
    as_run: Plan
    """What its trucks did. It is a record, and may break limits that were made from averages."""
    dirt: tuple[Fault, ...]
    """Each kind of fault in the log, what was done about it, and its rows."""
    logged_t: float | None
    """The sum of its loads' tonnes as they are written, faults and all."""


def import_log(
    log: PathLike | pd.DataFrame,
    *,
    columns: PathLike | None = None,
    shift: str | int | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    settings: Settings | Sequence[Settings] = (),
    network: Sequence[PathLike] = (),
    refuelling: PathLike | None = None,
    network_columns: PathLike | None = None,
    dates: str | None = None,
    day_starts: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Imported:
    """Make a mine and its as-run plan from one shift of a cycle log: CSV, a workbook or a frame.

    `columns` is a columns file. `shift` names the shift, or `start` and `end` cut one by time. `settings`
    has prices and fuel rates: a mapping, a settings table's path, or a list in which the later override.
    `network` are files of nodes and segments, over which the trucks are fitted to the log, and their fuel to
    the `refuelling` records. `network_columns` is a mine's columns file for those.
    `dates` is "day-first", "month-first" or "year-first". `day_starts`, such as "22:00", says that the log's
    date is a report day, which begins at that time. `progress` is called with a line of text.
    """
    check_options(encoding, decimal)
    given = read_settings(_settings_grids(settings, encoding), decimal)
    ends = _ends(shift, start, end, dates, given.get("shift_minutes"))
    progress = progress or (lambda _: None)
    records = survey.read(network, refuelling, network_columns, encoding, decimal)
    read = read_log(
        log,
        columns=columns,
        dates=dates,
        day_starts=day_starts,
        time_zone=given.get("time_zone"),
        encoding=encoding,
        decimal=decimal,
        progress=progress,
    )
    window = _window(read, ends, given.get("shift_minutes")) if ends else None
    shifts.label(read, window)
    chosen = shifts.choose(read, None if shift is None else str(shift), window, given.get("shift_minutes"))
    progress("Checking the loads")
    return import_shift(read, chosen, given, records)


def import_shift(
    log: Log, shift: Shift, given: Mapping[str, Any], records: survey.Records | None = None
) -> Imported:
    """Import one shift of a log that has been read and labelled. The log is mended in place."""
    written = log.loads.loc[log.loads["shift"] == shift.name, "tonnes"]
    cleaning.mend_rows(log)
    cleaning.screen_figures(log)
    if not (log.loads["shift"] == shift.name).any():
        raise InputError(
            f"{log.place}: shift {shift.name} has no load with a truck, a face and a destination"
        )
    instance, plan = build(log, shift, given, records)
    faults = log.problems.faults(written.index)
    if rows := {row for fault in faults for row in fault.rows}:
        own = {row for fault in faults for row in fault.in_shift}
        log.notice(f"rows with a data problem: {len(rows):,}, of which this shift has {len(own):,}")
    written = written[written.index.isin(log.loads.index)]
    return Imported(instance, plan, faults, float(written[written > 0].sum()) or None)


def _ends(
    shift: object, start: object, end: object, order: str | None, minutes: float | None
) -> list[tuple[float, int | None]]:
    """The moments of `--from` and `--to`, each with its zone."""
    if start is None and end is None:
        return []
    if shift is not None:
        raise InputError("--shift: name a shift, or cut one with --from and --to, but not both")
    if start is None or (end is None and not minutes):
        raise InputError("--from and --to: give both, or --from and the setting shift_minutes")
    check_order(order)
    return [moment(at, order, option) for at, option in ((start, "--from"), (end, "--to")) if at is not None]


def _window(log: Log, ends: list[tuple[float, int | None]], minutes: float | None) -> tuple[float, float]:
    zones = log.zones
    moments = []
    for at, zone in ends:
        if zone is None:
            log.refuse_utc("--from and --to", "--set time_zone=Australia/Perth")
        elif zones and zones.source != "loads":
            moments.append(at - zone + zones.usual)
            continue
        elif not moments:
            log.notice("its times name no zone, so they are taken to be in that of --from and --to")
        moments.append(float(zones.moments(np.array(at))) if zones else at)
    first, *rest = moments
    last = rest[0] if rest else first + (minutes or 0)
    if not 0 < last - first <= shifts.LONGEST:
        raise InputError("--to: must be after --from, by at most 24 hours")
    return first, last


def _settings_grids(settings: Settings | Sequence[Settings], encoding: str | None) -> list[Grid]:
    each: Sequence[Any] = settings if isinstance(settings, list | tuple) else [settings]
    if not all(isinstance(own, str | os.PathLike | Mapping) for own in each):
        raise InputError(f"settings: must be a mapping or a path (got {settings!r:.60})")
    return [
        grid_of(own, "the settings")
        if isinstance(own, Mapping)
        else one_table(Path(own), "settings", encoding)
        for own in each
        if own
    ]
