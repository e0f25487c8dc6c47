"""Cases side by side, as a table and a chart."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from instances.caveats import never_charged
from instances.terms import Objective, counts_cost
from minehaul.formats import counted, percent_gap
from minehaul.planning.comparing import Case, knee
from minehaul.reports import case_figures
from minehaul.reports.plan.wording import unit_of
from minehaul.reports.rendering.blocks import Block, Cautions, Figure, Verdict, only
from minehaul.reports.rendering.tables import (
    EVERYWHERE,
    MONEY,
    PAGE,
    PLAIN,
    TEXT,
    WHOLE,
    WORKBOOK,
    Cell,
    Column,
    Format,
    Table,
)
from minehaul.reports.report import Document


@dataclass(frozen=True)
class Comparison(Document):
    """The cases in the order given. Each is set against the first that has a plan."""

    objective: Objective
    cases: tuple[Case, ...] = field(repr=False)
    over_fleets: bool = False
    """Whether the cases are the tonnes of one mine, under several counts of one truck type."""
    unfinished: int = 0
    """How many more cases there would have been, but for Ctrl-C."""

    @property
    def base(self) -> Case:
        """The case that the others are set against."""
        return next((case for case in self.cases if case.span), self.cases[0])

    @property
    def knee(self) -> Case | None:
        """The fleet past which more trucks add markedly less, if there is one."""
        return knee(self.cases) if self.over_fleets else None

    @cached_property
    def _figures(self) -> list[case_figures.Figures]:
        return [*map(case_figures.figures_of, self.cases)]

    @property
    def _unfair(self) -> list[str]:
        return list(dict.fromkeys(text for case in self.cases for text in never_charged(case.instance)))

    def to_dict(self) -> dict[str, Any]:
        """Each case's figures."""
        return {
            "objective": self.objective,
            "base": self.base.name,
            "knee": self.knee and self.knee.name,
            "unfinished": self.unfinished,
            "warnings": [*self._unfair, *(text for label, text in self._cautions() if label == "Warning")],
            "cases": self._table().records(),
        }

    def _heading(self) -> tuple[str, Verdict]:
        return "Comparison", self._verdict()

    def _verdict(self) -> Verdict:
        title = f"{counted(len(self.cases), 'case')}, by {self.objective}"
        if self.base.span is None:
            return Verdict(title, "No case has a plan to compare.", status="no_plan")
        standings = [case.against(self.base) for case in self.cases if case is not self.base]
        counts = [f"{standings.count(own)} {own}" for own in ("better", "worse")]
        counts += [counted(standings.count("tie"), "tie")]
        if None in standings:
            counts.append(f"{standings.count(None)} with no plan to compare")
        details = []
        if self.knee:
            trucks = self.knee.instance.fleet_size
            details = [f"Of the fleets tried, the knee is at {trucks} trucks: past it, each adds less."]
        elif self.over_fleets:
            details = ["The fleets tried show no knee."]
        return Verdict(title, f"Against {self.base.name}: {', '.join(counts)}.", details, "feasible")

    def _sections(self) -> Iterator[Block]:
        cautions = self._cautions()
        if self.unfinished:
            left_out = counted(self.unfinished, "unfinished case")
            cautions.insert(0, ("Warning", f"The comparison was interrupted, and leaves out {left_out}."))
        cautions += [("Assumed", case.result.assumed) for case in self.cases if case.result.assumed]
        if not self._has_queues:
            cautions.append(("Note", "These figures are without queues. Add --queues to compare with them."))
        figures = case_figures.table(self.cases, self._figures)
        yield Cautions([("Warning", text) for text in self._unfair])
        yield self._table()
        yield only(PAGE, self._chart())
        yield figures
        yield only(PAGE, case_figures.chart(figures))
        yield only(WORKBOOK, [figures.note])
        yield Cautions(list(dict.fromkeys(cautions)))

    @property
    def _has_queues(self) -> bool:
        return any(case.simulation for case in self.cases)

    def _table(self) -> Table:
        base = self.base

        def status(case: Case) -> Cell:
            falls_short = case.value is not None and case.span is None
            return Cell(
                case.result.status, "falls short" if falls_short else case.result.status.replace("_", " ")
            )

        def standing(case: Case) -> str | None:
            return None if case is base else case.against(base)

        def difference(case: Case) -> float | None:
            return (case.value or 0) - (base.value or 0) if standing(case) else None

        def simulated(key: str, label: str = "", form: Format = WHOLE) -> Column:
            media = EVERYWHERE if label and self._has_queues else WORKBOOK
            return Column(
                key, label, form, lambda case: case.simulation and getattr(case.simulation, key), media
            )

        figures = {id(case): own for case, own in zip(self.cases, self._figures, strict=True)}

        def figure(column: Column) -> Column:
            return column._replace(value=lambda case: figures[id(case)][column.key], media=WORKBOOK)

        columns = [
            Column("name", "case"),
            Column("status", "status", value=status),
            Column("verdict", "verdict", value=standing, media=TEXT),
            Column("value", self._measure(), MONEY),
            Column("difference", "difference", Format("{:+z,.2f}".format), difference, TEXT),
            Column(
                "gap", "gap", Format(percent_gap), lambda case: (case.result.queues or case.result).gap, TEXT
            ),
            Column("bound", "", MONEY, lambda case: case.result.bound, WORKBOOK),
            Column("against_base", value=standing, media=WORKBOOK),
            Column("trucks", "trucks", WHOLE, lambda case: case.result.plan and case.result.plan.truck_count),
            *map(figure, case_figures.COLUMNS),
            simulated("tipped_t", "tipped t"),
            simulated("shortfall_t"),
            simulated("holds", form=PLAIN),
            Column("rests_on", value=lambda case: " ".join(case.result.rests_on), media=WORKBOOK),
        ]
        noise = ", or than the noise of the simulation," if self._has_queues else ""
        note = f"A difference that is smaller than the solver's gap{noise} is shown as a tie."
        return Table("Cases", columns, self.cases, note, "cases")

    def _cautions(self) -> list[tuple[str, str]]:
        """Of those that differ between cases only in their figures, the first case's."""
        first: dict[str, str] = {}
        found = []
        for case in self.cases:
            for label, texts in (("Warning", case.result.warnings), ("Assumption", case.result.rests_on)):
                for text in texts:
                    if first.setdefault(re.sub(r"\d", "", text), case.name) == case.name:
                        found.append((label, f"{text} (As in {case.name}.)"))
        return found

    def _measure(self) -> str:
        unit = unit_of(self.base.instance, self.objective)
        name = (
            f"expected {self.objective}"
            if self._has_queues and counts_cost(self.objective)
            else self.objective
        )
        return name if unit in ("", self.objective) else f"{name} ({unit})"

    def _chart(self) -> Iterator[Figure]:
        from minehaul.reports.rendering.drawing import drawing, to_svg
        from minehaul.reports.rendering.text import clip

        if not (shown := [case for case in self.cases if case.span]):
            return
        caption = "Each dot is a plan."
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
                caption += " A bar shows where the best one can lie."
            svg = to_svg(canvas)
        yield Figure("cases.svg", "The cases with a plan", caption, svg)
