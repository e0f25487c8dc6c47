"""Whether there is a most that a mine can haul."""

import numpy as np

from instances.errors import InputError
from models.bounds.relaxation import Relaxation
from models.form.form import Form


def require_a_limit(form: Form) -> None:
    """A type with no count is held only by the size limit of a plan, which must not decide the tonnes."""
    if not form.uncounted.any():
        return
    doubled = form.with_sides(upper=np.where(form.uncounted, 2, 1) * form.sides.upper)
    most = Relaxation(form).solve().bound
    if Relaxation(doubled).solve().bound < most - 1e-6 * abs(most):
        raise InputError(
            f"objective: nothing limits the {form.objective}, so there is no most; "
            "give the trucks a count, the faces available_t, or the destinations capacity_t"
        )
