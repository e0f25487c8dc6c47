"""The constants of the search under free routing."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """Tuned on generated mines."""

    # Circuits that are searched.
    legs_per_pit: int = 2
    """With the next, for each truck type, the loaded legs of least reduced cost."""
    legs_per_crusher: int = 6
    all_legs: int = 150
    """A mine with no more loaded legs than this keeps them all."""
    partners: int = 3
    """Circuits of two loads that are kept for each loaded leg."""
    longest_searched: int = 4
    """Legs. Longer circuits are too coarse to search, and keep the relaxation's whole laps."""

    # An attempt.
    first_margin: float = 0.016
    """The share of the shift that is kept back for what cutting wastes."""
    least_rise: float = 0.002
    first_rounding: float = 1.5
    """Loads, by which whole laps are expected to pass each least tonnage."""
    evaluations_a_site: tuple[int, ...] = (1, 4, 12, 25)
    """For the first attempts, and for the rest."""
    evaluations_a_second: int = 600
    many_legs: int = 30_000
    """With more, a first plan is made on fixed routes, in `quick_evaluations`."""
    quick_evaluations: int = 60
    few_trucks: int = 40
    """With fewer, a better plan is cut again, for simpler tours."""
    fixed_share: float = 0.4
    """Of what is left, for fixed routes, while they may still do better."""

    # Cutting.
    moves: int = 15
    """In a round, for each truck, as if there were `extra_trucks` more."""
    extra_trucks: int = 25
    seconds_a_truck: float = 4e-3
    """Roughly, at an effort of 1."""
    fill: float = 0.996
    """How full trucks are expected to get."""
    leg_value: float = 1000.0
    """A typical empty leg, in steps of a driver's sheet: cost comes first."""
    change: float = 0.02
    """The charge for a change of route, in the same steps."""

    # With `circuit_loads`.
    pricing_share: float = 0.25
    """The most of the time that the relaxation may take."""
    circuits_a_load: float = 2.0
    """That are searched, for each loaded leg."""
    few_legs: int = 2000
    """With more, the first anneal has only round trips and the relaxation's circuits, to save time."""
    lap_shares: tuple[float, ...] = (0.05, 0.5, 1.0)
    """Of the time that is left, for each anneal in turn."""
    choice_share: float = 0.2
    """The same where shovels are chosen."""


TOURS = Parameters()
