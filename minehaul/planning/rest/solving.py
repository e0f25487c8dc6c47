"""Planning the rest of a shift. The trucks carry on, unless other orders are better in the simulator."""

from collections.abc import Callable

from instances.result import Result
from instances.situation import Situation
from instances.terms import sense
from minehaul.planning.rest import calls, verdict
from minehaul.planning.rest.attempts import Solver
from minehaul.planning.rest.candidates import Candidates
from minehaul.planning.rest.choosing import SMALL, Chooser, shortfall
from minehaul.planning.rest.judging import Judge
from minehaul.planning.rest.mending import Mender
from minehaul.planning.rest.priorities import Priorities
from minehaul.planning.rest.request import Request
from minehaul.planning.rest.searching import Search
from minehaul.planning.solving import unless_interrupted
from minehaul.planning.workers.supervisor import Progress
from models.clock import Clock

_SEARCH_SHARE = 0.75  # of the time; mending has the rest


def replan(request: Request, progress: Callable[[Progress], None], clock: Clock) -> Result:
    """The checked plan for the rest."""
    situation = request.situation
    loads = sum(row.trips for row in request.plan.trucks)
    judge = Judge(situation.instance, request.objective, request.variation, request.seed, loads)
    planned = Candidates(request.undisturbed, request, judge)
    undisturbed = planned.carrying_on.outcome
    priorities = Priorities(situation.instance, situation.rest.off_grade)
    chooser = Chooser(judge, priorities, _worth_a_call(request, planned))
    candidates = planned
    if situation is not request.undisturbed:
        candidates = _waiting_where_better(Candidates(situation, request, judge), request, chooser)
    if _is_on_track(request, candidates, planned, chooser):
        result = verdict.result(request, candidates, candidates.carrying_on, undisturbed, None)
        return result.replace(seconds=clock.seconds())

    if situation.rest.as_planned:  # other orders cannot be checked as a whole shift
        candidates = Candidates(
            Situation(situation.instance, situation.rest.replace(as_planned={})), request, judge
        )
    solver = Solver(request.objective, request.allowance, request.seed, progress, clock)
    search = Search(request, candidates, chooser, solver, clock.within(_SEARCH_SHARE * clock.left()))
    search.run(undisturbed)
    carrying_on = candidates.carrying_on
    found = sorted(
        search.found, key=lambda own: (own is not carrying_on, calls.changes(candidates, own).trucks)
    )
    best = chooser.best(found, carrying_on)
    if solver.stopped_by != "interrupted":
        mender = Mender(candidates, chooser, clock)
        best = mender.with_fewest_calls(mender.with_more_tonnes(best))
    other = chooser.opposite().best([best, *found], carrying_on)
    result = verdict.result(request, candidates, best, undisturbed, other)
    warnings = list(dict.fromkeys(solver.errors))
    return unless_interrupted(
        result.replace(warnings=warnings, stopped_by=solver.stopped_by, seconds=clock.seconds())
    )


def _worth_a_call(request: Request, planned: Candidates) -> float:
    """The least gain in the objective for which orders are changed."""
    objective = request.objective
    size = abs(planned.carrying_on.outcome.account.value(objective) - planned.done.value(objective))
    only_costs = sense(objective) > 0 and not planned.situation.instance.has_goals
    return size * (request.allowance if only_costs else min(request.allowance, SMALL.objective))


def _waiting_where_better(candidates: Candidates, request: Request, chooser: Chooser) -> Candidates:
    """Trucks wait for a segment that will be back, if they would lose more by going round it."""
    for name, minutes in candidates.situation.back.items():
        situation = candidates.situation
        if minutes < situation.left and situation.is_driven_round(name):
            rest = situation.rest.replace(waited_for=(*situation.rest.waited_for, name))
            waiting = Candidates(Situation(situation.instance, rest), request, candidates.judge)
            if chooser.is_better(waiting.carrying_on.outcome, candidates.carrying_on.outcome):
                candidates = waiting
    return candidates


def _is_on_track(request: Request, now: Candidates, planned: Candidates, chooser: Chooser) -> bool:
    """Whether nothing is wrong: the plan is a plan of this mine, and gives what it was expected to."""
    outcome = now.carrying_on.outcome
    if not request.is_settled or now.carrying_on.broken or (request.queues and not shortfall(outcome).holds):
        return False
    if not request.news and request.is_by_chance:
        return True
    return chooser.is_on_track(outcome, planned.carrying_on.outcome, by_chance=not request.news)
