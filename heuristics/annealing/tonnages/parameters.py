"""The constants of the search on routes' tonnes."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """Tuned on generated mines. Heats, charges and penalties are shares of a typical truck's worth."""

    heat: tuple[float, float] = (0.06, 0.003)
    """The first temperature and the last."""
    anneals: tuple[tuple[float, float], ...] = ((0.15, 1.0), (0.4, 0.4), (0.7, 0.6), (1.0, 0.4))
    """When each ends, and its charge for an amount that no trucks haul exactly."""
    tables: int = 16
    """Times that they are made in one anneal."""
    patience: float = 0.4
    """With one trip a truck and no plan by this share, the search on trips gets the rest."""
    moves: int = 300
    """In a round, after which the prices and penalties adapt."""
    chain_moves: int = 20
    """What each move takes of the budget."""
    stiffness: float = 0.005
    """With the next two, for the rows that depend on truck types."""
    price_step: float = 0.1
    least_penalty: float = 0.01
    routes: int = 3
    """For each pit, and twice that for each crusher."""
    spare_trucks: int = 3
    """How far a table reaches past a route's tonnes."""
    shifted_trucks: int = 2
    """How far a move reaches."""
    least_steps: int = 1000
    """The least reach of either."""
    rounding_room: int = 8
    """Steps by which the first amounts keep clear of each mean's limit."""


TONNAGES = Parameters()
