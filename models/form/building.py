"""From a mine to its form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from instances.errors import InputError
from instances.terms import Objective, counts_cost, sense
from models.form.form import Form, FreeForm
from models.form.lanes import Lanes
from models.form.legs import build_legs, on_legs
from models.form.limits import build_rows, share_rows, stand_shares
from models.form.roads import Roads
from models.form.rows import Row
from models.form.stands import Placings

if TYPE_CHECKING:
    from instances.items import Delay
    from instances.mine import Instance


def build_form(
    instance: Instance, objective: Objective = "cost", *, waiting: Sequence[Delay] = (), by_type: bool = False
) -> Form:
    """Turn a mine into arrays. For `waiting`, see `Roads`.

    Under free routing a truck ends where one of its crew began, so that each crew's legs can be cut into
    tours. A mine asks that only of its type, and so does the form `by_type`, which serves for a bound.
    """
    if instance.is_electric:
        raise InputError(f"{instance.name}: no method plans batteries, regeneration or trolley lines yet")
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
    fixed = form_of(lanes, build_rows(instance, lanes, roads.stands, may_gain=may_gain))
    if instance.routing == "fixed":
        return fixed
    relieving = roads.types if by_type else np.arange(len(roads.crews))
    legs = build_legs(roads, relieving)
    if nominal:
        trucks = np.arange(len(legs)) >= legs.first_truck
        legs = legs.using("cost", trucks + 1e-3 * legs.minutes / legs.working_minutes[legs.kind])
    form = form_of(*on_legs(legs, build_rows(instance, legs, roads.stands), relieving))
    return FreeForm(**form.fields(), fixed=fixed, circuit_loads=instance.circuit_loads)
