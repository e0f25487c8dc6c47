"""What the commands print: a result or a check, in 80 columns and a few dozen lines at any size."""

from collections.abc import Iterator, Sequence

from instances.caveats import rests_on
from instances.errors import figure
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result, Usage
from minehaul.reports import limits
from minehaul.reports.known import unknown
from minehaul.reports.network import carbon
from minehaul.reports.plan import decisions, drivers, wording, work
from minehaul.reports.plan.baseline import against
from minehaul.reports.rendering.blocks import Block, Facts, Notes, Table, Verdict
from minehaul.reports.rendering.formats import amount, counted
from minehaul.reports.rendering.text import show

_MOST_ROUTES = 16
_MOST_LIMITS = 12
_MOST_GRADES = 6
_MOST_NOTES = 12
_MOST_VIOLATIONS = 200
_LONGEST_NOTE = 600
_ROUTE_FIGURES = {"km": "km", "co2_kg": "CO₂ kg", "cost": "cost"}


def summary(instance: Instance, result: Result, baseline: Plan | None, *tables: Table) -> list[Block]:
    """The verdict, the figures and what holds the plan back, with the savings against `baseline`."""
    trucks = result.plan.truck_count if result.plan else 0
    totals = wording.totals(instance, result, trucks) + drivers.facts(instance, result.plan)
    title = f"{instance.name}: {wording.headline(result)}"
    shovels, *decided = decisions.tables(instance, result, result.plan) or [Table("", [], [])]
    return [
        Verdict(title, wording.claim(instance, result), [wording.stop(result)]),
        wording.rests_on(result.rests_on, result.settings),
        *wording.diagnosis(result),
        shovels,
        Facts("", totals + wording.proof(instance, result)),
        *decided,
        *against(instance, result, baseline),
        *tables,
        *carbon.blocks(instance, result.traffic),
        wording.bottlenecks(instance, result),
        wording.cautions(result.warnings, result.assumed, result.notes),
    ]


def print_result(instance: Instance, result: Result, baseline: Plan | None = None) -> None:
    """Print the summary, with the routes and the tightest limits."""
    instance = instance.with_routing(result.routing)
    tables = wording.moves(result, _MOST_ROUTES), _routes(instance, result.plan), *_usage(result.usage)
    blocks = summary(instance, result, baseline, *tables)
    show([_shortened(block, _MOST_NOTES) if isinstance(block, Notes) else block for block in blocks])


def print_check(instance: Instance, plan: Plan, account: Check) -> None:
    """Print the rules that a plan breaks, and its figures."""
    broken = [violation.text for violation in account.violations]
    verdict = f"breaks {counted(len(broken), 'rule')}" if broken else "meets every limit"
    heading = f"{instance.name}: the plan {'' if account.trucks else 'lists no trucks, and '}{verdict}"
    rules = _shortened(Notes(heading, broken), _MOST_VIOLATIONS) if broken else heading
    totals = Facts("", wording.totals(instance, account, account.trucks) + drivers.facts(instance, plan))
    leans = wording.rests_on(rests_on(instance, plan), instance.reading.changes)
    show(
        [
            rules,
            leans,
            totals,
            *decisions.tables(instance, account, plan),
            *_usage(account.usage),
            wording.cautions((), instance.assumed),
        ]
    )


def _shortened(notes: Notes, most: int) -> Notes:
    shown = [row if len(row) <= _LONGEST_NOTE else f"{row[:_LONGEST_NOTE]} ..." for row in notes.rows[:most]]
    return Notes(notes.title, shown + [f"... and {len(notes.rows) - most:,} more"] * (len(notes.rows) > most))


def route_table(instance: Instance, title: str, routes: list[work.Route]) -> Table:
    """A row for each route."""
    columns = ["pit", "crusher", "trucks", "trips", "tonnes", "km", "CO₂ kg", "cost", "types"]
    rows = []
    for r in routes:
        counts = map(figure, (r.trucks, r.trips, r.tonnes))
        totals = (amount(r.km, 1), amount(r.co2_kg, 1))
        rows.append([r.pit, r.crusher, *counts, *totals, amount(r.cost), r.fleet])
    missing = unknown(instance)
    table = Table(title, columns, rows, align="<<>>>>>><", minor=("trips", "km", "CO₂ kg", "types"))
    return table.without(*(column for name, column in _ROUTE_FIGURES.items() if name in missing))


def _routes(instance: Instance, plan: Plan | None) -> Table:
    title = "Routes"
    routes = work.routes(instance, work.duties(instance, plan))
    if len(routes) > _MOST_ROUTES:
        title = f"Routes (the {_MOST_ROUTES} heaviest of {len(routes):,}; --out plan.xlsx has all)"
        routes = sorted(routes, key=lambda route: -route.tonnes)[:_MOST_ROUTES]
    table = route_table(instance, title, routes)
    if sum(route.trucks for route in routes) > work.trucks_on(routes):
        table = table._replace(note="A truck counts on each route that it drives.")
    return table.without(*_ROUTE_FIGURES.values(), "types" * (len(instance.fleet) == 1))


def _usage(usage: Sequence[Usage]) -> Iterator[Table]:
    """The tightest limits, and the tightest grades."""
    for title, uses, most, columns, align in (
        ("Limits", limits.limited(usage), _MOST_LIMITS, ["", "used", ""], "<><"),
        ("Grades", limits.grades(usage), _MOST_GRADES, ["feed of", "element", "grade", ""], "<<><"),
    ):
        tightest = f" (the {most} tightest of {len(uses):,})" if len(uses) > most else ""
        rows = [*map(_usage_row, limits.tightest(uses, most))]
        yield Table(title + tightest, [*columns, "min", "max", ""], rows, align=align)


def _usage_row(use: Usage) -> list[str]:
    names = [use.name, use.element or ""] if use.kind == "blend" else [limits.label(use)]
    return [*names, limits.used(use), use.unit, *map(limits.edge, (use.lower, use.upper)), limits.state(use)]
