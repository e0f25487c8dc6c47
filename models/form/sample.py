"""Forms that need no `Instance`, on which kernels are loaded before the real work arrives."""

import numpy as np

from models.form.form import Form, assemble
from models.form.lanes import Lanes
from models.form.legs import Legs
from models.form.rows import Limit, Row


def smallest_form() -> Form:
    """One truck that must haul one tonne."""
    zero = np.zeros(1, dtype=np.int64)
    one = np.ones(1)
    lanes = Lanes(zero, zero, zero, zero, one, zero + 1, *[one] * 7)
    limits = (Limit("fleet", "truck", None, None), Limit("total", "", None, None))
    lower = np.array([-np.inf, 1])
    upper = np.array([1, np.inf])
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


def smallest_legs() -> Form:
    """The same truck under free routing: a loaded leg, an empty one, and the truck."""
    zero = np.zeros(3, dtype=np.int64)
    one = np.ones(3)
    legs = Legs(
        zero,
        zero,
        zero,
        zero,
        np.eye(3)[0],
        zero + 1,
        one,
        one,
        one,
        one,
        one,
        one,
        0 * one,
        1,
        2,
        np.array([9.0]),
        one,
        np.zeros(1),
    )
    return assemble(
        "cost", legs, [Row(Limit("fleet", "truck", None, None), zero[:1] + 2, one[:1], 0, 1)], None
    )
