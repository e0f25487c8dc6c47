"""With a plan's shovels where they stand: the worth of a tonne at each site, and the next best faces.

Both are estimates, from the relaxation.
"""

from collections.abc import Callable, Iterator
from math import inf
from typing import Any

import numpy as np

from instances.mine import Instance
from instances.plan import Plan
from instances.result.diagnosis import Alternative, Worth
from models.bounds.relaxation import Relaxation, Relaxed
from models.clock import Clock
from models.form.form import Form
from models.form.lanes import Flags, Ints
from models.form.stands import stands_of


def estimates(instance: Instance, form: Form, plan: Plan, trips: Ints, clock: Clock) -> dict[str, Any]:
    """The `worth` and the `alternatives` of a result, as far as there is time for them."""
    working = form.dug(trips) > 0 if form.choices else np.ones(form.stands, dtype=bool)
    relaxation = Relaxation(form.standing(np.zeros_like(working)))

    def solve(working: Flags) -> Relaxed:
        return relaxation.solve(form.lanes_of(working), capped=False, seconds=clock.left())

    relaxed = solve(working)
    if not clock.left() or relaxed.bound == inf:
        return {}
    return {
        "worth": _worth(instance, form, relaxed) if form.objective == "profit" else [],
        "alternatives": list(_alternatives(instance, form, plan, working, relaxed, solve, clock)),
    }


def _alternatives(
    instance: Instance,
    form: Form,
    plan: Plan,
    working: Flags,
    relaxed: Relaxed,
    solve: Callable[[Flags], Relaxed],
    clock: Clock,
) -> Iterator[Alternative]:
    """Each shovel's next best face. Vacant ones are tried in order of their least reduced cost a tonne."""
    stands = stands_of(instance)
    manned = {own.pit for own in plan.shovels}
    loads = form.lanes.payload_t > 0
    promise = np.zeros(len(stands))  # it stays 0 at a stand that has no loads
    np.minimum.at(promise, form.lanes.shovel, (relaxed.reduced / form.lanes.size_t - 1e9) * loads)
    for done, own in enumerate(plan.shovels):
        faces = {
            number: next(iter(stand.pits.values())).name
            for number, stand in enumerate(stands)
            if any(shovel.name == own.shovel for shovel in stand.alike)
        }
        vacant = [number for number, pit in faces.items() if pit not in manned and promise[number]]
        share = clock.within(2 * clock.left() / (len(plan.shovels) - done))
        found = {}
        for number in sorted(vacant, key=lambda number: promise[number]):
            moved = working & [faces.get(n) != own.pit for n in range(len(stands))]
            moved[number] = True
            found[faces[number]] = solve(moved).bound - relaxed.bound
            if not share.left():
                break
        if not clock.left():
            return
        pit = min(found, key=found.__getitem__) if min(found.values(), default=inf) < inf else None
        yield Alternative(shovel=own.shovel, pit=pit, extra=None if pit is None else found[pit])


def _worth(instance: Instance, form: Form, relaxed: Relaxed) -> list[Worth]:
    """A site with no limit that binds is worth nothing more. For a stockpile, it is a tonne more at the
    start."""
    prices = {
        (limit.kind, limit.name): price for limit, price in zip(form.constraints, relaxed.prices, strict=True)
    }
    tables: dict[str, Any] = {
        "pit": instance.pits,
        "crusher": instance.crushers,
        "stockpile": instance.stockpiles,
    }
    return [
        Worth(
            kind=kind,
            name=site.name,
            per_t=prices.get((kind, site.name), 0) * (1 if kind == "stockpile" else -1) + 0.0,
        )
        for kind, sites in tables.items()
        for site in sites
    ]
