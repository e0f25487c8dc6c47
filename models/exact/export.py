"""The lane model as an .lp or .mps file, for other solvers."""

import re
from collections import Counter
from contextlib import chdir, nullcontext
from pathlib import Path

import highspy
import numpy as np

from instances.errors import InputError
from instances.files.output import replacing
from instances.mine import Instance
from instances.terms import sense
from models.form.crews import Crew, crews_of
from models.form.form import Form
from models.form.lanes import Lanes
from models.form.legs import Legs
from models.program import Program, build_program

_NEGATED = "* The objective is minus the {objective}. Change the sign of the optimum.\n"
_SECTIONS = {"bin": "binary", "gen": "general"}


def write_model(instance: Instance, path: Path, form: Form) -> None:
    """Write the integer program. Names keep their ASCII letters and digits; a number keeps them apart.

    An MPS file has tonnes and profit negated, as a minimum: CBC ignores the mark of a maximum there, and
    GLPK refuses it.
    """
    if not len(form.lanes):
        raise InputError(f"{instance.name}: no truck can work any road, so there is no model to write")
    program = build_program(form, lanes=None if (form.most_trips >= 1).any() else np.arange(len(form.lanes)))
    _split_crossed_rows(program)
    is_lp = path.suffix.lower() == ".lp"
    sign = sense(form.objective) if is_lp else 1
    solver = program.load(sign * program.objective())
    if sign < 0:
        solver.changeObjectiveSense(highspy.ObjSense.kMaximize)
    lanes = form.lanes
    crews = crews_of(instance)
    labels = {
        column: _label(instance, crews, lanes, lane)
        for place, lane in enumerate(program.lanes)
        for column in (place, program.trucks[place])
    }
    for family, columns in program.column_groups.items():
        for number, column in enumerate(columns.tolist()):
            solver.passColName(column, _name(family, number, labels.get(column, "")))
    numbers: Counter[str] = Counter()
    for row, family in enumerate(program.row_names):
        label = form.constraints[row].name if row < len(form.constraints) else ""
        # An LP name may not begin with e.
        solver.passRowName(row, _name(f"r_{family}", numbers[family], label))
        numbers[family] += 1
    with replacing(path) as scratch:
        scratch.touch()  # Python says why a file cannot be made, and HiGHS does not
        plain = str(scratch).isascii()  # HiGHS may misread any other path, but a scratch file's name is ASCII
        with nullcontext() if plain else chdir(scratch.parent):
            status = solver.writeModel(str(scratch) if plain else scratch.name)
        if status == highspy.HighsStatus.kError or not _is_complete(scratch):
            raise OSError("HiGHS could not write all of it (is the disk full?)")
        if is_lp:
            scratch.write_text(_in_common_words(scratch.read_text()))
        elif sense(form.objective) < 0:
            scratch.write_text(_NEGATED.format(objective=form.objective) + scratch.read_text())


def _in_common_words(text: str) -> str:
    """HiGHS shortens the names of an LP file's sections, and CBC takes the short ones for variables."""
    text = re.sub(r"(?m)^(bin|gen|semi)\n(?! )", "", text)  # GLPK refuses a section that it does not know
    return re.sub(r"(?m)^(bin|gen)$", lambda found: _SECTIONS[found[0]], text)


def _label(instance: Instance, crews: list[Crew], lanes: Lanes, lane: int) -> str:
    pit = instance.pits[lanes.pit[lane]].name
    crusher = instance.crushers[lanes.crusher[lane]].name
    way = f"{pit}_{crusher}"
    if isinstance(lanes, Legs) and lane >= lanes.first_empty:
        way = "trucks" if lane >= lanes.first_truck else f"empty_{crusher}_{pit}"
    return f"{way}_{crews[lanes.kind[lane]].name}"


def _is_complete(path: Path) -> bool:
    """HiGHS does not notice a failed write, so look for the line that ends the format."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 16))
        return re.search(rb"\n(end|ENDATA)\r?\n$", file.read()) is not None


def _split_crossed_rows(program: Program) -> None:
    """An MPS range has no sign, so a row whose least is above its most would be read as one that holds."""
    start, column, value = program.matrix()
    for row in np.flatnonzero(program.row_lower > program.row_upper):
        own = slice(start[row], start[row + 1])
        least = program.add_rows(f"{program.row_names[row]}_least", 1, program.row_lower[row], np.inf)
        program.add_entries(least, column[own], value[own])
        program.row_lower[row] = -np.inf


def _name(family: str, number: int, label: str) -> str:
    return f"{family}_{number}_{re.sub('[^A-Za-z0-9]+', '_', label)[:80]}".rstrip("_")
