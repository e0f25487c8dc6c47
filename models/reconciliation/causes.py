"""Why each shovel's tonnes differ from its plan's.

The plan is replayed in the simulator, and what the log shows is added one cause at a time. A cause's
tonnes are what its step changes. So an outage that a shovel had the time to make up for costs nothing.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from models.reconciliation import downtime, paces
from models.reconciliation.outcome import Cause
from models.reconciliation.replay import Conditions, Replay
from models.simulation.layout import Floats

_LATE = 0.5  # minutes by which the rounding of a log's times may put a tipping after the shift
_LACKS: dict[Cause, str] = {
    "dig_rate": "the log or the mine has no loading times",
    "haul_time": "the log has no driving or tipping times for the mine's roads",
    "queues": "the log has no queue times",
    "trucks": "the log names most of its trucks in another way than the plan",
    "payload": "the log has no payloads, so each load counts at that of its truck type",
}


class Explanation(NamedTuple):
    """The causes, and what they were found from."""

    tonnes: pd.DataFrame
    """By shovel and cause. Each row sums to its actual less its planned tonnes."""
    conditions: Conditions
    not_measured: dict[Cause, str]


def explain(loads: pd.DataFrame, replay: Replay, has_payloads: bool) -> Explanation:
    """`loads` are the log's, with their times. The replay's own loads have a column `expected_t`."""
    planned = replay.loads
    steps = dict(_steps(loads, replay))
    conditions = list(steps.values())[-1]
    causes: dict[Cause, pd.Series[float]] = {}
    causes["expected_shortfall"] = _by_shovel(planned, planned["expected_t"] - planned["tonnes"])
    is_late = loads["tipped_at"] > replay.end + _LATE
    in_time = loads["payload_t"].mask(is_late, 0)
    tipped = replay.tipped(Conditions())
    for cause, own in steps.items():
        before = tipped
        tipped = replay.tipped(own)
        if cause == "queues":
            tipped = _at_least(_by_shovel(loads, in_time), planned, before, tipped)
        causes[cause] = _by_shovel(planned, pd.Series(tipped - before))

    if _names_agree(loads, planned):
        strays = list(downtime.trucks_off_plan(loads, replay, conditions))
        hauled = _by_shovel(loads, in_time.where(loads["truck"].isin(strays), 0))
        due = _by_shovel(planned, pd.Series(tipped).where(planned["truck"].isin(strays), 0))
        causes["trucks"] = hauled.sub(due, fill_value=0)
    if has_payloads:
        causes["payload"] = _by_shovel(loads, loads["tonnes"] - loads["payload_t"])
    causes["tipped_late"] = _by_shovel(loads, loads["payload_t"] - in_time)

    planned_t = _by_shovel(planned, planned["tonnes"])
    difference = _by_shovel(loads, loads["tonnes"]).sub(planned_t, fill_value=0)
    tonnes = pd.DataFrame(causes, difference.index).fillna(0).round()
    beyond = _by_shovel(loads, in_time).sub(planned_t, fill_value=0)
    tonnes["extra_loads"] = (difference - tonnes.sum(axis=1)).clip(upper=beyond).clip(lower=0).round()
    tonnes["unexplained"] = difference - tonnes.sum(axis=1)
    lacking = {cause: reason for cause, reason in _LACKS.items() if cause not in tonnes}
    return Explanation(tonnes + 0.0, conditions, lacking)


def _steps(loads: pd.DataFrame, replay: Replay) -> list[tuple[Cause, Conditions]]:
    """Each cause that the log can show, with the conditions once it has been added."""
    seen = downtime.with_trucks_waiting(loads, replay)
    ratios = paces.ratios(loads, replay, seen)
    stops = downtime.with_silences(loads, replay, Conditions(seen, ratios))
    steps: list[tuple[Cause, Conditions]] = [("downtime", Conditions(stops))]
    if "load_time" in ratios:
        steps.append(("dig_rate", Conditions(stops, {"load_time": ratios["load_time"]})))
    conditions = Conditions(stops, ratios)
    if ratios.keys() - {"load_time"}:
        steps.append(("haul_time", conditions))
    if loads["shovel_queue"].notna().any():
        steps.append(("queues", conditions._replace(waits=paces.extra_waits(loads, replay, conditions))))
    return steps


def _at_least(hauled: "pd.Series[float]", planned: pd.DataFrame, before: Floats, after: Floats) -> Floats:
    """Scale a step down, so that it takes no shovel below what it really `hauled`.

    Trucks that are added or have time to spare queue for longer, and that costs no tonnes.
    """
    missing = _by_shovel(planned, pd.Series(before)).sub(hauled, fill_value=0)
    loss = _by_shovel(planned, pd.Series(before - after))
    share = (missing / loss.where(loss > 0)).clip(0, 1).fillna(1)
    return np.asarray(before + (after - before) * planned["shovel"].map(share).to_numpy())


def _by_shovel(loads: pd.DataFrame, tonnes: "pd.Series[float]") -> "pd.Series[float]":
    return tonnes.groupby(loads["shovel"]).sum()


def _names_agree(loads: pd.DataFrame, planned: pd.DataFrame) -> bool:
    return bool(loads["truck"].drop_duplicates().isin(planned["truck"]).mean() >= 0.5)
