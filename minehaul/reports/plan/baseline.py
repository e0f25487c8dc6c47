"""What a plan saves against the planner's own, or against the record of a shift."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from instances.caveats import never_charged
from instances.checker import check
from instances.legs import LegTable
from instances.mine import Instance
from instances.network.traffic import drives
from instances.plan import Plan
from instances.result import Check, Result, Violation
from minehaul.formats import amount, counted
from minehaul.planning.forecast import forecast
from minehaul.reports.known import unknown
from minehaul.reports.plan.pairings import re_pairings
from minehaul.reports.plan.wording import tonnes
from minehaul.reports.rendering.blocks import Block, Cautions
from minehaul.reports.rendering.tables import MONEY, WORKBOOK, Cell, Column, Mark, Table, percentage
from models.simulation.layout import Layout

_MOST_RULES = 3
_MOST_ASSUMED = 0.1


class Saving(NamedTuple):
    """One measure of both plans."""

    measure: str
    unit: str
    baseline: float
    plan: float
    decimals: int
    like_for_like: bool = True
    """Whether the difference is a saving."""

    @property
    def label(self) -> str:
        """The measure, with its unit."""
        return f"{self.measure} ({self.unit})" if self.unit else self.measure

    def cell(self, value: float, mark: Mark = "") -> Cell:
        """A figure of this measure."""
        return Cell(value, amount(value, self.decimals), mark)

    @property
    def saved(self) -> Cell | None:
        """Negative where the plan needs more than the baseline."""
        saved = self.baseline - self.plan
        mark: Mark = "loss" if round(saved, self.decimals) < 0 else "best" if saved > 1e-6 else ""
        return self.cell(saved, mark) if self.like_for_like else None

    @property
    def share(self) -> Cell | None:
        """The saving as a fraction of the baseline."""
        if self.saved is None or not self.baseline:
            return None
        share = (self.baseline - self.plan) / self.baseline
        return Cell(share, f"{share:z.1%}", self.saved.mark)


_COLUMNS = [
    Column("measure", value=lambda row: row.label),
    Column("baseline", "baseline", MONEY, lambda row: row.cell(row.baseline)),
    Column("plan", "plan", MONEY, lambda row: row.cell(row.plan)),
    Column("saved", "saved", MONEY),
    Column("share", "share", percentage(1)),
]


def against(instance: Instance, result: Result, baseline: Plan | None) -> Iterator[Block]:
    """The savings, where they come from, and whatever makes them less than like for like."""
    if baseline is None:
        return
    savings, caveats = _compare(instance, result, baseline)
    if savings and result.plan is not None:
        table = Table("Against the baseline", _COLUMNS, savings)
        if instance.routing == "free" and instance.assumed and not unknown(instance) >= {"cost", "fuel"}:
            note = "Only fuel, CO2 and cost depend on prices and fuel rates: see what is assumed."
            table = table._replace(note=note)
        yield table
        yield table._replace(sheet="savings", media=WORKBOOK)  # besides its lines in the summary
        yield re_pairings(instance, baseline, result.plan)
        if result.queues and baseline.trucks and result.plan.trucks:
            yield _with_queues(instance, baseline, result.plan, result.queues.variation)
    unfair = [("Warning", text) for text in never_charged(instance) if savings]
    yield Cautions([*unfair, *(("Note", text) for text in caveats)])


def _compare(instance: Instance, result: Result, baseline: Plan) -> tuple[list[Saving], list[str]]:
    """Cost both plans with the checker. Without a plan there are no savings, and a caveat says so."""
    before = check(instance, baseline)
    money = instance.currency or ""
    missing = unknown(instance)
    caveats = _broken_rules(instance, baseline, before)
    if result.plan is None:
        cost = "" if "cost" in missing else f", which costs {amount(before.cost.total, 2, money)}"
        holds = " It meets every limit, so --start can begin from it." if before.feasible else ""
        return [], [f"There is no plan to compare with the baseline{cost}.{holds}", *caveats]
    if (share := _assumed_share(instance, baseline)) > _MOST_ASSUMED:
        text = (
            f"No saving is claimed: {share:.0%} of the baseline's empty drives are on roads whose way back "
            f"is our estimate, so the difference would be ours too. Give the log's empty distances, or "
            f"correct those roads and clear return_assumed."
        )
        return [], [text]
    after = check(instance, result.plan)
    savings = [saving for needs, saving in _measures(instance, before, after) if needs not in missing]
    if instance.routing == "free":
        caveats += _fuller_shifts(before, after)
    if instance.has_prices:
        profits = (amount(own.value("profit"), 2, money) for own in (before, after))
        caveats.append("The baseline's profit is {}, and this plan's {}.".format(*profits))
    if not math.isclose(before.tonnes, after.tonnes):
        caveats.append(
            f"The baseline hauls {tonnes(before.tonnes)} and this plan {tonnes(after.tonnes)}, "
            "so the totals are not like for like."
        )
        if before.tonnes and after.tonnes and "cost" not in missing:
            each = before.cost.total / before.tonnes, after.cost.total / after.tonnes
            savings.append(Saving("Cost per tonne", money, *each, 3))
    return savings, caveats


def _measures(instance: Instance, before: Check, after: Check) -> list[tuple[str, Saving]]:
    """In the order shown, each with the figure that the mine must give, as `unknown` names it."""
    cost = ("cost", Saving("Cost", instance.currency or "", before.cost.total, after.cost.total, 2))
    trucks = ("", Saving("Trucks", "", before.trucks, after.trucks, 0))
    distance = ("km", Saving("Distance", "km", before.km, after.km, 1))
    co2 = ("co2_kg", Saving("CO2", "kg", before.co2_kg, after.co2_kg, 1))
    hours = (
        "cycle_minutes",
        Saving("Truck-hours", "", before.truck_minutes / 60, after.truck_minutes / 60, 1),
    )
    energies = [
        Saving("Fuel", "L", before.litres, after.litres, 0),
        Saving("Electricity", "kWh", before.kwh, after.kwh, 0),
    ]
    used = [("fuel", own) for own in energies if own.baseline or own.plan]
    if instance.routing == "free":
        empty = ("km", Saving("Empty distance", "km", before.empty_km, after.empty_km, 1))
        return [empty, hours, trucks, distance, *used, co2, cost]
    return [cost, trucks, distance, *(used if before.kwh or after.kwh else ()), co2, hours]


def _assumed_share(instance: Instance, baseline: Plan) -> float:
    """The share of a baseline's empty drives whose length nobody measured."""
    if not any(road.return_assumed for road in instance.roads):
        return 0.0
    network = LegTable(instance)
    every = drives(instance, baseline).items()
    empty = [(network.road(*ends), times) for (*ends, is_loaded), times in every if not is_loaded]
    assumed = sum(times for road, times in empty if road is None or road.return_assumed)
    return assumed / max(1, sum(times for _, times in empty))


