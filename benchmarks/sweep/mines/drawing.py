"""The table of features, and the mine that a name stands for.

To add a feature, write one function in a file of this folder, and give it a row here. Each feature has its
own random numbers, so leaving one out changes no choice that another makes. If it is part of the layout, the
witness is fitted to the mine without it, and the limits follow the witness.
"""

import re
from collections.abc import Callable, Collection
from functools import lru_cache
from random import Random
from typing import Any, NamedTuple

import minehaul
from benchmarks.sweep.mines import electric, layout, periods, rules, shapes
from benchmarks.sweep.mines.draft import Draft
from benchmarks.sweep.mines.witness import draw_witness

FEWEST_TRUCKS = 10
MOST_TRUCKS = 2000
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Feature(NamedTuple):
    """Something that a mine may have. Its name is that of its function."""

    add: Callable[[Draft, Random], None]
    chance: float
    needs: str | None = None
    """An earlier feature, without which this one is not drawn."""

    @property
    def name(self) -> str:
        """As `--without` takes it."""
        return self.add.__name__.replace("_", "-")


LAYOUT = (
    Feature(layout.shift, 0.7),
    Feature(layout.waste, 0.4),
    Feature(layout.missing_roads, 0.3),
    Feature(layout.uneven_roads, 0.25),
    Feature(layout.network, 0.2),
    Feature(layout.service_times, 0.7),
    Feature(layout.delays, 0.35, "shift"),
    Feature(layout.availability, 0.35, "shift"),
    Feature(layout.hourly_costs, 0.35, "shift"),
    Feature(layout.battery_trucks, 0.3),
)
RULES = (
    Feature(rules.free_routing, 0.45, "shift"),
    Feature(rules.circuits, 0.5, "free-routing"),
    Feature(rules.pit_limits, 0.8),
    Feature(rules.crusher_limits, 0.6),
    Feature(rules.road_limits, 0.25),
    Feature(rules.blends, 0.4),
    Feature(rules.groups, 0.25),
    Feature(rules.ratios, 0.2),
    Feature(rules.goals, 0.2),
    Feature(rules.prices, 0.15),
    Feature(rules.charges, 0.25),
    Feature(rules.stockpiles, 0.15),
    Feature(rules.truck_type_bans, 0.25),
    Feature(rules.shared_shovels, 0.15),
    Feature(rules.placed_shovels, 0.2),
    Feature(rules.max_shovels, 0.2),
    Feature(rules.co2_cap, 0.2),
    Feature(rules.uncounted_trucks, 0.1, "pit-limits"),
    Feature(rules.other_objective, 0.15),
    Feature(rules.limits, 0.35),
    Feature(rules.road_costs, 0.2),
    Feature(rules.orders, 0.25),
    Feature(electric.trolley_lines, 0.5, "network"),
    Feature(electric.chargers, 0.3, "shift"),
)
TIME = (
    Feature(periods.periods, 0.15, "shift"),
    Feature(periods.blocks, 0.7, "periods"),
    Feature(periods.moves, 0.4, "placed-shovels"),
)
FEATURES = tuple(feature.name for feature in (*LAYOUT, *RULES, *TIME))


class Mine(NamedTuple):
    """A drawn mine, with a plan that is known to keep all its rules."""

    number: int
    instance: minehaul.Instance
    objective: Any
    witness: minehaul.Plan
    labels: tuple[str, ...]
    """Its shapes and features."""


def name_of(seed: int, number: int, fewest: int = FEWEST_TRUCKS, most: int = MOST_TRUCKS) -> str:
    """The name of a seed's mine. Any run of numbers spreads the fleets evenly, on a logarithmic scale."""
    position = (Random(seed).random() + number * _GOLDEN_RATIO) % 1
    return f"s{seed}-m{number}-t{round(fewest * (most / fewest) ** position)}"


@lru_cache(maxsize=2)
def draw(name: str, without: frozenset[str] = frozenset()) -> Mine:
    """The mine of this name, less some features."""
    number, trucks = _number_and_trucks(name)
    draft = shapes.plain_mine(name, trucks, Random(f"{name} sites"))
    _add_features(draft, LAYOUT, without)
    draw_witness(draft, Random(f"{name} witness"))
    shapes.truck_costs(draft, Random(f"{name} truck costs"))
    _add_features(draft, RULES, without)
    shapes.demand(draft, Random(f"{name} demand"))
    _add_features(draft, TIME, without)
    instance = minehaul.Instance.from_dict(draft.data)
    if broken := minehaul.check(instance, draft.witness).violations:
        raise RuntimeError(f"{name}: a feature does not admit the witness: {broken[0].text}")
    objective = draft.objective or instance.default_objective
    return Mine(number, instance, objective, draft.witness, tuple(draft.labels))


def _number_and_trucks(name: str) -> tuple[int, int]:
    parts = re.fullmatch(r"s\d+-m(\d+)-t(\d+)", name)
    if parts is None or int(parts[2]) < FEWEST_TRUCKS:
        raise minehaul.InputError(f"{name!r} is not the name of a drawn mine, such as s1-m0-t20")
    return int(parts[1]), int(parts[2])


def _add_features(draft: Draft, features: tuple[Feature, ...], without: Collection[str]) -> None:
    for feature in features:
        rng = Random(f"{draft.data['name']} {feature.name}")
        is_possible = feature.name not in without and feature.needs in (None, *draft.labels)
        if is_possible and rng.random() < feature.chance:
            draft.labels.append(feature.name)
            feature.add(draft, rng)
