"""The answers as Markdown tables."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median
from textwrap import shorten

from benchmarks.sweep.answers import WITNESS, Answer, best_known, by_mine, excess
from benchmarks.sweep.journal import Settings
from benchmarks.sweep.relations import RELATIONS, faults
from benchmarks.sweep.tasks import TASKS

_LONGEST_CELL = 200
_TITLES = (
    "Task",
    "Runs",
    "Median",
    "Worst",
    "Worst mine",
    "Median gap",
    "Widest gap",
    "No plan",
    "Refused",
    "Crashed",
    "Longest",
)
_LEGEND = """\
The median and the worst are the excess over the best plan known for the mine, in the runs that gave a plan.
That plan is often a run's own, so the table also has the gaps that the runs proved."""


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(value: object) -> str:
    return " ".join(str(value).split()).replace("|", "\\|")


def _short(text: str) -> str:
    return shorten(text, _LONGEST_CELL, placeholder=" …")


def heading(settings: Settings, answers: list[Answer]) -> str:
    """What was run, and how to get any of its mines."""
    runs = [answer for answer in answers if answer.task != WITNESS]
    flags = "".join(f" --without {feature}" for feature in settings.without)
    return (
        f"Seed {settings.seed}: {len(runs)} runs on {len(by_mine(runs))} mines, with a time limit of "
        f"{settings.seconds:g} s. They took {sum(answer.seconds for answer in runs):.0f} s together.\n"
        f"To save a mine and its witness: `python -m benchmarks.sweep --save NAME{flags}`"
    )


def shortfall(answer: Answer, answers: list[Answer]) -> float | None:
    """The figure by which an answer is ranked, among the answers on its mine."""
    if answer.lost_t is not None and answer.to_do_t is not None:
        return answer.lost_t / (answer.lost_t + answer.to_do_t) if answer.lost_t else 0
    known = best_known(answers, answer.objective)
    if answer.value is None or known is None:
        return None
    if answer.misses and TASKS[answer.task].admits_drawn_plans:
        return None  # it is the plan of an easier mine, and counts as a fault
    return excess(answer.objective, answer.value, known[0])


def fault_tables(answers: list[Answer]) -> list[str]:
    """The number of faults against each relation, and then each fault."""
    found = faults(answers)
    counts = Counter(fault.relation for fault in found)
    tables = [table(["What must hold", "Faults"], ([name, counts[name]] for name in RELATIONS))]
    if found:
        rows = ([fault.answer.mine, f"`{fault.answer.task}`", _short(fault.text)] for fault in found)
        tables.append(table(["Mine", "Task", "Fault"], rows))
    return tables


def report(settings: Settings, answers: list[Answer]) -> str:
    """A row for each task, the faults, the refusals, and the features of every mine that is named."""
    mines = by_mine(answers)
    named = {fault.answer.mine for fault in faults(answers)}
    rows = []
    for task in TASKS:
        runs = [answer for answer in answers if answer.task == task]
        if not runs:
            continue
        figures = {run.mine: own for run in runs if (own := shortfall(run, mines[run.mine])) is not None}
        ranking = ["", "", ""]
        if figures:
            worst = max(figures, key=figures.__getitem__)
            named.add(worst)
            ranking = [f"{median(figures.values()):z.2%}", f"{figures[worst]:z.2%}", worst]
        gaps = [gap for run in runs for plan in run.plans if (gap := plan.printed.get("gap")) is not None]
        ranking += [f"{median(gaps):.2%}", f"{max(gaps):.2%}"] if gaps else ["", ""]
        outcomes = Counter(run.outcome for run in runs)
        failures = [outcomes["no plan"] + outcomes["infeasible"], outcomes["refused"], outcomes["crashed"]]
        rows.append(
            [f"`{task}`", len(runs), *ranking, *failures, f"{max(run.seconds for run in runs):.1f} s"]
        )
    parts = [heading(settings, answers), table(_TITLES, rows), _LEGEND]
    ran = {answer.task for answer in answers}
    if notes := [f"- `{own.name}` {own.note}." for own in TASKS.values() if own.note and own.name in ran]:
        parts.append("\n".join(notes))
    parts += fault_tables(answers)
    if short := [answer.mine for answer in answers if answer.holds_up is False]:
        parts.append(f"`queues` found no plan that holds up on {', '.join(short)}. There may be none.")
    if refusals := Counter(_short(answer.note) for answer in answers if answer.outcome == "refused"):
        parts.append(table(["Refusal", "Runs"], refusals.most_common()))
    features = ([name, ", ".join(own[0].labels)] for name, own in mines.items() if name in named)
    parts.append(table(["Mine", "Shapes and features"], features))
    return "\n\n".join(parts) + "\n"
