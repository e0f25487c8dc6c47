"""What a simulation found, in the words and tables that the terminal, the page and the workbook share."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from instances.errors import figure
from instances.limits import LIMITS
from instances.mine import Instance
from minehaul.reports.rendering.blocks import Block, Cautions, Facts, Table, Verdict
from minehaul.reports.rendering.formats import amount, counted, percent
from minehaul.reports.rendering.text import show
from models.simulation.outcome import ALLOWED_SHORTFALL, Delivery, Grade, Queue, Simulation

Item = TypeVar("Item")
_MOST_ROWS = 12


def verdict(played: Simulation, named: bool = True) -> Verdict:
    """Whether the plan holds up, and why not."""
    headline = (
        "the plan holds up" if played.holds else f"the plan falls {amount(played.shortfall_t, 0)} t short"
    )
    answer = f"It tips {amount(played.tipped_t, 0)} t of the {amount(played.planned_t, 0)} t planned. "
    answer += played.cause or "No truck waits."
    how = "following the plan" if played.dispatch == "plan" else "dispatched live"
    run = (
        f"Means of {counted(played.runs, 'shift')} at a variation of {played.variation:g}, seed {played.seed}"
    )
    title = f"{played.instance}: {headline}" if named else headline.capitalize()
    return Verdict(
        title, answer, [f"{run}, with the trucks {how}."], "optimal" if played.holds else "no_plan"
    )


def facts(instance: Instance, played: Simulation) -> Facts:
    """The figures of the whole mine."""
    spread = f"5th percentile {amount(played.tipped_p5_t, 0)}, 95th {amount(played.tipped_p95_t, 0)}"
    share = f", {percent(played.shortfall_t / played.planned_t)} of the plan" if played.planned_t else ""
    each = amount(played.waiting_minutes / max(played.trucks, 1), 1)
    rows = [
        ("Tipped", f"{amount(played.tipped_t, 0)} t ({spread})"),
        ("Shortfall", f"{amount(played.shortfall_t, 0)} t{share}; up to {ALLOWED_SHORTFALL:.1%} holds up"),
        ("Waiting", f"{amount(played.waiting_minutes, 0)} truck-minutes, {each} for each truck"),
        ("Trucks", f"{played.trucks:,}, at work for {played.truck_utilisation:.0%} of the shift"),
    ]
    if played.match_factor is not None:
        rows.append(("Match factor", f"{played.match_factor:.2f} (above 1, there are too few shovels)"))
    if played.planned_cost:
        cost = amount(played.cost, 2, instance.currency)
        rows.append(("Cost", f"{cost} for what was tipped; {amount(played.planned_cost)} on paper"))
    return Facts("", rows)


def cautions(played: Simulation) -> Cautions:
    """The rules that the plan breaks, and which figures are assumed."""
    assumed = [("Assumed", played.assumed)] if played.assumed else []
    return Cautions([*(("Warning", text) for text in played.warnings), *assumed])


def tables(played: Simulation, most: int) -> list[Table]:
    """Deliveries, grades and queues. Past `most` rows, only the worst are shown."""

    def table(
        title: str,
        columns: list[str],
        items: Sequence[Item],
        harm: Callable[[Item], float],
        row: Callable[[Item], list[str]],
    ) -> Table:
        if len(items) > most:
            title += f" (the {most} worst of {len(items):,}; --out shift.xlsx has all)"
            items = sorted(items, key=harm, reverse=True)[:most]
        return Table(title, columns, [row(item) for item in items])

    used = [item for item in played.deliveries if item.asked_t or item.planned_t or item.tipped_t]
    feed = ["", "min", "max", "planned", "mean", "5th", "95th", "in window"]
    waits = ["", "loads", "busy", "waiting min", "for each load"]
    return [
        table(
            "Tonnes", ["", "asked", "planned", "tipped", "short"], used, lambda d: d.shortfall_t, _delivery
        ),
        table("Grades", feed, played.grades, lambda grade: -grade.within, _grade),
        table("Queues", waits, played.queues, lambda queue: queue.waiting_minutes, _queue),
    ]


def summary(instance: Instance, played: Simulation, *more: Table) -> list[Block]:
    """The verdict and the figures, with any tables."""
    return [verdict(played), facts(instance, played), *more, cautions(played)]


def print_simulation(instance: Instance, played: Simulation) -> None:
    """Print a few dozen lines, at any size."""
    show(summary(instance, played, *tables(played, _MOST_ROWS)))


def _delivery(item: Delivery) -> list[str]:
    tonnes = (amount(value, 0) for value in (item.planned_t, item.tipped_t, item.shortfall_t))
    return [
        LIMITS[item.kind].label.format(name=item.name),
        amount(item.asked_t, 0) * bool(item.asked_t),
        *tonnes,
    ]


def _grade(grade: Grade) -> list[str]:
    window = ("" if edge is None else figure(edge) for edge in (grade.lower, grade.upper))
    found = (
        "" if value is None else amount(value) for value in (grade.planned, grade.mean, grade.p5, grade.p95)
    )
    return [f"{grade.name}, {grade.element} {grade.unit}".strip(), *window, *found, f"{grade.within:.0%}"]


def _queue(queue: Queue) -> list[str]:
    waiting = (amount(queue.waiting_minutes, 0), amount(queue.waiting_minutes / queue.loads, 1))
    return [queue.label, amount(queue.loads, 1), f"{queue.utilisation:.0%}", *waiting]
