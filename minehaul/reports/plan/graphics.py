"""What only a plan's page draws: its totals, its flows, each truck's shift, and a bar for each limit."""

from collections.abc import Iterator
from typing import NamedTuple

from instances.clock import time_at
from instances.errors import figure
from instances.limits import LIMITS
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result, Usage
from minehaul.formats import amount, beside_unit, cost_parts
from minehaul.reports import limits
from minehaul.reports.known import unknown
from minehaul.reports.plan import drivers, flow, wording
from minehaul.reports.plan.work import Work, empty_routes
from minehaul.reports.rendering.blocks import Block, Fragment, Notes, Section

_MOST_OPEN = 12  # of a longer list of limits, the tightest are shown and the rest are folded away
_MOST_TRUCKS = 24
_COLOURS = 8
_OPEN_WINDOW = 0.2  # a window with one edge is drawn as if this share of that edge wide


class Gauge(NamedTuple):
    """A use and its limits, in words and as percentages of a bar's length."""

    name: str
    used_text: str
    window: str
    state: str
    is_tight: bool
    is_mean: bool
    used: float
    lower: float
    upper: float


def totals(instance: Instance, result: Result) -> Fragment:
    """The main figures, and the parts of the cost."""
    assert result.cost is not None
    values = {"cost": result.cost.total, "parts": cost_parts(result.cost)}
    return Fragment("totals.html", {"tiles": list(_tiles(instance, result)), **values})


def _tiles(instance: Instance, result: Result) -> Iterator[tuple[str, str, str, str]]:
    """The main figures that the mine gives, each as a name, a value, a unit and a remark."""
    assert result.plan is not None
    assert result.cost is not None
    tonnes = result.tonnes or 0
    missing = unknown(instance)
    fleet = instance.fleet_size
    tonne_km = amount(result.tonne_km or 0, 0, "loaded tonne-km")
    driven = amount(result.km or 0, 0, "km driven")
    if instance.routing == "free":
        driven += f", {amount(result.empty_km or 0, 0)} empty"
    if "km" in missing:
        tonne_km = driven = ""

    def a_tonne(total: float, unit: str | None = None) -> str:
        return f"{amount(total / tonnes, 3, unit)} a tonne" if tonnes else ""

    if instance.has_prices:
        revenue = f"from a revenue of {amount(result.revenue, 0)}"
        yield "Profit", amount(result.revenue - result.cost.total), instance.currency or "", revenue
    if "cost" not in missing:
        yield "Cost", amount(result.cost.total), instance.currency or "", a_tonne(result.cost.total)
    if "co2_kg" not in missing:
        yield "CO₂", amount(result.co2_kg or 0, 1), "kg", a_tonne(result.co2_kg or 0, "kg")
    yield "Hauled", figure(tonnes), "t", tonne_km
    if result.rehandled_t:
        yield "Rehandled", figure(result.rehandled_t), "t", "from stockpiles"
    yield "Trucks", figure(result.plan.truck_count), f"of {fleet:,}" if fleet else "", driven
    if wording.shows_minutes(missing, result):
        yield "Worked", amount(result.truck_minutes or 0, 0), "min", "by all trucks together"


def sections(work: Work, bottlenecks: Notes) -> Iterator[Section]:
    """What holds a plan back, and its drawings."""
    mine = work.mine
    plan = work.result.plan
    is_free = mine.routing == "free"
    if bottlenecks.rows or not is_free:
        none = "No estimate shows a saving of 0.05% from easing a single limit."
        yield Section(
            "bottlenecks", "", [bottlenecks._replace(rows=bottlenecks.rows or [none])], style="whole"
        )

    empty = empty_routes(mine, work.duties) if is_free else []
    picture = flow.lay_out(work.routes, empty, [crusher.name for crusher in mine.crushers])
    colours, legend = _colours(mine, picture)
    has_km = "km" not in work.unknown
    key = ["Widths are tonnes. Idle sites are left out."]
    if picture.panels:
        key = ["Each destination has a panel, with the faces that feed it. Widths are tonnes, on one scale."]
        if max(colours.values()):
            key.append("Each material has its colour.")
    if is_free:
        key.append("An empty flow is as wide as the tonnes that its trucks could hold.")
    drawn = Fragment("flow.html", {"flow": picture, "colours": colours, "paired": is_free, "has_km": has_km})
    title = "From faces to destinations, and back" if is_free else "From faces to destinations"
    yield Section("flow", title, [" ".join(key), drawn], style="keyed")
    if is_free and plan is not None:
        yield Section("trucks", "Each truck's shift", _shifts(mine, plan, colours, legend), style="keyed")
    yield from _limits(work.result.usage)


