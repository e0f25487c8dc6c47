"""The constants of the decoder `rounding`."""

from typing import NamedTuple


class Parameters(NamedTuple):
    """Tuned on the library's mines for tuning."""

    routes_per_pit: int = 1
    """With the next, for each truck type, the lanes of least reduced cost that the rest may use."""
    routes_per_crusher: int = 5
    widest: int = 16
    """The most by which those are multiplied while genes of 0 give no plan."""
    freed_loads: int = 2
    """With one trip a truck, those of each crusher's busiest lane that are left to the search too."""
    price_reach: float = 0.25
    """A gene of 1 shifts a price by this share of a typical truck's worth, for a typical truck's use."""
    penalty: float = 0.5
    """For taking a mean past its limit, beyond its price, in the same unit."""
    penalty_reach: float = 6.0
    """A mean's gene multiplies or divides its penalty by up to this."""
    grade_loads: float = 2.0
    """A gene of 1 lets a grade stray from its goal by the effect of so many more loads."""
    passes: int = 5
    """Over the limits, since mending one may break another."""
    most_steps: int = 400
    """For one limit in one pass."""
    mending_steps: int = 4
    """The same for a mean."""

    # With a time limit, and no budget of evaluations.
    first_share: float = 0.2
    """The most of the time that the first hunt may take."""
    later_wolves: int = 12
    later_generations: int = 4
    later_width: int = 2
    """The least by which the routes are multiplied in later hunts."""
    most_freed: int = 12
    """Lanes that give up trucks before a later hunt."""
    heat: float = 0.02
    """A later hunt's plan is built on if it is worse by about this share of a truck's worth, at first."""


ROUNDING = Parameters()
