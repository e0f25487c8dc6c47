"""Folding a truck's trips into steps for its driver."""

from itertools import cycle, islice, product

import pytest

from instances.plan import Assignment, Plan

ROUTES = {"a": ("North", "Mill"), "b": ("East", "Dump"), "c": ("North", "Dump")}
LETTERS = {route: letter for letter, route in ROUTES.items()}


def tour(letters, trips=1):
    ends = (ROUTES[letter] for letter in letters)
    rows = [Assignment(truck="1", type="T", pit=pit, crusher=crusher, trips=trips) for pit, crusher in ends]
    return Plan(trucks=rows).tours()[0]


def written(steps):
    return [(step.trips, "".join(LETTERS[route] for route in step.routes)) for step in steps]


@pytest.mark.parametrize(
    ("letters", "steps", "changes", "one_circuit"),
    [
        ("a", [(1, "a")], 0, True),
        ("a" * 30, [(30, "a")], 0, True),
        ("ab" * 6, [(12, "ab")], 11, True),
        ("aba" * 3 + "ab", [(11, "aba")], 7, True),
        ("abc", [(3, "abc")], 2, False),
        ("aaaa" + "bc" * 4 + "a", [(4, "a"), (8, "bc"), (1, "a")], 9, False),
        ("a" * 20 + "bcbc", [(20, "a"), (4, "bc")], 4, False),
    ],
)
def test_repeats_are_folded_and_changes_counted(letters, steps, changes, one_circuit):
    truck = tour(letters)
    assert written(truck.steps()) == steps
    assert (truck.route_changes, truck.keeps_one_circuit) == (changes, one_circuit)


def test_a_step_reads_as_a_line_for_the_driver():
    assert str(*tour("ab" * 6).steps()) == "6 × [North → Mill → East → Dump]"
    assert str(*tour("ababa").steps()) == "2 × [North → Mill → East → Dump], then North → Mill"


def test_a_million_trips_are_not_spelt_out():
    assert written(tour("ab", trips=10**6).steps()) == [(10**6, "a"), (10**6, "b")]


def shortest(text):
    """By trying every first step."""
    heads = ((n, size) for n in range(1, len(text) + 1) for size in range(1, n + 1))
    laps = ((n, size) for n, size in heads if text[:size] * (n // size) == text[:n])
    return min((size + 1 + shortest(text[n:]) for n, size in laps), default=0)


def test_every_short_tour_unfolds_to_itself_and_none_is_shorter_to_write():
    for text in map("".join, product("ab", repeat=7)):
        steps = written((truck := tour(text)).steps())
        assert "".join("".join(islice(cycle(lap), trips)) for trips, lap in steps) == text
        if not truck.keeps_one_circuit:
            assert sum(len(lap) + 1 for _, lap in steps) == shortest(text)
