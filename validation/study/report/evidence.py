"""What a study's runs show: each mine's reference, each run's gap, and each method's record on each mine."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from instances.generator import SYNTHETIC
from instances.library import Benchmark
from instances.mine import Instance
from instances.terms import PROVED_GAP, relative_gap
from validation.statistics import median, quantile
from validation.study.design import Study
from validation.study.entrants import Entrant
from validation.study.jobs import Job, Outcome

TARGET = 0.01  # a gap
FAMILIES = {
    "uniform": "One truck type",
    "mixed": "Mixed fleet",
    "shift": "Whole shift",
    "free": "Free routing",
}
_BOUND_NOISE = 1e-7  # the fraction by which a solver's tolerances may lift its bound


class Reference(NamedTuple):
    """What a mine's gaps are taken against: its proved optimum, or else the best proved bound."""

    value: float | None
    proved: bool
    """Whether `value` is the optimum."""
    best: float
    """The cost of the best plan of any run, or of the library; infinite if there is none."""
    infeasible: bool

    @property
    def kind(self) -> str | None:
        """`optimum` or `bound`; None for an infeasible mine."""
        return None if self.value is None else "optimum" if self.proved else "bound"

    def gap(self, cost: float | None) -> float:
        """(cost - reference) / cost, and infinite without a plan."""
        if cost is None or math.isinf(cost) or self.value is None:
            return math.inf
        gap = relative_gap(cost, self.value)
        return gap if gap > PROVED_GAP else 0.0

    def excess(self, cost: float | None) -> float:
        """(cost - reference) / reference, for runs.csv. Infinite without a plan."""
        if not (gap := self.gap(cost)) or math.isinf(gap):
            return gap
        return (cost - self.value) / abs(self.value) if cost is not None and self.value else math.inf

    def reached(self, outcome: Outcome) -> tuple[float, int | None] | None:
        """The seconds and evaluations after which a run came within `TARGET` of the best known plan."""
        return next(
            (step[:2] for step in outcome.history if relative_gap(step[2], self.best) <= TARGET), None
        )


@dataclass(frozen=True)
class Sample:
    """One method's runs on one mine. A run without a plan counts with infinite cost."""

    method: str
    outcomes: Sequence[Outcome]
    reference: Reference
    takes_routing: bool
    """Whether the method can plan under the mine's routing."""

    @cached_property
    def costs(self) -> list[float]:
        """The cost of each run, least first."""
        return sorted(math.inf if run.cost is None else run.cost for run in self.outcomes)

    def count(self, *statuses: str) -> int:
        """The runs that ended in one of these ways."""
        return sum(run.status in statuses for run in self.outcomes)

    @cached_property
    def gaps(self) -> list[float]:
        """The gap of each run, least first."""
        return [self.reference.gap(cost) for cost in self.costs]

    def gap(self, share: float = 0.5) -> float:
        """A quantile of the gaps; by default their median."""
        return float(quantile(self.gaps, share))

    def beats(self, other: "Sample") -> bool:
        """Whether its median plan is the cheaper."""
        return self.gap() < other.gap() - PROVED_GAP

    @property
    def hits(self) -> int:
        """The runs that met the reference."""
        return self.gaps.count(0)

    @property
    def refused(self) -> bool:
        """Whether the method declined the mine, for its size or its routing."""
        return self.count("refused") == len(self.outcomes)

    @property
    def proves(self) -> bool:
        """Whether most runs proved their own plan optimal."""
        return 2 * self.count("optimal") > len(self.outcomes)

    @property
    def seconds(self) -> float:
        """The median wall time."""
        return median([run.seconds or 0.0 for run in self.outcomes])

    @property
    def seconds_to_best(self) -> float:
        """The median time at which a run found its last plan; infinite if it found none."""
        return median([run.history[-1][0] if run.history else math.inf for run in self.outcomes])

    def seconds_to(self, gap: float) -> list[float]:
        """Each run's time to a gap; infinite if it never got there."""
        return [
            next((at for at, _, cost in run.history if self.reference.gap(cost) <= gap), math.inf)
            for run in self.outcomes
        ]


