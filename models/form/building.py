"""From a mine to its form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from instances.errors import InputError
from instances.terms import MAX_LANES, Objective, counts_cost, sense
from models.form.batteries import Batteries
from models.form.charging import has_choice_of_chargers, with_stops
from models.form.form import Form, FreeForm
from models.form.lanes import Lanes
from models.form.legs import Legs, build_legs, on_legs
from models.form.limits import build_rows, share_rows, stand_shares
from models.form.roads import Roads
from models.form.rows import Row
from models.form.stands import Placings

if TYPE_CHECKING:
    from instances.items import Delay
    from instances.mine import Instance


def build_form(
    instance: Instance,
    objective: Objective = "cost",
    *,
    waiting: Sequence[Delay] = (),
    by_type: bool = False,
    optimistic: bool = False,
) -> Form:
    """Turn a mine into arrays. For `waiting`, see `Roads`.

    Under free routing a truck ends where one of its crew began, so that each crew's legs can be cut into
    tours. A mine asks that only of its type, and so does the form `by_type`, which serves for a bound.
    Where a form `restricts_charging`, the `optimistic` one serves for a bound: see `charging`.
    """
    roads = Roads(instance, waiting)
    placings = Placings.of(roads.stands)

    def form_of(lanes: Lanes, rows: list[Row]) -> Form:
        if placings:
            shares = stand_shares(instance, lanes, roads.stands)
            rows = [*rows, *share_rows(lanes, placings, shares)]
            lanes = lanes.using("shovel_cost", shares * placings.cost[lanes.shovel])
        most = instance.max_shovels
        can_bind = most is not None and most < len(np.unique(lanes.shovel[lanes.payload_t > 0]))
        form = Form.without_rows(objective, lanes).with_rows(rows)
        return replace(form, placings=placings, max_shovels=most if can_bind else None)

    nominal = not (counts_cost(objective) or instance.has_costs)
    lanes = roads.round_trips()
    if nominal:  # a cost that only settles ties: fewer trucks and then, under free routing, fewer minutes
        lanes = replace(lanes, truck_cost=np.ones(len(lanes)))
    may_gain = sense(objective) < 0 or instance.has_stays
    charger_rows: list[Row] = []
    restricts = False
    if instance.has_batteries:
        lanes, charger_rows, restricts = _with_stops(roads, lanes, optimistic)
    fixed = form_of(lanes, [*build_rows(instance, lanes, roads.stands, may_gain=may_gain), *charger_rows])
    fixed = replace(fixed, restricts_charging=restricts)
    if instance.routing == "fixed":
        return fixed
    relieving = roads.types if by_type else np.arange(len(roads.crews))
    legs = build_legs(roads, relieving)
    if instance.is_electric:
        legs = _with_batteries(roads, legs, optimistic)
    if nominal:
        trucks = np.arange(len(legs)) >= legs.first_truck
        legs = legs.using("cost", trucks + 1e-3 * legs.minutes / legs.working_minutes[legs.kind])
    form = form_of(*on_legs(legs, build_rows(instance, legs, roads.stands), relieving))
    form = replace(form, restricts_charging=bool(_battery_types(roads)) and not optimistic)
    return FreeForm(**form.fields(), fixed=fixed, circuit_loads=instance.circuit_loads)


def _battery_types(roads: Roads) -> list[str]:
    """Those that have trucks in service."""
    return [crew.type.name for crew in roads.crews if crew.type.battery_kwh and crew.size != 0]


def _with_stops(roads: Roads, lanes: Lanes, optimistic: bool) -> tuple[Lanes, list[Row], bool]:
    """The lanes with their stops, the chargers' rows, and whether they lack some ways to charge."""
    mine = roads.instance
    batteries = Batteries.of(mine, roads.crews, optimistic)
    cycles = roads.cycles(lanes, batteries)
    in_service = np.array([crew.size != 0 for crew in roads.crews])[lanes.kind]
    could_do_more = has_choice_of_chargers(batteries, cycles)
    could_do_more |= batteries.trucks_follow & np.isfinite(batteries.kwh[lanes.kind])
    _, lanes, rows = with_stops(batteries, cycles)
    if len(lanes) > MAX_LANES:
        raise InputError(
            f"{mine.name}: the routes have {len(lanes):,} lanes, one for each charger and each number of "
            f"stops, which is past the limit of {MAX_LANES:,}. Give each charger only its nearest crushers."
        )
    return lanes, rows, bool((could_do_more & in_service).any()) and not optimistic


def _with_batteries(roads: Roads, legs: Legs, optimistic: bool) -> Legs:
    """A walk's energy is not the sum of its legs'. Circuits allow for that, and free routing cannot."""
    mine = roads.instance
    named = _battery_types(roads)
    if not (named or legs.may_brake_too_much):
        return legs
    if mine.circuit_loads:
        return replace(legs, batteries=Batteries.of(mine, roads.crews, optimistic))
    why = "regeneration gives back more than some trips use, which free routing cannot hold"
    if named:
        why = f"the truck type {named[0]!r} has battery_kwh, and free routing cannot plan its charges"
    raise InputError(f"{mine.name}: {why}. Use --circuit-loads 2, or --routing fixed.")
