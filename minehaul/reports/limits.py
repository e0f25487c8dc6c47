"""A plan's use of each limit, named and ranked for a reader."""

import math
from collections.abc import Iterable

from instances.errors import figure
from instances.limits import LIMITS
from instances.result import Usage
from instances.terms import TOLERANCE
from minehaul.formats import amount

GROUPS = {name: kind.heading for name, kind in LIMITS.items()}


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


def is_broken(use: Usage) -> bool:
    """Whether the use lies outside its limits."""
    under = use.lower is not None and use.lower - use.used > TOLERANCE
    return under or (use.upper is not None and use.used - use.upper > TOLERANCE)


def is_full(use: Usage) -> bool:
    """Whether nothing is left of the upper limit."""
    return use.upper is not None and use.used >= use.upper - TOLERANCE


def state(use: Usage) -> str:
    """How the use stands, in a word or a share. Only a limit that is reached reads as reached."""
    if is_broken(use):
        return "BROKEN"
    if not has_limit(use):
        return "no limit"
    if LIMITS[use.kind].mean:
        at_min = use.lower is not None and use.used <= use.lower + TOLERANCE
        return "at max" if is_full(use) else "at min" if at_min else "within"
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


def tightest(uses: list[Usage], most: int) -> list[Usage]:
    """At most so many uses, in their given order. Broken limits, the fleet and the whole mine go first."""

    def rank(index: int) -> tuple[bool, bool, float]:
        use = uses[index]
        return not is_broken(use), bool(use.name) and use.kind != "fleet", room(use)

    return [uses[index] for index in sorted(sorted(range(len(uses)), key=rank)[:most])]
