"""Cases side by side, as a table and a chart."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from instances.errors import InputError
from instances.mine import Instance
from instances.terms import Objective
from minehaul.api import solve
from minehaul.formats import amount, counted, percent_gap
from minehaul.planning.comparing import Case, knee, named_mines, shared_objective
from minehaul.reports.document import Document, Rows
from minehaul.reports.plan.wording import unit_of
from minehaul.reports.rendering.blocks import Block, Cautions, Figure, Table, Verdict
from minehaul.simulator import simulate


@dataclass(frozen=True)
class Comparison(Document):
    """The cases in the order given. Each is set against the first that has a plan."""

    objective: Objective
    cases: tuple[Case, ...] = field(repr=False)
    over_fleets: bool = False
    """Whether the cases are the tonnes of one mine, under several counts of one truck type."""

    @property
    def base(self) -> Case:
        """The case that the others are set against."""
        return next((case for case in self.cases if case.span), self.cases[0])

    @property
    def knee(self) -> Case | None:
        """The fleet past which more trucks add markedly less, if there is one."""
        return knee(self.cases) if self.over_fleets else None

    def to_dict(self) -> dict[str, Any]:
        """Each case's figures."""
        return {
            "objective": self.objective,
            "base": self.base.name,
            "knee": self.knee and self.knee.name,
            "cases": [self._figures(case) for case in self.cases],
        }

    def _figures(self, case: Case) -> dict[str, Any]:
        result, played = case.result, case.simulation
        return {
            "name": case.name,
            "status": result.status,
            "value": case.value,
            "bound": result.bound,
            "against_base": None if case is self.base else case.against(self.base),
            "trucks": result.plan and result.plan.truck_count,
            "tonnes": result.tonnes,
            "tipped_t": played and played.tipped_t,
            "shortfall_t": played and played.shortfall_t,
            "holds": played and played.holds,
            "rests_on": " ".join(result.rests_on),
        }

    def _verdict(self) -> Verdict:
        title = f"Comparison: {counted(len(self.cases), 'case')}, by {self.objective}"
        if self.base.span is None:
            return Verdict(title, "No case has a plan to compare.", status="no_plan")
        standings = [case.against(self.base) for case in self.cases if case is not self.base]
        counts = [f"{standings.count(own)} {own}" for own in ("better", "worse")]
        counts += [counted(standings.count("tie"), "tie")]
        counts += [f"{standings.count(None)} with no plan to compare"] * (None in standings)
        details = []
        if self.knee:
            trucks = self.knee.instance.fleet_size
            details = [f"Of the fleets tried, the knee is at {trucks} trucks: past it, each adds less."]
        elif self.over_fleets:
            details = ["The fleets tried show no knee."]
        return Verdict(title, f"Against {self.base.name}: {', '.join(counts)}.", details, "feasible")

    def _row(self, case: Case) -> list[str]:
        result, played = case.result, case.simulation
        if case.value is None or result.plan is None:
            return [case.name, result.status.replace("_", " "), *[""] * 7]
        standing = "" if case is self.base else case.against(self.base) or ""
        return [
            case.name,
            result.status if case.span else "falls short",
            standing,
            amount(case.value),
            f"{case.value - (self.base.value or 0):+z,.2f}" if standing else "",
            "" if result.gap is None else percent_gap(result.gap),
            f"{result.plan.truck_count:,}",
            amount(result.tonnes or 0, 0),
            amount(played.tipped_t, 0) if played else "",
        ]

    def _blocks(self, page: bool) -> list[Block]:
        columns = ["case", "status", "verdict", self._measure(), "difference", "gap", "trucks", "planned t"]
        note = "A tie is a difference that the gaps, or the noise of the simulation, could explain."
        table = Table("Cases", [*columns, "tipped t"], [*map(self._row, self.cases)], note, "<<<")
        played = any(case.simulation for case in self.cases)
        cautions = self._cautions()
        cautions += [("Assumed", case.result.assumed) for case in self.cases if case.result.assumed]
        cautions += [("Note", "On paper no truck waits; --queues compares with queues.")] * (not played)
        return [
            self._verdict(),
            table if played else table.without("tipped t"),
            *([self._chart()] if page and self.base.span else []),
            Cautions(list(dict.fromkeys(cautions))),
        ]

    def _cautions(self) -> list[tuple[str, str]]:
        """Of those that differ between cases only in their figures, the first case's."""
        first: dict[str, str] = {}
        found = []
        for case in self.cases:
            for label, texts in (("Warning", case.result.warnings), ("Rests on", case.result.rests_on)):
                for text in texts:
                    if first.setdefault(re.sub(r"\d", "", text), case.name) == case.name:
                        found.append((label, f"{text} (As in {case.name}.)"))
        return found

    def _measure(self) -> str:
        unit = unit_of(self.base.instance, self.objective)
        return self.objective if unit in ("", self.objective) else f"{self.objective} ({unit})"

    def _chart(self) -> Figure:
        from minehaul.reports.rendering.drawing import drawing, to_svg
        from minehaul.reports.rendering.text import clip

        shown = [case for case in self.cases if case.span]
        with drawing(height=4 if self.over_fleets else 1.2 + 0.35 * len(shown)) as canvas:
            axes = canvas.subplots()
            if self.over_fleets:
                points = sorted((case.instance.fleet_size or 0, case.value) for case in shown)
                axes.plot(*zip(*points, strict=True), color="#2F6FB0", marker="o")
                if self.knee:
                    place = self.knee.instance.fleet_size or 0, self.knee.value or 0
                    axes.annotate("knee", place, xytext=(4, -16), textcoords="offset points")
                axes.set(xlabel="trucks in the fleet", ylabel=self._measure())
                axes.locator_params(axis="x", integer=True)
                axes.yaxis.set_major_formatter("{x:,.10g}")
            else:
                for row, case in enumerate(shown):
                    axes.plot(case.span or (), (row, row), color="#9DBFE3", linewidth=6)
                    axes.plot(case.value or 0, row, color="#2F6FB0", marker="o")
                axes.set_yticks(range(len(shown)), [clip(case.name, 40) for case in shown])
                axes.set(xlabel=self._measure(), ylim=(len(shown) - 0.5, -0.5))
                axes.xaxis.set_major_formatter("{x:,.10g}")
            caption = "Each dot is a plan." + " A bar shows where the best one can lie." * (
                not self.over_fleets
            )
            return Figure("cases.svg", "The cases with a plan", caption, to_svg(canvas))

    def _sheets(self) -> Iterator[Rows]:
        rows = [self._figures(case) for case in self.cases]
        yield Rows("cases", list(rows[0]), [list(row.values()) for row in rows])


