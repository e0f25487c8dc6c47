"""What may be said of a plan and its queues, on random numbers that no search has seen."""

import numpy as np

from instances.checker import check
from instances.errors import SolverError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from instances.result.queues import Played
from instances.terms import PROVED_GAP, VARIATION, relative_gap, sense
from minehaul.formats import amount, counted, percent
from minehaul.planning.forecast import forecast
from minehaul.planning.verdict import with_plan
from models.simulation.layout import Layout, Schedule
from models.simulation.outcome import ALLOWED_SHORTFALL, Simulation, share_short
from models.simulation.shifts import play
from models.simulation.tally import figures

_CONFIRMING_LOADS = 400_000
_PLAIN_LOADS = 20_000  # without the compiled loop
_MOST_CONFIRMED = 2
_NOTE_LOADS = 4_000
_LOADS_A_SECOND = 80_000  # without the compiled loop, and with some to spare
_NOTE_SHARE = 0.02  # of the time that the solve took


def confirming_seconds(loads: int) -> float:
    """Roughly how long `confirm` takes."""
    return 0.5 + loads / 50_000


def confirm(
    instance: Instance, plans: list[Plan], variation: float, seed: int, compiled: bool
) -> tuple[Plan, Simulation]:
    """The first of the best plans that holds up, or else the one that falls least short."""
    tried = []
    for number, plan in enumerate(plans[:_MOST_CONFIRMED]):
        layout = Layout(instance, plan)
        schedule = layout.schedule(plan)
        rng = np.random.default_rng([seed, 2, number])
        most = (_CONFIRMING_LOADS if compiled else _PLAIN_LOADS) // len(schedule.trips)
        runs = min(400, max(1 + compiled, most)) if variation else 1
        tried.append((plan, played := simulated(layout, schedule, variation, runs, seed, rng, compiled)))
        if played.holds or share_short(played) > 1.5 * ALLOWED_SHORTFALL:
            break
    return min(tried, key=lambda pair: (not pair[1].holds, pair[1].shortfall_t))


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
    instance: Instance, paper: Result, plan: Plan, played: Simulation, paper_shortfall: float | None
) -> Result:
    """The result on paper, with this plan in place of its own. The bound stays: queues only take away."""
    assert paper.value is not None
    account = check(instance, plan)
    if not account.feasible:
        raise SolverError(f"{instance.name}: the checker rejected the plan: {account.violations[0].text}")
    result = with_plan(paper, instance, plan, account)
    sign = sense(paper.objective)
    paper_value = sign * min(sign * paper.value, sign * account.value(paper.objective))
    summary = summary_of(played, paper_value, paper_shortfall)
    result = result.replace(queues=summary, plan_from=paper.plan_from if plan == paper.plan else "simulation")
    if played.variation != VARIATION:
        result = result.replace(settings={**result.settings, "variation": f"{played.variation:g}"})
    if paper.objective == "tonnes" and paper.bound is not None:
        result = _on_tipped_tonnes(result, played, paper.bound)
    lost = played.cost - played.planned_cost + played.planned_revenue - played.revenue
    if (played.goals or played.revenue) and lost > 0:
        text = (
            "Holding up covers only the tonnes that are required. With queues, missed targets and lost "
            "revenue"
        )
        result = result.replace(
            warnings=(
                *result.warnings,
                f"{text} cost {amount(lost, 0, instance.currency)} more than without them.",
            )
        )
    if paper.plan and plan.shovels != paper.plan.shovels:
        result = result.replace(alternatives=())
    if played.holds:
        return result
    short = f"{amount(played.shortfall_t, 0)} t short ({percent(share_short(played))})"
    failure = f"No plan that holds up was found. This, the nearest, falls {short}. "
    failure += played.cause or "No truck waits."
    return result.replace(status="feasible", warnings=(failure, *result.warnings))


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
    if not (instance.shift_minutes and result.plan and result.tonnes):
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
