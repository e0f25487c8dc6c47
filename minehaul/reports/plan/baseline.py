"""What a plan saves against the planner's own."""

import math
from typing import NamedTuple

from instances.mine import Instance
from instances.plan import Plan
from instances.result import Result
from minehaul.reports.plan.wording import tonnes
from validation.checker import check
from validation.reporting.blocks import Best, Cautions, Loss, Table
from validation.reporting.formats import amount, counted

_MOST_RULES = 3


class Saving(NamedTuple):
    """One measure of both plans."""

    measure: str
    unit: str
    baseline: float
    plan: float
    decimals: int

    @property
    def label(self) -> str:
        """The measure, with its unit."""
        return f"{self.measure} ({self.unit})" if self.unit else self.measure

    @property
    def saved(self) -> float:
        """Negative where the plan needs more than the baseline."""
        return self.baseline - self.plan

    @property
    def share(self) -> float | None:
        """The saving as a fraction of the baseline."""
        return self.saved / self.baseline if self.baseline else None

    def cells(self) -> list[str]:
        """The label, both figures, the saving and its share."""
        before, now, saved = (
            amount(value, self.decimals) for value in (self.baseline, self.plan, self.saved)
        )
        mark = Loss if saved.startswith("-") else Best if self.saved > 1e-6 else str
        return [
            self.label,
            before,
            now,
            mark(saved),
            mark("" if self.share is None else f"{self.share:z.1%}"),
        ]


def against(instance: Instance, result: Result, baseline: Plan | None) -> tuple[Table, Cautions]:
    """The table of savings, and whatever makes them less than like for like."""
    savings, caveats = compare(instance, result, baseline)
    columns, rows = ["", "baseline", "plan", "saved", "share"], [saving.cells() for saving in savings]
    return Table("Against the baseline", columns, rows), Cautions([("Note", text) for text in caveats])


def compare(instance: Instance, result: Result, baseline: Plan | None) -> tuple[list[Saving], list[str]]:
    """Cost both plans with the checker. Without a plan there are no savings, and a caveat says so."""
    if baseline is None:
        return [], []
    before, money = check(instance, baseline), instance.currency or ""
    caveats = []
    if before.violations:
        shown = "; ".join(violation.text for violation in before.violations[:_MOST_RULES])
        rest = "; and more, which minehaul check lists" if len(before.violations) > _MOST_RULES else ""
        caveats.append(f"The baseline breaks {counted(len(before.violations), 'rule')}: {shown}{rest}.")
    if result.plan is None:
        cost = amount(before.cost.total, 2, money)
        holds = " It meets every limit, so --start can begin from it." if before.feasible else ""
        return [], [f"There is no plan to compare with the baseline, which costs {cost}.{holds}", *caveats]
    after = check(instance, result.plan)
    savings = [
        Saving("Cost", money, before.cost.total, after.cost.total, 2),
        Saving("Trucks", "", before.trucks, after.trucks, 0),
        Saving("Distance", "km", before.km, after.km, 1),
        Saving("CO2", "kg", before.co2_kg, after.co2_kg, 1),
    ]
    if not math.isclose(before.tonnes, after.tonnes):
        caveats.append(
            f"The baseline hauls {tonnes(before.tonnes)} and this plan {tonnes(after.tonnes)}, "
            "so the totals are not like for like."
        )
        if before.tonnes and after.tonnes:
            each = before.cost.total / before.tonnes, after.cost.total / after.tonnes
            savings.append(Saving("Cost per tonne", money, *each, 3))
    return savings, caveats
