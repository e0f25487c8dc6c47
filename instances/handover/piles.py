"""Each stockpile's tonnes and mean grade after a shift."""

import math

from instances.errors import figure
from instances.items import Stockpile
from instances.mine import Instance
from instances.plan import Plan
from instances.record import FrozenDict
from instances.terms import TOLERANCE


def is_outside(pile: Stockpile) -> bool:
    """Whether it opens outside the limits within which it must end."""
    return pile.opening_t < pile.min_t or (pile.max_t is not None and pile.opening_t > pile.max_t)


def mixed(mine: Instance, shift: Instance, hauled: Plan, remarks: list[str]) -> Instance:
    """The mine, whose piles have their closing tonnes, with the grades that the `shift` has left on them.

    What was reclaimed had the pile's opening grade, as the plan assumed. So the metal is conserved.
    """
    pits = {pit.name: pit for pit in mine.pits}
    piles = []
    for pile in mine.stockpiles:
        if pile.opening_t < -TOLERANCE:
            excess = figure(-pile.opening_t)
            remarks.append(f"Stockpile {pile.name} gave {excess} t more than it held. It is left with 0 t.")
        piles.append(closed := pile.model_copy(update={"opening_t": max(round(pile.opening_t, 6), 0.0)}))
        if is_outside(closed):
            side = "under its min_t" if closed.opening_t < pile.min_t else "over its max_t"
            held = f"{figure(closed.opening_t)} t, which is {side}"
            remarks.append(f"Stockpile {pile.name} holds {held}. The next shift must bring it back.")
        if grades := _grades(closed, shift, hauled, remarks):
            face = pits[pile.pit_name]
            pits[face.name] = face.model_copy(update={"grades": FrozenDict({**face.grades, **grades})})
    return mine.model_copy(update={"pits": tuple(pits.values()), "stockpiles": tuple(piles)})


def _grades(pile: Stockpile, shift: Instance, hauled: Plan, remarks: list[str]) -> dict[str, float]:
    """Of a pile with its closing tonnes. None has changed if nothing was tipped on it, or nothing is left."""
    payloads = {kind.name: kind.payload_t for kind in shift.fleet}
    grades = {pit.name: pit.grades for pit in shift.pits}
    loads = [
        (row.pit, row.trips * payloads[row.type])
        for row in hauled.trucks
        if row.crusher == pile.crusher_name and row.trips
    ]
    if not loads or not pile.opening_t:
        return {}
    opening = grades[pile.pit_name]
    kept_t = pile.opening_t - math.fsum(tonnes for _, tonnes in loads)
    if opening and kept_t < -TOLERANCE:
        remarks.append(
            f"Stockpile {pile.name} gave {figure(-kept_t)} t that were tipped in the same shift, and the "
            "plan counted them at its opening grade. What is left has the mean grade of the loads tipped."
        )
    if ungraded := sorted({pit for pit, _ in loads if opening.keys() - grades[pit].keys()}):
        remarks.append(
            f"Stockpile {pile.name} took loads that lack some of its grades, from {', '.join(ungraded)}. "
            "They are counted at the pile's own."
        )
    parts = [(pile.pit_name, max(kept_t, 0)), *loads]
    total_t = math.fsum(tonnes for _, tonnes in parts)

    def mean(element: str) -> float:
        metal = math.fsum(tonnes * grades[pit].get(element, opening[element]) for pit, tonnes in parts)
        return float(f"{metal / total_t:.12g}")

    return {element: mean(element) for element in opening}
