"""What the commands print: a result or a check, in 80 columns and a few dozen lines at any size."""

from collections.abc import Iterable

from instances.errors import figure
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result, Usage
from minehaul.reports import limits, wording, work
from minehaul.reports.baseline import compare
from minehaul.reports.text import table, wrap
from minehaul.reports.wording import amount, counted

_MOST_ROUTES = 16
_MOST_LIMITS = 12
_MOST_GRADES = 6
_MOST_NOTES = 12
_MOST_VIOLATIONS = 200
_LONGEST_NOTE = 600
_INDENT = 10


def print_result(instance: Instance, result: Result, baseline: Plan | None = None) -> None:
    """Print the verdict, the figures and what holds the plan back, with the savings against `baseline`."""
    trucks = len(result.plan.trucks) if result.plan else 0
    verdict = [
        *wrap(f"{instance.name}: {wording.headline(result)}"),
        *wrap(wording.claim(instance, result)),
        *wrap(wording.stop(result)),
    ]
    _print(
        verdict,
        *(_notes(*notes) for notes in wording.diagnosis(result)),
        _facts(wording.totals(instance, result, trucks) + wording.proof(instance, result)),
        [] if baseline is None else _savings(instance, result, baseline),
        _routes(instance, result.plan),
        _limits(result.usage),
        _grades(result.usage),
        _notes(f"What holds the plan back ({wording.ESTIMATES})", wording.bottlenecks(instance, result)),
        [line for warning in result.warnings for line in wrap(warning, "Warning: ")],
        wrap(result.assumed, "Assumed: ") if result.assumed else [],
    )


def print_check(instance: Instance, account: Check) -> None:
    """Print the rules that a plan breaks, and its figures."""
    broken = [violation.text for violation in account.violations]
    verdict = f"breaks {counted(len(broken), 'rule')}" if broken else "meets every limit"
    heading = f"{instance.name}: the plan {'' if account.trucks else 'lists no trucks, and '}{verdict}"
    _print(
        _notes(heading, broken, _MOST_VIOLATIONS) or wrap(heading),
        _facts(wording.totals(instance, account, account.trucks)),
        _limits(account.usage),
        _grades(account.usage),
        wrap(instance.assumed, "Assumed: ") if instance.assumed else [],
    )


def _print(*blocks: list[str]) -> None:
    print("\n\n".join("\n".join(block) for block in blocks if block))


def _facts(facts: list[tuple[str, str]]) -> list[str]:
    return [line for name, text in facts for line in wrap(text, name.ljust(_INDENT))]


def _notes(heading: str, notes: list[str], most: int = _MOST_NOTES) -> list[str]:
    shown = [note if len(note) <= _LONGEST_NOTE else f"{note[:_LONGEST_NOTE]} ..." for note in notes[:most]]
    shown += [f"... and {len(notes) - most:,} more"] if len(notes) > most else []
    return [*wrap(heading), *(line for note in shown for line in wrap(note, "  - "))] if notes else []


def _savings(instance: Instance, result: Result, baseline: Plan) -> list[str]:
    savings, caveats = compare(instance, result, baseline)
    rows = [["", "baseline", "plan", "saved", ""], *(saving.cells() for saving in savings)]
    notes = [line for caveat in caveats for line in wrap(caveat, "  ")]
    return ["Against the baseline", *(table(rows, "<>>>>") if savings else []), *notes]


def _routes(instance: Instance, plan: Plan | None) -> list[str]:
    routes = work.routes(instance, work.duties(instance, plan))
    if not routes:
        return []
    heading, mixed = "Routes", len(instance.fleet) > 1
    if len(routes) > _MOST_ROUTES:
        heading = f"Routes (the {_MOST_ROUTES} heaviest of {len(routes):,}; --out plan.xlsx has all)"
        routes = sorted(routes, key=lambda route: -route.tonnes)[:_MOST_ROUTES]
    rows = [["pit", "crusher", "trucks", "trips", "tonnes", "types" * mixed]]
    rows += [
        [r.pit, r.crusher, f"{r.trucks:,}", f"{r.trips:,}", figure(r.tonnes), r.fleet * mixed] for r in routes
    ]
    return [heading, *table(rows, "<<>>><")]


def _limits(usage: Iterable[Usage]) -> list[str]:
    uses = limits.limited(usage)
    rows = [
        [limits.label(use), figure(round(use.used, 1)), use.unit, *_window(use), limits.state(use)]
        for use in limits.tightest(uses, _MOST_LIMITS)
    ]
    return _tightest("Limits", ["", "used", "", "min", "max", ""], rows, "<><>>>", len(uses))


def _grades(usage: Iterable[Usage]) -> list[str]:
    uses = limits.grades(usage)
    rows = [
        [use.name, use.element or "", amount(use.used, 3), *_window(use), limits.state(use)]
        for use in limits.tightest(uses, _MOST_GRADES)
    ]
    return _tightest("Grades", ["crusher", "element", "%", "min", "max", ""], rows, "<<>>>>", len(uses))


def _window(use: Usage) -> list[str]:
    return ["" if edge is None else figure(edge) for edge in (use.lower, use.upper)]


def _tightest(title: str, header: list[str], rows: list[list[str]], align: str, total: int) -> list[str]:
    heading = title if len(rows) == total else f"{title} (the {len(rows)} tightest of {total:,})"
    return [heading, *table([header, *rows], align)] if rows else []
