"""A plan as one HTML page."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from instances.clock import time_at
from instances.errors import figure
from instances.limits import LIMITS
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result, Usage
from minehaul.formats import amount
from minehaul.reports import TEMPLATES, limits
from minehaul.reports.known import unknown
from minehaul.reports.network import carbon
from minehaul.reports.plan import decisions, drivers, flow, wording, work
from minehaul.reports.plan.baseline import against
from minehaul.reports.plan.lineup import line_up
from minehaul.reports.plan.summary import route_table, summary, usage
from minehaul.reports.rendering.blocks import Block, Cautions, Facts, Table, Verdict
from minehaul.reports.rendering.html import write_html

_MOST_OPEN = 12  # of a longer list of limits, the tightest are shown and the rest are folded away
_MOST_ROUTES = 30
_MOST_TRUCKS = 24
_COLOURS = 8
_OPEN_WINDOW = 0.2  # a window with one edge is drawn as if this share of that edge wide


class Gauge(NamedTuple):
    """A use and its limits, as percentages of a bar's length."""

    use: Usage
    used: float
    lower: float
    upper: float
    window: bool


class Group(NamedTuple):
    """Limits of one kind."""

    title: str
    shown: list[Gauge]
    folded: list[Gauge]


def write_page(instance: Instance, result: Result, path: Path, baseline: Plan | None) -> None:
    """Write the page. Without a plan it has the verdict and its causes."""
    if result.rest:
        _write_rest(instance, result, path)
        return
    duties = work.duties(instance, result.plan)
    free = instance.routing == "free"
    missing = unknown(instance)
    routes = work.routes(instance, duties)
    empty = work.empty_routes(instance, duties) if free else []
    picture = flow.lay_out(routes, empty, [crusher.name for crusher in instance.crushers])
    colours, legend = _colours(instance, picture)
    trucks = []
    if free and result.plan is not None:
        timelines = drivers.timelines(instance, result.plan, colours)
        trucks = list(zip(drivers.shifts(instance, result.plan), timelines, strict=True))
    if len(routes) > _MOST_ROUTES:
        routes.sort(key=lambda route: -route.tonnes)
    kinds: dict[str, list[Usage]] = {}
    for use in limits.limited(result.usage):
        kinds.setdefault(limits.GROUPS[use.kind], []).append(use)
    proof = " ".join(f"{name}: {text}." for name, text in wording.proof(instance, result))
    headline = wording.headline(result).capitalize()
    claim = wording.claim(instance, result)
    write_html(
        path,
        TEMPLATES / "plan.html",
        subject="Haulage plan",
        verdict=Verdict(headline, claim, [proof, wording.stop(result)], result.status),
        mine=instance,
        result=result,
        comparison=against(instance, result, baseline),
        network=_network(instance, result),
        decided=decisions.tables(instance, result, result.plan),
        flow=picture,
        colours=colours,
        legend=legend,
        tiles=list(_tiles(instance, result, missing)),
        has_km="km" not in missing,
        routing=drivers.facts(instance, result.plan),
        trucks=trucks[:_MOST_TRUCKS],
        folded_trucks=trucks[_MOST_TRUCKS:],
        line_up=line_up(instance, result),
        marks=[time_at(instance.shift_start, (instance.shift_minutes or 0) * part / 4) for part in range(5)],
        timeline_width=drivers.WIDTH,
        routes=route_table(instance, "", routes[:_MOST_ROUTES]),
        folded_routes=route_table(instance, "", routes[_MOST_ROUTES:]),
        groups=[_group(title, uses) for title, uses in kinds.items()],
        grades=_group("Grades", limits.grades(result.usage)),
        limits=limits,
        wording=wording,
    )


def _write_rest(instance: Instance, result: Result, path: Path) -> None:
    verdict, *blocks = summary(instance, result, None, *usage(result.usage))
    assert isinstance(verdict, Verdict)
    write_html(
        path,
        TEMPLATES / "rest.html",
        subject="The rest of the shift",
        verdict=verdict._replace(
            title=wording.headline(result).capitalize(), status="no_plan" * bool(result.misses)
        ),
        mine=instance,
        result=result,
        cautions=[block for block in blocks if isinstance(block, Cautions)],
        line_up=line_up(instance, result),
        figures=[block for block in blocks if isinstance(block, Facts | Table)],
    )


