"""The search for why a mine is infeasible, with `agwo-plus` lent to it for large mines."""

from instances.form import Form
from instances.lanes import Ints
from instances.run import Ending, Run
from models import diagnosis

_EVALUATIONS = 200


def explain(run: Run) -> Ending:
    """Send a diagnosis."""

    def search(form: Form) -> Ints | None:
        from heuristics.plus import hunt  # small mines never pay for loading it

        trial = Run(form, run.time_left(), evaluations=_EVALUATIONS)
        hunt.solve(trial)
        return trial.best

    return diagnosis.explain(run, search)
