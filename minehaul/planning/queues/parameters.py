"""The constants of the search for a plan that holds up."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """Tuned on generated mines."""

    # Solves.
    paper_share: float = 0.15
    """Of the time limit, for the solve that ignores queues."""
    round_share: float = 0.1
    """For a solve with slack; twice that in a mine of `large` loads."""
    large: int = 5000
    least_solve: float = 2.5
    """Seconds. Starting a worker takes a good part of this."""
    rounds: int = 10
    repeats: int = 4
    """Of one value by the solver, after which other slack is unlikely to change it."""
    close_enough: float = 0.003
    """The gap at which a solve with slack stops."""

    # The slack at level 1, where the search begins at the usual variation. `Slack` says what each means.
    waiting: float = 0.35
    idle: float = 0.14
    spare: float = 0.015
    settled: float = 1.15
    """Once the level is known within this factor, the mixture is varied."""

    # Arranging trips among trucks.
    arranging: float = 0.5
    """Of a solve's time."""
    judging_loads: int = 250_000
    tries: int = 40
    """Changes that a late truck looks at in one round."""
    late_share: float = 0.12
    """Of the trucks, changed in one round."""
    patience: int = 20
    """Rounds without a gain."""
    worth_trying: float = 0.75
    """The most chance of missing an extra load at which it is added."""
    alone: float = 0.25
    """How often a truck's own trips are reordered."""
    at_the_same_pit: float = 0.85
    """How often a tour is cut where that adds no empty leg."""

    # What is weighed against the tonnes lost, in loads.
    for_a_step: float = 0.02
    for_a_trip: float = 0.25
    """For each mean trip's worth of the objective."""
    for_waiting: float = 0.15
    """For each cycle of it, since it delays others too."""


QUEUES = Parameters()
