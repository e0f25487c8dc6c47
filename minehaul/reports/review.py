"""Every shift of a cycle log on one page: what was hauled, where time was lost, and what could have been
saved."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from instances.cycles.shift_figures import ShiftFigures, SiteFigures, measure
from instances.errors import InputError
from instances.files import PathLike
from instances.files.logs.problems import Fault
from instances.files.logs.reader import read_log
from instances.files.logs.settings import minute_of_day
from minehaul.formats import amount, counted
from minehaul.reports.document import Document, Rows
from minehaul.reports.rendering.blocks import Block, Cautions, Figure, Notes, Table, Verdict

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = {False: 14, True: 120}  # on the terminal, and on a page
_TRENDS = {
    "tonnes": "Tonnes",
    "queue_hours": "Queue hours",
    "empty_km": "Empty km",
    "idle_hours": "Idle shovel-hours",
}
_MOST_LABELS = 6


@dataclass(frozen=True)
class Review(Document):
    """The shifts of a log, in order of time."""

    log: str
    late: float
    """The minutes by which a load was allowed to start later than it did."""
    shifts: tuple[ShiftFigures, ...] = field(repr=False)
    sites: tuple[SiteFigures, ...] = field(repr=False)
    dirt: tuple[Fault, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)

    @property
    def causes(self) -> list[str]:
        """The three that cost trucks the most hours."""
        lost = {f"Queues at {kind} {name}": own[2] for (kind, name), own in self._by_site().items()}
        lost["Empty drives that another pairing would have spared"] = self._total("saved_hours")
        worst = sorted(((hours, cause) for cause, hours in lost.items() if hours and hours > 0), reverse=True)
        return [f"{cause}: {amount(hours, 1)} truck-hours" for hours, cause in worst[:3]]

    def to_dict(self) -> dict[str, Any]:
        """The shifts, each shovel and tip in each, the worst causes, and the log's faults."""
        return {
            "log": self.log,
            "late_minutes": self.late,
            "causes": self.causes,
            "notes": list(self.notes),
            "shifts": [row._asdict() for row in self.shifts],
            "sites": [row._asdict() for row in self.sites],
            "dirt": [
                {"what": fault.what, "action": fault.action, "rows": len(fault.rows)} for fault in self.dirt
            ],
        }

    def _total(self, name: str) -> float | None:
        return _sum(getattr(shift, name) for shift in self.shifts)

    def _by_site(self) -> dict[tuple[str, str], list[float | None]]:
        """Loads, tonnes, queue hours and idle hours over all shifts."""
        rows = defaultdict[tuple[str, str], list[Any]](list)
        for site in self.sites:
            rows[site.kind, site.name].append(site[3:])
        return {site: [*map(_sum, zip(*own, strict=True))] for site, own in rows.items()}

    def _verdict(self) -> Verdict:
        hauled = counted(sum(shift.loads for shift in self.shifts), "load")
        if tonnes := self._total("tonnes"):
            hauled += f" and {amount(tonnes, 0, 't')}"
        saved = self._total("saved_empty_km")
        if saved is None:
            answer = "No saving is claimed, since the log lacks empty distances or driving times."
        else:
            when = f"more than {self.late:g} minutes later" if self.late else "later"
            answer = (
                f"In hindsight, {amount(saved, 0)} of the {amount(self._total('empty_km') or 0, 0)} empty km "
                f"({saved / (self._total('empty_km') or 1):.1%}) could have been saved by sending trucks to "
                f"other shovels, with no load starting {when} than it did."
            )
        return Verdict(
            f"{self.log}: {counted(len(self.shifts), 'shift')}, {hauled}", answer, status="feasible"
        )

    def _trends(self) -> Iterator[str]:
        *earlier, last = self.shifts
        for name, label in _TRENDS.items() if earlier else ():
            mean = (_sum(getattr(shift, name) for shift in earlier) or 0) / len(earlier)
            if mean and (value := getattr(last, name)) is not None:
                yield f"{label}: {amount(value, 0)}, {value / mean - 1:+z.0%}"

    def _blocks(self, page: bool) -> list[Block]:
        most = _MOST_ROWS[page]
        faults = [
            [fault.what, fault.action, f"{len(fault.rows):,}", str(fault.rows[0])] for fault in self.dirt
        ]
        return [
            self._verdict(),
            Notes("The worst causes of lost time", self.causes),
            Notes("The last shift, against the mean of those before", list(self._trends())),
            *([self._chart()] if page and len(self.shifts) > 1 else []),
            self._shift_table(most),
            self._site_table("shovel", most),
            self._site_table("tip", most),
            Table("Faults in the log", ["fault", "handling", "rows", "as in row"], faults, align="<<"),
            Cautions([("Note", text) for text in self.notes]),
        ]

    def _shift_table(self, most: int) -> Table:
        rows = [
            [
                shift.shift,
                shift.start,
                *(_cell(value) for value in shift[2:6]),
                *(_cell(value, 1) for value in shift[6:8]),
                _cell(shift.saved_empty_km),
                "" if shift.saved_empty_km is None else f"{shift.saved_empty_km / (shift.empty_km or 1):.1%}",
            ]
            for shift in self.shifts[-most:]
        ]
        columns = ["shift", "first load", "trucks", "loads", "tonnes", "empty km", "queue h", "idle h"]
        more = f" (the last {most} of {len(self.shifts):,}; --out review.xlsx has all)" * (
            len(self.shifts) > most
        )
        note = (
            "Queues are in truck-hours. Idle hours are the shovels', between each one's first load and its "
            "last."
        )
        return Table(f"Shifts{more}", [*columns, "km to save", "share"], rows, note, "<<", minor=columns[1:3])

    def _site_table(self, kind: str, most: int) -> Table:
        own = [(name, sums) for (what, name), sums in self._by_site().items() if what == kind]
        own.sort(key=lambda site: (-(site[1][2] or 0), -(site[1][0] or 0)))
        rows = [
            [
                name,
                _cell(loads),
                _cell(tonnes),
                _cell(queue, 1),
                _cell(None if queue is None else 60 * queue / (loads or 1), 1),
                _cell(idle, 1),
            ]
            for name, (loads, tonnes, queue, idle) in own[:most]
        ]
        more = f" ({most} of {len(own):,})" * (len(own) > most)
        columns = [kind, "loads", "tonnes", "queue h", "queue min a load", "idle h"]
        table = Table(f"{kind.capitalize()}s, the longest queues first{more}", columns, rows)
        return table.without("idle h") if kind == "tip" else table

    def _chart(self) -> Figure:
        from minehaul.reports.rendering.drawing import drawing, to_svg
        from minehaul.reports.rendering.text import clip

        shown = [name for name in _TRENDS if self._total(name) is not None] or ["loads"]
        marks = range(0, len(self.shifts), math.ceil(len(self.shifts) / _MOST_LABELS))
        with drawing(height=0.6 + 1.3 * len(shown)) as canvas:
            panels = canvas.subplots(len(shown), 1, sharex=True, squeeze=False)[:, 0]
            for axes, name in zip(panels, shown, strict=True):
                values = [getattr(shift, name) or 0 for shift in self.shifts]
                axes.plot(values, color="#2F6FB0", marker="o" if len(values) < 60 else None)
                if name == "empty_km" and self._total("saved_empty_km"):
                    least = [km - (s.saved_empty_km or 0) for km, s in zip(values, self.shifts, strict=True)]
                    axes.plot(least, color="#2E8B57", linestyle="--", label="paired anew")
                    axes.legend(loc="lower left")
                axes.set_ylim(0, 1.15 * max(values) or 1)
                axes.set_title(_TRENDS.get(name, "Loads"), loc="left")
                axes.yaxis.set_major_formatter("{x:,g}")
            panels[-1].set_xticks(marks, [clip(self.shifts[mark].shift, 18) for mark in marks])
            return Figure(
                "trends.svg",
                "Shift by shift",
                "The first and last may be only partly logged.",
                to_svg(canvas),
            )

    def _sheets(self) -> Iterator[Rows]:
        yield Rows("shifts", ShiftFigures._fields, self.shifts)
        yield Rows("sites", SiteFigures._fields, self.sites)
        yield Rows(
            "faults", ("fault", "handling", "loads"), [(f.what, f.action, len(f.rows)) for f in self.dirt]
        )


def _sum(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return math.fsum(known) if known else None


def _cell(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else amount(value, decimals)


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
    the log at those times of day. `time_zone` is the IANA name of the mine's.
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
    notes = ["The saving knows the whole shift in advance, and counts a truck's breaks as free time."]
    notes *= rows[0].saved_empty_km is not None
    if read.has("queue_time") and not read.has("tip_queue"):
        notes.append("The log does not say where trucks queued, so all of it is shown at the shovels.")
    notes += ["The log names no shovels, so each pit stands for one."] * (not read.has("shovel"))
    name = re.split(r"[/\\]", read.place)[-1]
    return Review(name, float(late), tuple(rows), tuple(sites), read.problems.faults(()), tuple(notes))
