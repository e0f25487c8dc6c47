"""The exact half of `auto`."""

from instances.run import INFEASIBLE, Ending, Run
from models import highs
from models.program import build_program, plainly_infeasible


def solve(run: Run) -> Ending:
    if plainly_infeasible(run.form):
        return INFEASIBLE
    program = build_program(run.form)
    columns = highs.Columns(program.trips, program.solution, program.objective(by_cost=True))
    return highs.prove(highs.load(program, program.objective()), columns, run)
