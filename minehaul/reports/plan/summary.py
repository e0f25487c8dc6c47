"""What the commands print: a result or a check, in 80 columns and a few dozen lines at any size."""

from collections.abc import Iterable

from instances.errors import figure
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result, Usage
from minehaul.reports import limits
from minehaul.reports.plan import wording, work
from minehaul.reports.plan.baseline import compare
from validation.reporting.blocks import Block, Facts, Notes, Table, Verdict
from validation.reporting.formats import amount, counted
from validation.reporting.text import show

_MOST_ROUTES = 16
_MOST_LIMITS = 12
_MOST_GRADES = 6
_MOST_NOTES = 12
_MOST_VIOLATIONS = 200
_LONGEST_NOTE = 600


def summary(instance: Instance, result: Result, baseline: Plan | None, *tables: Table) -> list[Block]:
    """The verdict, the figures and what holds the plan back, with the savings against `baseline`."""
    trucks = len(result.plan.trucks) if result.plan else 0
    title = f"{instance.name}: {wording.headline(result)}"
    return [
        Verdict(title, wording.claim(instance, result), [wording.stop(result)]),
        *wording.diagnosis(result),
        Facts("", wording.totals(instance, result, trucks) + wording.proof(instance, result)),
        *compare(instance, result, baseline).blocks(),
        *tables,
        wording.bottlenecks(instance, result),
        wording.cautions(result.warnings, result.assumed),
    ]


def print_result(instance: Instance, result: Result, baseline: Plan | None = None) -> None:
    """Print the summary, with the routes and the tightest limits."""
    tables = _routes(instance, result.plan), _limits(result.usage), _grades(result.usage)
    blocks = summary(instance, result, baseline, *tables)
    show([_shortened(block, _MOST_NOTES) if isinstance(block, Notes) else block for block in blocks])


def print_check(instance: Instance, account: Check) -> None:
    """Print the rules that a plan breaks, and its figures."""
    broken = [violation.text for violation in account.violations]
    verdict = f"breaks {counted(len(broken), 'rule')}" if broken else "meets every limit"
    heading = f"{instance.name}: the plan {'' if account.trucks else 'lists no trucks, and '}{verdict}"
    rules = _shortened(Notes(heading, broken), _MOST_VIOLATIONS) if broken else heading
    totals = Facts("", wording.totals(instance, account, account.trucks))
    show(
        [
            rules,
            totals,
            _limits(account.usage),
            _grades(account.usage),
            wording.cautions((), instance.assumed),
        ]
    )


def _shortened(notes: Notes, most: int) -> Notes:
    shown = [row if len(row) <= _LONGEST_NOTE else f"{row[:_LONGEST_NOTE]} ..." for row in notes.rows[:most]]
    return Notes(notes.title, shown + [f"... and {len(notes.rows) - most:,} more"] * (len(notes.rows) > most))


def _routes(instance: Instance, plan: Plan | None) -> Table:
    routes = work.routes(instance, work.duties(instance, plan))
    heading, mixed = "Routes", len(instance.fleet) > 1
    if len(routes) > _MOST_ROUTES:
        heading = f"Routes (the {_MOST_ROUTES} heaviest of {len(routes):,}; --out plan.xlsx has all)"
        routes = sorted(routes, key=lambda route: -route.tonnes)[:_MOST_ROUTES]
    rows = [
        [r.pit, r.crusher, f"{r.trucks:,}", f"{r.trips:,}", figure(r.tonnes), r.fleet * mixed] for r in routes
    ]
    return Table(
        heading, ["pit", "crusher", "trucks", "trips", "tonnes", "types" * mixed], rows, align="<<>>><"
    )


def _limits(usage: Iterable[Usage]) -> Table:
    uses = limits.limited(usage)
    rows = [
        [limits.label(use), figure(round(use.used, 1)), use.unit, *_window(use), limits.state(use)]
        for use in limits.tightest(uses, _MOST_LIMITS)
    ]
    return _tightest("Limits", ["", "used", "", "min", "max", ""], rows, "<><>>>", len(uses))


def _grades(usage: Iterable[Usage]) -> Table:
    uses = limits.grades(usage)
    rows = [
        [use.name, use.element or "", amount(use.used, 3), *_window(use), limits.state(use)]
        for use in limits.tightest(uses, _MOST_GRADES)
    ]
    return _tightest("Grades", ["crusher", "element", "%", "min", "max", ""], rows, "<<>>>>", len(uses))


def _window(use: Usage) -> list[str]:
    return ["" if edge is None else figure(edge) for edge in (use.lower, use.upper)]


def _tightest(title: str, header: list[str], rows: list[list[str]], align: str, total: int) -> Table:
    heading = title if len(rows) == total else f"{title} (the {len(rows)} tightest of {total:,})"
    return Table(heading, header, rows, align=align)
