"""A plan as one HTML page."""

from pathlib import Path
from typing import NamedTuple

from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result, Usage
from minehaul.reports import TEMPLATES, limits
from minehaul.reports.plan import flow, wording, work
from minehaul.reports.plan.baseline import against
from minehaul.reports.plan.summary import route_table
from validation.reporting.blocks import Verdict
from validation.reporting.html import write_html

_MOST_OPEN = 12  # of a longer list of limits, the tightest are shown and the rest are folded away
_MOST_ROUTES = 30
_COLOURS = 8
_OPEN_WINDOW = 0.2  # a window with one edge is drawn as if this share of that edge wide


class Gauge(NamedTuple):
    """A use and its limits, as percentages of a bar's length."""

    use: Usage
    used: float
    lower: float
    upper: float


class Group(NamedTuple):
    """Limits of one kind."""

    title: str
    shown: list[Gauge]
    folded: list[Gauge]


def write_page(instance: Instance, result: Result, path: Path, baseline: Plan | None) -> None:
    """Write the page. Without a plan it has the verdict and its causes."""
    routes = work.routes(instance, work.duties(instance, result.plan))
    picture = flow.lay_out(routes, [crusher.name for crusher in instance.crushers])
    if len(routes) > _MOST_ROUTES:
        routes.sort(key=lambda route: -route.tonnes)
    kinds: dict[str, list[Usage]] = {}
    for use in limits.limited(result.usage):
        kinds.setdefault(limits.GROUPS[use.kind], []).append(use)
    proof = " ".join(f"{name}: {text}." for name, text in wording.proof(instance, result))
    headline, claim = wording.headline(result).capitalize(), wording.claim(instance, result)
    write_html(
        path,
        TEMPLATES / "plan.html",
        subject="Haulage plan",
        verdict=Verdict(headline, claim, [proof, wording.stop(result)], result.status),
        mine=instance,
        result=result,
        comparison=against(instance, result, baseline),
        flow=picture,
        colours=_colours(instance, picture),
        routes=route_table("Routes", routes[:_MOST_ROUTES]),
        folded_routes=route_table("", routes[_MOST_ROUTES:]),
        groups=[_group(title, uses) for title, uses in kinds.items()],
        grades=_group("Grades", limits.grades(result.usage)),
        limits=limits,
        wording=wording,
    )


def _colours(instance: Instance, picture: flow.Flow) -> dict[str, int]:
    """A colour for each crusher: its own in a single diagram, and its material's among panels."""
    if picture.panels:
        materials = list(dict.fromkeys(crusher.material for crusher in instance.crushers))
        return {crusher.name: materials.index(crusher.material) % _COLOURS for crusher in instance.crushers}
    return {node.name: index % _COLOURS for d in picture.diagrams for index, node in enumerate(d.crushers)}


def _group(title: str, uses: list[Usage]) -> Group:
    working = [use for use in uses if use.used or limits.is_full(use)] if len(uses) > _MOST_OPEN else uses
    shown = limits.tightest(working, _MOST_OPEN)
    kept = set(map(id, shown))
    return Group(title, [*map(_gauge, shown)], [_gauge(use) for use in uses if id(use) not in kept])


def _gauge(use: Usage) -> Gauge:
    """A grade's bar spans its window with a margin; any other runs from zero."""
    marks = [mark for mark in (use.used, use.lower, use.upper) if mark is not None]
    start, end = 0.0, max(marks) or 1.0
    if use.kind == "blend":
        if use.lower is None or use.upper is None:  # one edge sets no scale, so a near miss would look wide
            marks.append(marks[-1] * (1 - _OPEN_WINDOW if use.lower is None else 1 + _OPEN_WINDOW))
        margin = (max(marks) - min(marks)) / 3 or 1.0
        start, end = min(marks) - margin, max(marks) + margin

    def place(value: float | None, default: float) -> float:
        return default if value is None else 100 * (value - start) / (end - start)

    return Gauge(use, place(use.used, 0), place(use.lower, 0), place(use.upper, 100))
