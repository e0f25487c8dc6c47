"""A frontier as rows, as a page and as a workbook."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from instances.mine import Instance
from minehaul.frontiers.curve import Frontier, Point
from minehaul.reports import TEMPLATES
from minehaul.reports.frontier import summary
from minehaul.reports.plan import wording
from minehaul.reports.plan.work import rounded
from validation.reporting.blocks import Table, Verdict
from validation.reporting.html import write_html
from validation.reporting.sheets import HUNDREDTHS, TENTHS, WHOLE, writing

_FIGURES = ("cap_kg", "co2_kg", "cost", "trucks", "avoided_kg", "step_cost_per_t", "mean_cost_per_t")
_HEADINGS = ("point", *_FIGURES, "objective", "bound", "gap", "proof")
_NUMBERS = {
    **dict.fromkeys(("point", "trucks"), WHOLE),
    **dict.fromkeys(("cap_kg", "co2_kg", "avoided_kg"), TENTHS),
    **dict.fromkeys(("cost", "step_cost_per_t", "mean_cost_per_t", "bound"), HUNDREDTHS),
    "gap": "[=0]0%;[<0.0001]0.0E+00;0.00%",
}


class Axis(NamedTuple):
    """Round figures that span some values."""

    ticks: list[float]

    @classmethod
    def over(cls, values: Iterable[float]) -> "Axis":
        """About five ticks, at multiples of 1, 2 or 5 times a power of ten."""
        ordered = sorted(values)
        rough = (ordered[-1] - ordered[0]) / 5
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        return cls(
            [n * step for n in range(math.floor(ordered[0] / step), math.ceil(ordered[-1] / step) + 1)]
        )

    def place(self, value: float) -> float:
        """How far along the axis a value lies, in percent."""
        return 100 * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


def _row(point: Point) -> list[str | float | None]:
    figures = [getattr(point, name) for name in _FIGURES]
    return [point.number, *figures, point.objective, point.bound, point.gap, summary.proof(point)]


def csv_rows(frontier: Frontier) -> list[Sequence[object]]:
    """The headings, and a row for each point."""
    return [_HEADINGS, *([*rounded(rest), gap, proof] for *rest, gap, proof in map(_row, frontier.points))]


def _axes(points: Sequence[Point]) -> tuple[Axis, Axis]:
    """The axes of CO2 and of cost, with room for the bounds."""
    bounds = [(point.objective, point.bound) for point in points if point.bound is not None]
    co2 = [point.co2_kg for point in points] + [bound for name, bound in bounds if name == "co2"]
    cost = [point.cost for point in points] + [bound for name, bound in bounds if name == "cost"]
    return Axis.over(co2), Axis.over(cost)


def write_page(instance: Instance, frontier: Frontier, path: Path) -> None:
    """Write the page. With one point or none, it has no chart."""
    points, money = frontier.points, f" ({instance.currency})" if instance.currency else ""
    settled = frontier.outcome != "undecided" and all(point.proved for point in points)
    status = frontier.outcome if not points else "optimal" if settled else "feasible"
    headline = summary.headline(frontier).capitalize().replace("co2", "CO2")
    columns = [
        "Point",
        "Cap (kg)",
        "CO2 (kg)",
        f"Cost{money}",
        "Trucks",
        "A tonne, step",
        "A tonne, overall",
        "Proof",
    ]
    title, rows = "The plans" if len(points) > 1 else "The plan", [*map(summary.cells, points)]
    write_html(
        path,
        TEMPLATES / "frontier.html",
        subject="Cost against CO₂",
        mine=instance,
        money=money,
        frontier=frontier,
        verdict=Verdict(headline, summary.claim(instance, frontier), [summary.stop(frontier)], status),
        notes=[wording.cautions(frontier.warnings, instance.assumed), *wording.diagnosis(frontier.first)],
        axes=_axes(points) if len(points) > 1 else None,
        table=Table(title, columns, rows, summary.note(instance, frontier), align=">"),
        proof=summary.proof,
    )


def write_workbook(instance: Instance, frontier: Frontier, path: Path) -> None:
    """Write the summary, and the points with their chart."""
    title, last = f"{instance.name}: {summary.headline(frontier)}", len(frontier.points)
    with writing(path, title, _NUMBERS, bool(instance.assumed)) as book:
        book.summary(summary.summary(instance, frontier))
        sheet = book.table("frontier", _HEADINGS, [_row(point) for point in frontier.points])
        if last > 1:
            co2, cost = (
                ["frontier", 1, _HEADINGS.index(h), last, _HEADINGS.index(h)] for h in ("co2_kg", "cost")
            )
            chart = book.workbook.add_chart({"type": "scatter"})
            marker = {"type": "circle", "size": 8, "fill": {"color": "#2F6FB0"}, "border": {"none": True}}
            chart.add_series({"categories": co2, "values": cost, "marker": marker})
            grid = {"visible": True, "line": {"color": "#D9DEE5"}}
            for set_axis, name, axis in zip(
                (chart.set_x_axis, chart.set_y_axis),
                ("CO2 (kg)", "Cost"),
                _axes(frontier.points),
                strict=True,
            ):
                span = {"min": axis.ticks[0], "max": axis.ticks[-1]}
                set_axis({"name": name, "major_gridlines": grid, "num_format": "#,##0", **span})
            chart.set_legend({"none": True})
            chart.set_size({"width": 820, "height": 380})
            sheet.insert_chart(last + 2, 0, chart)
