"""Planning the rest of a shift.

It is `--keep-routes` on a form of what is left: first the best plan, or the nearest if that has none, and
then the plan within an allowance of it that keeps most trucks on their orders.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from instances import clock as times
from instances.caveats import rest_rests_on
from instances.checker import check_rest
from instances.errors import SolverError
from instances.legs import LegTable
from instances.limits import ASKED, LIMITS, added_under
from instances.plan import Plan
from instances.result import Check, Result
from instances.result.rest import Replanned
from instances.situation import Situation
from instances.terms import AT, TOLERANCE, VARIATION, Objective, StopReason, counts_cost, sense
from minehaul.planning.methods import KEEPER, METHODS
from minehaul.planning.queues.slack import Shortfall, Slack, climb, with_slack
from minehaul.planning.queues.verdict import simulated, summary_of
from minehaul.planning.replanning import keep_most
from minehaul.planning.rest import calls, shovels
from minehaul.planning.rest.crews import crews_of
from minehaul.planning.rest.formulation import Redeployment
from minehaul.planning.rest.remaining import Remaining
from minehaul.planning.settings import Settings
from minehaul.planning.solving import unless_interrupted
from minehaul.planning.workers import pool
from minehaul.planning.workers.supervisor import Progress, Supervisor
from models.clock import Clock
from models.form import easing
from models.form.earlier import Shares, share_out
from models.form.form import Form
from models.form.lanes import Ints
from models.form.run import Offer
from models.simulation.layout import Layout
from models.simulation.outcome import Simulation, share_short


class Parameters(NamedTuple):
    """How the time is shared. Shares are of what is left."""

    shovels_share: float = 0.2
    best_share: float = 0.45
    nearest_share: float = 0.6
    close_enough: float = 0.01
    """The gap at which the search for the best plan stops."""
    near_enough: float = 1e-3
    more_lost: float = 0.05
    """The most by which a loss of tonnes may grow, to move fewer trucks."""
    least_seconds: float = 0.6
    rounds: int = 6
    """With queues, the plans that are tried."""
    played_loads: int = 30_000


REST = Parameters()


class _Attempt(NamedTuple):
    plan: Plan
    kept: set[str]
    extra: float
    """By how much it is worse than the best plan found."""


def replan(
    situation: Situation,
    plan: Plan,
    before: Plan,
    settings: Settings,
    allowance: float,
    progress: Callable[[Progress], None],
    clock: Clock,
) -> Result:
    """The checked plan for the rest. `plan` has the orders given once the loads of `before` were done."""
    search = _Search(situation, plan, before, settings, allowance, progress, clock)
    result = search.with_queues() if settings.queues else search.result(search.attempt(Slack(), clock))
    return unless_interrupted(result.replace(seconds=clock.seconds(), stopped_by=search.stopped_by))


class _Search:
    def __init__(
        self,
        situation: Situation,
        plan: Plan,
        before: Plan,
        settings: Settings,
        allowance: float,
        progress: Callable[[Progress], None],
        clock: Clock,
    ) -> None:
        for method in (METHODS["auto"], KEEPER):
            pool.prestart(method)
        self._situation = situation
        self._plan = plan
        self._settings = settings
        self._progress = progress
        self._clock = clock
        self._objective: Objective = settings.objective or situation.instance.default_objective
        self._allowance = allowance
        self._more_lost = min(allowance, REST.more_lost)
        self._crews = crews_of(situation, plan, before)
        moving = clock.within(REST.shovels_share * clock.left())
        self._shovels = shovels.placings(situation, plan.shovels, self._objective, self._allowance, moving)
        self._errors: list[str] = []
        self.stopped_by: StopReason = "finished"

    def attempt(self, slack: Slack, clock: Clock) -> _Attempt:
        """With slack, trucks lose the minutes of every delay at their sites, and not only of what is down."""
        situation = self._situation
        mine = situation.mine(self._shovels)
        waiting = mine.delays if slack != Slack() else [*situation.stoppages, *situation.moves(self._shovels)]
        remaining = Remaining(situation, with_slack(mine, slack), self._shovels, waiting)
        options = Redeployment(remaining, self._crews, self._objective, self._plan)
        form, best = self._best_or_nearest(options, clock)
        keep = options.keep(form.value(best) + self._allowance * abs(form.value(best)))
        shares = share_out(form, best, form.lanes.trucks(best), keep.trips)
        if keep.trips and self.stopped_by != "interrupted":
            keeper = self._supervisor(form, clock, 1.0)
            if isinstance(found := keep_most(keeper, best, keep, self._settings.seed), Shares):
                shares = found
            self._note(keeper)
        trips = np.zeros_like(best)
        trips[list(shares.trips)] = list(map(sum, shares.trips.values()))
        return _Attempt(*options.plan(shares), max(form.value(trips) - form.value(best), 0))

    def _best_or_nearest(self, options: Redeployment, clock: Clock) -> tuple[Form, Ints]:
        """A form that has a plan, and its best. Every search has carrying on to beat."""
        whole = options.form(self._objective)
        carrying_on = easing.trimmed(whole, options.carrying_on())
        best = self._best(whole, clock, REST.best_share, REST.close_enough, carrying_on)
        if best is not None:
            return whole, best
        soft = options.form("profit" if self._objective == "profit" else "cost", nearest=True)
        nearest = self._best(soft, clock, REST.nearest_share, REST.near_enough, carrying_on)
        assert nearest is not None
        form = easing.admitting(whole, nearest, self._more_lost)
        if not counts_cost(self._objective):
            best = self._best(form, clock, REST.best_share, REST.close_enough, nearest)
        return form, nearest if best is None else best

    def _best(self, form: Form, clock: Clock, share: float, gap: float, start: Ints) -> Ints | None:
        search = self._supervisor(form, clock, share, gap)
        for trips in filter(form.allows, (np.zeros_like(start), start)):
            search.offer(Offer.of(trips), "start")
        if (form.most_trips >= 1).any() and self.stopped_by != "interrupted":
            search.run(METHODS["auto"].team, seed=self._settings.seed, start=start)
            self._note(search)
        return search.found[-1].offer.trips(form) if search.found else None

    def _supervisor(self, form: Form, clock: Clock, share: float, gap: float | None = None) -> Supervisor:
        def report(state: Progress) -> None:
            self._progress(Progress(self._clock.seconds(), None, None, None, state.compiling))

        return Supervisor(
            form, Clock(max(share * clock.left(), REST.least_seconds)), gap=gap, progress=report
        )

    def _note(self, supervisor: Supervisor) -> None:
        self._errors += supervisor.errors
        if supervisor.stopped_by in ("interrupted", "time_limit"):
            self.stopped_by = supervisor.stopped_by

    def with_queues(self) -> Result:
        """Of plans with more or less slack, the best that holds up, or else the least short."""
        variation = VARIATION if self._settings.variation is None else float(self._settings.variation)
        tried: list[tuple[Result, Simulation]] = []

        def attempt(slack: Slack) -> Shortfall | None:
            clock = self._clock.within(self._clock.left() / (REST.rounds - len(tried)))
            result = self.result(self.attempt(slack, clock))
            tried.append((result, played := self._played(result, variation, 0)))
            return (
                None if result.misses and not played.holds else Shortfall(played.holds, share_short(played))
            )

        attempt(Slack())
        is_enough = tried[0][1].holds and self._objective != "tonnes"
        attempts = climb(attempt, self._objective, variation, self._settings.seed)
        while (
            not is_enough
            and len(tried) < REST.rounds
            and self.stopped_by != "interrupted"
            and self._clock.left()
        ):
            next(attempts)
        result = self._chosen(tried)
        played = self._played(result, variation, 1)
        return result.replace(queues=summary_of(played, tried[0][0].value, tried[0][1].shortfall_t))

    def _chosen(self, tried: list[tuple[Result, Simulation]]) -> Result:
        """Of those that hold up, or else that lose within the allowance of the least, the fewest moves."""
        least = min(played.shortfall_t for _, played in tried)
        good = [own for own in tried if own[1].holds]
        good = good or [own for own in tried if own[1].shortfall_t <= (1 + self._more_lost) * least]
        if self._objective == "tonnes":
            return max(good, key=lambda own: own[1].tipped_t)[0]
        return min(good, key=lambda own: len(own[0].replanned.moves if own[0].replanned else ()))[0]

    def _played(self, result: Result, variation: float, stream: int) -> Simulation:
        """Every plan meets the same random numbers, and the one that is chosen fresh ones."""
        assert result.plan is not None
        layout = Layout(self._situation.mine(result.plan.shovels), result.plan, result.rest)
        schedule = layout.schedule(result.plan)
        runs = min(200, max(3, REST.played_loads // max(len(schedule.trips), 1))) if variation else 1
        rng = np.random.default_rng([self._settings.seed, stream])
        return simulated(layout, schedule, variation, runs, self._settings.seed, rng)

    def result(self, attempt: _Attempt) -> Result:
        """A plan that misses only tonnes and grades, with the checker's figures."""
        situation, instance = self._situation, self._situation.instance
        dug = {row.pit for row in attempt.plan.trucks}
        stays = situation.rest.done.shovels
        plan = attempt.plan.replace(
            shovels=[own for own in attempt.plan.shovels if own in stays or own.pit in dug]
        )
        account = check_rest(situation, plan)
        _refuse_broken_rules(situation, account)
        changes = calls.changes(situation, self._crews, plan, attempt.kept)
        value = account.value(self._objective)
        done_t = check_rest(situation, Plan()).tonnes
        rest = situation.rest.replace(
            ready=_ready(situation, plan),
            calls=changes.calls,
            done_t=done_t,
            to_do_t=account.tonnes - done_t,
            lost_t=_lost(account),
        )
        return Result(
            **{
                name: getattr(account, name)
                for name in Check.model_fields.keys() & Result.model_fields.keys()
            },
            instance=instance.name,
            method="replan",
            seed=self._settings.seed,
            objective=self._objective,
            routing=instance.routing,
            settings={**instance.reading.changes, AT: rest.at},
            status="feasible",
            stopped_by="finished",
            value=value,
            seconds=0,
            assumed=instance.assumed,
            rests_on=rest_rests_on(situation, plan),
            misses=[violation.text for violation in account.violations],
            warnings=list(dict.fromkeys(self._errors)),
            notes=_advice(situation, account) if rest.lost_t else (),
            replanned=Replanned(
                kept=changes.kept,
                proved_most=all(move.before is None for move in changes.moves),
                allowance=self._allowance,
                best_value=value - sense(self._objective) * attempt.extra,
                moves=changes.moves,
                trip_changes=changes.trip_changes,
            ),
            rest=rest,
            plan=plan,
        )


