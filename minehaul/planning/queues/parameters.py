"""The constants of the search for a plan that holds up."""

from typing import NamedTuple

from instances.mine import Instance


class Parameters(NamedTuple):
    """Tuned on generated mines."""

    # Solves.
    paper_share: float = 0.12
    """Of the time limit, for the solve that ignores queues."""
    round_share: float = 0.06
    """For a solve with slack."""
    least_solve: float = 2.5
    """Seconds. Starting a worker takes a good part of this."""
    slack_share: float = 0.3
    """Of the time that is left, for all solves with slack."""
    rounds: int = 5
    """The most of those."""
    circuit_loads: int = 2
    """Under free routing they plan circuits, which spread each shovel's trucks evenly over the shift."""

    # The slack at level 1, where the search begins at the usual variation. `Slack` says what each means.
    waiting: float = 0.35
    idle: float = 0.14
    spare: float = 0.015
    settled: float = 1.15
    """Once the level is known within this factor, the mixture is varied."""

    # Annealing.
    least_search: float = 0.3
    """Seconds."""
    brief_share: float = 0.3
    """Of the time that is left, for annealing every first plan."""
    simulated_share: float = 0.6
    """Of the last annealing, in which simulated shifts judge every move."""
    most_simulated: int = 1000
    """Loads. In a larger plan, chance hides what one move does."""
    for_ties: float = 0.001
    """What the whole cost counts for, as a share of another objective."""
    judging_loads: int = 50_000
    """Simulated, to judge a solver's plan."""
    kept: int = 3
    """Of each annealer's best plans."""


QUEUES = Parameters()
_WITH_PERIODS = Parameters(paper_share=0.15, round_share=0.17, slack_share=0.65)


def parameters_for(instance: Instance) -> Parameters:
    """With periods, the solves settle all but the first, and so get most of the time."""
    return _WITH_PERIODS if instance.periods else QUEUES
