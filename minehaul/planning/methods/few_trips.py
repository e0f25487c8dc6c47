"""The searching half of `auto` under free routing.

Where a truck makes few trips, one load more or less decides which placing of shovels is best, and
fractional trips cannot tell. So such a mine is searched by whole loads, as where grade targets decide.
"""

from heuristics.annealing.shovels import grades_decide
from heuristics.tours import search
from heuristics.tours.search import load_kernels as load_kernels
from minehaul.planning.methods.free import Cutter
from minehaul.planning.methods.whole_loads import may_suit, place_by_whole_loads
from models.form.form import Form
from models.form.run import Ending, Run

_SECONDS_CUTTING = 0.3  # the best blends are rare, and often fill the trucks to their last minute


def search_half(run: Run) -> Ending:
    """`annealing`, unless the mine is of either kind."""
    if not (may_suit(run) and (run.once(grades_decide) or _has_few_trips(run.form))):
        return search.solve(run)
    run.cut = Cutter(run, _SECONDS_CUTTING if run.once(grades_decide) else 0.0)
    return place_by_whole_loads(search.solve, run)


def _has_few_trips(form: Form) -> bool:
    from models.program import build_program

    return "full_trucks" in build_program(form).row_names
