"""The exact methods with `circuit_loads`: a solver on the circuits of least reduced cost, then on more."""

from collections.abc import Iterator
from math import inf

from heuristics.tours import laps
from heuristics.tours.laps import load_kernels as load_kernels
from models.bounds.pricing import CircuitBound, cheapest, on_circuits
from models.exact.widening import Restriction, Solver, widen
from models.form.duties import choosing_shovels
from models.form.form import free
from models.form.run import INFEASIBLE, Ending, Renamed, Run

_FIRST_CIRCUITS = 1200
_MOST_LEGS = 800  # past this HiGHS adds nothing to the bound, so `auto` searches on both cores


def highs(run: Run) -> Ending:
    """`highs`."""
    from models.exact.lane_model import solve

    return _widening(solve, run)


def cpsat(run: Run) -> Ending:
    """`cpsat`."""
    from models.exact.cpsat import solve

    return _widening(solve, run)


def exact_half(run: Run) -> Ending:
    """The exact half of `auto`."""
    from models.exact.proving import prove_form

    if len(run.form.lanes) <= _MOST_LEGS or run.evaluations:
        return _widening(prove_form, run)
    run.seed += 1
    run.send(Renamed("annealing"))
    return laps.solve(run)


def _widening(solve: Solver, run: Run) -> Ending:
    if (priced := laps.price_all(run)) is None:
        return INFEASIBLE
    return widen(run, _cheapest_circuits(run, priced), solve)


def _cheapest_circuits(run: Run, priced: CircuitBound) -> Iterator[Restriction]:
    """A lap of any other circuit adds its reduced cost to the relaxation's bound."""
    form = free(run.form)
    count = _FIRST_CIRCUITS // len(form.lanes.truck_lanes) + 1
    while True:
        run.take_shared()
        listed = cheapest(form, priced.prices, count)
        is_priced = priced.bound > form.least_value or listed.others == inf  # or else it was cut short
        outside = max(priced.bound, -1e300) + max(listed.others, 0) if is_priced else priced.bound
        duties = on_circuits(form, form.most_trips >= 1, [listed.circuits, priced.needed], run.best_tours)
        yield Restriction.to_duties(run, choosing_shovels(duties), outside)
        count *= 3
