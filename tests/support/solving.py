"""Running a method in this process, and finding the true optimum by trying every plan."""

from importlib import import_module
from itertools import count, product
from typing import NamedTuple

from instances.plan import Plan
from instances.result import Check
from models.form.dispatch import to_plan
from models.form.form import build_form
from models.form.run import Ending, Run
from validation.checker import check
from validation.runs.methods import METHODS

EXACT = ("highs", "highs-per-truck", "cpsat")


class Outcome(NamedTuple):
    ending: Ending
    bound: float
    plan: Plan | None
    account: Check | None


def solve_here(mine, method, objective="cost", **task):
    """One method with no worker process. Of `auto`, this runs the exact half."""
    entry = METHODS[method]
    module, _, name = (entry.members or (entry,))[0].function.partition(":")
    run = Run(build_form(mine, objective), instance=mine, **task)
    ending = getattr(import_module(module), name)(run)
    plan = None if run.best is None else to_plan(mine, run.form.lanes, run.best)
    return Outcome(ending, run.bound, plan, None if plan is None else check(mine, plan))


def plan_of(*rows):
    """A plan from (type, pit, crusher, trips) rows, each for a truck of its own."""
    fields = ("type", "pit", "crusher", "trips")
    trucks = [{"truck": f"t{n}", **dict(zip(fields, row, strict=True))} for n, row in enumerate(rows)]
    return Plan.from_dict({"trucks": trucks})


def drivable(mine):
    """Each (type, pit, crusher) that one truck may work, with the most trips that the checker allows it."""
    for kind, road in product(mine.fleet, mine.roads):
        lane = (kind.name, road.pit, road.crusher)
        for trips in count(1):
            if {v.kind for v in check(mine, plan_of((*lane, trips))).violations} & {"route", "truck"}:
                break
        if trips > 1:
            yield lane, trips - 1


def feasible_accounts(mine):
    """The checker's account of every feasible plan that has no more trucks than its trips need."""
    lanes = list(drivable(mine))

    def extend(rows, first):
        for index, (lane, most) in enumerate(lanes[first:], first):
            for trips in count(1):
                full, rest = divmod(trips, most)
                more = rows + [(*lane, most)] * full + [(*lane, rest)] * bool(rest)
                account = check(mine, plan_of(*more))
                if any(v.kind != "blend" and " over " in v.text for v in account.violations):
                    break  # more trips cannot mend it
                yield account
                yield from extend(more, index + 1)

    return [account for account in (check(mine, Plan()), *extend([], 0)) if account.feasible]


def best_of(accounts, objective):
    """The least objective, and the least cost among the plans that tie; None if there is no plan."""
    if not accounts:
        return None
    least = min(account.value(objective) for account in accounts)
    return least, min(a.cost.total for a in accounts if a.value(objective) <= least * (1 + 1e-12))


def apply_remedy(mine, changes):
    """The mine with a remedy's changes, each a mapping, made as a user would make them."""
    data = mine.to_dict()
    for change in changes:
        table = {"pit": "pits", "crusher": "crushers", "blend": "crushers", "fleet": "fleet"}.get(
            change["kind"]
        )
        item = next(item for item in data[table] if item["name"] == change["name"]) if table else data
        if change["kind"] == "blend":
            item[change["field"]][change["element"]] = change["new"]
        else:
            item[change["field"]] = int(change["new"]) if change["new"] % 1 == 0 else change["new"]
    return type(mine).from_dict(data)
