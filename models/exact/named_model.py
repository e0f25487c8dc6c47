"""The lane model in Pyomo with the mine's own names as indices, for a user to add to, and the way back."""

from collections import defaultdict
from math import inf
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from instances.errors import InputError
from instances.mine import Instance
from instances.terms import sense
from models.exact.pyomo_highs import side
from models.form.crews import crews_of
from models.form.form import Form
from models.form.lanes import Ints
from models.form.rows import Constraint
from models.form.stands import stands_of
from models.program import Program, build_program

Index = tuple[str, ...]
_WHOLE = 1e-4  # a solver's integer may be off by this


def build_model(mine: Instance, form: Form) -> Any:
    """`trips` and `trucks` are by pit, crusher and truck type. Each kind of limit has its rows by name."""
    program = build_program(form.as_stated(), np.arange(len(form.lanes)), subtotals=False)
    model = pyo.ConcreteModel(mine.name)
    variables = _add_variables(model, mine, program)
    start, column, value = (part.tolist() for part in program.matrix())
    for row, family in enumerate(program.row_names):
        lower = program.row_lower[row]
        upper = program.row_upper[row]
        own = slice(start[row], start[row + 1])
        if (lower, upper) == (-inf, inf) or (own.start == own.stop and lower <= 0 <= upper):
            continue
        if model.component(family) is None:
            model.add_component(family, pyo.Constraint(pyo.Any))
        rows = model.component(family)
        total = LinearExpression(
            linear_coefs=value[own] or [0], linear_vars=[variables[each] for each in column[own] or [0]]
        )
        index: tuple[object, ...] = _row_index(form.constraints[row]) if row < len(form.constraints) else ()
        if not index or _key(index) in rows:
            index = (*index, len(rows))
        rows[_key(index)] = side(lower), total, side(upper)
    sign = sense(form.objective)
    total = LinearExpression(linear_coefs=(sign * program.objective()).tolist(), linear_vars=variables)
    model.objective = pyo.Objective(expr=total, sense=pyo.minimize if sign > 0 else pyo.maximize)
    return model


def solution_of(mine: Instance, form: Form, model: Any) -> tuple[Ints, Ints]:
    """The trips and the trucks of each lane in a solved model."""
    found = []
    for name in _lane_variables(form):
        variables = model.component(name)
        indices = _lane_indices(mine, form)
        if variables is None or set(variables) != set(indices):
            raise InputError(f"model: it was not made by minehaul.pyomo_model() from the mine {mine.name}")
        values = [variables[index].value for index in indices]
        if all(value is None for value in values):
            raise InputError("model: it has no solution yet; solve it, and load the solution into it")
        amounts = np.array([value or 0 for value in values], dtype=np.float64)
        if np.abs(amounts - np.rint(amounts)).max() > _WHOLE:
            raise InputError(f"model: its {name} are not whole numbers, so they are not a plan")
        found.append(np.rint(amounts).astype(np.int64))
    trips, trucks = found
    return trips, trucks.clip(form.lanes.trucks(trips), trips)


def _lane_variables(form: Form) -> tuple[str, str]:
    if form.lanes.charger is not None:
        return "trips_by_charging", "trucks_by_charging"
    if form.has_orders.any():
        return "trips_by_crew", "trucks_by_crew"
    return ("trips_by_shovel", "trucks_by_shovel") if form.placings else ("trips", "trucks")


def _lane_indices(mine: Instance, form: Form) -> list[Index]:
    """After the type come the first shovel of its kind, if shovels are placed, and any crew.

    With batteries, the charger and the most trips of a truck come last. A lane with no stops has no charger.
    """
    lanes = form.lanes
    ends: list[tuple[Any, Ints]] = [
        (mine.pits, lanes.pit),
        (mine.crushers, lanes.crusher),
        (mine.fleet, form.types),
    ]
    if form.placings:
        ends.append((stands_of(mine), lanes.shovel))
    if form.has_orders.any():
        ends.append((crews_of(mine), lanes.kind))
    parts = [[items[place].name for place in places] for items, places in ends]
    if lanes.charger is not None:
        chargers = [*(charger.name for charger in mine.chargers), ""]
        parts += [[chargers[own] for own in lanes.charger], lanes.trips_per_truck.tolist()]
    return list(zip(*parts, strict=True))


def _add_variables(model: Any, mine: Instance, program: Program) -> list[Any]:
    """The variable of each of the program's columns. None has an upper bound, so that rows alone limit it."""
    indices = _lane_indices(mine, program.form)
    model.lanes = pyo.Set(initialize=list(dict.fromkeys(index[:3] for index in indices)), dimen=3)
    variables: list[Any] = [None] * len(program.column_upper)
    for name in _lane_variables(program.form):
        model.add_component(name, pyo.Var(indices, domain=pyo.NonNegativeIntegers))
    trips, trucks = map(model.component, _lane_variables(program.form))
    model.one_trip_a_truck = pyo.Constraint(pyo.Any)
    for lane, (index, column) in enumerate(zip(indices, program.trucks.tolist(), strict=True)):
        variables[column] = trucks[index]
        variables[lane] = trips[index]
        if column == lane:
            model.one_trip_a_truck[index] = trucks[index] == trips[index]
    if trips.name != "trips":
        stands = defaultdict[Index, list[Index]](list)
        for index in indices:
            stands[index[:3]].append(index)
        model.trips = pyo.Expression(model.lanes, rule=lambda _, *own: sum(trips[i] for i in stands[own]))
        model.trucks = pyo.Expression(model.lanes, rule=lambda _, *own: sum(trucks[i] for i in stands[own]))
    for name, columns in program.column_groups.items():
        if name not in ("trips", "trucks"):
            domain = pyo.Binary if program.whole[columns].all() else pyo.NonNegativeReals
            model.add_component(name, family := pyo.Var(range(len(columns)), domain=domain))
            for column, variable in zip(columns.tolist(), family.values(), strict=True):
                variables[column] = variable
    return variables


def _key(index: tuple[object, ...]) -> object:
    return index[0] if len(index) == 1 else index


def _row_index(row: Constraint) -> Index:
    field = row.upper.field.name if row.is_mean and row.upper else None
    return tuple(part for part in (row.name, row.element, row.crew, field) if part)
