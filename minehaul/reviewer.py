"""From a cycle log to a `Review` of its shifts."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from instances.checker import check
from instances.checker.periods import shifts_of
from instances.cycles import window
from instances.cycles.shift_figures import measure, mend
from instances.errors import InputError, either
from instances.files import PathLike
from instances.files.logs.reader import read_log
from instances.files.logs.settings import minute_of_day
from instances.handover import period_named
from instances.mine import Instance
from instances.plan import Plan
from instances.terms import VARIATION
from minehaul.reports.review import Review
from models.reconciliation.reconciling import reconcile
from models.simulation.layout import shift_of
from models.simulation.shifts import refuse_bad, refuse_other_types

if TYPE_CHECKING:
    import pandas as pd

NEEDS_BOTH = "to compare the log with a plan, give both --mine and --plan"


def review(
    log: "PathLike | pd.DataFrame",
    *,
    mine: Instance | None = None,
    plan: Plan | None = None,
    shift: str | int | None = None,
    period: str | None = None,
    variation: float = VARIATION,
    columns: PathLike | None = None,
    late: float = 0,
    shifts: Sequence[str] = (),
    dates: str | None = None,
    day_starts: str | None = None,
    time_zone: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Review:
    """Sum every shift of a cycle log, and find the empty km that another pairing of trucks would have saved.

    No load may start more than `late` minutes after it really did. `shifts`, such as ("07:00", "19:00"), cut
    the log at those times of day. `time_zone` is the IANA name of the mine's time zone.
    With a `mine` and its `plan`, `against_plan` says why a shift's tonnes differ from the plan's.
    `shift` names that shift, if the log has several at the mine's hours. `period` names the plan's, if the
    mine has periods. `variation` is that of `simulate`. The other options are those of `import_log`.
    """
    if not isinstance(late, int | float) or not 0 <= late <= 24 * 60:
        raise InputError(f"--late: must be from 0 to 1,440 minutes (got {late!r})")
    refuse_bad(variation=variation)
    if mine is not None and plan is not None:
        mine, plan = _one_shift(mine, plan, period)
    elif any(given is not None for given in (mine, plan, shift, period)):
        raise InputError(NEEDS_BOTH)
    time_zone = time_zone or (mine.time_zone if mine else None)
    starts = [minute_of_day(start, "--shifts") for start in shifts]
    progress = progress or (lambda _: None)
    read = read_log(
        log,
        "reconcile" if mine else "review",
        columns=columns,
        dates=dates,
        day_starts=day_starts,
        time_zone=time_zone,
        encoding=encoding,
        decimal=decimal,
        shift_start=mine.shift_start if mine else "00:00",
        progress=progress,
    )
    if mine:
        window.refuse_other_clocks(read, mine, time_zone)
        starts = starts or window.shift_starts(read, mine)
    progress("Checking the loads")
    mend(read, starts)
    compared = None
    if mine and plan:
        progress("Replaying the plan")
        compared = reconcile(read, mine, plan, None if shift is None else str(shift), float(variation))
    rows, sites = measure(read, late, progress)
    notes = []
    if rows[0].saved_empty_km is not None:
        notes.append("The saving knows the whole shift in advance, and counts a truck's breaks as free time.")
    if read.has("queue_time") and not read.has("tip_queue"):
        notes.append("The log does not say where trucks queued, so all of it is shown at the shovels.")
    if read.unnamed:
        what = "faces" if read.unnamed == "pit" else "destinations"
        notes.append(f"No column was read as the {what}, so they are not shown, and no saving is claimed.")
    if read.has("pit") and not read.has("shovel"):
        notes.append("The log names no shovels, so each face stands for one.")
    name = re.split(r"[/\\]", read.place)[-1]
    return Review(
        name, float(late), tuple(rows), tuple(sites), read.problems.faults(()), tuple(notes), compared
    )


def _one_shift(mine: Instance, plan: Plan, period: str | None) -> tuple[Instance, Plan]:
    """The mine and the plan of the shift to compare with, or a refusal."""
    refuse_other_types(mine, plan)
    check(mine, plan)  # refuses names that the mine lacks
    names = [own.name for own in mine.periods]
    if period is None and len(names) > 1:
        raise InputError(f"the plan has {len(names)} periods; choose one with --period: {either(names)}")
    if name := period_named(mine, period):
        chosen = next(own for own in shifts_of(mine, plan) if own.name == name)
        mine = chosen.mine.model_copy(update={"name": f"{mine.name}, {chosen.name}"})
        plan = chosen.plan
    shift_of(mine)
    if not any(row.trips for row in plan.trucks):
        raise InputError("--plan: it has no loads, so there is nothing to compare the log with")
    return mine, plan
