"""The simulator, against cases worked by hand and against queueing theory."""

import math

import numpy as np
import pytest

from instances.checker import check
from instances.errors import InputError
from instances.generator import generate_with_plan
from instances.plan import Plan
from minehaul.simulator import simulate
from models.simulation.layout import Layout
from models.simulation.shifts import draw, drive, one_shift
from tests.support.mines import two_pits
from tests.support.solving import plan_of


def plan(*trucks):
    """Each truck is a list of (pit, trips), all to the mill."""
    rows = [(str(n), *row) for n, own in enumerate(trucks) for row in own]
    return Plan(
        trucks=[{"truck": n, "type": "T", "pit": p, "crusher": "mill", "trips": t} for n, p, t in rows]
    )


def worked(minutes=60, **changes):
    """From `near`: load for 5 minutes, drive for 10, tip for 2, and drive back for 10."""
    sites = {"near": {"load_minutes": 5}, "mill": {"dump_minutes": 2, "demand_t": 60}}
    return two_pits(shift_minutes=minutes, **{**sites, **changes})


def test_a_shift_worked_by_hand():
    """Three trucks start together. They tip at 17, 22 and 27, and are 5 minutes apart from then on."""
    mine, three = worked(50), plan(*[[("near", 2)]] * 3)
    loads = one_shift(mine, three, variation=0)
    assert [
        (load.truck, load.at_shovel, load.loading_from, load.tipped_at, load.counts) for load in loads
    ] == [
        ("0", 0, 0, 17, True),
        ("0", 27, 27, 44, True),
        ("1", 0, 5, 22, True),
        ("1", 32, 32, 49, True),
        ("2", 0, 10, 27, True),
        ("2", 37, 37, math.inf, False),
    ]
    played = simulate(mine, three, variation=0)
    assert (played.planned_t, played.tipped_t, played.shortfall_t, played.waiting_minutes) == (60, 50, 10, 15)
    assert (played.runs, played.holds, played.loads) == (1, False, tuple(loads))
    shovel, tip = played.queues
    assert (shovel.name, shovel.utilisation, shovel.late_waiting_minutes) == ("near", 30 / 50, 10)
    assert (tip.name, tip.utilisation, tip.waiting_minutes) == ("mill", 10 / 50, 0)
    assert played.bottleneck == shovel
    assert played.truck_utilisation == pytest.approx((150 - 15) / 150)
    assert played.match_factor == pytest.approx(3 * 5 / 27)
    assert (played.planned_cost, played.cost) == pytest.approx((15 + 12, 15 + 10))
    at = next(point for point in played.progress if point.minute == 25)
    assert (at.planned_t, at.tipped_t) == (30, 20)


@pytest.mark.parametrize(("bays", "tipped_at"), [(1, [14, 18, 22]), (2, [14, 14, 18]), (10**9, [14] * 3)])
def test_a_tip_serves_as_many_as_it_has_bays(bays, tipped_at):
    mine = two_pits(shift_minutes=60, mill={"dump_minutes": 4, "bays": bays})
    assert [load.tipped_at for load in one_shift(mine, plan(*[[("near", 1)]] * 3), variation=0)] == tipped_at


def test_a_tip_with_no_bay_tips_nothing():
    played = simulate(worked(mill={"dump_minutes": 2, "bays": 0}), plan([("near", 1)]), variation=0)
    assert (played.tipped_t, played.waiting_minutes, played.bottleneck.name) == (0, 45, "mill")


def test_pits_that_share_a_shovel_share_its_queue():
    mine = worked(far={"shovel": "near", "load_minutes": 7})
    assert [
        load.loading_from for load in one_shift(mine, plan([("far", 1)], [("near", 1)]), variation=0)
    ] == [0, 7]


def test_a_truck_stands_for_its_availability_and_drives_to_its_next_pit():
    mine = worked(200, truck={"availability": 0.8}, routing="free")
    first, second = one_shift(mine, plan([("near", 1), ("far", 1)]), variation=0)
    assert (first.next_pit, first.back_at, second.next_pit) == ("far", 47, "near")
    assert second.at_shovel == pytest.approx(47 / 0.8)


@pytest.mark.parametrize(
    ("changes", "kind", "short"),
    [
        ({"target_t": 75}, "total", 55),
        ({"far": {"required_t": 70}}, "pit", 70),
        ({"groups": [{"name": "all", "crushers": ["mill"], "demand_t": 65}]}, "group", 45),
        ({"roads": [{"pit": "near", "crusher": "mill", "km": 1, "required_t": 80}]}, "road", 60),
        ({"target_t": 30}, "crusher", 40),
    ],
)
def test_the_shortfall_is_the_most_that_any_kind_of_limit_lacks(changes, kind, short):
    played = simulate(worked(**changes), plan([("near", 2)]), variation=0)
    assert played.shortfall_t == short
    assert max(played.deliveries, key=lambda delivery: delivery.shortfall_t).kind == kind
    assert played.warnings


