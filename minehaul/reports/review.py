"""Every shift of a cycle log on one page: what was hauled, where time was lost, and what could have been
saved."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from instances.cycles.shift_figures import STOOD, ShiftFigures, SiteFigures
from instances.files.logs.problems import Fault
from minehaul.formats import amount, counted, listed
from minehaul.reports import against_plan
from minehaul.reports.rendering.blocks import Block, Cautions, Figure, Notes, Section, Verdict, only
from minehaul.reports.rendering.tables import (
    PAGE,
    PLAIN,
    TENTHS,
    TEXT,
    WHOLE,
    WORDS,
    WORKBOOK,
    Column,
    Cut,
    Table,
    percentage,
    stored,
)
from minehaul.reports.report import Document
from models.reconciliation.outcome import Reconciliation

_CUT = Cut(14, 120)
_TRENDS = {
    "tonnes": "Tonnes",
    "queue_hours": "Queue hours",
    "empty_km": "Empty km",
    "idle_hours": "Idle shovel-hours",
}
_MOST_LABELS = 6
_MOST_NAMED = 3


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
    against_plan: Reconciliation | None = field(default=None, repr=False)
    """One of its shifts against the plan, if one was given."""

    @property
    def causes(self) -> list[str]:
        """The worst three: what cost trucks the most hours, and always any shovels that stood for hours."""
        sites = self._by_site()
        lost = {f"Queues at {site.kind} {site.name}": site.queue_hours for site in sites}
        lost["Empty drives that another pairing would have spared"] = self._total("saved_hours")
        worst = sorted(((hours, cause) for cause, hours in lost.items() if hours and hours > 0), reverse=True)
        causes = [f"{cause}: {amount(hours, 1)} truck-hours" for hours, cause in worst]
        stood = {site.name: site.stood_hours for site in sites if site.stood_hours}
        if compared := self._compared_whole:
            stood = {
                str(own.shovel): own.stood_minutes / 60
                for own in compared.shovels
                if own.stood_minutes >= STOOD
            }
        if longest := sorted(stood, key=lambda name: -stood[name])[:_MOST_NAMED]:
            named = (f"{name} stood for {amount(stood[name], 1)} hours" for name in longest)
            causes.insert(2, f"Shovel {listed(named)}")
        return causes[:3]

    @property
    def _compared_whole(self) -> Reconciliation | None:
        """The comparison, if it covers the whole log. It knows which stops were planned."""
        return self.against_plan if len(self.shifts) == 1 else None

    def to_dict(self) -> dict[str, Any]:
        """The shifts, each shovel and tip in each, the worst causes, and the log's data problems."""
        return {
            "log": self.log,
            "late_minutes": self.late,
            "causes": self.causes,
            **({"against_plan": self.against_plan.model_dump(mode="json")} if self.against_plan else {}),
            "notes": list(self.notes),
            "shifts": [row._asdict() for row in self.shifts],
            "sites": [row._asdict() for row in self.sites],
            "dirt": [
                {"what": fault.what, "action": fault.action, "rows": len(fault.rows)} for fault in self.dirt
            ],
        }

    def _total(self, name: str) -> float | None:
        return _sum(getattr(shift, name) for shift in self.shifts)

    def _by_site(self) -> list[SiteFigures]:
        """Each shovel and tip over all shifts."""
        rows = defaultdict[tuple[str, str], list[Any]](list)
        for site in self.sites:
            rows[site.kind, site.name].append(site[3:])
        return [
            SiteFigures._make(("", *site, *map(_sum, zip(*own, strict=True)))) for site, own in rows.items()
        ]

    def _heading(self) -> tuple[str, Verdict]:
        return self.log, against_plan.verdict(self.against_plan) if self.against_plan else self._verdict()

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
        return Verdict(f"{counted(len(self.shifts), 'shift')}, {hauled}", answer, status="feasible")

    def _trends(self) -> Iterator[str]:
        *earlier, last = self.shifts
        for name, label in _TRENDS.items() if earlier else ():
            mean = (_sum(getattr(shift, name) for shift in earlier) or 0) / len(earlier)
            if mean and (value := getattr(last, name)) is not None:
                yield f"{label}: {amount(value, 0)}, {value / mean - 1:+z.0%}"

    def _sections(self) -> Iterator[Block]:
        if self.against_plan:
            yield Section("against-plan", "", against_plan.sections(self.against_plan))
            whole = self._verdict()
            yield Notes("The whole log", [f"It has {whole.title}.", whole.answer])
        yield Notes("The worst causes of lost time", self.causes)
        yield Notes("The last shift, against the mean of those before", list(self._trends()))
        if len(self.shifts) > 1:
            yield only(PAGE, self._chart())
        yield self._shift_table()
        shovels = self._site_table("shovel")
        yield shovels.without("stood_hours") if self._compared_whole else shovels
        yield self._site_table("tip").without("idle_hours", "stood_hours")
        columns = [*stored(WORDS, "shift", "kind", "name"), *stored(WHOLE, "loads")]
        columns += stored(TENTHS, "tonnes", "queue_hours", "idle_hours", "stood_hours")
        yield Table("Sites", columns, self.sites, sheet="sites", media=WORKBOOK)
        columns = [
            Column("fault", "problem", value=lambda fault: fault.what),
            Column("handling", "handling", value=lambda fault: fault.action),
            Column("loads", "rows", WHOLE, lambda fault: len(fault.rows)),
            Column("example", "as in row", PLAIN, lambda fault: fault.rows[0], TEXT),
        ]
        yield Table("Data problems in the log", columns, self.dirt, sheet="faults")
        yield Cautions([("Note", text) for text in self.notes])

    def _shift_table(self) -> Table:
        def share(shift: ShiftFigures) -> float | None:
            return None if shift.saved_empty_km is None else shift.saved_empty_km / (shift.empty_km or 1)

        columns = [
            Column("shift", "shift"),
            Column("start", "first load", minor=True),
            Column("trucks", "trucks", WHOLE, minor=True),
            Column("loads", "loads", WHOLE),
            Column("tonnes", "tonnes", WHOLE),
            Column("empty_km", "empty km", WHOLE),
            Column("queue_hours", "queue h", TENTHS),
            Column("idle_hours", "idle h", TENTHS),
            Column("saved_empty_km", "km to save", WHOLE),
            Column("share", "share", percentage(1), share, TEXT),
            *stored(TENTHS, "saved_hours"),
        ]
        note = (
            "Queues are in truck-hours. Idle hours are the shovels', between each one's first load and its "
            "last."
        )
        ages = {shift: -number for number, shift in enumerate(self.shifts)}
        cut = _CUT._replace(
            which="the last {}", rank=ages.get, keeps_order=True, advice="--out review.xlsx has all"
        )
        return Table("Shifts", columns, self.shifts, note, "shifts", cut=cut)

    def _site_table(self, kind: str) -> Table:
        def each(site: SiteFigures) -> float | None:
            return None if site.queue_hours is None else 60 * site.queue_hours / (site.loads or 1)

        sites = [site for site in self._by_site() if site.kind == kind]
        sites.sort(key=lambda site: (-(site.queue_hours or 0), -site.loads))
        columns = [
            Column("name", kind),
            Column("loads", "loads", WHOLE),
            Column("tonnes", "tonnes", WHOLE),
            Column("queue_hours", "queue h", TENTHS),
            Column("queue_minutes", "queue min a load", TENTHS, each),
            Column("idle_hours", "idle h", TENTHS),
            Column("stood_hours", "stood h", TENTHS),
        ]
        return Table(f"{kind.capitalize()}s, the longest queues first", columns, sites, media=TEXT, cut=_CUT)

    def _chart(self) -> Iterator[Figure]:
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
            svg = to_svg(canvas)
        yield Figure("trends.svg", "Shift by shift", "The first and last may be only partly logged.", svg)


def _sum(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return math.fsum(known) if known else None
