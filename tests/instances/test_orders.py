"""The orders of single trucks: what a mine may say, and what the checker holds a plan to."""

import pytest

import minehaul
from instances.checker import check
from instances.orders import Orders
from instances.plan import Plan
from tests.support.mines import two_pits

SERVICE = {"name": "Service", "start": "00:10", "minutes": 30, "stops": ["C"]}


def ordered(count=4, numbers="ABCD", **fields):
    """A cycle from `near` takes 20 of the 80 minutes."""
    units = [{"name": "A", "down": True}, {"name": "B", "works_at": ["far"]}]
    truck = {"count": count, "unit_numbers": list(numbers)}
    return two_pits(shift_minutes=80, truck=truck).replace(**{"units": units, "delays": [SERVICE], **fields})


@pytest.mark.parametrize("routing", ["fixed", "free"])
@pytest.mark.parametrize(
    ("truck", "words"),
    [
        ("A", "it is down"),
        ("B", "loads at near, but it works only at far"),
        ("C", "truck C "),
        ("Z", "is no unit number of T"),
        ("D", None),
    ],
)
def test_the_checker_holds_each_truck_to_its_orders(truck, words, routing):
    plan = Plan(trucks=[{"truck": truck, "type": "T", "pit": "near", "crusher": "mill", "trips": 4}])
    texts = [own.text for own in check(ordered(routing=routing), plan).violations]
    assert [words in text for text in texts] == [True] * (words is not None)


def test_a_trucks_own_delay_is_joined_with_those_of_all():
    orders = Orders(ordered(delays=[SERVICE, {"name": "Crib", "start": "00:30", "minutes": 20}]))
    assert orders.stoppages("T", "C") == [(10, 50)]
    assert orders.stoppages("T", "D") == [(30, 50)]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"units": [{"name": "Q", "down": True}]}, "unknown unit number 'Q'"),
        ({"units": [{"name": "A"}, {"name": "A"}]}, "the name 'A' is repeated"),
        ({"units": [{"name": "A", "works_at": ["mill"]}]}, "unknown shovel or face 'mill'"),
        ({"units": [{"name": "A", "works_at": []}]}, "could load nowhere"),
        ({"delays": [SERVICE | {"stops": ["Q"]}]}, "truck or charger 'Q'"),
        ({"count": 3}, "4 unit numbers are listed"),
        ({"numbers": "ABCA"}, "listed twice"),
        ({"numbers": ["A", "B", "near"], "delays": [SERVICE | {"stops": ["near"]}]}, "rename one"),
    ],
)
def test_orders_that_are_refused(fields, words):
    with pytest.raises(minehaul.InputError, match=words):
        ordered(**fields)


@pytest.mark.parametrize("target", ["mine.json", "mine.xlsx", "tables"])
def test_orders_are_written_and_read_back(tmp_path, target):
    minehaul.write(ordered(), tmp_path / target)
    assert minehaul.read(tmp_path / target) == ordered()
