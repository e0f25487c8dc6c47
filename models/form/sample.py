"""Forms that need no `Instance`, on which kernels are loaded before the real work arrives."""

import numpy as np

from models.form.form import Form
from models.form.lanes import Floats, Lanes, Resource
from models.form.legs import Legs
from models.form.rows import Constraint, Row

_FLEET = Constraint("fleet", resource="trucks", role="fleet")
_USED: tuple[Resource, ...] = ("cost", "minutes", "tonne_km")


def _lanes(payload_t: Floats) -> Lanes:
    lanes = Lanes.idle(np.zeros(len(payload_t), dtype=np.int64)).using("tonnes", payload_t)
    for resource in _USED:
        lanes = lanes.using(resource, np.ones(len(payload_t)))
    return lanes


def smallest_form() -> Form:
    """One truck that must haul one tonne."""
    lane = np.zeros(1, dtype=np.int64)
    one = np.ones(1)
    rows = [Row(_FLEET, lane, one, upper=1), Row(Constraint("total", site="mine"), lane, one, lower=1)]
    return Form.without_rows("cost", _lanes(one)).with_rows(rows)


def smallest_legs() -> Form:
    """The same truck under free routing: a loaded leg, an empty one, and the truck."""
    legs = Legs(
        **vars(_lanes(np.eye(3)[0])),
        first_empty=1,
        first_truck=2,
        working_minutes=np.array([9.0]),
        least_share=np.ones(2),
        waiting=np.zeros(1),
        counted=np.ones((1, 1), dtype=bool),
    )
    return Form.without_rows("cost", legs).with_rows([Row(_FLEET, np.array([2]), np.ones(1), upper=1)])
