"""The measures by which a planner judges a shift: the cost of a tonne, the fuel and the strip ratio."""

from instances.files import vocabulary
from instances.mine import Instance
from instances.result import Check, Result
from minehaul.formats import amount, listed
from minehaul.reports.plan.work import Work, total


def energy(account: Result | Check) -> list[tuple[str, str]]:
    """The litres and the kWh, apart."""
    used = {"Fuel": (account.litres, "L"), "Electricity": (account.kwh, "kWh")}
    return [(label, _energy(account, own, unit)) for label, (own, unit) in used.items() if own]


def unit_cost(work: Work) -> list[tuple[str, str]]:
    """The cost of a tonne."""
    result = work.result
    if "cost" in work.unknown or result.cost is None or not result.tonnes:
        return []
    return [("Unit cost", f"{amount(result.cost.total / result.tonnes, 3, work.mine.currency)} a tonne")]


def _energy(result: Result | Check, used: float, unit: str) -> str:
    is_all = result.tonnes and not (result.litres and result.kwh)
    each = f", or {amount(used / (result.tonnes or 1), 3, unit)} a tonne" if is_all else ""
    return amount(used, 0, unit) + each


def strip_ratio(work: Work) -> list[tuple[str, str]]:
    """For a whole shift. It names the materials on each side, since the mine does not say which are waste."""
    if work.result.rest:
        return []
    piles = {pile.pit_name for pile in work.mine.stockpiles}
    materials = {pit.name: pit.material for pit in work.mine.pits if pit.name not in piles}
    waste = _waste(work.mine)
    dug = [route for route in work.routes if route.pit in materials]
    sides = [[own for own in dug if (materials[own.pit] in waste) is side] for side in (True, False)]
    if not all(sides):
        return []
    names = [listed(dict.fromkeys(materials[own.pit] for own in side)) for side in sides]
    ratio = total(sides[0], "tonnes") / total(sides[1], "tonnes")
    return [("Strip ratio", f"{amount(ratio)} t of {names[0]} for each tonne of {names[1]}")]


def _waste(mine: Instance) -> set[str]:
    """The materials that are called waste, or that have no grades where others have."""
    graded = {pit.material for pit in mine.pits if pit.grades}
    senses = {material: vocabulary.mentions(material) for material in {pit.material for pit in mine.pits}}
    return {
        material
        for material, own in senses.items()
        if "waste" in own or (graded and material not in graded and "ore" not in own)
    }
