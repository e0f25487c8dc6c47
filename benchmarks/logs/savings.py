"""What each shift of a log could have saved, by the commands that a planner would run."""

import subprocess
import sys
import tempfile
from pathlib import Path

import minehaul
from benchmarks.logs.shifts import arguments, read
from benchmarks.measuring import print_head, print_row, warm_up


def main() -> None:
    """Print a row for each shift. Further arguments, such as --queues, go to `solve`."""
    path, columns = arguments()
    names = read(path, columns)[1]
    options = sys.argv[3:]
    warm_up()
    titles = ["Shift", "Loads", "As-run tonnes, against the rows' sum", "Empty km as run", "saved"]
    print_head([*titles, "Truck-hours saved", "Trucks", "Gap", "Seconds", *["Shortfall"] * bool(options)])
    for number, name in enumerate(names, 1):
        imported = minehaul.import_log(path, columns=columns, shift=name)
        with tempfile.TemporaryDirectory() as folder:
            mine = Path(folder, "mine.json")
            out = Path(folder, "plan.json")
            minehaul.write(imported.instance, mine)
            command = ["-m", "minehaul", "solve", str(mine), "--time-limit", "15", "--out", str(out)]
            subprocess.run([sys.executable, *command, *options], stdout=subprocess.DEVNULL, check=False)
            result = minehaul.read_result(out)
        if result.plan is None:
            print_row([number, result.status])
            continue
        run, plan = (minehaul.check(imported.instance, own) for own in (imported.as_run, result.plan))
        assert plan.feasible
        print_row(
            [
                number,
                sum(row.trips for row in imported.as_run.trucks),
                f"{run.tonnes / imported.logged_t - 1:+z.2%}" if imported.logged_t else "",
                f"{run.empty_km:,.0f}",
                f"{1 - plan.empty_km / run.empty_km:.1%}" if run.empty_km else "",
                f"{1 - plan.truck_minutes / run.truck_minutes:.1%}",
                f"{run.trucks} → {plan.trucks}",
                f"{result.gap:.2%}" if result.gap is not None else "",
                f"{result.seconds:.1f}",
                *([f"{result.queues.shortfall_t / plan.tonnes:.2%}"] if result.queues else []),
            ]
        )


if __name__ == "__main__":
    main()
