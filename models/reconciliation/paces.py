"""How long a shift's loading, driving, tipping and waiting took, apart from its stoppages."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from models.reconciliation.replay import SITE_OF, Conditions, Replay, Site, Stop
from models.reconciliation.timeline import queues_are_placed
from models.simulation.events import LOADING, TIPPING
from models.simulation.layout import Flags, Floats

_FAR = 3  # a step that took this many times its usual time, or this small a part of it, is not believed
_FEWEST = 3  # loads from which a site's time is measured
_ROUNDS = 4
_BETWEEN = {
    "load_time": ("loading_from", "loaded_at"),
    "loaded_time": ("loaded_at", "at_tip"),
    "dump_time": ("tipping_from", "tipped_at"),
    "empty_time": ("left_tip", "at_shovel"),
}


def _undisturbed(
    loads: pd.DataFrame, begins: Floats, ends: Floats, replay: Replay, stops: tuple[Stop, ...], *sites: Site
) -> Flags:
    """Whether no stoppage of its sites falls between two moments of each load, perhaps in many shifts."""
    clear = np.ones(begins.shape, dtype=bool)
    for site in sites:
        for name, own in loads.groupby(site).indices.items():
            for first, last in replay.stoppages(site, str(name), stops):
                clear[..., own] &= (ends[..., own] <= first) | (begins[..., own] >= last)
    return clear


def ratios(loads: pd.DataFrame, replay: Replay, stops: tuple[Stop, ...]) -> dict[str, "pd.Series[float]"]:
    """For each step that can be measured, and by site, the logged minutes over the mine's."""
    found = {}
    for step, site in SITE_OF.items():
        begins, ends = (loads[moment].to_numpy() for moment in _BETWEEN[step])
        is_driving = step in ("loaded_time", "empty_time")
        own = loads[_undisturbed(loads, begins, ends, replay, () if is_driving else stops, site)]
        each = own[step] / own[f"standard_{step}"]
        each = each.where(each > 0)
        own = own[(each / each.groupby(own[site]).transform("median")).between(1 / _FAR, _FAR)]
        by_site = own.groupby(site)
        measured = (by_site[step].sum() / by_site[f"standard_{step}"].sum())[by_site.size() >= _FEWEST]
        if len(measured):
            found[step] = measured
    return found


def _mean_waits(
    loads: pd.DataFrame, times: Iterable[Floats], replay: Replay, stops: tuple[Stop, ...]
) -> "pd.Series[float]":
    """By shovel. A truck's first load at a face is left out, since all trucks come there at once."""
    begins, ends, waits = times
    counts = _undisturbed(loads, begins, ends, replay, stops, "shovel", "crusher")
    counts &= (ends <= replay.end) & np.isfinite(waits) & loads.duplicated(["truck", "pit"]).to_numpy()
    sums = pd.DataFrame({"waits": np.where(counts, waits, 0).sum(axis=0), "loads": counts.sum(axis=0)})
    sums = sums.groupby(loads["shovel"].to_numpy()).sum()
    return (sums["waits"] / sums["loads"])[sums["loads"] >= _FEWEST]


def extra_waits(loads: pd.DataFrame, replay: Replay, conditions: Conditions) -> "pd.Series[float]":
    """By shovel, the minutes that each load waited beyond what the simulator gives under the conditions.

    Trucks that wait longer in one place queue less in another, so it takes a few rounds to settle.
    """
    is_placed = queues_are_placed(loads)
    queues = {LOADING: loads["shovel_queue"], TIPPING: loads["tip_queue"]}
    steps = [step for step, own in queues.items() if (own > 0).any() or not is_placed] or [LOADING]
    waits = loads["shovel_queue"] + loads["tip_queue"].fillna(0)
    ends = loads["tipped_at"] if is_placed else loads["tipped_at"] + waits
    times = (own.to_numpy()[None] for own in (loads["at_shovel"], ends, waits))
    logged = _mean_waits(loads, times, replay, conditions.stops)
    extra = 0 * logged
    for _ in range(_ROUNDS):
        shifts = replay.play(conditions._replace(waits=extra))
        played = shifts.arrived()[..., LOADING], shifts.tipped_at, shifts.waited()[..., steps].sum(axis=-1)
        extra = (logged - _mean_waits(replay.loads, played, replay, conditions.stops)).fillna(0)
    return extra
