"""What may be said of a plan and its queues, on random numbers that no search has seen."""

import math

import numpy as np

from instances.checker import check
from instances.checker.periods import shifts_of
from instances.errors import SolverError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from instances.result.queues import AllPeriods, Played
from instances.terms import PROVED_GAP, VARIATION, counts_cost, relative_gap, sense
from minehaul.formats import amount, counted, percent
from minehaul.planning.forecast import forecast
from minehaul.planning.queues.periods import Allowance, first_period
from minehaul.planning.verdict import with_plan
from models.simulation.layout import Layout, Schedule
from models.simulation.outcome import ALLOWED_SHORTFALL, Simulation, share_short
from models.simulation.periods import play_periods
from models.simulation.shifts import play
from models.simulation.tally import figures

_CONFIRMING_LOADS = 400_000
_PLAIN_LOADS = 20_000  # without the compiled loop
_LATER_LOADS = 20_000  # for each later period
_MOST_CONFIRMED = 3
_NOTE_LOADS = 4_000
_LOADS_A_SECOND = 80_000  # without the compiled loop, and with some to spare
_NOTE_SHARE = 0.02  # of the time that the solve took


def confirming_seconds(loads: int, periods: int) -> float:
    """Roughly how long `confirm` and `with_later_periods` take."""
    return 0.5 + loads / 50_000 + 0.06 * periods


def confirm(
    instance: Instance, plans: list[Plan], variation: float, seed: int, compiled: bool
) -> tuple[Plan, Simulation]:
    """The first of the best plans that holds up with no truck that is usually late, or else the nearest."""
    tried = []
    for number, plan in enumerate(plans[:_MOST_CONFIRMED]):
        rng = np.random.default_rng([seed, 2, number])
        played = sampled(*first_period(instance, plan), variation, rng, _CONFIRMING_LOADS, compiled)
        tried.append((plan, played))
        if (played.holds and not played.late_trucks) or share_short(played) > 1.5 * ALLOWED_SHORTFALL:
            break
    return min(tried, key=lambda own: (0 if own[1].holds else own[1].shortfall_t, own[1].late_trucks))


def sampled(
    instance: Instance, plan: Plan, variation: float, rng: np.random.Generator, loads: int, compiled: bool
) -> Simulation:
    """The figures of a plan over about so many simulated loads, and fewer without the compiled loop."""
    layout = Layout(instance, plan)
    schedule = layout.schedule(plan)
    most = (loads if compiled else min(loads, _PLAIN_LOADS)) // max(len(schedule.trips), 1)
    runs = min(400, max(1 + compiled, most)) if variation else 1
    return simulated(layout, schedule, variation, runs, 0, rng, compiled)


def with_later_periods(
    instance: Instance, plan: Plan, first: Simulation, rng: np.random.Generator, compiled: bool
) -> Simulation:
    """The figures of a whole plan, given those of its first period or its only shift."""
    if not instance.periods:
        return first
    loads = _LATER_LOADS if compiled else _LATER_LOADS // len(instance.periods)

    def play_shift(mine: Instance, rows: Plan, number: int) -> Simulation:
        return sampled(mine, rows, first.variation, rng, loads, compiled) if number else first

    return play_periods(instance, list(shifts_of(instance, plan)), play_shift)


def simulated(
    layout: Layout,
    schedule: Schedule,
    variation: float,
    runs: int,
    seed: int,
    rng: np.random.Generator,
    compiled: bool | None = None,
) -> Simulation:
    """The figures of a plan over so many shifts."""
    measured = figures(layout, schedule, play(layout, schedule, variation, runs, rng, compiled))
    how = {"dispatch": "plan", "variation": variation, "runs": runs, "seed": int(seed)}
    return Simulation(**measured, **how, instance=layout.instance.name)


def summary_of(played: Simulation, paper_value: float | None, paper_shortfall_t: float | None) -> Played:
    """What a result keeps of a simulation, beside the figures of the best plan without queues."""
    shared = Played.model_fields.keys() & Simulation.model_fields.keys() - {"bottleneck"}
    return Played(
        **{name: getattr(played, name) for name in shared},
        bottleneck=played.bottleneck and played.bottleneck.label,
        paper_value=paper_value,
        paper_shortfall_t=paper_shortfall_t,
    )


