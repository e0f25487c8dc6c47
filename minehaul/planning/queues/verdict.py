"""What may be said of a plan and its queues, on random numbers that no search has seen."""

from typing import Any

import numpy as np

from instances.checker import check
from instances.errors import SolverError
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Played, Result
from instances.terms import PROVED_GAP, VARIATION, relative_gap, sense
from minehaul.reports.rendering.formats import amount, counted, percent
from models.simulation.layout import Layout
from models.simulation.outcome import ALLOWED_SHORTFALL, Simulation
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
    layout, tried = Layout(instance), []
    for number, plan in enumerate(plans[:_MOST_CONFIRMED]):
        schedule, rng = layout.schedule(plan), np.random.default_rng([seed, 2, number])
        most = (_CONFIRMING_LOADS if compiled else _PLAIN_LOADS) // len(schedule.trips)
        runs = min(400, max(1 + compiled, most)) if variation else 1
        measured = figures(layout, schedule, play(layout, schedule, variation, runs, rng, compiled))
        how = {"dispatch": "plan", "variation": variation, "runs": runs, "seed": int(seed)}
        tried.append((plan, played := Simulation(**measured, **how, instance=instance.name)))
        if played.holds or played.shortfall_t > 1.5 * ALLOWED_SHORTFALL * played.planned_t:
            break
    return min(tried, key=lambda pair: (not pair[1].holds, pair[1].shortfall_t))


def verdict(
    instance: Instance, paper: Result, plan: Plan, played: Simulation, paper_shortfall: float | None
) -> dict[str, Any]:
    """The fields in which the result differs from that on paper. The bound stays: queues only take away."""
    assert paper.value is not None
    account, sign = check(instance, plan), sense(paper.objective)
    if not account.feasible:
        raise SolverError(f"{instance.name}: the checker rejected the plan: {account.violations[0].text}")
    value = account.value(paper.objective)
    gap = None if paper.bound is None else relative_gap(sign * value, sign * paper.bound)
    all_tipped = sign > 0 or relative_gap(-played.tipped_t, -value) <= PROVED_GAP
    proved = gap is not None and gap <= PROVED_GAP
    summary = Played(
        **{
            name: getattr(played, name)
            for name in Played.model_fields.keys() & Simulation.model_fields.keys() - {"bottleneck"}
        },
        bottleneck=played.bottleneck and played.bottleneck.label,
        paper_value=sign * min(sign * paper.value, sign * value),
        paper_shortfall_t=paper_shortfall,
    )
    short = f"{amount(played.shortfall_t, 0)} t short ({percent(played.shortfall_t / played.planned_t)})"
    failure = f"No plan that holds up was found. This, the nearest, falls {short}. "
    failure += played.cause or "No truck waits."
    kept = [text for text in paper.warnings if plan == paper.plan or "ties with it" not in text]
    return {
        **{name: getattr(account, name) for name in Check.model_fields.keys() & Result.model_fields.keys()},
        "status": "optimal" if proved and played.holds and all_tipped else "feasible",
        "value": value,
        "gap": 0.0 if proved else gap,
        "plan": plan,
        "plan_from": paper.plan_from if plan == paper.plan else "simulation",
        "queues": summary,
        "warnings": [*[failure] * (not played.holds), *kept],
    }


def with_note(instance: Instance, result: Result) -> Result:
    """Add a line on what queues should take from an ordinary plan, unless playing it would be noticed."""
    if not (instance.shift_minutes and result.plan and result.tonnes):
        return result
    loads = sum(row.trips for row in result.plan.trucks)
    if not 0 < loads <= max(_NOTE_LOADS, _NOTE_SHARE * min(result.seconds, 20) * _LOADS_A_SECOND):
        return result
    layout = Layout(instance)
    schedule, runs = layout.schedule(result.plan), min(20, max(1, _NOTE_LOADS // loads))
    shifts = play(layout, schedule, VARIATION, runs, np.random.default_rng(0), compiled=False)
    lost = result.tonnes - float(np.concatenate([batch.tonnes().sum(axis=1) for batch in shifts]).mean())
    basis = f"{counted(runs, 'simulated shift')} at an assumed variation of {VARIATION}"
    if lost <= 1e-9 * result.tonnes:
        note = f"Queues should take nothing from this plan ({basis})."
    else:
        size = f"{amount(float(f'{lost:.2g}'), 0 if lost >= 10 else 1)} t, or {lost / result.tonnes:.1%},"
        note = f"Queues should take about {size} from this plan ({basis}); --queues plans for them."
    return result.model_copy(update={"notes": (*result.notes, note)})
