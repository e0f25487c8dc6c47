"""Which searches are made for new orders. Each follows only if those before leave something to mend."""

from typing import NamedTuple

from instances.errors import SolverError
from instances.periods import stays_of
from instances.plan import Plan
from instances.terms import sense
from minehaul.planning.queues.slack import Shortfall, Slack, climb, with_slack
from minehaul.planning.rest import shovels
from minehaul.planning.rest.attempts import Solver
from minehaul.planning.rest.candidates import Candidates
from minehaul.planning.rest.carrying_on import CarryingOn
from minehaul.planning.rest.choosing import Chooser, shortfall
from minehaul.planning.rest.crews import crews_of
from minehaul.planning.rest.formulation import Redeployment
from minehaul.planning.rest.judging import Outcome, layout_of
from minehaul.planning.rest.plain import plain_drafts
from minehaul.planning.rest.priorities import Priorities
from minehaul.planning.rest.remaining import Margins, Remaining
from minehaul.planning.rest.request import Request
from minehaul.planning.rest.shovels import Estimator, Placings
from models.clock import Clock
from models.simulation.shifts import played_once


class Parameters(NamedTuple):
    """How the time is shared. Shares are of what is left."""

    shovels_share: float = 0.15
    attempt_share: float = 0.6
    rounds: int = 6
    """With queues, the further plans that are tried."""


SEARCH = Parameters()


class _Trial(NamedTuple):
    """What one attempt takes as given."""

    settled: Plan
    placings: Placings
    margins: Margins
    priorities: Priorities
    slack: Slack | None = None


class Search:
    """`found` has every candidate that breaks no rule. Carrying on is the first, if it is one."""

    def __init__(
        self, request: Request, candidates: Candidates, chooser: Chooser, solver: Solver, clock: Clock
    ) -> None:
        self._request = request
        self._candidates = candidates
        self._situation = candidates.situation
        self._chooser = chooser
        self._solver = solver
        self._clock = clock
        self._share = SEARCH.attempt_share / (2 if request.queues else 1)
        plain = map(candidates.of, plain_drafts(candidates, request.plan.shovels))
        self.found = [own for own in (candidates.carrying_on, *plain) if not own.broken]

    def run(self, undisturbed: Outcome) -> None:
        """What queues would have taken from the `undisturbed` plan is asked for on top of each limit."""
        a_load = self._candidates.judge.payload_t
        margins = {key: own for key, own in self._chooser.margins(undisturbed).items() if own > a_load}
        if (settled := self._moving_on()).shovels:
            self._share /= 2
            self._search(settled, margins)
        self._search(Plan(), margins)

    def _moving_on(self) -> Plan:
        """The shovels that will move on to another face, with their trucks, in the best plan so far.

        A search gives a shovel one face, so it can keep such stays only by leaving them as they are.
        """
        if not self.found:
            return Plan()
        best = self._chooser.best(self.found, self._candidates.carrying_on).outcome.plan
        moving = {name for name, pits in stays_of(best).items() if len(pits) > 1}
        stays = [own for own in best.shovels if own.shovel in moving]
        pits = {own.pit for own in stays}
        return Plan(trucks=[row for row in best.trucks if row.pit in pits], shovels=stays)

    def _goes_on(self) -> bool:
        return self._solver.stopped_by != "interrupted" and self._clock.left() > 0

    def _search(self, settled: Plan, margins: Margins) -> None:
        situation, request, chooser = self._situation, self._request, self._chooser
        priorities = chooser.priorities
        estimator = Estimator(situation, request, margins, settled)
        now = shovels.first_stays(self._candidates.staying, settled)
        moving = self._clock.within(SEARCH.shovels_share * self._clock.left())
        placings = shovels.placings(situation, now, estimator, priorities, request.allowance, moving)
        trial = _Trial(settled, placings, margins, priorities)
        latest = self._attempt(trial)

        if (
            placings != now
            and self._goes_on()
            and chooser.missed(latest) >= estimator.of(now, priorities).missed
        ):
            unmoved = self._attempt(trial._replace(placings=now))
            if not chooser.is_better(latest, unmoved):
                trial = trial._replace(placings=now)
                latest = unmoved
        if chooser.falls_to_queues(latest) and self._goes_on():
            trial = trial._replace(margins={**margins, **chooser.margins(latest), **chooser.drifts(latest)})
            self._attempt(trial)
        if self._solver.stopped_by != "interrupted" and self._blends_cost_tonnes(estimator, trial.placings):
            self._attempt(trial._replace(priorities=priorities.opposite()))
        if request.queues:
            self._with_slack(trial)

    def _with_slack(self, trial: _Trial) -> None:
        request = self._request

        def attempt(slack: Slack) -> Shortfall:
            return shortfall(self._attempt(trial._replace(slack=slack)))

        ladder = climb(attempt, request.objective, request.variation, request.seed)
        for _ in range(SEARCH.rounds):
            holds = any(shortfall(own.outcome).holds for own in self.found)
            if self._goes_on() and (request.objective == "tonnes" or not holds):
                next(ladder)

    def _blends_cost_tonnes(self, estimator: Estimator, placings: Placings) -> bool:
        judge = self._candidates.judge
        if not judge.windows:
            return False
        on, off = (estimator.of(placings, Priorities(self._situation.instance, own)) for own in (False, True))
        gain = on.on_roads - off.on_roads if sense(self._request.objective) < 0 else 0.0
        return on.missed - off.missed > judge.payload_t or gain > self._request.allowance * abs(on.on_roads)

    def _attempt(self, trial: _Trial) -> Outcome:
        """A plan by the opposite priorities only shows what they give, so it may move any truck."""
        situation = self._situation
        settled, placings, margins, priorities, slack = trial
        mine = situation.mine(placings)
        remaining = Remaining(
            situation,
            with_slack(mine, slack) if slack else mine,
            placings,
            margins,
            settled,
            self._request.plan,
        )
        busy = {row.truck for row in settled.trucks}
        crews = crews_of(situation, self._candidates.trucks, {} if slack else self._sure(placings), busy)
        options = Redeployment(remaining, crews, priorities, self._request)
        clock = self._clock.within(self._share * self._clock.left())
        attempt = self._solver.attempt(options, clock, keeping=priorities is self._chooser.priorities)
        found = self._candidates.of(self._candidates.draft_of(*attempt))
        if found.broken:
            fault = found.broken[0].text
            raise SolverError(f"{situation.instance.name}: the checker rejected the plan: {fault}")
        self.found.append(found)
        return found.outcome

    def _sure(self, placings: Placings) -> dict[str, int]:
        """The loads of its orders that each truck tips in time, with queues and no variation."""
        orders = CarryingOn(self._situation, self._candidates.trucks, placings)
        plan = orders.plan(orders.in_time)
        played = played_once(layout_of(self._situation, plan), plan)
        return {truck: sum(load.counts for load in loads) for truck, loads in played.items()}
