"""`python -m validation.gap_report`: how far from optimal each method lands, and which to use when."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from instances.errors import InputError, SolverError, suggestion
from minehaul.commands.terminal import Exit, run_app
from validation.study.suites import EVALUATIONS, OWN_MINES, SUITES, Suite

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.command()
def gap_report(
    instances: Annotated[
        list[str] | None,
        Argument(metavar="[INSTANCE]...", help="Files, CSV folders or mines' names, instead of a suite."),
    ] = None,
    suite: Annotated[
        str | None, Option(metavar="quick|full", help="quick, the default, takes a minute or so.")
    ] = None,
    study: Annotated[
        Path | None, Option(metavar="FILE", help="A TOML file of mines, and methods with their parameters.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="For the report and the saved runs.")] = Path("report"),
    methods: Annotated[
        list[str] | None,
        Option(
            metavar="A,B",
            help="Method names, or module:function for your own. A search may end in +prices or +rounding, "
            "or in +timed to run as solve runs it.",
        ),
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Runs of each search on each mine.")] = None,
    timed_seeds: Annotated[
        int | None, Option(metavar="N", help="Runs of each method that has a time limit.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for each method that has a time limit.")
    ] = None,
    evaluations: Annotated[
        int | None, Option(metavar="N", help=f"The budget of each search.  [default: {EVALUATIONS}]")
    ] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Runs at once, at most one a core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    verbose: Annotated[bool, Option("--verbose", help="Print every table, not only the first.")] = False,
) -> None:
    """Compare the heuristics with proved optima and bounds. The same command resumes a stopped study.

    Exit codes: 0 done, 2 bad input, 3 every mine is infeasible, 5 the results cannot be trusted,
    130 interrupted.
    """
    sources = instances or []
    if study is not None and (sources or suite or methods):
        raise InputError("--study: the file names the mines and the methods, so give no others")
    chosen = OWN_MINES if study else _choose_suite(suite, sources)
    _check_where_to_run(jobs, scheduler)
    names = [name for group in methods or () for name in group.replace(",", " ").split()]

    from validation.study.design import design
    from validation.study.entrants import Entrant, StudyFile

    budgets: dict[str, Any] = {
        "seeds": seeds,
        "timed_seeds": timed_seeds,
        "time_limit": time_limit,
        "evaluations": evaluations,
    }
    mines = sources
    entrants = None if methods is None else {name: Entrant.named(name) for name in names}
    if study is not None:
        file = StudyFile.read(study)
        mines = list(file.instances)
        entrants = file.entrants(study)
        budgets = {name: getattr(file, name) if given is None else given for name, given in budgets.items()}
    designed = design(chosen, mines, methods=entrants, **budgets)

    from validation.study.execution import execute
    from validation.study.provenance import usable_cores
    from validation.study.report.publish import prepare, publish

    journal = prepare(out, [Path(source) for source in (*mines, study) if source])
    runs = execute(designed, journal, processes=jobs or min(chosen.jobs, usable_cores()), scheduler=scheduler)
    given: dict[str, object] = {
        "suite": suite,
        "study": study and study.name,
        "methods": ",".join(names),
        "seeds": seeds,
        "timed-seeds": timed_seeds,
        "time-limit": time_limit and f"{time_limit:g}",
        "evaluations": evaluations,
        "jobs": jobs,
        "scheduler": scheduler and "ADDRESS",
    }
    evidence = publish(
        designed, runs, out, _command(sources, given), experiments=chosen.experiments, verbose=verbose
    )
    if evidence.contradictions:
        raise SolverError("\n".join(evidence.contradictions))
    if all(reference.infeasible for reference in evidence.references.values()):
        raise typer.Exit(Exit.INFEASIBLE)


def _choose_suite(name: str | None, sources: list[str]) -> Suite:
    if name is None:
        return OWN_MINES if sources else SUITES["quick"]
    if name not in SUITES:
        raise InputError(f"--suite: must be {' or '.join(SUITES)} (got {name!r}){suggestion(name, SUITES)}")
    if sources:
        raise InputError(f"--suite: give a suite or your own mines ({sources[0]}), not both")
    return SUITES[name]


def _check_where_to_run(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs: must be at least 1 (got {jobs})")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler: give an address, such as tcp://host:8786")
    if scheduler is not None and jobs is not None:
        raise InputError("--jobs and --scheduler both say where to run: give only one")


def _command(sources: list[str], options: dict[str, object]) -> str:
    """The command as a report may publish it: without this machine's folders and addresses."""
    words = [Path(source).name if Path(source).is_absolute() else source for source in sources]
    words += [word for name, value in options.items() if value for word in (f"--{name}", str(value))]
    return shlex.join(["python", "-m", "validation.gap_report", *words])


if __name__ == "__main__":
    run_app(app)
