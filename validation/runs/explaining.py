"""The search for why a mine is infeasible, with `agwo-plus` lent to it for large mines."""

from models.diagnosis import infeasibility
from models.form.form import Form
from models.form.lanes import Ints
from models.form.run import Ending, Run

_EVALUATIONS = 200


def explain(run: Run) -> Ending:
    """Send a diagnosis."""

    def search(form: Form) -> Ints | None:
        from heuristics.plus import search as agwo_plus  # small mines never pay for loading it

        trial = Run(form, run.time_left(), evaluations=_EVALUATIONS)
        agwo_plus.solve(trial)
        return trial.best

    return infeasibility.explain(run, search)
