"""`highs`: the lane model in Pyomo. Its size does not grow with the fleet."""

from math import inf
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression

from models.exact.proving import Columns
from models.exact.pyomo_highs import side, solve_model
from models.form.run import INFEASIBLE, Ending, Run
from models.program import Program, build_program, plainly_infeasible


def build_model(program: Program) -> tuple[Any, list[Any]]:
    """The Pyomo model, with one component for each family of columns and rows, and its variables in order."""
    model = pyo.ConcreteModel()
    variables: list[Any] = []
    for name, columns in program.column_groups.items():
        domain = pyo.NonNegativeIntegers if program.whole[columns].all() else pyo.NonNegativeReals
        family = pyo.Var(range(len(columns)), domain=domain)
        model.add_component(name, family)
        for variable, upper in zip(family.values(), program.column_upper[columns].tolist(), strict=True):
            variable.setub(upper)
            variables.append(variable)
    for name, columns_of_row, values, lower, upper in program.rows():
        if lower == -inf and upper == inf:
            continue
        if model.component(name) is None:
            model.add_component(name, pyo.ConstraintList())
        total = LinearExpression(linear_coefs=values, linear_vars=[variables[c] for c in columns_of_row])
        model.component(name).add((side(lower), total, side(upper)))
    total = LinearExpression(linear_coefs=program.objective().tolist(), linear_vars=variables)
    model.eq3_objective = pyo.Objective(expr=total)
    return model, variables


def solve(run: Run) -> Ending:
    """Solve the lane model with HiGHS."""
    if plainly_infeasible(run.form):
        return INFEASIBLE
    program = build_program(run.form)
    return solve_model(*build_model(program), Columns.of(program), run)
