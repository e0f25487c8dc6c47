"""A plan as a workbook: the line-up and its cards, the verdict, a dispatch sheet, and its figures."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from instances.errors import printable
from instances.mine import Instance
from instances.plan import Assignment, Plan
from instances.result import Result, SegmentUse
from minehaul.reports import limits
from minehaul.reports.known import unknown
from minehaul.reports.plan import drivers, work
from minehaul.reports.plan.baseline import compare
from minehaul.reports.plan.lineup import line_up
from minehaul.reports.plan.summary import summary
from minehaul.reports.plan.work import Duty, Route
from minehaul.reports.rendering import handout
from minehaul.reports.rendering.sheets import Book, Cell, writing

_FIGURES = ("tonnes", "km", "co2_kg", "cost")
_COST_PARTS = ("truck_cost", "fuel_cost", "carbon_cost", "hourly_cost", "charges")


def write_workbook(instance: Instance, result: Result, path: Path, baseline: Plan | None) -> None:
    """Write the workbook. Without a plan it has the verdict and an empty dispatch sheet."""
    sheet = line_up(instance, result)

    def to_hand_out(book: Book) -> None:
        if sheet:
            handout.add_blocks(book, "line-up", f"Line-up, {sheet.shift}", sheet.blocks())
            handout.add_cards(book, "cards", [(f"{c.truck}  ({c.type})", c.lines) for c in sheet.cards()])

    with writing(path, summary(instance, result, baseline), bool(result.assumed), to_hand_out) as book:
        book.table("dispatch", *work.dispatch(instance, result))
        if result.rest:
            done = [list(dict(row).values())[:5] for row in result.rest.done.trucks]
            book.table("done", list(Assignment.model_fields)[:5], done)
            _add_limits(book, result)
        elif result.plan is not None:
            duties = work.duties(instance, result.plan)
            routes = work.routes(instance, duties)
            missing = unknown(instance)
            free = instance.routing == "free"
            if free:
                _add_drivers(book, instance, result.plan, missing)
            _add_routes(book, "routes", ("pit", "crusher"), routes, _known(_FIGURES, missing))
            if free:
                empty = work.empty_routes(instance, duties)
                _add_routes(book, "empty", ("crusher", "pit"), empty, _known(["km"], missing))
            if result.traffic:
                uses = [list(dict(use).values()) for use in result.traffic.segments]
                book.table("segments", list(SegmentUse.model_fields), uses)
            _add_sites(book, instance, result, routes)
            _add_limits(book, result)
            if "cost" not in missing:
                _add_costs(book, instance, duties, missing)
        if result.replanned and result.replanned.changes:
            moves = [
                (m.truck, m.type, m.before or "added", m.after or "parked") for m in result.replanned.changes
            ]
            book.table("changes", ("truck", "type", "was", "now"), moves)
        if savings := compare(instance, result, baseline)[0]:
            rows = [(s.label, s.baseline, s.plan, s.saved, s.share) for s in savings]
            book.table("savings", ("measure", "baseline", "plan", "saved", "share"), rows)


def _known(figures: Sequence[str], missing: set[str]) -> list[str]:
    return [name for name in figures if name not in missing]


def _add_drivers(book: Book, instance: Instance, plan: Plan, missing: set[str]) -> None:
    headings = drivers.Shift._fields[: -1 if "km" in missing else None]
    shifts = drivers.shifts(instance, plan)
    rows = [(*shift[:2], "\n".join(map(printable, shift.drive)), *shift[3:]) for shift in shifts]
    book.table("drivers", headings, rows, lines="drive")


def _add_routes(book: Book, name: str, ends: Sequence[str], routes: list[Route], figures: list[str]) -> None:
    """A truck counts on each route that it drives, and once in the total."""
    figures = ["trips", *figures]
    rows = [[getattr(route, field) for field in (*ends, "fleet", "trucks", *figures)] for route in routes]
    total: list[Cell] = [
        "Total",
        None,
        None,
        work.trucks_on(routes),
        *(work.total(routes, f) for f in figures),
    ]
    book.table(name, (*ends, "types", "trucks", *figures), rows, total)


def _add_sites(book: Book, instance: Instance, result: Result, routes: list[Route]) -> None:
    serving = defaultdict[tuple[str, str], list[Route]](list)
    for route in routes:
        for site in (("pit", route.pit), ("crusher", route.crusher)):
            serving[site].append(route)
    materials = {("pit", pit.name): pit.material for pit in instance.pits}
    materials |= {("crusher", crusher.name): crusher.material for crusher in instance.crushers}
    rows: list[list[Cell]] = []
    for use in result.usage:
        if (site := (use.kind, use.name)) in materials:
            share = use.used / use.upper if use.upper else None
            counts = work.trucks_on(serving[site]), work.total(serving[site], "trips")
            rows.append([*site, materials[site], *counts, use.used, use.lower, use.upper, share])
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


def _add_costs(book: Book, instance: Instance, duties: list[Duty], missing: set[str]) -> None:
    parts = [part for part in _COST_PARTS if work.total(duties, part)]
    figures = [*_known(_FIGURES[:-1], missing), *parts, "cost"]

    def line(name: str, rows: list[Duty]) -> list[Cell]:
        sums = {figure: work.total(rows, figure) for figure in figures}
        each = sums["cost"] / sums["tonnes"] if rows else None
        return [name, len(work.crew(rows)), *sums.values(), each]

    by_type = {kind.name: [duty for duty in duties if duty.type == kind.name] for kind in instance.fleet}
    rows = [line(name, own) for name, own in by_type.items() if own]
    book.table("costs", ("type", "trucks", *figures, "cost_per_t"), rows, line("Total", duties))
