"""A plan's use of each limit, named and ranked for a reader."""

import math
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import get_args

from instances.errors import figure
from instances.limits import LIMITS
from instances.result import Usage
from instances.terms import TOLERANCE, Counted
from minehaul.formats import amount
from minehaul.reports.rendering.tables import GRADE, TEXT, WORKBOOK, Cell, Column, Cut, Format, Table

_USERS_OWN = {f"limit_{counted}" for counted in get_args(Counted)}


def limited(usage: Iterable[Usage]) -> list[Usage]:
    """The uses that have a limit, other than grades, from the whole mine down to single sites."""
    order = list(LIMITS)
    uses = [use for use in usage if use.kind != "blend" and (use.lower or use.upper is not None)]
    return sorted(uses, key=lambda use: order.index(use.kind))


def grades(usage: Iterable[Usage]) -> list[Usage]:
    """The grades delivered to crushers and groups, those with a window first."""
    return sorted((use for use in usage if use.kind == "blend"), key=lambda use: not has_limit(use))


def has_limit(use: Usage) -> bool:
    """Whether either side is set."""
    return use.lower is not None or use.upper is not None


def label(use: Usage) -> str:
    """`pit M3`, `tonnes hauled`."""
    return LIMITS[use.kind].label.format(name=use.name)


def used(use: Usage) -> str:
    """The use without its unit. A grade or a ratio has at least four significant digits."""
    if not LIMITS[use.kind].mean:
        return figure(round(use.used, 1))
    digits = math.floor(math.log10(use.used)) + 1 if use.used > 0 else 1
    return amount(use.used, 1 if digits > 3 else max(3, min(4 - digits, 9)))


def edge(limit: float | None) -> str:
    """One side of a limit, as the mine gives it."""
    return "" if limit is None else f"{limit:.9f}".rstrip("0") if 1e-9 <= limit < 0.9999 else figure(limit)


def window(lower: float | None, upper: float | None) -> str:
    """`30 to 32`, `min 29`, `max 5,000`, or nothing."""
    if lower is not None and upper is not None:
        return f"{edge(lower)} to {edge(upper)}"
    if lower is not None:
        return f"min {edge(lower)}"
    return "" if upper is None else f"max {edge(upper)}"


def is_users_own(use: Usage) -> bool:
    """Whether it is a row of the mine's table of limits."""
    return use.kind in _USERS_OWN


def is_broken(use: Usage) -> bool:
    """Whether the use lies outside its limits."""
    under = use.lower is not None and use.lower - use.used > TOLERANCE
    return under or (use.upper is not None and use.used - use.upper > TOLERANCE)


def is_full(use: Usage) -> bool:
    """Whether nothing is left of the upper limit."""
    return use.upper is not None and use.used >= use.upper - TOLERANCE


def is_reached(use: Usage) -> bool:
    """Whether the use stands at its upper limit or, for a grade or a ratio, at either."""
    at_min = LIMITS[use.kind].mean and use.lower is not None and use.used <= use.lower + TOLERANCE
    return (at_min or is_full(use)) and not is_broken(use)


def state(use: Usage) -> str:
    """How the use stands, in a word or a share. Only a limit that is reached reads as reached."""
    if is_broken(use):
        return "BROKEN"
    if not has_limit(use):
        return "no limit"
    if LIMITS[use.kind].mean:
        return "at max" if is_full(use) else "at min" if is_reached(use) else "within"
    if use.upper is None:
        return "met"
    return "full" if is_full(use) else f"{math.floor(100 * use.used / use.upper + 1e-9)}%"


def room(use: Usage) -> float:
    """The share of the limit that is left; for a grade or a ratio, the distance to the nearer edge."""
    if LIMITS[use.kind].mean:
        sides = [(side, sign) for side, sign in ((use.lower, 1), (use.upper, -1)) if side is not None]
        return min((sign * (use.used - side) / (side or 1) for side, sign in sides), default=math.inf)
    if is_broken(use):
        return -1
    return 1 - use.used / use.upper if use.upper else 1


def _rank(use: Usage) -> tuple[bool, bool, float]:
    """Broken limits go first, and then those of the whole mine, the fleet and the user's own."""
    is_site = bool(use.name) and use.kind != "fleet" and not is_users_own(use)
    return not is_broken(use), is_site, room(use)


TIGHTEST = Cut(12, 12, "the {} tightest", _rank, keeps_order=True)
_EDGE = Format(edge, GRADE.sheet)
_USED = Column("used", "used", GRADE, lambda use: Cell(use.used, used(use)))
_SIDES = [
    Column("min", "min", _EDGE, attrgetter("lower")),
    Column("max", "max", _EDGE, attrgetter("upper")),
    Column("state", "", GRADE, state),
]
_LIMIT = Column("limit", value=label)
COLUMNS = [_LIMIT, _USED, Column("unit"), *_SIDES]
SHEET_COLUMNS = [
    _LIMIT,
    Column("unit", value=lambda use: f"{use.unit} {use.element or ''}".strip()),
    _USED,
    *_SIDES,
]


def tables(usage: Sequence[Usage]) -> Iterator[Table]:
    """The limits and the grades. In a workbook they are one sheet."""
    yield Table("Limits", COLUMNS, limited(usage), media=TEXT, cut=TIGHTEST)
    columns = [Column("name", "feed of"), Column("element", "element"), _USED._replace(label="grade")]
    columns += [Column("unit"), *_SIDES]
    yield Table("Grades", columns, grades(usage), media=TEXT, cut=TIGHTEST._replace(terminal=6, page=6))
    yield Table("Limits", SHEET_COLUMNS, [*grades(usage), *limited(usage)], sheet="limits", media=WORKBOOK)