class Evidence:
    """A finished study. `contradictions` lists every claim of a solver that a checked plan disproves."""

    def __init__(self, study: Study, runs: Sequence[tuple[Job, Outcome]]) -> None:
        self.study = study
        self.runs = [(job, outcome) for job, outcome in runs if job.method in study.methods]
        self.hardware = sorted({outcome.hardware for _, outcome in self.runs} - {""})
        by_mine = defaultdict(list)
        by_method = defaultdict(list)
        for job, outcome in runs:
            by_mine[job.mine].append((job, outcome))
            by_method[job.mine, job.method].append(outcome)
        self.references = {
            mine: _reference([run for _, run in by_mine[mine]], study.known.get(mine)) for mine in study.mines
        }
        self.contradictions = [text for own in by_mine.values() for text in _contradictions(own)]
        self._samples = {
            (mine, name): Sample(name, own, self.references[mine], study.takes(name, study.mines[mine]))
            for (mine, name), own in by_method.items()
            if name in study.methods
        }

    def sample(self, mine: str, method: str) -> Sample:
        """A method's runs on a mine."""
        return self._samples[mine, method]

    @cached_property
    def mines(self) -> list[str]:
        """The mines on which methods can differ: those that are not infeasible, and need some hauling."""
        return [
            mine
            for family in FAMILIES
            for mine in sorted(self.study.mines, key=self._size)
            if _family(self.study.mines[mine]) == family
            and self.study.mines[mine].requires_haulage
            and not self.references[mine].infeasible
        ]

    @cached_property
    def fixed(self) -> list[str]:
        """Those of them that have fixed routes, which every method can plan."""
        return [mine for mine in self.mines if self.study.mines[mine].routing == "fixed"]

    def label(self, name: str) -> str | None:
        """The study's label for a name such as `agwo+timed`, if that was run with no other option set."""
        wanted = _spelt_out(Entrant.named(name))
        return next(
            (own for own in self.study.methods if _spelt_out(self.study.entrant(own)) == wanted), None
        )

    @cached_property
    def by_family(self) -> dict[str, list[str]]:
        """The mines of each family, from the smallest fleet up."""
        by_family = defaultdict(list)
        for mine in self.mines:
            by_family[_family(self.study.mines[mine])].append(mine)
        return dict(by_family)

    def taken_by(self, mines: Iterable[str], *methods: str) -> list[str]:
        """Those of the mines whose routing all these methods can plan."""
        return [mine for mine in mines if all(self.sample(mine, name).takes_routing for name in methods)]

    def median_gap(self, mines: Sequence[str], method: str) -> float:
        """The median over mines of a method's median gap."""
        return median([self.sample(mine, method).gap() for mine in mines])

    def are_proved(self, mines: Iterable[str]) -> bool:
        """Whether each of the mines has a proved optimum."""
        return all(self.references[mine].proved for mine in mines)

    def trucks(self, mine: str) -> int:
        """The size of a mine's fleet."""
        return sum(kind.count or 0 for kind in self.study.mines[mine].fleet)

    def _size(self, mine: str) -> tuple[int, int]:
        return self.trucks(mine), len(self.study.mines[mine].roads)

    def records(self) -> Iterator[str]:
        """A sentence for each best known plan of the library that a run has beaten."""
        for mine, known in self.study.known.items():
            plans = (
                (r.cost, j.method, j.seed) for j, r in self.runs if j.mine == mine and r.cost is not None
            )
            cost, method, seed = min(plans, default=(math.inf, "", 0))
            if relative_gap(known.best, cost) > PROVED_GAP:
                yield (
                    f"{mine}: {method} (seed {seed}) found a checked plan of {cost:,.3f}, "
                    f"which beats the library's best known {known.best:,.3f}."
                )

    def traces(self) -> Iterator[Sequence[object]]:
        """The rows of traces.csv, headings first: each better plan of each run."""
        yield "instance", "method", "seed", "evaluations", "seconds", "value"
        for job, run in self.runs:
            for seconds, evaluations, value in run.history:
                yield job.mine, job.method, job.seed, evaluations, seconds, value

    def table(self) -> Iterator[Sequence[object]]:
        """The rows of runs.csv, headings first."""
        yield (
            *("instance", "method", "seed", "status", "cost", "bound", "reference", "reference_kind", "gap"),
            *("seconds", "evaluations", "stopped_by", "time_limit", "target_seconds", "target_evaluations"),
            *("family", "trucks", "note", "data", "excess"),
        )
        for job, run in self.runs:
            reference = self.references[job.mine]
            gap = None if run.cost is None else reference.gap(run.cost)
            yield (
                *(job.mine, job.method, job.seed, run.status, run.cost, run.bound),
                *(reference.value, reference.kind, gap, run.seconds, run.evaluations, run.stopped_by),
                *(job.time_limit, *(reference.reached(run) or (None, None))),
                *(_family(job.instance), self.trucks(job.mine), run.note, data_kind(job.instance)),
                None if run.cost is None else reference.excess(run.cost),
            )


def data_kind(instance: Instance) -> str:
    """`real` for a logged shift, `synthetic` if generated, `assumed` if some figures are, else `given`."""
    if instance.assumed == SYNTHETIC:
        return "synthetic"
    return "real" if "cycle log" in (instance.source or "") else "assumed" if instance.assumed else "given"


def _spelt_out(entrant: Entrant) -> Entrant:
    """`agwo` and `agwo+priorities` are the same."""
    if entrant.is_timed:
        return entrant
    return entrant._replace(options={**entrant.options, "decoder": entrant.decoder})


def _family(instance: Instance) -> str:
    if instance.routing == "free":
        return "free"
    return "shift" if instance.shift_minutes else "mixed" if len(instance.fleet) > 1 else "uniform"


def _reference(outcomes: Sequence[Outcome], known: Benchmark | None) -> Reference:
    costs = [run.cost for run in outcomes if run.cost is not None]
    bounds = [run.bound for run in outcomes if run.bound is not None]
    if known:
        costs.append(known.best)
        bounds.append(known.bound)
    best = min(costs, default=math.inf)
    if math.isinf(best) and any(run.status == "infeasible" for run in outcomes):
        return Reference(None, False, best, infeasible=True)
    bound = max(bounds, default=0.0)
    proved = math.isfinite(best) and relative_gap(best, bound) <= PROVED_GAP
    return Reference(best if proved else bound, proved, best, infeasible=False)


def _contradictions(runs: Sequence[tuple[Job, Outcome]]) -> Iterator[str]:
    yield from (run.note for _, run in runs if run.contradicted)
    plans = [(run.cost, job.method, job.seed) for job, run in runs if run.cost is not None]
    if not plans:
        return
    cost, method, seed = min(plans)
    for job, run in runs:
        if run.status == "infeasible" or (run.bound or 0) > cost + _BOUND_NOISE * max(1.0, cost):
            claim = "that no plan exists" if run.status == "infeasible" else f"a bound of {run.bound}"
            yield (
                f"{job.mine}: {job.method} (seed {job.seed}) claimed {claim}, "
                f"but a checked plan of {method} (seed {seed}) costs {cost}"
            )
