"""How numbers are written in every message and report."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING

from instances.terms import PROVED_GAP

if TYPE_CHECKING:
    from instances.result import Cost


def amount(value: float, decimals: int = 2, unit: str | None = None) -> str:
    """A number with grouped thousands, and never a negative zero."""
    return f"{value:z,.{decimals}f} {unit or ''}".strip()


def beside_unit(number: str, unit: str) -> str:
    """`31%`, `1.2 g/t`."""
    return f"{number}%" if unit == "%" else f"{number} {unit}".strip()


def percent_gap(gap: float) -> str:
    """A certified gap, rounded up, so that it never claims more than was proved."""
    if gap <= 0:
        return "0%"
    rounding = Context(prec=2 if gap < 0.01 else 3, rounding=ROUND_CEILING)
    return f"{rounding.create_decimal(f'{gap * 100:.12g}'):f}%"


def percent(fraction: float) -> str:
    """A measured gap. Only a gap that is really zero is written as 0%."""
    if fraction <= PROVED_GAP:
        return "0%"
    decimals = 1 if round(fraction, 4) >= 0.1 else max(2, -math.floor(math.log10(100 * fraction)))
    return f"{100 * fraction:.{decimals}f}%"


def gap_text(gap: float, proved: bool) -> str:
    """A gap to an optimum as it stands, and a gap to a bound as the upper limit that it is."""
    return "no plan" if math.isinf(gap) else percent(gap) if proved else f"≤ {percent(gap)}"


def cost_text(cost: float) -> str:
    """A cost. That of a run without a plan is infinite."""
    return "no plan" if math.isinf(cost) else amount(cost)


def cost_parts(cost: "Cost") -> dict[str, float]:
    """Every part of a cost by its name, whether or not the plan has it."""
    parts = {"trucks": cost.fixed, "fuel": cost.fuel, "carbon": cost.carbon}
    parts |= {"shovels": cost.shovels, "missed goals": cost.penalty}
    if cost.other and not (cost.hourly or cost.charges):  # from a file that has only their sum
        return {**parts, "truck hours and charges": cost.other}
    return {**parts, "truck hours": cost.hourly, "site and road charges": cost.charges}


def duration(seconds: float) -> str:
    """A time in seconds."""
    return f"{seconds:.{3 if seconds < 0.1 else 2 if seconds < 10 else 1}f} s"


def p_value(p: float) -> str:
    """A probability."""
    return f"{p:.1e}" if p < 0.001 else f"{p:.3f}"


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(words: Iterable[str]) -> str:
    """Words joined as in a sentence."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
