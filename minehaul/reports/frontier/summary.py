"""A frontier in words."""

from instances.mine import Instance
from minehaul.formats import amount, counted, percent_gap
from minehaul.planning.frontiers.curve import Frontier, Point
from minehaul.reports.known import unknown
from minehaul.reports.plan import wording

_LACKING = {
    "cost": "no cost (such as fixed_cost or fuel_price)",
    "co2_kg": "no CO2 (the trucks' fuel, with co2_kg_per_fuel)",
}
_ENDINGS = {
    "finished": "",
    "time_limit": " The time ran out before every cap was tried.",
    "interrupted": " It was interrupted; these are the points found by then.",
}


def headline(frontier: Frontier) -> str:
    """The outcome in a few words."""
    match frontier.outcome:
        case "trade_off":
            return f"{len(frontier.points)} plans from cheapest to cleanest"
        case "no_trade_off":
            return "no trade-off between cost and CO2"
        case "undecided":
            return "no trade-off found, and none ruled out"
    return wording.headline(frontier.first)


def claim(instance: Instance, frontier: Frontier) -> str:
    """What going from one end to the other gains and costs."""
    if not frontier.points:
        return wording.claim(instance, frontier.first)
    if lacking := [text for name, text in _LACKING.items() if name in unknown(instance)]:
        return f"There is nothing to trade: the mine gives {' and '.join(lacking)}."
    if frontier.outcome == "no_trade_off":
        return "Proved: the cheapest plan is also the cleanest."
    if frontier.outcome == "undecided":
        return "The cheapest plan found is also the cleanest. More time or another method may part them."
    first = frontier.points[0]
    last = frontier.points[-1]
    money = instance.currency
    extra = last.cost - first.cost
    found = "" if last.proved and last.objective == "co2" else " found"
    emits = f"The cleanest plan{found} emits {amount(last.avoided_kg, 1)} kg less CO2"
    costs = f"and costs {amount(extra, 2, money)} more"
    if not _established(first, last):
        return f"{emits} {costs}. That is within the gaps, so no price of carbon is established."
    more = f" ({_share(extra / first.cost)})" if first.cost else ""
    price = f"{amount(last.mean_cost_per_t or 0, 2, money)} for each tonne avoided"
    return f"{emits} ({_share(last.avoided_kg / first.co2_kg)}) {costs}{more}: {price}."


def _established(first: Point, last: Point) -> bool:
    """Whether the ends differ by more than the search may have missed, in cost and in CO2."""
    return last.cost - first.cost > first.cost * (first.gap or 0) and last.avoided_kg > (
        last.co2_kg * (last.gap or 0) if last.objective == "co2" else 0
    )


def stop(frontier: Frontier) -> str:
    """How long the search ran, and whether it was cut short."""
    if not frontier.points:
        return wording.stop(frontier.first)
    return f"{frontier.method} ran for {frontier.seconds:,.1f} s.{_ENDINGS[frontier.stopped_by]}"


def proof(point: Point) -> str:
    """`proved`, or the gap that is left."""
    if point.proved:
        return "proved"
    if point.gap is None:
        return "gap unknown"
    if point.gap == 0:
        return "CO2 proved"
    return f"{'CO2 ' if point.objective == 'co2' else ''}gap {percent_gap(point.gap)}"


def note(instance: Instance, frontier: Frontier) -> str:
    """How to read the table."""
    if frontier.outcome != "trade_off":
        return ""
    charge = amount(1000 * instance.prices.co2_price, 2, instance.currency)
    lines = [
        "Each plan is the cheapest found under its cap on CO2. The cost of a tonne avoided is given against "
        "the point before (step) and against point 1 (overall).",
    ]
    if instance.prices.co2_price:
        lines.append(f"Costs already include the carbon price of {charge} a tonne.")
    if unproved := sum(not point.proved for point in frontier.points):
        lines.append(f"With {counted(unproved, 'point')} not proved, the costs of a tonne are estimates.")
    return " ".join(lines)


def _share(fraction: float) -> str:
    return f"{fraction:.1%}" if fraction >= 0.001 else "under 0.1%"
