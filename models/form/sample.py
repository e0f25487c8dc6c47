"""A one-lane form that needs no `Instance`, on which kernels are loaded before the real work arrives."""

import numpy as np

from models.form.form import Form
from models.form.lanes import Lanes
from models.form.rows import Limit


def smallest_form() -> Form:
    """One truck that must haul one tonne."""
    zero, one = np.zeros(1, dtype=np.int64), np.ones(1)
    lanes = Lanes(zero, zero, zero, zero, one, zero + 1, *[one] * 6)
    limits = (Limit("fleet", "truck", None, None), Limit("total", "", None, None))
    lower, upper = np.array([-np.inf, 1]), np.array([1, np.inf])
    return Form(
        "cost",
        lanes,
        limits,
        np.zeros(2, np.int64),
        np.arange(2),
        np.ones(2),
        lower,
        upper,
        lower,
        upper,
        None,
    )
