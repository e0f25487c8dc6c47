"""What a result says of the limits: what each is worth, and why a mine has no plan."""

from instances.limits import LimitKind
from instances.record import Record


class Worth(Record):
    """What one more tonne of a site's limit adds to the profit, by the relaxation's prices."""

    kind: LimitKind
    name: str
    per_t: float
    """Negative where tonnes are forced on the plan."""


class Alternative(Record):
    """The next best face for a placed shovel, with the others where they are. An estimate."""

    shovel: str
    pit: str | None
    """None if no other face that was tried admits a plan."""
    extra: float | None
    """By how much the objective would be worse."""


class Bottleneck(Record):
    """A limit worth easing. The saving is an estimate, from the relaxation's prices."""

    kind: LimitKind
    name: str
    field: str
    """The instance field to change."""
    step: float
    """The change to that field that was priced."""
    saving: float
    """The estimated fall in the objective for that step."""
    text: str


class Difference(Record):
    """How much worse the best plan is for some more rules, in the objective's unit."""

    estimate: float
    """The difference between the two plans that were found."""
    least: float
    """It is proved to be at least this."""
    most: float | None
    """It is proved to be at most this. None without a bound."""
    proved: bool
    """Whether both plans are optimal, so that the estimate is exact."""


class Why(Record):
    """Why a face is not dug, and what digging it would cost."""

    face: str
    tonnes: float
    """What it gives in the plan."""
    can_be_dug: bool | None
    """Whether some plan digs it and keeps every limit. None if that was not settled in the time."""
    extra: Difference | None = None
    """What it costs to take at least one load from it."""
    reasons: tuple[str, ...] = ()
    """What would change in that plan, or else what rules it out."""


class Change(Record):
    """One field of the mine, and the value that it would need."""

    kind: LimitKind
    name: str
    element: str | None = None
    field: str
    old: float
    new: float
    text: str


class Remedy(Record):
    """Changes that together make the mine feasible: a plan that meets the changed limits was found."""

    changes: tuple[Change, ...]
    smallest: bool
    """Whether it is proved that no smaller change to limits of this kind would do."""


class Diagnosis(Record):
    """Why a mine is infeasible."""

    reasons: tuple[str, ...] = ()
    """Plain causes, where there are any."""
    conflict: tuple[str, ...] = ()
    """Named limits that cannot all hold."""
    conflict_in_brief: tuple[str, ...] = ()
    """For a long conflict, the same with a line for each field."""
    irreducible: bool = False
    """True when it is proved that the conflict needs every one of its limits."""
    whole_loads: bool = False
    """True when the limits could be met if truckloads and trucks could be split."""
    remedies: tuple[Remedy, ...] = ()
    """Alternative ways to mend it, those of one change first, and of those the smallest relative change."""
