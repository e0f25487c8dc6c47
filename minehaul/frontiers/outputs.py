"""Writing a frontier as JSON, CSV, a workbook, a page or a picture, and its plans into a folder."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from instances.errors import InputError
from instances.files import jsonfile
from instances.mine import Instance
from minehaul import reports
from minehaul.frontiers import summary
from minehaul.frontiers.curve import Frontier, Point
from minehaul.reports import wording
from minehaul.reports.work import rounded

SUFFIXES = (".json", ".csv", ".xlsx", ".html", ".png")
_FIGURES = ("cap_kg", "co2_kg", "cost", "trucks", "avoided_kg", "step_cost_per_t", "mean_cost_per_t")
_HEADINGS = ("point", *_FIGURES, "objective", "bound", "gap", "proof")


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


def save_all(instance: Instance, frontier: Frontier, outs: Sequence[Path]) -> list[Path]:
    """Write each output, JSON first."""
    return reports.write_each(outs, lambda path: _save(instance, frontier, path))


def plan_paths(folder: Path, suffix: str, points: int) -> list[Path]:
    """Where the plans of so many points go."""
    return [folder / f"point-{number:02}{suffix}" for number in range(1, points + 1)]


def earlier_plans(folder: Path, suffix: str) -> list[Path]:
    """The plans that an earlier frontier left in the folder."""
    return sorted(folder.glob(f"point-[0-9][0-9]{suffix}"))


def prepare_folder(folder: Path) -> None:
    """Make the folder for the plans, if it is not there."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        reasons = {FileExistsError: "it is a file", FileNotFoundError: "its parent folder does not exist"}
        raise InputError(
            f"{folder}: cannot hold the plans: {reasons.get(type(error), error.strerror)}"
        ) from None


def save_plans(instance: Instance, frontier: Frontier, folder: Path, suffix: str) -> list[Path]:
    """Write each point's plan, and remove any left by an earlier frontier, which would pass for these."""
    paths = plan_paths(folder, suffix, len(frontier.points))
    for path, point in zip(paths, frontier.points, strict=True):
        reports.save_all(instance, point.result, [path])
    for path in earlier_plans(folder, suffix):
        if path not in paths:
            try:
                path.unlink()
            except OSError as error:
                raise InputError(f"{path}: is out of date, and cannot be removed: {error.strerror}") from None
    return paths


def _save(instance: Instance, frontier: Frontier, path: Path) -> None:
    match path.suffix.lower():
        case ".json":
            jsonfile.write(path, frontier.to_dict())
        case ".csv":
            from instances.files.tables.csv_text import write_csv

            write_csv(path, [_HEADINGS, *map(_csv_row, frontier.points)])
        case ".xlsx":
            _write_workbook(instance, frontier, path)
        case ".png":
            from minehaul.frontiers.picture import write_picture

            write_picture(instance, frontier, path)
        case _:
            _write_page(instance, frontier, path)


def _row(point: Point) -> list[str | float | None]:
    figures = [getattr(point, name) for name in _FIGURES]
    return [point.number, *figures, point.objective, point.bound, point.gap, summary.proof(point)]


def _csv_row(point: Point) -> list[object]:
    *figures, gap, proof = _row(point)
    return [*rounded(figures), gap, proof]


def _axes(points: Sequence[Point]) -> tuple[Axis, Axis]:
    """The axes of CO2 and of cost, with room for the bounds."""
    bounds = [(point.objective, point.bound) for point in points if point.bound is not None]
    co2 = [point.co2_kg for point in points] + [bound for name, bound in bounds if name == "co2"]
    cost = [point.cost for point in points] + [bound for name, bound in bounds if name == "cost"]
    return Axis.over(co2), Axis.over(cost)


def _write_page(instance: Instance, frontier: Frontier, path: Path) -> None:
    from minehaul.reports.html import write_html

    axes = _axes(frontier.points) if len(frontier.points) > 1 else None
    write_html(path, "frontier.html", mine=instance, frontier=frontier, summary=summary, axes=axes)


def _write_workbook(instance: Instance, frontier: Frontier, path: Path) -> None:
    from minehaul.reports.sheets import HUNDREDTHS, TENTHS, WHOLE, Column, writing

    formats = WHOLE, TENTHS, TENTHS, HUNDREDTHS, WHOLE, TENTHS, HUNDREDTHS, HUNDREDTHS, None, HUNDREDTHS
    columns = list(map(Column, _HEADINGS, (*formats, "[=0]0%;[<0.0001]0.0E+00;0.00%", None)))
    facts = [
        ("Verdict", summary.claim(instance, frontier)),
        ("Run", summary.stop(frontier)),
        *(("Note", note) for note in summary.notes(instance, frontier)),
        *((heading, line) for heading, lines in wording.diagnosis(frontier.first) for line in lines),
        *(("Warning", warning) for warning in frontier.warnings),
        *([("Assumed", instance.assumed)] if instance.assumed else []),
    ]
    title, last = f"{instance.name}: {summary.headline(frontier)}", len(frontier.points)
    with writing(path, title, bool(instance.assumed)) as book:
        book.facts("summary", title, facts)
        sheet = book.table("frontier", columns, [_row(point) for point in frontier.points])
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
