"""Running a method in this process, and finding the true optimum by trying every plan."""

from importlib import import_module
from itertools import combinations_with_replacement, count, product
from typing import NamedTuple

from instances.checker import check
from instances.plan import Plan
from instances.result import Check
from instances.terms import sense
from minehaul.planning.methods import METHODS
from models.clock import Clock
from models.form.building import build_form
from models.form.plans import to_plan
from models.form.run import Ending, Run

EXACT = ("highs", "highs-core", "highs-per-truck", "cpsat")


class Outcome(NamedTuple):
    ending: Ending
    bound: float
    plan: Plan | None
    account: Check | None


def solve_here(mine, method, objective="cost", **task):
    """One method with no worker process. Of `auto`, the exact half. A bound on tonnes is negated."""
    entry = METHODS[method]
    member = (entry.members or (entry,))[0]
    module, _, name = member.under(mine.movement).partition(":")
    clock = Clock(task.pop("time_limit", float("inf")))
    run = Run(build_form(mine, objective), clock, instance=mine, **task)
    ending = getattr(import_module(module), name)(run)
    plan = None if run.best is None else to_plan(mine, run.form.lanes, run.best, run.best_tours)
    return Outcome(ending, run.bound, plan, None if plan is None else check(mine, plan))


def plan_of(*rows):
    """A plan from (type, pit, crusher, trips) rows, each for a truck of its own."""
    fields = ("type", "pit", "crusher", "trips")
    trucks = [{"truck": f"t{n}", **dict(zip(fields, row, strict=True))} for n, row in enumerate(rows)]
    return Plan.from_dict({"trucks": trucks})


def drivable(mine):
    """Each (type, pit, crusher) that one truck may work, with the most trips that the checker allows it."""
    for lane in dict.fromkeys((kind.name, r.pit, r.crusher) for kind, r in product(mine.fleet, mine.roads)):
        for trips in count(1):
            if {v.kind for v in check(mine, plan_of((*lane, trips))).violations} & {"route", "truck"}:
                break
        if trips > 1:
            yield lane, trips - 1


def feasible_accounts(mine):
    """The checker's account of every feasible plan that has no more trucks than its trips need."""
    if mine.routing == "free":
        return [account for plan in plans_of_tours(mine) if (account := check(mine, plan)).feasible]
    lanes = list(drivable(mine))

    def extend(rows, first):
        for index, (lane, most) in enumerate(lanes[first:], first):
            for trips in count(1):
                full, rest = divmod(trips, most)
                more = rows + [(*lane, most)] * full + [(*lane, rest)] * bool(rest)
                account = check(mine, plan_of(*more))
                if any(v.kind not in ("blend", "ratio") and " over " in v.text for v in account.violations):
                    break  # more trips cannot mend it
                yield account
                yield from extend(more, index + 1)

    return [account for account in (check(mine, Plan()), *extend([], 0)) if account.feasible]


def possible_tours(mine, kind):
    """Every (routes, end pit) that the checker lets one truck drive, in one order for each set of legs."""
    routes = dict.fromkeys((road.pit, road.crusher) for road in mine.roads)
    found, pending = {}, [()]
    while pending:
        before = pending.pop()
        for route, end in product(routes, mine.pits):
            tour = (*before, route), end.name
            faults = check(mine, plan_of_tours((kind, *tour))).violations
            if not any(v.kind == "truck" or v.unit == "trips" for v in faults):
                after = [pit for pit, _ in tour[0][1:]] + [end.name]
                empties = sorted((to, pit) for (_, to), pit in zip(tour[0], after, strict=True))
                found.setdefault((*sorted(tour[0]), *empties), tour)
                pending += [tour[0]] * (tour[0] not in pending)
    return list(found.values())


def plan_of_tours(*tours):
    """A plan from (type, routes, end pit) for each truck."""
    rows = [
        {"truck": f"t{n}", "type": kind, "pit": pit, "crusher": crusher, "trips": 1}
        | ({"end_pit": end} if place == len(routes) else {})
        for n, (kind, routes, end) in enumerate(tours)
        for place, (pit, crusher) in enumerate(routes, 1)
    ]
    return Plan.from_dict({"trucks": rows})


def plans_of_tours(mine):
    """Every plan under free routing whose trucks of each type end where such trucks began."""
    fleets = [
        [
            [(kind.name, *tour) for tour in chosen]
            for tours in [possible_tours(mine, kind.name)]
            for trucks in range(kind.count + 1)
            for chosen in combinations_with_replacement(tours, trucks)
            if sorted(routes[0][0] for routes, _ in chosen) == sorted(end for _, end in chosen)
        ]
        for kind in mine.fleet
    ]
    return (plan_of_tours(*(tour for own in fleet for tour in own)) for fleet in product(*fleets))


def minimised(account, objective):
    """What a method minimises: the objective, negated for tonnes."""
    return sense(objective) * account.value(objective)


def best_of(accounts, objective):
    """The least that is minimised, and the least cost among the plans that tie; None if there is no plan."""
    if not accounts:
        return None
    least = min(minimised(account, objective) for account in accounts)
    return least, min(a.cost.total for a in accounts if minimised(a, objective) <= least + 1e-12 * abs(least))


def apply_remedy(mine, changes):
    """The mine with a remedy's changes, each a mapping, made as a user would make them."""
    data = mine.to_dict()
    tables = {"pit": ["pits"], "crusher": ["crushers"], "blend": ["crushers", "groups"], "fleet": ["fleet"]}
    tables |= {"group": ["groups"], "ratio": ["groups"], "road": ["roads"]}
    for change in changes:
        named = {
            record.label if table == "roads" else record.name: item
            for table in tables.get(change["kind"], ())
            for record, item in zip(getattr(mine, table), data.get(table, ()), strict=True)
        }
        item = named[change["name"]] if change["kind"] in tables else data
        if change["kind"] == "blend":
            item[change["field"]][change["element"]] = change["new"]
        else:
            item[change["field"]] = int(change["new"]) if change["new"] % 1 == 0 else change["new"]
    return type(mine).from_dict(data)


class Sent(dict):
    """The last message of each type that a run has sent."""

    def __call__(self, message):
        self[type(message).__name__] = message
