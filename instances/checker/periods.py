"""The account of several periods. Each is checked as a shift, on the mine as the earlier ones leave it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from instances.checker.account import limit_violations
from instances.checker.shift import check_shift
from instances.limits import LIMITS
from instances.mine import Instance
from instances.periods import Progress, in_period, mines_of, refuse_unknown_periods, spans_periods
from instances.plan import Plan
from instances.result import Balance, Check, Cost, Usage
from instances.tonnages import tonnages

_ADDED = (
    *("co2_kg", "tonnes", "tonne_km", "km", "empty_km", "truck_minutes", "charging_minutes"),
    *("fuel", "litres", "kwh", "revenue", "rehandled_t"),
)


class Shift(NamedTuple):
    """One period of a plan, as a mine and a plan that have no periods."""

    name: str
    mine: Instance
    """As it stands when the period begins. It asks for nothing that the later periods could still haul."""
    plan: Plan
    account: Check
    progress: Progress
    """When the period has ended."""


def shifts_of(instance: Instance, plan: Plan) -> Iterator[Shift]:
    """Every period in order."""
    refuse_unknown_periods(instance, plan)
    progress = Progress()
    for name, opening in mines_of(instance).items():
        mine = progress.applied_to(opening)
        own = in_period(plan, name)
        account = check_shift(mine, own).model_copy(update={"period": name})
        progress = progress.after(own, account)
        yield Shift(name, mine, own, account, progress)


def check_periods(instance: Instance, plan: Plan) -> Check:
    """`check`, for a mine with periods."""
    shifts = list(shifts_of(instance, plan))
    accounts = [shift.account for shift in shifts]
    usage = [*_whole_usage(instance, shifts[-1].progress)]
    violations = [
        violation.replace(text=f"{account.period}: {violation.text}")
        for account in accounts
        for violation in account.violations
    ]
    violations += [own for use in usage for own in limit_violations(use.replace(upper=None))]
    cost = {part: math.fsum(getattr(own.cost, part) for own in accounts) for part in Cost.model_fields}
    return Check(
        **{field: math.fsum(getattr(own, field) for own in accounts) for field in _ADDED},
        cost=Cost(**cost),
        stockpiles=list(_balances(accounts)),
        trucks=max(own.trucks for own in accounts),
        usage=usage,
        violations=violations,
        periods=accounts,
    )


def _whole_usage(instance: Instance, progress: Progress) -> Iterator[Usage]:
    """The limits that hold over all the periods."""
    for kind, name, lower, upper, *_ in tonnages(instance):
        if spans_periods(kind):
            used = progress.used.get((kind, name), 0)
            yield Usage(kind=kind, name=name, used=used, lower=lower, upper=upper, unit=LIMITS[kind].unit)


def _balances(accounts: Sequence[Check]) -> Iterator[Balance]:
    piles = defaultdict[str, list[Balance]](list)
    for account in accounts:
        for pile in account.stockpiles:
            piles[pile.name].append(pile)
    for own in piles.values():
        yield own[0].replace(
            tipped_t=math.fsum(pile.tipped_t for pile in own),
            reclaimed_t=math.fsum(pile.reclaimed_t for pile in own),
            closing_t=own[-1].closing_t,
        )