def _shifts(mine: Instance, plan: Plan, colours: dict[str, int], legend: dict[str, int]) -> Iterator[Block]:
    yield f"Routing is {'. '.join(text for _, text in drivers.facts(mine, plan))}."
    gaps = ", and a gap is a delay" if mine.delays else ""
    yield f"The times are without queues. A coloured stretch is loading, hauling and tipping{gaps}."
    values = {
        "trucks": list(zip(drivers.shifts(mine, plan), drivers.timelines(mine, plan, colours), strict=True)),
        "most": _MOST_TRUCKS,
        "legend": legend,
        "marks": [time_at(mine.shift_start, (mine.shift_minutes or 0) * part / 4) for part in range(5)],
        "width": drivers.WIDTH,
        "has_km": "km" not in unknown(mine),
    }
    yield Fragment("timelines.html", values)


def _colours(instance: Instance, picture: flow.Flow) -> tuple[dict[str, int], dict[str, int]]:
    """A colour for each crusher, its own in one diagram and its material's among panels; and a legend."""
    if picture.panels:
        materials = dict.fromkeys(crusher.material for crusher in instance.crushers)
        legend = {material: index % _COLOURS for index, material in enumerate(materials)}
        return {crusher.name: legend[crusher.material] for crusher in instance.crushers}, legend
    nodes = (node for loaded, _ in picture.pairs if loaded for node in loaded.crushers)
    own = {node.name: index % _COLOURS for index, node in enumerate(nodes)}
    return own, {f"to {name}": colour for name, colour in own.items()}


def _limits(usage: tuple[Usage, ...]) -> Iterator[Section]:
    if grades := limits.grades(usage):
        key = "The dot is the mean grade over the whole shift, and the band is what is accepted."
        yield Section("grades", "Grades against their windows", [key, _gauges(grades)], style="keyed whole")
    kinds: dict[str, list[Usage]] = {}
    for use in limits.limited(usage):
        kinds.setdefault(LIMITS[use.kind].heading, []).append(use)
    groups = [Section("", title, [_gauges(uses)], style="whole") for title, uses in kinds.items()]
    key = "A bar ends at the most allowed, where there is one. A tick marks the least required."
    if groups:
        yield Section("limits", "Use of each limit", [key, *groups], style="keyed")


def _gauges(uses: list[Usage]) -> Fragment:
    working = [use for use in uses if use.used or limits.is_full(use)] if len(uses) > _MOST_OPEN else uses
    shown, _ = limits.TIGHTEST.split(working, _MOST_OPEN)
    kept = set(map(id, shown))
    folded = [use for use in uses if id(use) not in kept]
    return Fragment("gauges.html", {"shown": [*map(_gauge, shown)], "folded": [*map(_gauge, folded)]})


def _gauge(use: Usage) -> Gauge:
    """The bar of a grade or a ratio spans its window with a margin; any other runs from zero."""
    marks = [mark for mark in (use.used, use.lower, use.upper) if mark is not None]
    start = 0.0
    end = max(marks) or 1.0
    if is_mean := LIMITS[use.kind].mean:
        if use.lower is None or use.upper is None:  # one edge sets no scale, so a near miss would look wide
            marks.append(marks[-1] * (1 - _OPEN_WINDOW if use.lower is None else 1 + _OPEN_WINDOW))
        margin = (max(marks) - min(marks)) / 3 or 1.0
        start = min(marks) - margin
        end = max(marks) + margin

    def place(value: float | None, default: float) -> float:
        return default if value is None else 100 * (value - start) / (end - start)

    words = (
        _name(use),
        beside_unit(limits.used(use), use.unit),
        limits.window(use.lower, use.upper),
        limits.state(use),
    )
    places = place(use.used, 0), place(use.lower, 0), place(use.upper, 100)
    return Gauge(*words, limits.is_reached(use), is_mean, *places)


def _name(use: Usage) -> str:
    """Under the heading of its kind, a site needs only its name."""
    if use.kind == "blend":
        return f"{use.name}, {use.element}"
    if use.name and use.kind not in ("fleet", "ratio"):
        return use.name
    return "CO₂ emitted" if use.kind == "carbon" else limits.label(use)
