"""`highs-per-truck`: a binary for each truck, pit and crusher.

A mine within the paper's model is solved as `models.paper` states it. Any other gets the same variables
under the form's rows: `x[lane, k]` says that truck k of the lane's type drives its pit and crusher, and in
a shift `trips[lane, k]` counts its round trips.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from models import paper
from models.exact.proving import Columns
from models.exact.pyomo_highs import side, solve_model
from models.form.form import Form
from models.form.lanes import Floats, Ints, groups
from models.form.run import INFEASIBLE, Ending, Run
from models.program import EQUATIONS, plainly_infeasible

Pair = tuple[int, int]  # a lane, and a truck of its type


def build_model(form: Form) -> Any:
    """The Pyomo model. Each constraint is named after its equation, or else after its limit."""
    lanes = form.lanes
    per_truck = form.lanes.trips_per_truck.tolist()
    counts = form.upper[form.is_fleet].astype(int)[lanes.kind]
    trucks_on = [
        range(count if most >= 1 else 0) for count, most in zip(counts, form.most_trips, strict=True)
    ]
    pairs = [(lane, k) for lane, trucks in enumerate(trucks_on) for k in trucks]
    cycling = [pair for pair in pairs if per_truck[pair[0]] > 1]

    model = pyo.ConcreteModel()
    model.x = pyo.Var(pairs, domain=pyo.Binary)
    model.trips = pyo.Var(
        cycling, domain=pyo.NonNegativeIntegers, bounds=lambda _, lane, k: (0, per_truck[lane])
    )
    model.trips_per_truck = pyo.Constraint(
        cycling, rule=lambda m, lane, k: m.trips[lane, k] <= per_truck[lane] * m.x[lane, k]
    )
    used = [[model.x[lane, k] for k in trucks] for lane, trucks in enumerate(trucks_on)]
    made = [
        [model.trips[lane, k] for k in trucks] if per_truck[lane] > 1 else used[lane]
        for lane, trucks in enumerate(trucks_on)
    ]

    def weighted(weights: Floats, variables: list[list[Any]]) -> Any:
        return pyo.quicksum(w * v for w, own in zip(weights.tolist(), variables, strict=True) for v in own)

    charged = np.flatnonzero(form.fixed_costs).tolist()
    model.paid = pyo.Var(charged, domain=pyo.Binary)
    roads = pyo.quicksum(form.priced_fixed_costs[row] * model.paid[row] for row in charged)

    # Equation 3 is the sum of equation 1 (carbon) and equation 2 (fuel and rental).
    model.eq3_objective = pyo.Objective(
        expr=weighted(form.trip_value, made) + weighted(form.truck_value, used) + roads
    )

    for row, entries in enumerate(groups(form.entry_row, len(form.constraints))):
        kind = form.constraints[row].kind
        entries = entries[form.entry_value[entries] != 0]
        variables = [(used if form.counts_trucks[row] else made)[lane] for lane in form.entry_lane[entries]]
        if any(variables):
            if model.component(name := EQUATIONS.get(kind, kind)) is None:
                model.add_component(name, pyo.ConstraintList())
            total = weighted(form.entry_value[entries], variables)
            if form.fixed_costs[row]:
                model.component(name).add(total <= form.reach[row] * model.paid[row])
            else:
                model.component(name).add((side(form.lower[row]), total, side(form.upper[row])))

    choices: defaultdict[Pair, list[Any]] = defaultdict(list)
    for lane, k in pairs:
        choices[int(lanes.kind[lane]), k].append(model.x[lane, k])
    model.eq7_one_route = pyo.Constraint(
        list(choices), rule=lambda _, *truck: pyo.quicksum(choices[truck]) <= 1
    )

    shovels = sorted(set(lanes.shovel.tolist())) if form.max_shovels is not None else []
    model.works = pyo.Var(shovels, domain=pyo.Binary)
    if shovels:
        model.max_shovels = pyo.Constraint(expr=pyo.quicksum(model.works.values()) <= form.max_shovels)
        model.truck_needs_shovel = pyo.Constraint(
            pairs, rule=lambda m, lane, k: m.x[lane, k] <= m.works[int(lanes.shovel[lane])]
        )
    return model


def _columns(form: Form, pairs: list[Pair], works: list[int]) -> Columns:
    """The variables are ordered x, trips, paid, works."""
    lanes = form.lanes
    lane, truck = np.array(pairs, dtype=np.int64).T
    cycling = lanes.trips_per_truck[lane] > 1
    trips_at = np.where(cycling, len(lane) + np.cumsum(cycling) - 1, np.arange(len(lane)))
    shovels = np.array(works, dtype=np.int64)
    charged = np.flatnonzero(form.fixed_costs)
    paid = len(lane) + int(cycling.sum()) + np.arange(len(charged))
    size = len(lane) + int(cycling.sum()) + len(charged) + len(shovels)

    def trips(solution: Any) -> Ints:
        return np.bincount(lane, np.rint(np.asarray(solution)[trips_at]), len(lanes)).astype(np.int64)

    def solution(plan: Ints) -> Floats:
        trucks = lanes.trucks(plan)
        first = np.zeros(len(lanes), dtype=np.int64)
        for own in groups(lanes.kind, int(lanes.kind.max()) + 1):
            first[own] = np.cumsum(trucks[own]) - trucks[own]
        place = truck - first[lane]
        per_truck = lanes.trips_per_truck[lane]
        made = np.where(place >= 0, np.clip(plan[lane] - place * per_truck, 0, per_truck), 0)
        values = np.zeros(size)
        values[: len(lane)] = made > 0
        values[trips_at] = made
        values[paid] = form.activity(plan)[charged] > 0
        values[size - len(shovels) :] = np.isin(shovels, lanes.shovel[plan > 0])
        return values

    cost = np.zeros(size)
    cost[: len(lane)] = lanes.truck_cost[lane]
    cost[trips_at] += lanes.trip_cost[lane]
    cost[paid] = form.fixed_costs[charged]
    return Columns(trips, solution, cost)


def solve(run: Run) -> Ending:
    """Solve the paper's own formulation with HiGHS."""
    if plainly_infeasible(run.form):
        return INFEASIBLE
    form, mine = run.form, run.instance
    if mine is None or paper.lacks(mine):
        model = build_model(form)
        variables = [*model.x.values(), *model.trips.values(), *model.paid.values(), *model.works.values()]
        return solve_model(model, variables, _columns(form, list(model.x), list(model.works)), run)
    model = paper.build_model(mine)
    ends = zip(form.lanes.pit, form.lanes.crusher, form.lanes.kind, strict=True)
    x = {
        (lane, k): model.x[mine.pits[i].name, mine.crushers[j].name, mine.fleet[kind].name, k]
        for lane, (i, j, kind) in enumerate(ends)
        for k in range(mine.fleet[kind].count or 0)
    }
    if form.objective != "cost":
        model.eq3_objective.expr = pyo.quicksum(
            float(form.trip_value[lane]) * v for (lane, _), v in x.items()
        )
    return solve_model(model, list(x.values()), _columns(form, list(x), []), run)
