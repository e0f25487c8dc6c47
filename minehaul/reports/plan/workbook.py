"""A plan as a workbook: the verdict, a dispatch sheet, and sheets for routes, sites, limits and costs."""

import math
from collections import Counter
from pathlib import Path

from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from minehaul.reports import limits
from minehaul.reports.plan import work
from minehaul.reports.plan.baseline import compare
from minehaul.reports.plan.summary import summary
from minehaul.reports.plan.work import Duty, Route
from validation.reporting.sheets import Book, Cell, writing


def write_workbook(instance: Instance, result: Result, path: Path, baseline: Plan | None) -> None:
    """Write the workbook. Without a plan it has the verdict and an empty dispatch sheet."""
    duties = work.duties(instance, result.plan)
    with writing(path, summary(instance, result, baseline), bool(result.assumed)) as book:
        book.table("dispatch", Duty._fields, duties)
        if result.plan is not None:
            routes = work.routes(instance, duties)
            _add_routes(book, routes)
            _add_sites(book, instance, result, routes)
            _add_limits(book, result)
            _add_costs(book, instance, duties)
        if savings := compare(instance, result, baseline)[0]:
            rows = [(s.label, s.baseline, s.plan, s.saved, s.share) for s in savings]
            book.table("savings", ("measure", "baseline", "plan", "saved", "share"), rows)


def _add_routes(book: Book, routes: list[Route]) -> None:
    figures = Route._fields[3:]
    rows = [(route.pit, route.crusher, route.fleet, *route[3:]) for route in routes]
    total = ["Total", None, None, *(math.fsum(getattr(r, name) for r in routes) for name in figures)]
    book.table("routes", ("pit", "crusher", "types", *figures), rows, total)


def _add_sites(book: Book, instance: Instance, result: Result, routes: list[Route]) -> None:
    trucks, trips = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for route in routes:
        for site in (("pit", route.pit), ("crusher", route.crusher)):
            trucks[site] += route.trucks
            trips[site] += route.trips
    materials = {("pit", pit.name): pit.material for pit in instance.pits}
    materials |= {("crusher", crusher.name): crusher.material for crusher in instance.crushers}
    rows: list[list[Cell]] = []
    for use in result.usage:
        if (site := (use.kind, use.name)) in materials:
            share = use.used / use.upper if use.upper else None
            rows.append(
                [*site, materials[site], trucks[site], trips[site], use.used, use.lower, use.upper, share]
            )
    headings = ("kind", "name", "material", "trucks", "trips", "tonnes", "min_t", "max_t", "share")
    book.table("sites", headings, rows)


def _add_limits(book: Book, result: Result) -> None:
    rows: list[list[Cell]] = [
        [
            limits.label(use),
            f"{use.unit} {use.element or ''}".strip(),
            use.used,
            use.lower,
            use.upper,
            limits.state(use),
        ]
        for use in (*limits.grades(result.usage), *limits.limited(result.usage))
    ]
    book.table("limits", ("limit", "unit", "used", "min", "max", "state"), rows)


def _add_costs(book: Book, instance: Instance, duties: list[Duty]) -> None:
    fixed_costs = {kind.name: kind.fixed_cost for kind in instance.fleet}

    def line(name: str, rows: list[Duty]) -> list[Cell]:
        tonnes, km, co2, cost = (
            math.fsum(getattr(row, field) for row in rows) for field in ("tonnes", "km", "co2_kg", "cost")
        )
        fixed, carbon = math.fsum(fixed_costs[row.type] for row in rows), co2 * instance.prices.co2_price
        split = [fixed, cost - fixed - carbon, carbon]
        return [name, len(rows), tonnes, km, co2, *split, cost, cost / tonnes if tonnes else None]

    rows = [line(name, [duty for duty in duties if duty.type == name]) for name in fixed_costs]
    costs = ("truck_cost", "fuel_cost", "carbon_cost", "cost", "cost_per_t")
    book.table("costs", ("type", "trucks", "tonnes", "km", "co2_kg", *costs), rows, line("Total", duties))
