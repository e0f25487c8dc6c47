"""The constants of the search over periods."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """Fines and rewards are multiples of what the dearest tonne costs. Shares of time are of what is left."""

    fine: float = 30.0
    """For each tonne that a limit lacks, when two schedules are compared."""
    first_fine: float = 2.0
    least_fine: float = 0.3
    fine_step: float = 1.00015
    """At each move, the annealer's own fine adapts by this factor, between the least and the full one."""
    steering_fine: float = 6.0
    reward: float = 1.3
    """In one period's program: the fine, and the reward for a tonne, if its shovel is to dig all it can."""
    idling: float = 1.5
    """Multiplies the cost of trucks that stand while their shovel moves, or digs a nearer face."""
    lacking_t: float = 0.01
    """Less than this is the solver's noise."""
    temperatures: tuple[float, float] = (0.04, 0.002)
    """The first and the last, as shares of what one period is worth."""
    mending_temperatures: tuple[float, float] = (0.01, 0.002)
    change_fine: float = 0.02
    """The same share, for each stay that differs from an earlier plan's."""
    second_change: float = 0.3
    """The chance that a move changes two orders."""
    hope: float = 0.1
    """A move is given up once its fines pass the present ones by this share of one period's objective."""
    first_moves: int = 150
    most_moves: int = 5000
    """Of one anneal, for each order."""
    fewest_moves: int = 300
    """For each order. If a round has time for fewer, a dive takes the place of its long anneals."""
    step_seconds: float = 0.02
    """Between two looks at the clock."""
    first_share: float = 0.1
    anneals: int = 2
    """At least so many share a round's time for stays."""
    least_anneal: float = 0.05
    margins: tuple[float, ...] = (0.0, 0.03, 0.06, 0.1, 0.16, 0.3)
    """The share of each fleet that the stays leave unused, for the trucks that whole numbers will take."""
    first_margin: float = 0.06
    gap: float = 0.001
    """Of one period's objective. A program is solved no closer than this."""
    stays_share: float = 0.55
    """Of a round. The rest is for the trucks."""
    caution: float = 1.5
    """A round leaves unplanned so many times what the first one's trucks took."""
    longest_round: float = 10.0
    """Seconds for each period."""
    round_share: float = 0.5
    """Of the whole time, so that one round which fails does not take it all."""
    shortest_round: float = 8.0
    """But it has so many times what the quickest round's trucks took."""
    keeping_share: float = 0.5
    overtime: float = 1.5
    """Seconds for which the planning of a period's trucks may go on while it has no plan."""
    grace_share: float = 0.1
    """For so long it may go on while its solution is far from its bound."""
    lone_grace_share: float = 0.6
    """The same for the schedule of a mine with no shovels to place, which only HiGHS can find."""
    mends: int = 4
    """How often, in one round, the later stays are annealed again because the trucks did not fit them."""
    few_periods: int = 14
    """While more are left, trucks are planned in a window of the next few."""
    window: int = 6
    machines_at_once: int = 8
    """HiGHS makes the trucks of so many whole in one solve."""
    few_lanes: int = 60
    """On more, annealing takes part in planning a period's trucks."""
    least_program: float = 0.3
    """Seconds. With fewer, HiGHS is asked there only if annealing fails."""


PERIODS = Parameters()