def _network(instance: Instance, result: Result) -> list[Block]:
    """The map, the CO2 by its causes, the profiles and the segments."""
    if result.traffic is None or result.plan is None:
        return []
    from minehaul.reports.network import drawing

    return [
        drawing.network_map(instance, result.traffic),
        *carbon.blocks(instance, result.traffic),
        *drawing.profiles(instance, result.plan),
        carbon.table(result.traffic, _MOST_ROUTES),
    ]


def _tiles(instance: Instance, result: Result, missing: set[str]) -> Iterator[tuple[str, str, str, str]]:
    """The main figures that the mine gives, each as a name, a value, a unit and a remark."""
    if result.plan is None or result.cost is None:
        return
    tonnes = result.tonnes or 0
    has_km = "km" not in missing
    fleet = instance.fleet_size

    def a_tonne(total: float, unit: str | None = None) -> str:
        return f"{amount(total / tonnes, 3, unit)} a tonne" if tonnes else ""

    if instance.has_prices:
        revenue = f"from a revenue of {amount(result.revenue, 0)}"
        yield "Profit", amount(result.revenue - result.cost.total), instance.currency or "", revenue
    if "cost" not in missing:
        yield "Cost", amount(result.cost.total), instance.currency or "", a_tonne(result.cost.total)
    if "co2_kg" not in missing:
        yield "CO₂", amount(result.co2_kg or 0, 1), "kg", a_tonne(result.co2_kg or 0, "kg")
    yield "Hauled", figure(tonnes), "t", amount(result.tonne_km or 0, 0, "loaded tonne-km") * has_km
    if result.rehandled_t:
        yield "Rehandled", figure(result.rehandled_t), "t", "from stockpiles"
    driven = amount(result.km or 0, 0, "km driven")
    if instance.routing == "free":
        driven += f", {amount(result.empty_km or 0, 0)} empty"
    yield "Trucks", figure(result.plan.truck_count), f"of {fleet:,}" if fleet else "", driven * has_km
    if wording.shows_minutes(missing, result):
        yield "Worked", amount(result.truck_minutes or 0, 0), "min", "by all trucks together"


def _colours(instance: Instance, picture: flow.Flow) -> tuple[dict[str, int], dict[str, int]]:
    """A colour for each crusher, its own in one diagram and its material's among panels; and a legend."""
    if picture.panels:
        materials = dict.fromkeys(crusher.material for crusher in instance.crushers)
        legend = {material: index % _COLOURS for index, material in enumerate(materials)}
        return {crusher.name: legend[crusher.material] for crusher in instance.crushers}, legend
    nodes = (node for loaded, _ in picture.pairs if loaded for node in loaded.crushers)
    own = {node.name: index % _COLOURS for index, node in enumerate(nodes)}
    return own, {f"to {name}": colour for name, colour in own.items()}


def _group(title: str, uses: list[Usage]) -> Group:
    working = [use for use in uses if use.used or limits.is_full(use)] if len(uses) > _MOST_OPEN else uses
    shown = limits.tightest(working, _MOST_OPEN)
    kept = set(map(id, shown))
    return Group(title, [*map(_gauge, shown)], [_gauge(use) for use in uses if id(use) not in kept])


def _gauge(use: Usage) -> Gauge:
    """The bar of a grade or a ratio spans its window with a margin; any other runs from zero."""
    marks = [mark for mark in (use.used, use.lower, use.upper) if mark is not None]
    start = 0.0
    end = max(marks) or 1.0
    if window := LIMITS[use.kind].mean:
        if use.lower is None or use.upper is None:  # one edge sets no scale, so a near miss would look wide
            marks.append(marks[-1] * (1 - _OPEN_WINDOW if use.lower is None else 1 + _OPEN_WINDOW))
        margin = (max(marks) - min(marks)) / 3 or 1.0
        start = min(marks) - margin
        end = max(marks) + margin

    def place(value: float | None, default: float) -> float:
        return default if value is None else 100 * (value - start) / (end - start)

    return Gauge(use, place(use.used, 0), place(use.lower, 0), place(use.upper, 100), window)
