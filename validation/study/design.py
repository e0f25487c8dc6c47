"""A study's design: which mines, which methods on what terms, and the jobs that follow."""

import json
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from instances import files
from instances.errors import InputError, InputNotice
from instances.library import Benchmark, library
from instances.mine import Instance
from minehaul.planning.methods import custom, lookup
from validation.study.entrants import Entrant
from validation.study.jobs import RELAXATION, Job
from validation.study.provenance import digest, method_version
from validation.study.suites import EVALUATIONS, Suite

Terms = Literal["evaluations", "time", "once"]
"""What a method is given: a budget of evaluations, a time limit, or a single deterministic pass."""

_MOST_SEEDS = 100_000
_LEAST_TIMEOUT = 30.0  # seconds, before a researcher's search is taken to be stuck


@dataclass(frozen=True)
class Study:
    """Mines by their labels, methods with their terms, and the budgets."""

    mines: Mapping[str, Instance]
    methods: Mapping[str, Terms]
    seeds: int
    timed_seeds: int
    time_limit: float
    evaluations: int
    provers: Sequence[str] = ("highs",)
    labelled: Mapping[str, Entrant] = field(default_factory=dict)
    """The methods whose label is not just their name."""

    def entrant(self, label: str) -> Entrant:
        """The method behind a label."""
        return self.labelled.get(label) or Entrant.named(label)

    def takes(self, label: str, instance: Instance) -> bool:
        """Whether a method can plan under the mine's routing."""
        entry = lookup(self.entrant(label).method)
        if instance.movement == "circuits" and self.entrant(label).is_timed:
            return True
        return instance.routing == "fixed" or (
            bool(entry.free or entry.members) and self.methods[label] == "time"
        )

    @cached_property
    def known(self) -> dict[str, Benchmark]:
        """The library's entry for each mine that is one of its own, unchanged."""
        entries = {label: library().get(mine.name) for label, mine in self.mines.items()}
        return {label: own for label, own in entries.items() if own and own.instance == self.mines[label]}

    def on_terms(self, terms: Terms) -> list[str]:
        """The methods that compete on these terms."""
        return [method for method, own in self.methods.items() if own == terms]

    @property
    def exact(self) -> list[str]:
        """The exact solvers."""
        return [method for method in self.methods if lookup(self.entrant(method).method).family == "exact"]

    @property
    def heuristics(self) -> list[str]:
        """Every other method."""
        return [method for method in self.methods if method not in self.exact]

    def jobs(self) -> list[Job]:
        """Every run. Methods take turns, so that a drift in the machine's speed falls on all alike."""
        entrants = {label: self.entrant(label) for label in (*self.methods, RELAXATION, *self.provers)}
        versions = {label: method_version(entrant.method) for label, entrant in entrants.items()}
        jobs = []
        for mine, instance in self.mines.items():
            content = _content(instance)
            for label, seed, time_limit, evaluations in self._runs():
                if seed and not self.takes(label, instance):
                    continue  # one refusal is enough
                terms = json.dumps([label, entrants[label], seed, time_limit, evaluations], default=str)
                key = digest([content, versions[label], terms])
                alone = label != RELAXATION and lookup(entrants[label].method).parallel
                jobs.append(
                    Job(key, mine, instance, label, entrants[label], seed, time_limit, evaluations, alone)
                )
        return jobs

    def _runs(self) -> Iterator[tuple[str, int, float | None, int | None]]:
        yield RELAXATION, 0, None, None
        yield from ((name, 0, self.time_limit, None) for name in self.provers if name not in self.methods)
        yield from ((method, 0, self.time_limit, None) for method in self.on_terms("once"))
        timeout = max(_LEAST_TIMEOUT, 10 * self.time_limit)
        for seed in range(self.seeds):
            for method in self.on_terms("evaluations"):
                yield method, seed, timeout if self.entrant(method).is_own else None, self.evaluations
        for seed in range(self.timed_seeds):
            yield from ((method, seed, self.time_limit, None) for method in self.on_terms("time"))


def design(
    suite: Suite,
    sources: Sequence[str] = (),
    *,
    methods: Sequence[str] | Mapping[str, Entrant] | None = None,
    seeds: int | None = None,
    timed_seeds: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
) -> Study:
    """Check the options, read the mines, and fill in the suite's defaults."""
    faults = [
        f"--{option}: must be from 1 to {most:,} (got {count})"
        for option, count, most in (
            ("seeds", seeds, _MOST_SEEDS),
            ("timed-seeds", timed_seeds, _MOST_SEEDS),
            ("evaluations", evaluations, 10**12),
        )
        if count is not None and not 1 <= count <= most
    ]
    if time_limit is not None and not 0.001 <= time_limit < math.inf:
        faults.append(f"--time-limit: must be a finite number of seconds, at least 0.001 (got {time_limit})")
    if methods is not None and not methods:
        faults.append("--methods: name at least one method")
    if faults:
        raise InputError(*faults)
    if isinstance(methods, Mapping):
        entrants = methods
    else:
        entrants = {name: Entrant.named(name) for name in methods or suite.methods}
    terms = {label: _terms(entrant) for label, entrant in entrants.items()}
    mines = [(source, files.read(source)) for source in (*sources, *suite.mines)]
    mines += [(name, files.read(name).replace(name=f"{name}-free", routing="free")) for name in suite.freed]
    if priced := [source for source, mine in mines if mine.has_prices]:
        raise InputError(
            f"{priced[0]}: a study compares costs, and this mine seeks profit; leave out its prices"
        )
    seeds = seeds or suite.seeds
    return Study(
        _labelled(mines),
        terms,
        seeds,
        timed_seeds or min(seeds, suite.timed_seeds or seeds),
        float(time_limit or suite.time_limit),
        evaluations or EVALUATIONS,
        suite.provers,
        entrants,
    )


def _terms(entrant: Entrant) -> Terms:
    name, options, is_timed = entrant
    if is_timed:
        return "time"
    family = lookup(name).family
    if family == "search" or (family == "custom" and custom.load(name, options.get("parameters")).is_search):
        return "evaluations"
    if "decoder" in options and family != "greedy":
        raise InputError(f"--methods: {name} has no decoder, so it takes no +{entrant.decoder}")
    return "once" if family == "greedy" else "time"


def _content(instance: Instance) -> str:
    return digest([json.dumps(instance.to_dict())])


def _labelled(mines: Sequence[tuple[str, Instance]]) -> dict[str, Instance]:
    """Give namesakes distinct labels. A mine given twice would count twice in the tests, so it runs once."""
    labelled: dict[str, Instance] = {}
    seen: dict[str, str] = {}
    for source, instance in mines:
        content = _content(instance)
        label = instance.name
        copy = 1
        if content in seen:
            notice = f"{source}: the same mine as {seen[content]}, so it is studied once"
            warnings.warn(notice, InputNotice, stacklevel=2)
            continue
        while label in labelled:
            copy += 1
            label = f"{instance.name} ({copy})"
        if copy > 1:
            notice = f"{source}: another mine is also named {instance.name!r}, so this one is {label!r}"
            warnings.warn(notice, InputNotice, stacklevel=2)
        seen[content], labelled[label] = source, instance
    return labelled