def test_a_late_load_moves_the_grade_out_of_its_window():
    mine = worked(30, mill={"grade_min": {"fe": 25}})
    (grade,) = simulate(mine, plan([("near", 1)], [("far", 1)]), variation=0.05).grades
    assert (grade.planned, grade.lower) == (30, 25)
    assert 0.3 < grade.within < 0.7  # the far load takes 30 minutes, give or take
    assert (grade.p5, grade.p95) == (20, 30)


@pytest.mark.parametrize("trucks", [2, 4, 7])
def test_throughput_is_that_of_the_finite_source_queue(trucks):
    """With exponential loading, the machine-repair formula holds whatever the law of the driving times."""
    layout = Layout(worked(40_000, mill={}))
    schedule = layout.schedule(plan(*[[("near", 2000)]] * trucks))
    rng = np.random.default_rng(0)
    factors = draw(rng, 0.3, 4, len(schedule.trips))
    factors[..., 0] = rng.exponential(size=factors.shape[:2])
    idle = 1 / sum(math.perm(trucks, n) * (5 / 20) ** n for n in range(trucks + 1))
    loads = drive(layout, schedule, factors, compiled=False).in_time.sum(axis=1).mean()
    assert loads / 40_000 == pytest.approx((1 - idle) / 5, rel=0.015)


def test_factors_have_mean_one_and_the_variation_asked_for():
    factors = draw(np.random.default_rng(0), 0.4, 50_000)
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.4), rel=0.01)


def test_compiled_or_not_the_times_are_the_same():
    mine, drawn = generate_with_plan(6, 3, 30, types=2, shift=True, seed=1)
    layout = Layout(mine)
    schedule = layout.schedule(drawn)
    factors = draw(np.random.default_rng(0), 0.3, 3, len(schedule.trips))
    plain, compiled = (drive(layout, schedule, factors, flag) for flag in (False, True))
    assert np.array_equal(plain.began, compiled.began)
    assert plain.waited().min() == 0 < plain.waited().max()


def test_a_seed_repeats_and_another_differs():
    mine, three = worked(50), plan(*[[("near", 2)]] * 3)
    assert simulate(mine, three, seed=1) == simulate(mine, three, seed=1)
    assert simulate(mine, three, seed=1).waiting_minutes != simulate(mine, three, seed=2).waiting_minutes


def test_an_empty_plan_falls_short_by_everything():
    played = simulate(worked(), Plan())
    assert (played.tipped_t, played.shortfall_t, played.bottleneck, played.match_factor) == (
        0,
        60,
        None,
        None,
    )


@pytest.mark.parametrize(
    ("mine", "trips", "options", "words"),
    [
        (two_pits(), [("near", 1)], {}, "queues need a shift"),
        (worked(), [("nearr", 1)], {}, "did you mean 'near'"),
        (worked(), [("near", 10**9)], {}, "past the limit"),
        (worked(), [("near", 1)], {"variation": 15}, "0.15 is 15%"),
        (worked(), [("near", 1)], {"variation": math.nan}, "variation: must be"),
        (worked(), [("near", 1)], {"runs": 0}, "runs: must be a whole number"),
        (worked(), [("near", 1)], {"seed": -1}, "seed: must be"),
        (worked(), [("near", 1)], {"dispatch": "auto"}, "plan or live"),
    ],
)
def test_refusals(mine, trips, options, words):
    with pytest.raises(InputError, match=words):
        simulate(mine, plan(trips), **options)


def test_a_blend_that_holds_for_the_shift_is_also_judged_hour_by_hour():
    roads = [{"pit": pit, "crusher": "mill", "km": 1} for pit in ("near", "far")]
    mine = two_pits(shift_minutes=120, routing="free", roads=roads, mill={"grade_min": {"fe": 30}})
    rows = [{"truck": "a", "type": "T", "pit": pit, "crusher": "mill", "trips": 3} for pit in ("near", "far")]
    (grade,) = simulate(mine, Plan(trucks=rows), variation=0).grades
    assert (grade.within, grade.hours_within, grade.hourly) == (1, 0.5, (20, 40))


def test_a_grade_that_nothing_limits_is_reported():
    mine, plan = two_pits(shift_minutes=120), plan_of(("T", "near", "mill", 3), ("T", "far", "mill", 1))
    assert [grade.mean for grade in simulate(mine, plan, variation=0).grades] == [25]
    assert [use.used for use in check(mine, plan).usage if use.kind == "blend"] == [25]
