"""What a search may still spend."""

import numpy as np

from heuristics.annealing.budget import Budget
from models.clock import Clock
from models.form.run import Run
from models.form.sample import smallest_form


class _Stopped(Clock):
    def seconds(self):
        return 0.2


def test_the_reserve_is_given_up_with_the_first_plan_however_short_the_rest():
    run = Run(smallest_form(), Clock(2.0), reserve=1.9)
    budget = Budget(run)
    run.clock = _Stopped(2.0)
    assert not budget.done
    run.best = np.zeros(len(run.form.lanes), dtype=np.int64)
    assert budget.done