def _overworked(account: Check) -> list[Violation]:
    return [broken for broken in account.violations if (broken.kind, broken.unit) == ("truck", "min")]


def _broken_rules(instance: Instance, baseline: Plan, before: Check) -> list[str]:
    if before.feasible:
        return []
    long_hours = _overworked(before)
    texts = [violation.text for violation in before.violations]
    if len(long_hours) > 1:
        most = amount(max(violation.amount for violation in long_hours), 0)
        texts = [violation.text for violation in before.violations if violation not in long_hours]
        texts.insert(0, f"{len(long_hours):,} trucks work longer than they may, by up to {most} minutes")
    rest = "; and more, which minehaul check lists" if len(texts) > _MOST_RULES else ""
    shown = "; ".join(texts[:_MOST_RULES])
    text = f"The baseline breaks {counted(len(before.violations), 'rule')}: {shown}{rest}."
    if instance.routing == "free":
        text += " It is accepted as it stands, since a record of a shift may break limits made from averages."
    network = LegTable(instance)
    if any(network.road(pit, crusher, kind) is None for pit, crusher, kind, _ in drives(instance, baseline)):
        text += " A drive with no road counts as nothing, which understates the savings."
    return [text]


def _fuller_shifts(before: Check, after: Check) -> list[str]:
    """Trucks can also be saved by working each one longer, which is no gain in hours."""
    if not before.truck_minutes or after.trucks >= before.trucks:
        return []
    each = before.truck_minutes / before.trucks
    earned = max(0, math.floor((before.truck_minutes - after.truck_minutes) / each))
    if earned >= before.trucks - after.trucks:
        return []
    return [
        f"The hours saved are those of {counted(earned, 'whole truck')}. The plan saves more by giving each "
        f"truck {after.truck_minutes / after.trucks:.0f} minutes of work in place of {each:.0f}, "
        "which leaves less for queues."
    ]


@lru_cache(maxsize=1)  # the terminal, the workbook and the page each ask for it
def _with_queues(instance: Instance, baseline: Plan, plan: Plan, variation: float) -> Table:
    """Both plans in the same simulator. Only figures for each tonne are like for like."""
    before, after = both = [
        forecast(Layout(instance, own), own, variation).simulation for own in (baseline, plan)
    ]
    hours = [(s.truck_utilisation * s.trucks * s.shift_minutes + s.waiting_minutes) / 60 for s in both]
    rows = [
        Saving("Tipped", "t", before.tipped_t, after.tipped_t, 0, False),
        Saving("Waiting", "h", before.waiting_minutes / 60, after.waiting_minutes / 60, 1, False),
        Saving("Truck-hours, with waiting", "", hours[0], hours[1], 1, False),
    ]
    if before.tipped_t and after.tipped_t:
        each = 1e3 * hours[0] / before.tipped_t, 1e3 * hours[1] / after.tipped_t
        rows.append(Saving("Those per 1,000 t", "", *each, 3))
        if instance.has_costs:
            each = before.cost / before.tipped_t, after.cost / after.tipped_t
            rows.append(Saving("Cost per tonne", instance.currency or "", *each, 3))
    note = (
        f"These are the means of simulated shifts at a variation of {variation:g}: {before.runs:,} of the "
        f"baseline, and {after.runs:,} of the plan."
    )
    if _overworked(check(instance, baseline)):
        note += (
            " The simulator gives a type's trucks equal hours, so the baseline's busiest lose loads."
            " If it is a record, they did haul them, and the plan's extra tonnes are no gain."
        )
    return Table("Both plans, with queues", _COLUMNS, rows, note)
