import re

import pytest

import minehaul
from minehaul import generate

MINE = generate(60, 16, 500, types=3, shift=True, seed=4)  # 1,440 lanes


@pytest.mark.slow
def test_a_large_mine_short_of_trucks_gets_a_proved_reason_and_a_remedy_close_to_it():
    minehaul.solve(MINE, "annealing", evaluations=1)  # so that the search is compiled
    short = MINE.replace(fleet=[kind.replace(count=kind.count // 10) for kind in MINE.fleet])
    diagnosis = minehaul.solve(short, "highs").diagnosis
    least = int(re.search(r"trucks of type .* at least (\d+)", diagnosis.reasons[0])[1])
    (change,) = diagnosis.remedies[0].changes
    assert change.field == "count"
    assert change.old < least <= change.new <= 1.45 * least
    assert "the fleet has only" in diagnosis.conflict[0]

    def status(count):
        fleet = [kind.replace(count=count) if kind.name == change.name else kind for kind in short.fleet]
        return minehaul.solve(short.replace(fleet=fleet), "annealing", evaluations=400).status

    assert status(int(change.new)) == "feasible"
