import numpy as np
import pytest

import minehaul
from heuristics.paper import searches
from heuristics.paper.decoder import Decoder, PriceDecoder
from instances.checker import check
from instances.files import read
from models.form.building import build_form
from models.form.plans import to_plan
from models.form.run import Run
from tests.support.mines import two_pits

SEARCHES = [searches.agwo, searches.gwo, searches.ga, searches.afoa, searches.random]


def finished(search, form, **settings):
    run = Run(form, **settings)
    return run, search(run)


@pytest.mark.parametrize(("name", "optimum"), [("paper", 1305.920419), ("paper-actual", 2505.471063)])
def test_agwo_on_the_paper_cases(name, optimum):
    form = build_form(read(name))
    gaps = [1 - optimum / finished(searches.agwo, form, seed=seed)[0].best_rank[0] for seed in range(30)]
    assert np.median(gaps) <= 0.04
    assert min(gaps) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_seed_repeats_its_plan_and_another_differs(search):
    form = build_form(read("paper"))
    (first, ending), (again, _), (other, _) = (
        finished(search, form, seed=s, evaluations=250) for s in (1, 1, 2)
    )
    assert (ending.stopped_by, ending.evaluations) == ("evaluations", 250)
    assert first.best.tolist() == again.best.tolist() != other.best.tolist()


def test_wolves_and_generations_set_the_budget():
    _, ending = finished(searches.agwo, build_form(read("paper")), options={"wolves": 7, "generations": 9})
    assert ending.evaluations == 63


@pytest.mark.parametrize("decoding", [Decoder, PriceDecoder])
@pytest.mark.parametrize("shift", [False, True])
def test_the_decoders_fitness_is_the_checkers_cost(awkward_mine, kind, shift, decoding):
    mine = awkward_mine(kind, 8, 3, 24, shift)
    form = build_form(mine)
    decoder, feasible, broken = decoding(form), [], []
    for genes in np.random.default_rng(0).uniform(decoder.lowest, 1, (40, decoder.length)):
        account = check(mine, to_plan(mine, form.lanes, decoder.trips(genes)))
        fitness = decoder.fitness(genes[None])[0]
        (feasible if account.feasible else broken).append(fitness)
        if account.feasible:
            assert fitness == pytest.approx(account.cost.total)
        assert not [v for v in account.violations if "over" in v.text and v.kind != "blend"]
    assert max(feasible, default=0) < min(broken, default=np.inf)


@pytest.mark.parametrize("search", [*SEARCHES, searches.greedy])
def test_no_plan_is_offered_when_none_exists(search):
    run, _ = finished(search, build_form(read("iron-mine").replace(max_shovels=3)), evaluations=200)
    assert run.best is None


def test_a_price_turns_trucks_from_the_cheaper_pit():
    decoder = PriceDecoder(build_form(two_pits()))  # 0.7 and 1.1 a tonne, so a gene of 1 adds 0.4
    assert decoder.length == 3
    assert decoder.trips(np.zeros(3)).tolist() == [4, 0]
    assert decoder.trips(np.array([0.45, -0.45, 1])).tolist() == [4, 0]
    assert decoder.trips(np.array([0.55, -0.55, -1])).tolist() == [0, 4]


def test_prices_express_better_plans_than_priorities_on_a_mixed_fleet():
    form = build_form(minehaul.generate(20, 8, 120, types=3, seed=5))
    usual, priced = (
        finished(searches.agwo, form, evaluations=2000, options={"decoder": name})[0].best_rank[0]
        for name in ("priorities", "prices")
    )
    assert priced < 0.97 * usual


@pytest.mark.parametrize(
    ("method", "decoder", "message"),
    [
        ("highs", "prices", "decoder: not an option of highs"),
        ("agwo", "price", "decoder: must be one of priorities, prices"),
        ("validation.study.example:shortest_roads", "prices", "so it has no decoder"),
    ],
)
def test_a_decoder_is_refused_by_name(method, decoder, message):
    with pytest.raises(minehaul.InputError, match=message):
        minehaul.solve(two_pits(), method, decoder=decoder)
