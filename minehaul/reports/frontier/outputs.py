"""A frontier as rows, as a page and as a workbook."""

import math
from collections.abc import Sequence
from pathlib import Path

from instances.mine import Instance
from minehaul.planning.frontiers.curve import Frontier, Point
from minehaul.reports import TEMPLATES
from minehaul.reports.frontier import summary
from minehaul.reports.plan import wording
from minehaul.reports.plan.work import rounded
from minehaul.reports.rendering.blocks import Verdict
from minehaul.reports.rendering.html import write_html
from minehaul.reports.rendering.sheets import writing

_FIGURES = ("cap_kg", "co2_kg", "cost", "trucks", "avoided_kg", "step_cost_per_t", "mean_cost_per_t")
_HEADINGS = ("point", *_FIGURES, "objective", "bound", "gap", "proof")


def _row(point: Point) -> list[str | float | None]:
    figures = [getattr(point, name) for name in _FIGURES]
    return [point.number, *figures, point.objective, point.bound, point.gap, summary.proof(point)]


def csv_rows(frontier: Frontier) -> list[Sequence[object]]:
    """The headings, and a row for each point."""
    return [_HEADINGS, *([*rounded(rest), gap, proof] for *rest, gap, proof in map(_row, frontier.points))]


def write_page(instance: Instance, frontier: Frontier, path: Path) -> None:
    """Write the page. With one point or none, it has no chart."""
    from minehaul.reports.frontier import picture

    points = frontier.points
    table = summary.table(instance, frontier)
    settled = frontier.outcome != "undecided" and all(point.proved for point in points)
    status = frontier.outcome if not points else "optimal" if settled else "feasible"
    headline = summary.headline(frontier).capitalize().replace("co2", "CO2")
    write_html(
        path,
        TEMPLATES / "frontier.html",
        subject="Cost against CO₂",
        mine=instance,
        verdict=Verdict(headline, summary.claim(instance, frontier), [summary.stop(frontier)], status),
        notes=[
            wording.rests_on(frontier.first.rests_on, frontier.first.settings),
            summary.cautions(instance, frontier),
            *wording.diagnosis(frontier.first),
        ],
        charts=picture.charts(instance, points) if len(points) > 1 else (),
        table=table._replace(title="The plans", note=summary.note(instance, frontier)),
    )


def write_workbook(instance: Instance, frontier: Frontier, path: Path) -> None:
    """Write the summary, and the points with their chart."""
    with writing(path, summary.summary(instance, frontier), bool(instance.assumed)) as book:
        sheet = book.table("frontier", _HEADINGS, [_row(point) for point in frontier.points])
        if (last := len(frontier.points)) > 1:
            chart = book.workbook.add_chart({"type": "scatter"})
            cells = []
            for set_axis, name, field in (
                (chart.set_x_axis, "CO2 (kg)", "co2_kg"),
                (chart.set_y_axis, "Cost", "cost"),
            ):
                cells.append(["frontier", 1, _HEADINGS.index(field), last, _HEADINGS.index(field)])
                grid = {"visible": True, "line": {"color": "#D9DEE5"}}
                span = _span([getattr(point, field) for point in frontier.points])
                set_axis({"name": name, "major_gridlines": grid, "num_format": "#,##0", **span})
            marker = {"type": "circle", "size": 8, "fill": {"color": "#2F6FB0"}, "border": {"none": True}}
            chart.add_series({"categories": cells[0], "values": cells[1], "marker": marker})
            chart.set_legend({"none": True})
            chart.set_size({"width": 820, "height": 380})
            sheet.insert_chart(last + 2, 0, chart)


def _span(values: list[float]) -> dict[str, float]:
    """Round ends for an axis, which a spreadsheet would otherwise start at zero."""
    step = 10 ** math.floor(math.log10(max(values) - min(values)))
    return {"min": step * math.floor(min(values) / step), "max": step * math.ceil(max(values) / step)}
