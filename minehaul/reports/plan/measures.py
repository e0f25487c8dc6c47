"""The measures by which a planner judges a shift: the cost of a tonne, the fuel and the strip ratio."""

from collections import defaultdict
from collections.abc import Iterator

from instances.files import vocabulary
from instances.mine import Instance
from minehaul.formats import amount, listed
from minehaul.reports.plan.work import Work, total


def facts(work: Work) -> list[tuple[str, str]]:
    """The fuel and the strip ratio of a whole shift, if the mine gives the means to work them out."""
    if work.result.rest or not work.duties:
        return []
    found = {"Fuel": "; ".join(_fuel(work)), "Strip ratio": _strip_ratio(work)}
    return [(label, text) for label, text in found.items() if text]


def unit_cost(work: Work) -> list[tuple[str, str]]:
    """The cost of a tonne."""
    result = work.result
    if "cost" in work.unknown or result.cost is None or not result.tonnes:
        return []
    return [("Unit cost", f"{amount(result.cost.total / result.tonnes, 3, work.mine.currency)} a tonne")]


def _fuel(work: Work) -> Iterator[str]:
    """A type with its own price or CO2 factor may run on a battery, so it is added to no other."""
    used = defaultdict[str, float](float)
    for duty in work.duties:
        used[duty.type] += duty.fuel
    own = [kind.name for kind in work.mine.fleet if (kind.fuel_price, kind.co2_kg_per_fuel) != (None, None)]
    if litres := sum(fuel for kind, fuel in used.items() if kind not in own):
        dug = work.result.tonnes
        is_all = not any(used[kind] for kind in own)
        yield amount(litres, 0, "L") + (
            f", or {amount(litres / dug, 3, 'L')} a tonne" if dug and is_all else ""
        )
    for kind in own:
        if used[kind]:
            yield f"{amount(used[kind], 0)} by {kind}, in its own unit (L or kWh)"


def _strip_ratio(work: Work) -> str:
    """It names the materials on each side, since the mine does not say which are waste."""
    piles = {pile.pit_name for pile in work.mine.stockpiles}
    materials = {pit.name: pit.material for pit in work.mine.pits if pit.name not in piles}
    waste = _waste(work.mine)
    dug = [route for route in work.routes if route.pit in materials]
    sides = [[own for own in dug if (materials[own.pit] in waste) is side] for side in (True, False)]
    if not all(sides):
        return ""
    names = [listed(dict.fromkeys(materials[own.pit] for own in side)) for side in sides]
    ratio = total(sides[0], "tonnes") / total(sides[1], "tonnes")
    return f"{amount(ratio)} t of {names[0]} for each tonne of {names[1]}"


def _waste(mine: Instance) -> set[str]:
    """The materials that are called waste, or that have no grades where others have."""
    graded = {pit.material for pit in mine.pits if pit.grades}
    senses = {material: vocabulary.mentions(material) for material in {pit.material for pit in mine.pits}}
    return {
        material
        for material, own in senses.items()
        if "waste" in own or (graded and material not in graded and "ore" not in own)
    }
