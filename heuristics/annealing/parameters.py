"""The annealer's constants."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """Tuned on generated mines. Results change little within a factor of two of any of them."""

    # The candidate list: for each truck type, the lanes of least reduced cost at each site.
    routes_per_pit: int = 2
    routes_per_crusher: int = 8
    widest: int = 16
    """The most by which those are multiplied while there is no plan."""

    # A move.
    longest_chain: int = 7
    samples: int = 6
    """Lanes tried for each repair."""
    largest_repair: float = 4.0
    """No repair moves more than this many times the tonnes of the first step."""
    least_violation_weight: float = 0.03
    """With the next, the range of the weight that an estimate gives to new charges."""
    most_violation_weight: float = 0.3
    expected_repair: float = 1.15
    """A chain goes on while repairing this many times its charges would let it pass."""

    # The schedule, in multiples of `Candidates.move_value`.
    hot: float = 0.05
    cold: float = 0.008
    heat_range: float = 3.0
    """The first temperature of each later anneal is drawn within this factor of `hot`."""
    first_penalty: float = 0.1
    """Beyond the row's price, for one trip too many or too few."""
    least_penalty: float = 0.03
    broken_share: float = 0.25
    """Of the rounds for which a row may be broken at first. It falls to none."""
    repair_stage: float = 0.88
    """From this share of the way, penalties only rise."""

    # Lengths of anneals, in moves for each pit and crusher that is searched.
    first_moves: int = 40
    growth: int = 6
    longest_moves: int = 30_000
    part_moves: int = 1000
    restart_moves: int = 3000

    # Shares of the budget.
    restart_share: float = 0.02
    """The search starts afresh now and then, if one start takes no more than this."""
    restart_chance: float = 0.2
    construction_share: float = 0.8
    """On a mine too large for restarts, one long anneal beats many short ones."""
    retry_share: float = 0.4
    """Of what is left once shovels are chosen, for trying again a better choice that has given no plan."""
    exact_share: float = 0.7
    """For the search on routes' tonnes, in a mine of exact tonnages."""
    first_plan_seconds: float = 0.3
    """For a plan on the first placing of shovels."""


ANNEALING = Parameters()


class Relocation(NamedTuple):
    """Those of the anneals that move shovels. Tuned on the library's OPMOP mines."""

    swaps: float = 0.15
    """With the next, shares of the moves. The rest hand over a trip."""
    new_faces: float = 0.45
    one_sided: float = 0.075
    """The share of those that only add a trip, and again of those that only drop one."""
    fewer_trips: float = 0.62
    """Divides `swaps` and `new_faces` after an anneal that moved no trip, as when all shovels are full."""
    heat: tuple[float, float] = (1.0, 8.0)
    """The first temperature is drawn between these multiples of the gap."""
    worse_faces: tuple[float, float] = (0.008, 0.025)
    """In a long series of anneals, it is steered so that such a share of the moves take a worse face."""
    cooling: float = 0.25
    """The last temperature over the first."""
    penalty: float = 5.0
    """For one trip past a limit, in multiples of the temperature and of all that a trip can gain."""
    moves: int = 500_000
    moves_in_a_series: int = 1_500_000
    patience: int = 3
    """Anneals without a gain, after which the trucks get the time."""


RELOCATION = Relocation()


class Pivots(NamedTuple):
    """Those of the search for roads with fixed costs. Heat and fines are in multiples of a road's cost.

    Tuned on three mines of the public benchmark, of 30 and of 120 pits.
    """

    roads_a_site: int = 10
    fixed_weight: float = 0.5
    """Roads are chosen by their reduced cost when full, plus this share of their fixed cost."""
    hot: float = 0.2
    cold: float = 0.07
    slack_share: float = 0.1
    """Of the moves, those that bring in an unused tonne or an unmet one."""
    first_fine: float = 0.3
    """For each load that a crusher lacks."""
    fine_rise: float = 1.01
    """After each round, for a crusher that lacks any."""
    unmet_share: float = 0.3
    """So many crushers lack a load at a time, in the mean."""
    moves_a_round: int = 4
    """For each road that is searched."""
    moves_an_anneal: int = 3000
    """For each road that is searched, and each crusher."""
    first_share: float = 0.002
    """Of the budget, for a first anneal, which measures the speed."""
    patience: float = 0.3
    """Of the budget, without any plan."""


PIVOTS = Pivots()
