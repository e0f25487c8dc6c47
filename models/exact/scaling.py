"""HiGHS's tolerances are absolute, so an objective in very small or very large units is rescaled."""

import math

import numpy as np

from models.form.lanes import Floats

_COMFORTABLE = (1.0, 1e5)
_TYPICAL = 100.0
_LARGEST = 1e12


def objective_scale(values: Floats) -> float:
    """A factor that gives these coefficients an ordinary size. It is a power of two, so it loses nothing."""
    positive = np.abs(values[values != 0])
    if not len(positive) or _COMFORTABLE[0] <= (typical := float(np.median(positive))) <= _COMFORTABLE[1]:
        return 1.0
    return 2.0 ** math.floor(math.log2(min(_TYPICAL / typical, _LARGEST / float(positive.max()), 1e300)))
