"""The dispatcher's constants."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """The weights were chosen on thirty variants of one OpenMines mine."""

    # How much is looked at.
    most_routes: int = 40
    """For each truck type, beyond the plan's own."""
    most_pits: int = 6
    """Whose queues are forecast for one order."""
    most_crushers: int = 3
    most_bays: int = 32

    # Chances.
    spreads: tuple[float, ...] = (-1.0, 0.0, 1.0)
    """A truck's arrival is tried this many standard deviations early or late."""
    chance_spreads: float = 1.3
    worthwhile: float = 0.1
    """A load with less chance than this is not given."""
    sure: float = 0.9

    # Charges, in cycles.
    for_each_coming: float = 0.11
    """For each truck bound for a machine."""
    for_each_present: float = 0.21
    for_size: tuple[float, float] = (1.6, 0.45)
    """The powers of its payload by which a truck pays less of those two."""
    for_each_behind: float = 0.1
    """For each load by which a route lags the plan, or a blend is out."""
    for_first_pits: float = 0.05
    """For each truck that a pit lacks at the start."""
    for_backlog: float = 1.0
    """For each cycle of work that a shovel has before it."""
    for_driving: float = 0.25
    """For each cycle of the empty drive, during which the queue may change."""

    # Forecasts.
    fluid: float = 0.22
    """With the next, the parts of the backlog and of the usual wait, beside the order of arrival."""
    usual: float = 0.33
    ahead: float = 0.7
    """How far the present queues, and not the usual ones, forecast the load after this."""
    later_stays: float = 0.72
    """Of the usual stay at a pit, for later loads, which can choose their moment."""
    last_loads: float = 2.4
    """With fewer to go, a truck harms fewer others."""

    # Blends.
    leeway_loads: int = 2
    closing_cycles: int = 2
    """Before the end, by which the blends must be inside their windows."""

    # Batteries.
    early_charge: float = 0.5
    """A truck that has used this share of its battery charges early, if a bay is free."""

    # Calls.
    quickest: float = 0.5
    """No truck does its work in less than this share of the planned minutes, so an earlier call repeats."""
    least_disorder: float = 60.0
    """Minutes by which a stamp may differ from the others, or three times the longest load if more."""


DISPATCH = Parameters()
