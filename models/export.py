"""The lane model as an .lp or .mps file, for other solvers."""

import re
from collections import Counter
from pathlib import Path

import highspy

from instances.form import build_form
from instances.mine import Instance
from instances.output import replacing
from instances.terms import Objective
from models import highs
from models.program import build_program


def write_model(instance: Instance, path: Path, objective: Objective = "cost") -> None:
    """Write the integer program. Names are made of ASCII letters and digits, and a number keeps them apart."""
    form = build_form(instance, objective)
    program = build_program(form, lanes=None if (form.most_trips >= 1).any() else form.most_trips.argsort())
    solver = highs.load(program, program.objective())
    lanes = form.lanes
    labels = {
        column: f"{instance.pits[lanes.pit[lane]].name}_{instance.crushers[lanes.crusher[lane]].name}"
        f"_{instance.fleet[lanes.kind[lane]].name}"
        for place, lane in enumerate(program.lanes)
        for column in (place, program.trucks[place])
    }
    for family, columns in program.column_groups.items():
        for number, column in enumerate(columns.tolist()):
            solver.passColName(column, _name(family, number, labels.get(column, "")))
    numbers: Counter[str] = Counter()
    for row, family in enumerate(program.row_names):
        label = form.limits[row].name if row < len(form.limits) else ""
        solver.passRowName(
            row, _name(f"r_{family}", numbers[family], label)
        )  # an LP name may not begin with e
        numbers[family] += 1
    with replacing(path) as scratch:
        if solver.writeModel(str(scratch)) == highspy.HighsStatus.kError:
            raise OSError("HiGHS could not write the file")


def _name(family: str, number: int, label: str) -> str:
    return f"{family}_{number}_{re.sub('[^A-Za-z0-9]+', '_', label)[:80]}".rstrip("_")