def _refuse_broken_rules(situation: Situation, account: Check) -> None:
    """Tonnes and grades may be missed. No other rule may be broken, unless the done loads broke it."""
    already = {(own.kind, own.name) for own in check_rest(situation, Plan()).violations}
    for own in account.violations:
        is_tonnage = own.kind in LIMITS and (own.unit in ("t", "loads") or LIMITS[own.kind].mean)
        if not is_tonnage and (own.kind, own.name) not in already:
            raise SolverError(f"{situation.instance.name}: the checker rejected the plan: {own.text}")


def _lost(account: Check) -> float:
    short = defaultdict[str, float](float)
    for use in account.usage:
        if use.unit == "t" and (asked := LIMITS[use.kind].lower) and asked.rank == ASKED:
            short[added_under(use.kind, use.name)] += max((use.lower or 0) - use.used, 0)
    return round(max(short.values(), default=0.0), 6)


def _advice(situation: Situation, account: Check) -> list[str]:
    """What the supervisor could allow, that may win tonnes back."""
    short = {use.name for use in account.usage if use.unit == "t" and use.used < (use.lower or 0) - TOLERANCE}
    instance = situation.instance
    sites = instance.crushers + instance.groups
    blended = [site.name for site in sites if site.name in short and (site.grade_min or site.grade_max)]
    advice = []
    if blended:
        where = ", ".join(blended[:3]) + (", …" if len(blended) > 3 else "")
        advice.append(f"Blends are kept before tonnes. A wider window at {where} (--set) may lose less.")
    if instance.shovels and situation.rest.move_minutes is None:
        advice.append("No shovel was allowed to move. With --move-minutes one may, which may lose less.")
    return advice


def _ready(situation: Situation, plan: Plan) -> dict[str, float]:
    mine = LegTable(situation.mine(plan.shovels), plan)
    ready = {}
    for truck, kind, rows in plan.tours():
        leg = situation.first_drive(mine, truck, kind, rows[0].pit)
        stopped = times.stoppages(mine.instance, kind)
        ready[truck] = times.finish(stopped, situation.back.get(truck, 0), leg.minutes if leg else 0)
    return ready
