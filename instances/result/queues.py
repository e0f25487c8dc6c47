"""What a result says of its plan in shifts with queues."""

from instances.record import Record


class AllPeriods(Record):
    """The sums over a plan's periods in the simulator. Each begins as the plan expects."""

    holds: bool
    """Whether every period holds up, and so does what is asked over them all."""
    tipped_t: float
    shortfall_t: float
    expected_cost: float


class Played(Record):
    """What a plan did in simulated shifts with queues, on random numbers that the search never saw.

    With periods, `value`, `gap` and `paper_value` are those of them all, and the rest are the first's.
    """

    variation: float
    runs: int
    holds: bool
    """Whether the mean shortfall is at most 0.5% of the plan's tonnes."""
    tipped_t: float
    shortfall_t: float
    waiting_minutes: float
    expected_cost: float | None = None
    """The plan's cost with its goals judged on the tonnes tipped, and with the hours and fuel of waiting."""
    value: float | None = None
    """The expected objective: the expected cost or profit, the tonnes tipped, or any other as on paper."""
    gap: float | None = None
    """How far the expected objective may be from the best. None where the bound does not hold for it."""
    bottleneck: str | None = None
    """The shovel or tip that holds the trucks up most."""
    paper_value: float
    """The objective of the best plan found that ignores queues."""
    paper_shortfall_t: float | None = None
    """That plan's shortfall."""
    period: str | None = None
    """The first period, if the mine has any."""
    all_periods: AllPeriods | None = None
