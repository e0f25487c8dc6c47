"""The mine without the orders of single trucks: what they cost, or whether they are why it has no plan."""

from collections.abc import Collection

from instances.mine import Instance
from instances.orders import Orders
from instances.result import Result
from instances.result.diagnosis import Change, Remedy
from minehaul.planning.questions.difference import difference
from minehaul.planning.settings import Settings
from minehaul.planning.solving import solve
from models.clock import Clock
from models.form.crews import crews_of

_LEAST_SECONDS = 0.5  # with less, no second solve is begun


def can_be_lifted(mine: Instance) -> bool:
    """Whether there are orders, and no period sets a figure of a unit or a delay that would then be gone."""
    keys = (key for period in mine.periods for key in period.set)
    return bool(Orders(mine)) and not any(key.startswith(("units.", "delays.")) for key in keys)


def with_cost(mine: Instance, settings: Settings, result: Result, clock: Clock) -> Result:
    """Say how much better a plan would be without the orders, if there is time to find out."""
    if clock.left() < _LEAST_SECONDS:
        return result
    free = _without_orders(mine, Orders(mine).named)
    freed = solve(free, settings, start=result.plan, explain=False, clock=clock)
    return result.replace(orders_cost=difference(result, freed))


def with_remedy(mine: Instance, settings: Settings, result: Result, clock: Clock) -> Result:
    """Say whether the orders are what makes the mine infeasible, and if one truck's orders alone are."""
    if (diagnosis := result.diagnosis) is None:
        return result
    orders = Orders(mine)

    def status(trucks: Collection[str], seconds: float) -> str:
        if clock.left() < _LEAST_SECONDS:
            return "no_plan"
        any_plan = Settings(objective=settings.objective, seed=settings.seed, gap=1.0)
        trial = clock.within(max(seconds, _LEAST_SECONDS))
        return solve(_without_orders(mine, trucks), any_plan, explain=False, clock=trial).status

    reasons = list(diagnosis.reasons)
    remedies = list(diagnosis.remedies)
    if (freed := status(orders.named, clock.left() / 2)) == "infeasible":
        reasons.append("lifting the orders of all trucks would not be enough")
    elif freed != "no_plan":
        reasons.append("without the trucks' orders, a plan exists")
        trucks = [crew.name for crew in crews_of(mine) if crew.trucks]
        down = ([name for name in kind.unit_numbers or () if orders.is_down(name)] for kind in mine.fleet)
        trucks += [own[0] for own in down if own]
        for truck in trucks:
            if len(orders.named) == 1 or status([truck], clock.left() / 3) in ("optimal", "feasible"):
                text = f"lift the orders of {truck}, which {orders.in_words(truck)}"
                change = Change(kind="fleet", name=truck, field="orders", old=1, new=0, text=text)
                place = 1 if remedies and len(remedies[0].changes) == 1 else 0
                remedies.insert(place, Remedy(changes=[change], smallest=True))
                break
    return result.replace(diagnosis=diagnosis.replace(reasons=reasons, remedies=remedies))


def _without_orders(mine: Instance, trucks: Collection[str]) -> Instance:
    delays = []
    for delay in mine.delays:
        if delay.stops is None:
            delays.append(delay)
        elif stops := [name for name in delay.stops if name not in trucks]:
            delays.append(delay.replace(stops=stops))
    return mine.replace(units=[unit for unit in mine.units if unit.name not in trucks], delays=delays)
