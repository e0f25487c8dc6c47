"""The constants of the annealer for queues."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """Tuned on generated mines. Prices and temperatures count in the objective of one mean load."""

    # The mine.
    most_loads: int = 3000
    """Kinds of load that trucks may be given, besides those of the first plan."""
    spare_trucks: float = 0.3
    """The room for more trucks, as a share of those in the first plan."""
    for_a_change: float = 0.2
    """Under free routing, for each break in a truck's pattern. Regular trucks queue less."""

    # Rounds. Each has some moves, and then some simulated shifts, which correct the estimate.
    moves_a_truck: int = 60
    least_moves: int = 2000
    runs: int = 16
    learning: float = 0.3
    """The share of an error of the estimate that one round corrects."""
    forgetting: float = 0.02
    usual_crowding: float = 0.1
    """Of a shovel that has not been simulated. See `estimate.wait_at`."""
    keeping_step: float = 0.8
    """How much more a quicker truck waits behind the others at its shovel."""
    hope: float = 0.3
    """The most that a move is taken to save the other trucks, before that is estimated."""
    surely_missed: float = 0.4
    """The share of a truck's late loads that is taken to add to the shortfall, before that is estimated."""

    # The run, from hot to cold. The next three tuples have a figure for each stage.
    hot: float = 0.05
    cold: float = 0.004
    stages: tuple[float, ...] = (0.0, 0.1, 0.5, 1.0)
    stiffness: tuple[float, ...] = (0.5, 0.03, 0.05, 0.5)
    """Of the augmented Lagrangian."""
    pessimism: tuple[float, ...] = (0.1, 0.1, 0.1, 0.6)
    """The standard deviations by which a truck with new work is taken to be later."""
    for_lateness: tuple[float, ...] = (0.5, 0.5, 1.0, 4.0)
    """The least fine for each load that a truck expects to miss, beyond `most_lost`."""
    most_lost: float = 0.36
    short_stiffness: float = 3.0
    """That of the shortfall, as a multiple of the limits', if one load may be missing."""
    price_step: float = 0.25
    most_for_shortfall: float = 50.0

    # Fines, which rise in each round in which their rule is broken, and otherwise fall.
    fined_from: float = 0.6
    """The stage at which they begin."""
    least_fines: tuple[float, float] = (0.03, 3.0)
    """Then, and at the end."""
    most_fine: float = 1000.0
    most_for_lateness: float = 40.0
    rise: float = 1.3
    fall: float = 0.99
    late_rise: float = 1.04

    # Simulating each move.
    reheated: float = 0.5
    """The stage from which the run is then repeated."""
    simulated_moves: int = 600
    simulated_hope: float = 1.5
    leeway: float = 1.0
    """How much worse than allowed a move may be in the estimate, and still be simulated."""
    move_runs: int = 48
    first_runs: int = 4
    """A move that is clearly worse is dropped after so many shifts, or after any multiple of them."""

    # Judging a plan.
    judging_loads: int = 400_000
    judging_runs: int = 600
    margin: float = 0.17
    """Of the shortfall's standard deviation, so that a plan also holds up in 200 other shifts."""


SEARCH = Parameters()
