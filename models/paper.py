"""Equations 1-9 of Men and Jiang (2020), to be read beside the paper: i is a pit, j a crusher, k a truck.

The model is built from the `Instance` alone, so it is also a check on the solvers' shared form.
docs/model.md says where the printed equations needed a reading.
"""

from typing import Any

import pyomo.core as pyo

from instances.errors import InputError
from instances.mine import Instance
from instances.terms import WIDENING

# The fields that the paper's model can hold. Speeds, grades and the like have no effect without a limit.
_FIELDS = {
    "mine": "name currency source assumed prices target_t pits crushers fleet roads shift_start time_zone "
    "grade_units rolling_resistance_pct nodes",
    "pits": "name available_t required_t material grades shovel load_rate_tph load_minutes node",
    "crushers": "name capacity_t demand_t material dump_minutes bays node",
    "fleet": "name count payload_t fixed_cost fuel_empty_per_km fuel_loaded_per_km fuel_price "
    "co2_kg_per_fuel speed_loaded_kmh speed_empty_kmh availability empty_t power_kw retarder_kw unit_numbers",
    "roads": "pit crusher km return_km loaded_fuel_factor empty_fuel_factor loaded_minutes empty_minutes "
    "return_assumed",
}


def lacks(instance: Instance) -> list[str]:
    """The mine's rules that the paper's model has no place for. It has one round trip for each truck, and
    limits on tonnes."""
    data = instance.model_dump(exclude_defaults=True)
    data["mine"] = [dict(data)]
    rules = [
        field if table == "mine" else f"{table}.{field}"
        for table, known in _FIELDS.items()
        for field in sorted({field for item in data.get(table, ()) for field in item} - set(known.split()))
    ]
    if instance.fleet_size is None:
        rules.append("a truck type with no count")
    return rules


def build_model(instance: Instance) -> Any:
    """The paper's integer program. A truck k is the name of its type and its number within that type."""
    if rules := lacks(instance):
        raise InputError(
            f"{instance.name}: the paper's model cannot hold {', '.join(rules)}. "
            "minehaul.solve() holds every rule, and so does the model that minehaul.write() exports."
        )
    pits = {p.name: p for p in instance.pits}
    crushers = {c.name: c for c in instance.crushers}
    trucks = {(kind.name, number): kind for kind in instance.fleet for number in range(kind.count or 0)}
    roads = {
        (r.pit, r.crusher): r for r in instance.roads if pits[r.pit].material == crushers[r.crusher].material
    }
    trips = [(i, j, k) for i, j in roads for k in trucks]

    def own(k: tuple[str, int], price: str) -> Any:
        return getattr(instance.prices if getattr(trucks[k], price) is None else trucks[k], price)

    b1 = {k: truck.fixed_cost for k, truck in trucks.items()}
    b2 = {k: own(k, "fuel_price") for k in trucks}
    b3 = instance.prices.co2_price
    gamma = {k: own(k, "co2_kg_per_fuel") for k in trucks}
    load = {k: truck.payload_t for k, truck in trucks.items()}

    m = pyo.ConcreteModel(instance.name)
    m.eq8_routes = pyo.Set(initialize=list(roads), dimen=2)  # from a pit to a crusher, never to another pit
    m.trucks = pyo.Set(initialize=list(trucks), dimen=2)
    m.eq9_binary = pyo.RangeSet(0, 1)
    x = m.x = pyo.Var(m.eq8_routes, m.trucks, domain=m.eq9_binary)  # whether truck k hauls from i to j
    m.eq6_return = pyo.Expression(m.eq8_routes, m.trucks, rule=lambda _, *ijk: x[ijk])  # it then drives back

    def fuel(i: str, j: str, k: tuple[str, int]) -> Any:  # (y1 + y2) d x
        road = roads[i, j]
        truck = trucks[k]
        km = road.km or 0
        back = km if road.return_km is None else road.return_km
        empty = truck.fuel_empty_per_km * road.empty_fuel_factor * back * m.eq6_return[i, j, k]
        return empty + truck.fuel_loaded_per_km * road.loaded_fuel_factor * km * x[i, j, k]

    m.eq1_carbon = pyo.Expression(expr=sum(b3 * gamma[k] * fuel(i, j, k) for i, j, k in trips))
    m.eq2_transport = pyo.Expression(
        expr=sum(b1[k] * x[i, j, k] + b2[k] * fuel(i, j, k) for i, j, k in trips)
    )
    m.eq3_objective = pyo.Objective(expr=m.eq1_carbon + m.eq2_transport)

    def tonnes(least: float | None, most: float | None, routes: list[tuple[str, str]]) -> Any:
        hauled = sum(load[k] * x[i, j, k] for i, j in routes for k in trucks)
        if not (routes and trucks) or (not least and most is None):
            return pyo.Constraint.Infeasible if (least or 0) > WIDENING else pyo.Constraint.Skip
        return (least - WIDENING if least else None), hauled, (None if most is None else most + WIDENING)

    def pit(_: Any, i: str) -> Any:
        return tonnes(pits[i].required_t, pits[i].available_t, [(i, j) for j in crushers if (i, j) in roads])

    def crusher(_: Any, j: str) -> Any:
        return tonnes(crushers[j].demand_t, crushers[j].capacity_t, [(i, j) for i in pits if (i, j) in roads])

    def fleet(_: Any, *k: Any) -> Any:  # one route for each truck, and so at most K trips in all
        return sum(x[i, j, k] for i, j in roads) <= 1 if roads else pyo.Constraint.Skip

    m.eq4_pit = pyo.Constraint(list(pits), rule=pit)
    m.eq5_crusher = pyo.Constraint(list(crushers), rule=crusher)
    m.eq7_fleet = pyo.Constraint(m.trucks, rule=fleet)
    # As printed, nothing obliges a truck to move. This, and the lower sides of 4 and 5, are ours.
    m.target = pyo.Constraint(rule=lambda _: tonnes(instance.target_t, None, list(roads)))
    return m
