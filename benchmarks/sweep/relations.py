"""What must hold between the answers on one mine. Each relation yields a sentence for each fault."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from benchmarks.sweep.answers import WITNESS, Answer, best_known, by_mine, excess
from benchmarks.sweep.tasks import KEEP_ROUTES, TASKS

MUCH_WORSE = 0.02
_NOISE = 1e-6
_PARKED = 0.25  # of the tonnes that are still asked for


class Fault(NamedTuple):
    """A relation that an answer does not keep."""

    relation: str
    answer: Answer
    text: str


def _no_crash(answer: Answer, answers: list[Answer]) -> Iterator[str]:
    if answer.outcome == "crashed":
        yield answer.note


def _rules_are_kept(answer: Answer, answers: list[Answer]) -> Iterator[str]:
    for plan in answer.plans:
        yield from plan.broken[:1]


def _figures_are_the_plans(answer: Answer, answers: list[Answer]) -> Iterator[str]:
    for plan in answer.plans:
        for name, printed in plan.printed.items():
            checked = plan.checked[name]
            if printed is None or not math.isclose(printed, checked, rel_tol=_NOISE, abs_tol=_NOISE):
                yield f"{name} is given as {printed}, but the plan has {checked}"


def _bounds_hold(answer: Answer, answers: list[Answer]) -> Iterator[str]:
    if not TASKS[answer.task].admits_drawn_plans:
        return
    claims = [(plan.objective, plan.bound, plan.co2_cap_kg, plan.checked) for plan in answer.plans]
    for objective, bound, cap, own in claims or [(answer.objective, answer.bound, None, {})]:
        rivals = [best_known(answers, objective, cap), (own[objective], answer.task) if own else None]
        for value, task in filter(None, rivals):
            if bound is not None and excess(objective, bound, value) > _NOISE:
                yield f"its bound on {objective} is {bound:,.2f}, but the plan of {task} has {value:,.2f}"
                break


def _never_falsely_infeasible(answer: Answer, answers: list[Answer]) -> Iterator[str]:
    known = best_known(answers, answer.objective)
    if known and answer.outcome == "infeasible" and TASKS[answer.task].admits_drawn_plans:
        yield f"it says infeasible, but the plan of {known[1]} serves"


def _finds_a_plan(answer: Answer, answers: list[Answer]) -> Iterator[str]:
    known = best_known(answers, answer.objective)
    if known is None:
        return
    serving = (
        "only the witness is known to serve" if known[1] == WITNESS else f"the plan of {known[1]} serves"
    )
    admits = TASKS[answer.task].admits_drawn_plans
    if answer.outcome == "no plan" or (answer.outcome == "infeasible" and not admits):
        yield f"it has no plan; {serving}"
    elif answer.plans and answer.misses and answer.lost_t is None:
        if not answer.plans[0].checked["trucks"]:
            yield f"its nearest plan hauls nothing; {serving}"
        elif admits:
            yield f"it gives up {len(answer.misses)} of the limits; {serving}"


def _freedom_does_no_harm(answer: Answer, answers: list[Answer]) -> Iterator[str]:
    plain = next((other.value for other in answers if other.task == "auto"), None)
    if TASKS[answer.task].kind != "freedom" or plain is None or answer.value is None:
        return
    if (worse := excess(answer.objective, answer.value, plain)) > MUCH_WORSE:
        yield f"it is {worse:.1%} worse than auto on the mine as drawn"


def _allowance_is_kept(answer: Answer, answers: list[Answer]) -> Iterator[str]:
    if answer.best_value is None or answer.value is None:
        return
    if (worse := excess(answer.objective, answer.value, answer.best_value)) > KEEP_ROUTES + _NOISE:
        yield f"it gives up {worse:.1%}, where {KEEP_ROUTES:.0%} is allowed"


def _fleet_is_not_parked(answer: Answer, answers: list[Answer]) -> Iterator[str]:
    if answer.to_do_t is None or answer.lost_t is None:
        return
    asked = answer.to_do_t + answer.lost_t
    if answer.to_do_t < _PARKED * asked:
        yield f"with nothing down, it plans {answer.to_do_t:,.0f} t of the {asked:,.0f} t still asked for"


RELATIONS: dict[str, Callable[[Answer, list[Answer]], Iterator[str]]] = {
    "Nothing crashes": _no_crash,
    "A plan keeps the rules": _rules_are_kept,
    "A printed figure is the plan's": _figures_are_the_plans,
    "No bound is past a checked plan": _bounds_hold,
    "A mine with a plan is not called infeasible": _never_falsely_infeasible,
    "Re-planning does not park the fleet": _fleet_is_not_parked,
    "Keeping routes stays within its allowance": _allowance_is_kept,
    f"More freedom is at most {MUCH_WORSE:.0%} worse": _freedom_does_no_harm,
    "A plan is found where one is known": _finds_a_plan,
}


def faults(answers: list[Answer]) -> list[Fault]:
    """Every fault in the answers on any mines, the gravest kind first."""
    mines = by_mine(answers)
    return [
        Fault(name, answer, text)
        for name, relation in RELATIONS.items()
        for answer in answers
        if answer.task != WITNESS
        for text in relation(answer, mines[answer.mine])
    ]
