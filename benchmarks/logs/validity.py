"""Is the model true? Each shift in turn is forecast from the others, and compared with its log.

Of the shift that is left out, only the order of each truck's loads is used: none of its times, distances
or tonnes, and not the hours that its trucks worked.
"""

from copy import deepcopy
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.logs.shifts import arguments, read
from benchmarks.measuring import print_head, print_row
from instances.cycles.importer import Imported, import_shift
from instances.files.logs import cleaning, shifts
from instances.files.logs.columns import FIGURES
from instances.files.logs.log import Log
from models.simulation.shifts import one_shift

RUNS = 30
_TIMES = ["load_time", "loaded_time", "dump_time", "empty_time", "queue_time"]


class Outcome(NamedTuple):
    """A shift's figures. The times are means for one load, and the cycle includes the waiting."""

    cycle_minutes: float
    waiting_minutes: float
    tonnes: float


def logged(log: Log, name: str) -> Outcome:
    """The shift as it is written, with only its repeated rows and negative figures left out."""
    cleaning.mend_rows(log := deepcopy(log))
    own = log.loads.loc[log.loads["shift"] == name, [*_TIMES, "tonnes"]]
    means = own.where(own >= 0).mean()
    return Outcome(means[_TIMES].sum(), means["queue_time"], means["tonnes"] * len(own))


def forecast(log: Log, name: str, others: list[str]) -> Outcome:
    """The shift's as-run plan, played in the mine that the other shifts give."""
    blind = deepcopy(log)
    blind.loads.loc[blind.loads["shift"] == name, list(FIGURES)] = np.nan

    def imported(shift: str) -> Imported:
        return import_shift(deepcopy(blind), shifts.choose(blind, shift, None, None), {})

    own = imported(name)
    usual = fmean(kind.availability for other in others for kind in imported(other).instance.fleet)
    mine = own.instance.replace(fleet=[kind.replace(availability=usual) for kind in own.instance.fleet])
    loads = [load for seed in range(RUNS) for load in one_shift(mine, own.as_run, seed=seed) if load.counts]
    return Outcome(
        fmean(load.back_at - load.at_shovel for load in loads),
        fmean(load.loading_from - load.at_shovel + load.tipping_from - load.at_tip for load in loads),
        sum(load.tonnes for load in loads) / RUNS,
    )


def main() -> None:
    """Print each shift's errors, and their means beside those of simply repeating the other shifts."""
    log, names = read(*arguments())
    truth = {name: np.array(logged(log, name)) for name in names}
    errors = []
    plain = []
    print_head(
        ["Shift", "Cycle, logged", "forecast", "Waiting, logged", "forecast", "Tonnes, logged", "forecast"]
    )
    for number, name in enumerate(names, 1):
        others = [other for other in names if other != name]
        found = np.array(forecast(log, name, others))
        errors.append(found / truth[name] - 1)
        plain.append(np.mean([truth[other] for other in others], axis=0) / truth[name] - 1)
        cells = [
            (f"{real:,.{decimals}f}", f"{own:,.{decimals}f} ({error:+.1%})")
            for real, own, error, decimals in zip(truth[name], found, errors[-1], (1, 1, 0), strict=True)
        ]
        print_row([number, *(cell for pair in cells for cell in pair)])
    for title, own in (("Mean size of error", errors), ("The same for the other shifts' mean", plain)):
        print_row([title, *(cell for mean in np.abs(own).mean(axis=0) for cell in ("", f"{mean:.1%}"))])


if __name__ == "__main__":
    main()
