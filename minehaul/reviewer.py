"""From a cycle log to a `Review` of its shifts."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from instances.cycles.shift_figures import measure
from instances.errors import InputError
from instances.files import PathLike
from instances.files.logs.reader import read_log
from instances.files.logs.settings import minute_of_day
from minehaul.reports.review import Review

if TYPE_CHECKING:
    import pandas as pd


def review(
    log: "PathLike | pd.DataFrame",
    *,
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
    The other options are those of `import_log`.
    """
    if not isinstance(late, int | float) or not 0 <= late <= 24 * 60:
        raise InputError(f"--late: must be from 0 to 1,440 minutes (got {late!r})")
    starts = [minute_of_day(start, "--shifts") for start in shifts]
    progress = progress or (lambda _: None)
    read = read_log(
        log,
        "review",
        columns=columns,
        dates=dates,
        day_starts=day_starts,
        time_zone=time_zone,
        encoding=encoding,
        decimal=decimal,
        progress=progress,
    )
    rows, sites = measure(read, starts, late, progress)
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
    return Review(name, float(late), tuple(rows), tuple(sites), read.problems.faults(()), tuple(notes))
