"""From a log, a mine and a plan to a `Reconciliation`."""

from collections.abc import Iterator
from math import fsum
from typing import Any

import pandas as pd

from instances.checker import check
from instances.clock import span, time_at
from instances.cycles import window
from instances.cycles.matching import Matching
from instances.files.logs.log import Log
from instances.mine import Instance
from instances.plan import Plan
from models.reconciliation import downtime
from models.reconciliation.causes import Explanation, explain
from models.reconciliation.outcome import Grades, Hauled, Misdirected, Outage, Reconciliation, ShovelHauled
from models.reconciliation.replay import Replay
from models.reconciliation.timeline import with_times

_CUT_SHORT = 60  # minutes before the shift's end


def reconcile(log: Log, mine: Instance, plan: Plan, shift: str | None, variation: float) -> Reconciliation:
    """Compare one shift of a log, which has been labelled and mended, with its plan."""
    chosen = window.choose(log, mine, shift)
    mine = mine.model_copy(update={"shift_start": chosen.start})
    matching = Matching(log, chosen.minutes.index, mine, plan)
    loads = with_times(matching.loads, log, chosen.minutes, mine, plan)
    replay = Replay(mine, plan, variation)
    planned = replay.loads
    planned["expected_t"] = replay.expected()
    for element in _elements(mine):
        grades = {pit.name: pit.grades.get(element, 0.0) for pit in mine.pits}
        planned[f"grade_{element}"] = planned["pit"].map(grades)
    found = explain(loads, replay, log.has("tonnes"))
    outages = tuple(_outages(found, replay))
    has_destinations = log.has("crusher")

    def hauled(*keys: str) -> tuple[Hauled, ...]:
        return tuple(Hauled(**own) for own in _sums(mine, planned, loads, keys)) if has_destinations else ()

    return Reconciliation(
        mine=mine.name,
        shift=chosen.shift,
        hours=span(chosen.start, replay.end),
        planned_t=fsum(planned["tonnes"]),
        expected_t=fsum(planned["expected_t"]),
        actual_t=fsum(loads["tonnes"]),
        causes=found.tonnes.apply(fsum).to_dict(),
        not_measured=found.not_measured,
        misdirected=tuple(_misdirected(mine, loads)) if has_destinations else None,
        outages=outages,
        shovels=tuple(_shovel(own, found, outages) for own in _sums(mine, planned, loads, ("shovel",))),
        destinations=hauled("crusher"),
        routes=hauled("shovel", "crusher"),
        notes=(*chosen.notes, *matching.notes, *_notes(replay, loads, found)),
    )


def _elements(mine: Instance) -> list[str]:
    return list(dict.fromkeys(element for pit in mine.pits for element in pit.grades))


def _sums(
    mine: Instance, planned: pd.DataFrame, actual: pd.DataFrame, keys: tuple[str, ...]
) -> Iterator[dict[str, Any]]:
    """The fields of a `Hauled`, for each value of the keys that either side has."""
    sides = [dict(iter(side.groupby(list(keys)))) for side in (planned, actual)]
    for names in sorted(sides[0].keys() | sides[1].keys()):
        plan = sides[0].get(names, planned[:0])
        done = sides[1].get(names, actual[:0])
        yield {
            **{key.replace("crusher", "destination"): name for key, name in zip(keys, names, strict=True)},
            "planned_loads": len(plan),
            "actual_loads": len(done),
            "planned_t": fsum(plan["tonnes"]),
            "expected_t": fsum(plan["expected_t"]),
            "actual_t": fsum(done["tonnes"]),
            "grades": [
                Grades(
                    element=own, unit=mine.grade_unit(own), planned=_mean(plan, own), actual=_mean(done, own)
                )
                for own in _elements(mine)
            ],
        }


def _mean(loads: pd.DataFrame, element: str) -> float | None:
    """By weight, over the loads whose grade is known."""
    grades = loads[f"grade_{element}"].dropna()
    tonnes = loads["tonnes"][grades.index]
    return float((grades * tonnes).sum() / tonnes.sum()) if grades.any() else None


def _shovel(sums: dict[str, Any], found: Explanation, outages: tuple[Outage, ...]) -> ShovelHauled:
    name = sums["shovel"]
    ratios = found.conditions.ratios.get("load_time")
    return ShovelHauled(
        **sums,
        causes=found.tonnes.loc[name].to_dict(),
        stood_minutes=fsum(own.minutes for own in outages if (own.kind, own.name) == ("shovel", name)),
        loading_time_ratio=None if ratios is None else ratios.get(name),
    )


def _outages(found: Explanation, replay: Replay) -> Iterator[Outage]:
    for stop in found.conditions.stops:
        yield Outage(
            kind="shovel" if stop.site == "shovel" else "destination",
            name=stop.name,
            start=time_at(replay.mine.shift_start, stop.begins),
            end=time_at(replay.mine.shift_start, stop.ends),
            minutes=round(downtime.open_minutes(replay, stop)),
        )


def _misdirected(mine: Instance, loads: pd.DataFrame) -> Iterator[Misdirected]:
    loads = loads.assign(takes=loads["crusher"].map({own.name: own.material for own in mine.crushers}))
    loads = loads.dropna(subset=["material", "takes"])
    for row, load in loads[loads["material"] != loads["takes"]].to_dict("index").items():
        yield Misdirected(
            row=row,
            time=time_at(mine.shift_start, load["loaded_at"]),
            truck=load["truck"],
            shovel=load["shovel"],
            pit=load["pit"] if isinstance(load["pit"], str) else None,
            material=load["material"],
            destination=load["crusher"],
            destination_takes=load["takes"],
            tonnes=load["tonnes"],
        )


def _notes(replay: Replay, loads: pd.DataFrame, found: Explanation) -> Iterator[str]:
    mine = replay.mine
    last = loads["tipped_at"].max()
    if last < replay.end - _CUT_SHORT and any(stop.ends == replay.end for stop in found.conditions.stops):
        yield (
            f"The log ends at {time_at(mine.shift_start, last)}, and the rest of the shift counts as "
            "downtime. If the shift went on, the log is not complete."
        )
    if broken := check(mine, replay.plan).violations:
        yield f"The plan breaks {len(broken):,} of the mine's rules even without queues; `check` lists them."
    piles = [pile.pit_name for pile in mine.stockpiles]
    if reclaimed := replay.loads.loc[replay.loads["pit"].isin(piles), "tonnes"].sum():
        yield f"The planned tonnes include {reclaimed:,.0f} t that are reclaimed from stockpiles."
    if ("loaded_time" in found.conditions.ratios) > ("empty_time" in found.conditions.ratios):
        yield "The log has no times for the empty drives, so they are taken to have been as planned."
