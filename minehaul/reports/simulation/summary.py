"""What a simulation found, in the words and tables that the terminal, the page and the workbook share."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from instances.clock import span, time_at
from instances.errors import figure
from instances.limits import LIMITS
from instances.mine import Instance
from instances.terms import TOLERANCE
from instances.tonnages import Feed
from minehaul.formats import amount, counted, percent
from minehaul.reports.plan.decisions import with_unit
from minehaul.reports.rendering.blocks import Block, Cautions, Facts, Loss, Table, Verdict
from minehaul.reports.rendering.text import show
from models.simulation.outcome import ALLOWED_SHORTFALL, Aim, Delivery, Grade, Queue, Simulation

Item = TypeVar("Item")
_MOST_ROWS = 12
_STEADY = 0.95  # of the hours


def verdict(played: Simulation, named: bool = True) -> Verdict:
    """Whether the plan holds up, and why not."""
    headline = _headline(played)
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


def _headline(played: Simulation) -> str:
    if not played.asks_for_tonnes:
        share = f", {played.tipped_t / played.planned_t:.1%} of its own" if played.planned_t else ""
        return f"no tonnes are asked for; the plan tips {amount(played.tipped_t, 0)} t{share}"
    if not played.holds:
        return f"the plan falls {amount(played.shortfall_t, 0)} t short"
    if (played.goals or played.revenue) and played.tipped_t < (1 - ALLOWED_SHORTFALL) * played.planned_t:
        return (
            f"the plan holds up on the tonnes required, but tips "
            f"{1 - played.tipped_t / played.planned_t:.1%} less than planned"
        )
    if any(grade.hours_within < _STEADY for grade in played.grades):
        return "the plan holds up on tonnes, but its grades leave their windows"
    return "the plan holds up"


def facts(instance: Instance, played: Simulation) -> Facts:
    """The figures of the whole mine."""
    spread = f"5th percentile {amount(played.tipped_p5_t, 0)}, 95th {amount(played.tipped_p95_t, 0)}"
    share = f", {percent(played.shortfall_t / played.planned_t)} of the plan" if played.planned_t else ""
    short = f"{amount(played.shortfall_t, 0)} t{share}; up to {ALLOWED_SHORTFALL:.1%} holds up"
    each = amount(played.waiting_minutes / max(played.trucks, 1), 1)
    rows = [
        ("Shift", span(played.shift_start, played.shift_minutes)),
        ("Tipped", f"{amount(played.tipped_t, 0)} t ({spread})"),
        ("", "That range covers only the assumed variation of times: no breakdown, and no weather."),
        *[("Shortfall", short)] * played.asks_for_tonnes,
        ("Waiting", f"{amount(played.waiting_minutes, 0)} truck-minutes, {each} for each truck"),
        ("Trucks", f"{played.trucks:,}, at work for {played.truck_utilisation:.0%} of the shift"),
    ]
    if played.rehandled_t:
        rows.append(("Rehandled", f"{amount(played.rehandled_t, 0)} t from stockpiles, besides"))
    if instance.has_prices:
        revenue = (
            f"{amount(played.revenue, 0, instance.currency)}, against {amount(played.planned_revenue, 0)} on "
            f"paper"
        )
        rows += [("Revenue", revenue), ("Profit", amount(played.revenue - played.cost, 0, instance.currency))]
    if played.match_factor is not None:
        rows.append(("Match factor", f"{played.match_factor:.2f} (above 1, there are too few shovels)"))
    if played.planned_cost:
        cost = amount(played.cost, 2, instance.currency)
        rows.append(("Cost", f"{cost} for what was tipped; {amount(played.planned_cost)} on paper"))
    return Facts("", rows)


def cautions(played: Simulation) -> Cautions:
    """The rules that the plan breaks, and which figures are assumed."""
    assumed = [("Assumed", played.assumed)] if played.assumed else []
    leans = [("Rests on", text) for text in played.rests_on]
    return Cautions([*leans, *(("Warning", text) for text in played.warnings), *assumed])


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
    feed = ["", "min", "max", "planned", "mean", "shifts in", "hours in"]
    inside = "The last two are the shares of whole shifts, and of single hours, that were inside the window."
    waits = ["", "loads", "busy", "waiting min", "for each load"]
    return [
        table(
            "Tonnes", ["", "asked", "planned", "tipped", "short"], used, lambda d: d.shortfall_t, _delivery
        ),
        table("Grades", feed, played.grades, lambda grade: -grade.hours_within, _grade)._replace(note=inside),
        table(
            "Goals",
            ["", "target", "planned", "delivered", "the miss costs", "on paper"],
            played.goals,
            lambda goal: goal.cost,
            _goal,
        ),
        hourly(played, most // 4),
        table("Queues", waits, played.queues, lambda queue: queue.waiting_minutes, _queue),
    ]


def summary(instance: Instance, played: Simulation, *more: Table) -> list[Block]:
    """The verdict and the figures, with any tables."""
    return [verdict(played), cautions(played), facts(instance, played), *more]


def print_simulation(instance: Instance, played: Simulation) -> None:
    """Print a few dozen lines, at any size."""
    show(summary(instance, played, *tables(played, _MOST_ROWS)))


def _goal(goal: Aim) -> list[str]:
    figures = (with_unit(value, goal.unit) for value in (goal.target, goal.planned, goal.delivered))
    return [
        f"{goal.name}, {goal.element or 'tonnes'}",
        *figures,
        amount(goal.cost),
        amount(goal.planned_cost),
    ]


def _delivery(item: Delivery) -> list[str]:
    tonnes = (amount(value, 0) for value in (item.planned_t, item.tipped_t, item.shortfall_t))
    return [
        LIMITS[item.kind].label.format(name=item.name),
        amount(item.asked_t, 0) * bool(item.asked_t),
        *tonnes,
    ]


def _grade(grade: Grade) -> list[str]:
    window = ["" if edge is None else figure(edge) for edge in (grade.lower, grade.upper)]
    found = ("" if value is None else amount(value) for value in (grade.planned, grade.mean))
    inside = (f"{share:.0%}" * any(window) for share in (grade.within, grade.hours_within))
    return [f"{grade.name}, {grade.element} {grade.unit}".strip(), *window, *found, *inside]


def hourly(played: Simulation, most_grades: int) -> Table:
    """The tonnes of each hour, with the least steady grades."""
    grades = sorted(played.grades, key=lambda grade: grade.hours_within)[:most_grades]
    rows = [
        [
            time_at(played.shift_start, hour.minute),
            amount(hour.planned_t, 0),
            amount(hour.tipped_t, 0),
            *(_hourly_grade(grade, number) for grade in grades),
        ]
        for number, hour in enumerate(played.hours)
    ]
    columns = ["from", "planned t", "tipped t", *(f"{g.name}, {g.element}" for g in grades)]
    note = "Each grade is as tipped, and (as planned)." * bool(grades)
    note += " A * marks one outside its window." * any(cell[:1] == "*" for row in rows for cell in row)
    return Table("Hour by hour", columns, rows, note)


def _hourly_grade(grade: Grade, hour: int) -> str:
    planned = "" if (due := grade.planned_hourly[hour]) is None else f" ({amount(due)})"
    if (value := grade.hourly[hour]) is None:
        return planned.strip()
    inside = Feed(grade.name, grade.element, grade.lower, grade.upper, ()).admits(value, TOLERANCE)
    return amount(value) + planned if inside else Loss(f"*{amount(value)}{planned}")


def _queue(queue: Queue) -> list[str]:
    waiting = (amount(queue.waiting_minutes, 0), amount(queue.waiting_minutes / queue.loads, 1))
    return [queue.label, amount(queue.loads, 1), f"{queue.utilisation:.0%}", *waiting]
