"""Queues in a mine with periods. The first is made to hold up, and the later ones get the same slack."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any, NamedTuple

from instances.checker.periods import Shift, shifts_of
from instances.checker.rest import asking_its_part
from instances.items import Period
from instances.mine import Instance
from instances.periods import Progress, in_period, is_finished, joined, mines_of, spans_periods, stays_of
from instances.plan import Plan
from instances.tonnages import tonnages
from minehaul.planning.queues.slack import Slack
from models.simulation.events import LOADING, TIPPING
from models.simulation.layout import Layout

Windows = dict[tuple[str, str], tuple[float, float]]
_Bounds = Iterator[tuple[tuple[str, str], float, float]]
_SURELY_FINISHED = 1e-3  # tonnes, by which a face that must be finished stays under the largest payload


class Allowance(NamedTuple):
    """Slack that leaves every period on its own clock."""

    slower: float
    """How much longer each loading and tipping is taken to last, as a fraction."""
    spare: float
    """The fraction of each truck's minutes that is left free."""


def first_period(instance: Instance, plan: Plan) -> tuple[Instance, Plan]:
    """The shift that must hold up. It asks for the plan's part of what all the periods must haul."""
    if not instance.periods:
        return instance, plan
    shift = next(shifts_of(instance, plan))
    return asking_its_part(instance, shift), shift.plan


def first_asking_all(instance: Instance) -> Instance:
    """The first period for the annealer. It asks for all that it plans towards a limit over the periods."""
    return Progress().applied_to(next(iter(mines_of(instance).values())), asking=True)


def with_first_period(instance: Instance, plan: Plan, first: Plan) -> Plan:
    """A plan with other rows for its first period."""
    plans = {period.name: in_period(plan, period.name) for period in instance.periods}
    return joined(plans | {instance.periods[0].name: first})


def allowance_for(instance: Instance, plan: Plan, slack: Slack) -> Allowance:
    """Slower loading leaves the shovels idle enough. The trucks' spare minutes pay for the other waiting."""
    mine, first = first_period(instance, plan)
    layout = Layout(mine, first)
    trips = layout.schedule(first).trips
    minutes = layout.table.minutes[trips].sum(axis=0)
    served = float((minutes[LOADING] + minutes[TIPPING]) / (minutes.sum() or 1))
    slower = 1 / slack.busiest - 1
    cycle = (1 + served * slower) / (1 + served * max(slack.waiting, slower))
    return Allowance(slower, 1 - (1 - slack.spare) * cycle)


def with_allowance(instance: Instance, allowance: Allowance) -> Instance:
    """The stricter mine. A figure that a period sets for itself gets the allowance too."""
    longer = 1 + allowance.slower
    loading = {"load_rate_tph": 1 / longer, "load_minutes": longer}
    factors = {
        "pits": loading,
        "shovels": loading,
        "crushers": {"dump_minutes": longer},
        "fleet": {"availability": 1 - allowance.spare},
    }

    def figures(table: str, item: Any) -> dict[str, float]:
        stated = ((field, getattr(item, field), factor) for field, factor in factors[table].items())
        return {field: value * factor for field, value, factor in stated if value is not None}

    def restated(period: Period, mine: Instance) -> Period:
        fields = {key.strip().rpartition(".")[2] for key in period.set}
        own = {
            f"{table}.{item.name}.{field}": value
            for table in factors
            for item in getattr(mine, table)
            for field, value in figures(table, item).items()
            if field in fields
        }
        return period.replace(set={key: value for key, value in period.set.items() if key not in own} | own)

    tables = {
        table: tuple(item.replace(**figures(table, item)) for item in getattr(instance, table))
        for table in factors
    }
    periods = tuple(map(restated, instance.periods, mines_of(instance).values()))
    return instance.model_copy(update={**tables, "periods": periods})


def windows_of(instance: Instance, plan: Plan) -> Windows:
    """What the first period may take of each face, limit and stockpile, and keep the later plans valid."""
    shifts = list(shifts_of(instance, plan))
    windows: Windows = {}
    for bounds in (_left_by_later_periods, _finished_as_early, _piles_within_limits):
        for key, least, most in bounds(instance, shifts):
            known = windows.get(key, (-inf, inf))
            windows[key] = max(known[0], least), min(known[1], most)
    return windows


def _used_after_the_first(shifts: Sequence[Shift], last: Shift, key: Any) -> float:
    return last.progress.used.get(key, 0) - shifts[0].progress.used.get(key, 0)


def _left_by_later_periods(instance: Instance, shifts: Sequence[Shift]) -> _Bounds:
    for kind, name, lower, upper, *_ in tonnages(instance):
        if spans_periods(kind):
            later = _used_after_the_first(shifts, shifts[-1], (kind, name))
            yield (kind, name), lower - later if lower else -inf, inf if upper is None else upper - later


def _finished_as_early(instance: Instance, shifts: Sequence[Shift]) -> _Bounds:
    """A face for which another waits, or from which a shovel moves on, is finished in the same period."""
    dug = {row.pit for shift in shifts for row in shift.plan.trucks}
    needed = {first for pit in instance.pits if pit.name in dug for first in pit.after}
    needed |= {pit for shift in shifts for pits in stays_of(shift.plan).values() for pit in pits[:-1]}
    largest = max(kind.payload_t for kind in instance.fleet)
    for pit in instance.pits:
        if pit.name not in needed or pit.available_t is None:
            continue
        key: Any = "pit", pit.name
        for shift in shifts:
            if is_finished(instance, pit.available_t - shift.progress.used.get(key, 0)):
                left = pit.available_t - _used_after_the_first(shifts, shift, key)
                yield key, left - largest + _SURELY_FINISHED, inf
                break


def _piles_within_limits(instance: Instance, shifts: Sequence[Shift]) -> _Bounds:
    """For the tonnes with which each closes the first period."""
    for shift in shifts:
        for pile in shift.mine.stockpiles:
            added = shift.progress.piles[pile.name] - shifts[0].progress.piles[pile.name]
            most = inf if pile.max_t is None else pile.max_t - added
            yield ("stockpile", pile.name), pile.min_t - added, most
