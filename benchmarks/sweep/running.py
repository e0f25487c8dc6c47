"""Running one task on one mine, and checking each plan that it returns."""

import time
import traceback
from typing import Any

import minehaul
from benchmarks.sweep.answers import WITNESS, Answer, Checked
from benchmarks.sweep.mines.drawing import Mine
from benchmarks.sweep.tasks import TASKS

_OBJECTIVES: tuple[Any, ...] = ("cost", "co2", "tonne-km", "tonnes", "truck-minutes", "profit")
_FAILED = " failed: "  # where one half of `auto` crashes, the only public sign is such a warning


def witness_answer(mine: Mine) -> Answer:
    """The witness, as one more answer for the others to be held against."""
    figures = _figures(minehaul.check(mine.instance, mine.witness))
    plan = Checked(objective=mine.objective, printed={}, checked=figures, serves=True)
    about = {"mine": mine.instance.name, "objective": mine.objective, "labels": mine.labels}
    return Answer(task=WITNESS, outcome="plan", plans=[plan], **about)


def run(mine: Mine, name: str, seconds: float) -> Answer:
    """The answer of one task. An `InputError` is a refusal, and any other error is a crash."""
    task = TASKS[name]
    about: dict[str, Any] = {"mine": mine.instance.name, "task": name, "labels": mine.labels}
    about["objective"] = task.seeks or mine.objective
    began = time.monotonic()
    try:
        asked = task.asked(mine)
        began = time.monotonic()
        returned = task.call(asked, mine, seconds)
    except minehaul.InputError as error:
        return Answer(outcome="refused", note=error.problems[0], seconds=time.monotonic() - began, **about)
    except Exception as error:
        note = f"{error!r} in {traceback.extract_tb(error.__traceback__)[-1].name}"
        return Answer(outcome="crashed", note=note, seconds=time.monotonic() - began, **about)
    about["seconds"] = time.monotonic() - began
    return Answer(**about, **findings(returned, asked, mine.instance))


def findings(
    returned: minehaul.Result | minehaul.Frontier, asked: minehaul.Instance, drawn: minehaul.Instance
) -> dict[str, Any]:
    """The fields of an answer that come from what a command returned."""
    if isinstance(returned, minehaul.Frontier):
        result = returned.first
        plans = [_checked_point(point, drawn) for point in returned.points]
    else:
        result = returned
        plans = [] if result.plan is None else [_checked(result, asked, drawn)]
    fields: dict[str, Any] = {"plans": plans, "misses": result.misses, "note": " ".join(returned.warnings)}
    if result.stopped_by == "error" or _FAILED in fields["note"]:
        fields["outcome"] = "crashed"
    elif plans:
        fields["outcome"] = "plan"
    else:
        fields["outcome"] = "infeasible" if result.status == "infeasible" else "no plan"
    if not plans and not result.misses:
        fields["bound"] = result.bound
    if result.queues is not None:
        fields["holds_up"] = result.queues.holds
    if result.rest is not None:
        fields |= {"to_do_t": result.rest.to_do_t, "lost_t": result.rest.lost_t}
    elif result.replanned is not None:
        fields["best_value"] = result.replanned.best_value
    return fields


def _figures(account: minehaul.Check) -> dict[str, float]:
    return {objective: account.value(objective) for objective in _OBJECTIVES} | {"trucks": account.trucks}


def _checked(result: minehaul.Result, asked: minehaul.Instance, drawn: minehaul.Instance) -> Checked:
    assert result.plan is not None
    if result.rest is not None:
        return _checked_rest(result, asked)
    account = minehaul.check(asked, result.plan)
    printed = {
        "cost": result.cost.total if result.cost else None,
        "co2": result.co2_kg,
        "tonnes": result.tonnes,
        "tonne-km": result.tonne_km,
        "truck-minutes": result.truck_minutes,
    }
    checked = _figures(account)
    if result.queues is None or result.objective != "tonnes":  # that value is the simulator's
        printed["value"] = result.value
        checked["value"] = checked[result.objective]
    if result.gap is not None and result.bound is not None and result.value:
        printed["gap"] = result.gap
        checked["gap"] = abs((result.value - result.bound) / result.value)
    broken = [violation.text for violation in account.violations]
    return Checked(
        objective=result.objective,
        printed=printed,
        checked=checked,
        serves=account.feasible if asked is drawn else minehaul.check(drawn, result.plan).feasible,
        broken=broken if len(broken) > len(result.misses) else [],
        bound=None if result.misses else result.bound,
    )


def _checked_rest(result: minehaul.Result, instance: minehaul.Instance) -> Checked:
    """The public checker takes whole shifts. It can judge the tonnes of the rest, but not its driving."""
    assert result.plan is not None
    assert result.rest is not None
    checked = _figures(minehaul.check(instance, result.plan))
    checked["tonnes to do"] = checked["tonnes"]
    checked["tonnes done"] = minehaul.check(instance, result.rest.done).tonnes
    checked["tonnes"] += checked["tonnes done"]
    printed = {
        "tonnes": result.tonnes,
        "tonnes done": result.rest.done_t,
        "tonnes to do": result.rest.to_do_t,
    }
    return Checked(objective=result.objective, printed=printed, checked=checked, serves=False)


def _checked_point(point: Any, instance: minehaul.Instance) -> Checked:
    """A frontier prints its own figures for each point, and a point must keep its cap."""
    plan = _checked(point.result, instance.replace(co2_cap_kg=point.cap_kg), instance)
    plan.printed |= {"cost": point.cost, "co2": point.co2_kg, "trucks": point.trucks}
    plan.bound = point.bound
    plan.co2_cap_kg = point.cap_kg
    return plan
