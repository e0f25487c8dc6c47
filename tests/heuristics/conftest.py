import numpy as np
import pytest

from instances.checker import check
from instances.generator import generate_with_plan

KINDS = ("plain", "emptied pits", "missing roads", "shovels", "carbon", "target")


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def awkward_mine():
    """A generated mine with one more kind of limit, set so that the generator's own plan still holds."""

    def build(kind, pits, crushers, trucks, shift):
        mine, plan = generate_with_plan(pits, crushers, trucks, types=2, shift=shift, seed=3)
        account, driven = check(mine, plan), {(row.pit, row.crusher) for row in plan.trucks}
        dug = {use.name: use.used for use in account.usage if use.kind == "pit"}
        if kind == "emptied pits":
            emptied = [p.replace(required_t=dug[p.name], available_t=dug[p.name]) for p in mine.pits[::3]]
            mine = mine.replace(pits=[*emptied, *mine.pits[1::3], *mine.pits[2::3]])
        elif kind == "missing roads":
            rng = np.random.default_rng(0)
            mine = mine.replace(
                roads=[r for r in mine.roads if (r.pit, r.crusher) in driven or rng.random() < 0.2]
            )
        elif kind == "shovels":  # each pit gets a twin that is a little nearer, and only half may work
            twins = [p.replace(name=f"{p.name}b") for p in mine.pits]
            roads = [r.replace(pit=f"{r.pit}b", km=0.9 * r.km) for r in mine.roads]
            mine = mine.replace(pits=[*mine.pits, *twins], roads=[*mine.roads, *roads], max_shovels=pits)
        elif kind == "carbon":
            mine = mine.replace(co2_cap_kg=account.co2_kg)
        elif kind == "target":
            mine = mine.replace(
                target_t=account.tonnes, crushers=[c.replace(demand_t=None) for c in mine.crushers]
            )
        assert check(mine, plan).feasible
        return mine

    return build
