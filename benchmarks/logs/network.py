"""Trucks fitted to half of a log's shifts, and tested on the other half, beside one speed and one rate."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import typer

from benchmarks.measuring import print_head, print_row
from instances.cycles.estimation.fitting import Fitted
from instances.files.logs import cleaning, shifts, survey
from instances.files.logs.reader import read_log

COLUMNS = Path(__file__).with_name("copper-network-columns.csv")


def main(log: Path, columns: Path, refuelling: Path, network: list[Path]) -> None:
    """Print each forecast's error on the shifts that it has not seen, with each half fitted in turn."""
    warnings.simplefilter("ignore")
    beside = survey.read(network, refuelling, COLUMNS, None, None)
    assert beside is not None
    assert beside.refuelling is not None
    read = read_log(log, columns=columns)
    shifts.label(read, None)
    cleaning.mend_rows(read)
    cleaning.screen_figures(read)
    names = sorted(set(read.loads["shift"]))
    first = read.loads["shift"].isin(names[: len(names) // 2])
    print_head(["Fitted on", "Forecast", "Over", "Error on the network", "with one speed or rate"])
    for half, seen in (("first half", first), ("second half", ~first)):
        known, unseen = read.loads[seen], read.loads[~seen]
        [(kind, payload)] = known.groupby("truck_type", observed=True)["tonnes"].mean().items()
        fitted = Fitted(beside.survey, known, {str(kind): payload})
        fitted.fit_fuel(beside.refuelling)
        for leg, how in (("loaded", "median"), ("loaded", "mean"), ("empty", "median")):
            _, km, logged, loads = _roads(fitted, known, leg, how)
            pace = (logged @ loads) / (km @ loads)
            minutes, km, logged, loads = _roads(fitted, unseen, leg, how)
            errors = (np.average(np.abs(own / logged - 1), weights=loads) for own in (minutes, km * pace))
            over = f"{len(loads)} roads, {loads.sum():,.0f} drives"
            print_row([half, f"{how} {leg} minutes", over, *(f"{error:.1%}" for error in errors)])
        litres = [
            beside.refuelling.query("shift in @own")["litres"].sum()
            for own in (set(known["shift"]), set(unseen["shift"]))
        ]
        driven = [
            own[["loaded_distance", "empty_distance"]].mean().sum() * len(own) for own in (known, unseen)
        ]
        kwh, hours = fitted.work(unseen).sum()
        truck = fitted.trucks[str(kind)]
        forecasts = kwh * truck.fuel_per_kwh + hours * truck.fuel_per_hour, litres[0] * driven[1] / driven[0]
        print_row(
            [
                half,
                "the fleet's fuel",
                f"{litres[1]:,.0f} L",
                *(f"{own / litres[1] - 1:+.1%}" for own in forecasts),
            ]
        )


def _roads(fitted: Fitted, loads: Any, leg: str, how: str) -> Any:
    """For each road on the network: its forecast minutes and km, its logged minutes, and its drives."""
    times = loads.groupby(cleaning.LEGS[leg], observed=True)[f"{leg}_time"].agg([how, "count"]).dropna()
    [kind] = fitted.trucks
    drives = ((fitted.drive(leg, pit, tip, kind), logged) for (pit, tip), *logged in times.itertuples())
    return np.array([(drive.minutes, drive.km, *logged) for drive, logged in drives if drive]).T


if __name__ == "__main__":
    typer.run(main)
