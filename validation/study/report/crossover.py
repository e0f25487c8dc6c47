"""From what size of fleet a heuristic has cheaper plans than an exact solver, at equal time."""

from validation.study.report.evidence import Evidence
from validation.study.suites import TIMED_AGWO

OF_FAMILY = {
    "uniform": "with one truck type",
    "mixed": "with a mixed fleet",
    "shift": "over a whole shift",
    "free": "under free routing",
}


def contestants(evidence: Evidence) -> tuple[str, str] | None:
    """The heuristic and the exact solver of the first screen: AGWO and HiGHS, if the study has them."""
    study = evidence.study
    timed = [name for name in study.on_terms("time") if name in study.heuristics]
    if not timed or not study.exact:
        return None
    heuristic = evidence.label(TIMED_AGWO) or evidence.label("annealing") or timed[0]
    return heuristic, evidence.label("highs") or study.exact[0]


def wins(evidence: Evidence, mines: list[str], one: str, other: str) -> list[str]:
    """The mines on which one method's median plan is cheaper than another's."""
    return [mine for mine in mines if evidence.sample(mine, one).beats(evidence.sample(mine, other))]


def crossover(evidence: Evidence, mines: list[str], heuristic: str, exact: str) -> tuple[int, int] | None:
    """The largest fleet on which the exact solver keeps up, and the next, from which it always loses."""
    won = wins(evidence, mines, heuristic, exact)
    held = [evidence.trucks(mine) for mine in mines if mine not in won]
    beyond = [size for size in map(evidence.trucks, won) if held and size > max(held)]
    return (max(held), min(beyond)) if beyond else None


def where_cheaper(evidence: Evidence, heuristic: str, exact: str) -> str:
    """A sentence for each family, on the sizes at which the heuristic wins. Empty if no mine suits both."""
    sentences: list[str] = []
    for family, all_mines in evidence.by_family.items():
        if mines := evidence.taken_by(all_mines, heuristic, exact):
            claim = "it wins" if sentences else f"{heuristic} beats {exact}"
            sizes = _sizes(evidence, mines, heuristic, exact)
            sentences.append(f"{OF_FAMILY[family].capitalize()}, {claim} {sizes}.")
    return " ".join(sentences)


def _sizes(evidence: Evidence, mines: list[str], heuristic: str, exact: str) -> str:
    won = wins(evidence, mines, heuristic, exact)
    if not won:
        return f"on no mine (up to {evidence.trucks(mines[-1]):,} trucks)"
    if won == mines:
        return f"from {evidence.trucks(mines[0]):,} trucks (the smallest tested)"
    if span := crossover(evidence, mines, heuristic, exact):
        return f"from {span[1]:,} trucks (not at {span[0]:,})"
    return f"on {len(won)} of {len(mines)} mines (but not on all of the largest)"
