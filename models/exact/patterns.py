"""A first plan where sites must be met to the tonne with a few loads of several payloads.

Branching on trips hardly ever hits such a sum. So each site's patterns, the loads of each type that give its
tonnes, are listed. HiGHS picks one for each site while lanes may be split, and then makes the lanes whole.
"""

import highspy
import numpy as np

from models import highs
from models.bounds.relaxation import Relaxed, cheapest_by_site
from models.clock import Clock
from models.form.form import SLIP
from models.form.lanes import Floats, Ints
from models.form.run import Run
from models.program import Program, build_program

_MOST_TRIED = 50_000  # mixes, for one site
_MOST_PATTERNS = 40
_ROUTES = 5  # for each pit and type, and three times that for each crusher
_FIXED_SHARES = (0.8, 0.5, 0.0)  # of the sites whose pattern the relaxation settles, in each attempt
_CLOSE_ENOUGH = 0.01


def first_plan(run: Run, relaxed: Relaxed, seconds: float) -> None:
    """Offer a plan, if one is found in the time."""
    form = run.form
    clock = Clock(seconds)
    usable = np.flatnonzero(form.most_trips >= 1)
    score = relaxed.reduced / form.lanes.payload_t
    by_type = (usable[form.lanes.kind[usable] == kind] for kind in range(form.lanes.kind.max() + 1))
    lanes = np.concatenate([cheapest_by_site(form, own, score, _ROUTES, 3 * _ROUTES) for own in by_type])
    program = build_program(form, np.union1d(lanes, np.flatnonzero(relaxed.trips > 0)), subtotals=False)
    if (listed := _add_patterns(program, relaxed, clock)) is None:
        return
    patterns, settled = listed
    settled = np.random.default_rng(run.seed).permutation(settled)
    if (picked := _pick(program, patterns, settled, clock)) is None:
        return
    whole = _load(program, True)
    whole.changeColsBounds(len(patterns), patterns.astype(np.int32), picked, picked)
    highs.set_option(whole, "mip_rel_gap", _CLOSE_ENOUGH / 10)
    highs.run_for(whole, clock.left())
    if highs.has_solution(whole):
        run.offer(program.trips(whole.getSolution().col_value))


def _load(program: Program, whole: object) -> highspy.Highs:
    objective = program.objective()
    return program.load(objective * highs.objective_scale(objective), whole)


def _add_patterns(program: Program, relaxed: Relaxed, clock: Clock) -> tuple[Ints, Ints] | None:
    """Returns their columns, and those that the relaxation settles on. None if it is not solved."""
    form = program.form
    types = int(form.lanes.kind.max()) + 1
    payloads = np.full(types, np.inf)
    payloads[form.lanes.kind] = form.lanes.payload_t
    start, column, _ = program.matrix()
    kind = form.lanes.kind[program.lanes]
    trips = relaxed.trips[program.lanes]

    # Small sites come first, since their few patterns decide what mix is left for the large ones.
    sites = np.flatnonzero((form.summing("tonnes", "pit") | form.summing("tonnes", "crusher")) & form.narrow)
    sites = sites[np.argsort(form.upper[sites])]
    chosen = list[Ints]()
    for part in np.array_split(sites, 4):
        for row in part:
            own = column[start[row] : start[row + 1]]
            mix = np.bincount(kind[own], trips[own], types).astype(float)
            if len(found := _patterns(payloads, form.lower[row], form.upper[row], mix)):
                chosen.append(_choose_one(program, own, kind[own], found))
        if highs.run_for(linear := _load(program, False), clock.left()) != highs.Status.kOptimal:
            return None
        trips = np.array(linear.getSolution().col_value)
    settled = [own[trips[own].argmax()] for own in chosen if trips[own].max() > 1 - 1e-6]
    return np.concatenate([np.zeros(0, dtype=np.int64), *chosen]), np.array(settled, dtype=np.int64)


def _pick(program: Program, patterns: Ints, settled: Ints, clock: Clock) -> Floats | None:
    """Which patterns are used while lanes may be split. Each attempt holds fewer of the `settled` ones."""
    for share in _FIXED_SHARES:
        split = _load(program, np.isin(np.arange(len(program.column_upper)), patterns))
        held = np.sort(settled[: int(share * len(settled))]).astype(np.int32)
        split.changeColsBounds(len(held), held, np.ones(len(held)), np.ones(len(held)))
        highs.set_option(split, "mip_rel_gap", _CLOSE_ENOUGH)
        highs.run_for(split, (0.3 if share else 0.8) * clock.left())
        if highs.has_solution(split):
            picked: Floats = np.rint(np.array(split.getSolution().col_value)[patterns])
            return picked
    return None


def _patterns(payloads: Floats, least: float, most: float, mix: Floats) -> Floats:
    """The loads of each type that give a site's tonnes, nearest to `mix` first."""
    last = int(np.argmax(np.where(np.isfinite(payloads), mix + 1, 0)))  # its loads follow from the others'
    width = int(_MOST_TRIED ** (1 / max(len(payloads) - 1, 1)))
    fewest = np.maximum(np.rint(mix) - width // 2, 0)
    counts = np.clip(most // payloads + 1 - fewest, 1, width).astype(np.int64)
    fewest[last], counts[last] = 0, 1
    loads = np.indices(counts.tolist()).reshape(len(counts), -1).T + fewest
    weights = np.where(np.isfinite(payloads), payloads, 0)
    loads[:, last] = np.floor((most + SLIP - loads @ weights) / payloads[last])
    loads = loads[(loads[:, last] >= 0) & (loads @ weights >= least - SLIP)]
    nearest: Floats = loads[np.argsort(np.abs(loads - mix).sum(axis=1), kind="stable")[:_MOST_PATTERNS]]
    return nearest


def _choose_one(program: Program, trips: Ints, kind: Ints, patterns: Floats) -> Ints:
    """Tie a site's trips to one of its patterns, and return their columns."""
    chosen = program.add_columns("patterns", np.ones(len(patterns)))
    program.add_entries(program.add_rows("one_pattern", 1, 1, 1), chosen, 1)
    rows = program.add_rows("loads_of_pattern", patterns.shape[1], 0, 0)
    program.add_entries(rows[kind], trips, 1)
    program.add_entries(np.tile(rows, len(chosen)), np.repeat(chosen, len(rows)), -patterns.ravel())
    return chosen