def compare(
    mines: Instance | Sequence[Instance],
    vary: Mapping[str, Sequence[object]] | None = None,
    *,
    method: str = "auto",
    objective: Objective | None = None,
    queues: bool = False,
    time_limit: float = 10,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Solve each mine under each combination of the values in `vary`, whose keys are those of `change`.

    `time_limit` is for each case. With `queues`, each plan must hold up, and all are played on the same
    random numbers.
    """
    mines = [mines] if isinstance(mines, Instance) else list(mines)
    if not all(isinstance(mine, Instance) for mine in mines):
        raise InputError("compare: takes mines, as minehaul.read() returns them")
    vary = vary or {}
    named = named_mines(mines, vary)
    objective = shared_objective([mine for _, mine in named], objective)
    cases = []
    for number, (name, mine) in enumerate(named, 1):
        if progress:
            progress(f"Solving case {number} of {len(named)}")
        result = solve(mine, method, objective=objective, queues=queues, time_limit=time_limit, seed=seed)
        played = (
            simulate(mine, result.plan, seed=seed, by_truck=True) if result.queues and result.plan else None
        )
        cases.append(Case(name, mine, result, played))
    counts = [key.startswith("fleet.") and key.endswith(".count") for key in vary]
    return Comparison(objective, tuple(cases), objective == "tonnes" and len(mines) == 1 and counts == [True])