def verdict(
    instance: Instance,
    paper: Result,
    plan: Plan,
    played: Simulation,
    whole: Simulation,
    paper_shortfall: float | None,
) -> Result:
    """The result on paper, with this plan in place of its own. The bound stays: queues only take away.

    `played` is the shift that must hold up, and `whole` has any later periods too.
    """
    assert paper.value is not None
    account = check(instance, plan)
    if not account.feasible:
        raise SolverError(f"{instance.name}: the checker rejected the plan: {account.violations[0].text}")
    result = with_plan(paper, instance, plan, account)
    sign = sense(paper.objective)
    paper_value = sign * min(sign * paper.value, sign * account.value(paper.objective))
    expected = whole.expected(paper.objective, account.value(paper.objective))
    summary = summary_of(played, paper_value, paper_shortfall)
    summary = summary.replace(value=expected, gap=_expected_gap(instance, result, whole))
    if instance.periods:
        sums = AllPeriods(**{name: getattr(whole, name) for name in AllPeriods.model_fields})
        summary = summary.replace(period=instance.periods[0].name, all_periods=sums)
    result = result.replace(queues=summary, plan_from=paper.plan_from if plan == paper.plan else "simulation")
    if played.variation != VARIATION:
        result = result.replace(settings={**result.settings, "variation": f"{played.variation:g}"})
    if paper.objective == "tonnes" and paper.bound is not None:
        result = _on_tipped_tonnes(result, whole, paper.bound)
    if not is_proved(instance, result, whole):
        result = result.replace(status="feasible")
    if played.holds and played.late_trucks:
        text = f"{counted(played.late_trucks, 'truck')} will more often than not miss a load of this plan."
        result = result.replace(warnings=(*result.warnings, f"{text} No plan without such loads was found."))
    if paper.plan and plan.shovels != paper.plan.shovels:
        result = result.replace(alternatives=())
    if played.holds:
        return result
    short = f"{amount(played.shortfall_t, 0)} t short ({percent(share_short(played))})"
    where = f" in {summary.period}" if summary.period else ""
    failure = f"No plan that holds up{where} was found. This, the nearest, falls {short}. "
    failure += played.cause or "No truck waits."
    return result.replace(warnings=(failure, *result.warnings))


def on_later_periods(first: str, allowance: Allowance | None, is_kept: bool) -> str:
    """What they were allowed for queues. `is_kept` says that their plans are those of the start."""
    text = "The later periods have no allowance for queues."
    if is_kept:
        text = "The later periods are as in the start plan, with whatever slack that had."
    elif allowance:
        slack = f"{allowance.spare:.1%} of each truck's minutes are left free"
        if allowance.slower:
            slack += f", and loading and tipping are taken to last {allowance.slower:.1%} longer"
        text = f"The later periods are allowed the slack that was found for it: {slack}."
    return f"Only {first} was planned in the simulator. {text} Plan each with --queues when it comes first."


def _expected_gap(instance: Instance, result: Result, played: Simulation) -> float | None:
    """A load that is missed may bring a goal nearer, so the bound says nothing of a mine that has goals."""
    if result.bound is None or result.value is None or (instance.has_goals and counts_cost(result.objective)):
        return None
    sign = sense(result.objective)
    gap = relative_gap(sign * played.expected(result.objective, result.value), sign * result.bound)
    return None if math.isinf(gap) else gap if gap > PROVED_GAP else 0.0


def is_proved(instance: Instance, result: Result, played: Simulation) -> bool:
    """Whether a plan holds up, and queues leave its objective at the bound."""
    return played.holds and not played.late_trucks and _expected_gap(instance, result, played) == 0


def _on_tipped_tonnes(result: Result, played: Simulation, bound: float) -> Result:
    """What was sought is the tonnes that are tipped in time, so the value and the gap are theirs."""
    gap = relative_gap(-played.tipped_t, -bound)
    if gap <= PROVED_GAP:
        return result
    return result.replace(
        status="feasible", value=played.tipped_t, bound=bound, gap=gap if played.tipped_t else None
    )


def with_note(instance: Instance, result: Result) -> Result:
    """Add a line on what queues should take from an ordinary plan, unless playing it would be noticed."""
    if instance.periods or not (instance.shift_minutes and result.plan and result.tonnes):
        return result
    loads = sum(row.trips for row in result.plan.trucks)
    if not 0 < loads <= max(_NOTE_LOADS, _NOTE_SHARE * min(result.seconds, 20) * _LOADS_A_SECOND):
        return result
    played = forecast(Layout(instance, result.plan), result.plan).simulation
    hauled = result.tonnes + result.rehandled_t
    lost = hauled - played.tipped_t - played.rehandled_t
    basis = f"{counted(played.runs, 'simulated shift')} at an assumed variation of {VARIATION}"
    if lost <= 1e-9 * result.tonnes:
        note = f"Queues should take nothing from this plan ({basis})."
    else:
        size = f"{amount(float(f'{lost:.2g}'), 0 if lost >= 10 else 1)} t, or {lost / hauled:.1%},"
        note = f"Queues should take about {size} from this plan ({basis}); --queues plans for them."
    return result.model_copy(update={"notes": (*result.notes, note)})
