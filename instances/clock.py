"""The hours of a shift."""

import math

_MOST_HOURS = 48


def hour_marks(shift_minutes: float) -> list[float]:
    """The minute at which each hour begins. A very long shift is cut into fewer, longer parts."""
    length = max(60.0, shift_minutes / _MOST_HOURS)
    return [length * hour for hour in range(math.ceil(shift_minutes / length - 1e-9))]
