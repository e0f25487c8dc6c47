"""Which methods are compared with which. A *group* is the methods that had the same budget and decoder."""

import itertools
from dataclasses import dataclass
from functools import cached_property

from instances.terms import DECODERS
from minehaul.formats import counted
from validation.statistics import AcrossSeeds, Comparison, across_seeds, compare, seeds_needed
from validation.study.report.evidence import Evidence
from validation.study.suites import PAPER_RANKING, TIMED


@dataclass(frozen=True)
class Group:
    """Methods that can be tested against each other."""

    evidence: Evidence
    ending: str
    """That of a search's name in this group: a decoder, or `timed`."""
    methods: list[str]

    @property
    def terms(self) -> str:
        """What its methods have in common, to end a sentence with."""
        study = self.evidence.study
        if self.ending == TIMED:
            return f"at equal time ({study.time_limit:g} s)"
        return f"at {study.evaluations:,} evaluations of the decoder {self.ending}"

    @property
    def seeds(self) -> int:
        """The runs of each method on each mine."""
        return self.evidence.study.timed_seeds if self.ending == TIMED else self.evidence.study.seeds

    @cached_property
    def mines(self) -> list[str]:
        """Those whose routing all its methods can plan."""
        return self.evidence.taken_by(self.evidence.mines, *self.methods)

    def label(self, search: str) -> str | None:
        """The label that one of our searches has in this group, if it was run."""
        return self.evidence.label(f"{search}+{self.ending}")

    @cached_property
    def baseline(self) -> str:
        """The method labelled `baseline`, or else AGWO, or else the first that is not a researcher's own."""
        labelled = [name for name in self.methods if name.casefold() == "baseline"]
        ours = [name for name in self.methods if not self.evidence.study.entrant(name).is_own]
        return next(filter(None, (*labelled, self.label("agwo"), *ours, *self.methods)))

    @property
    def rivals(self) -> list[str]:
        """All but the baseline."""
        return [name for name in self.methods if name != self.baseline]

    @cached_property
    def tests(self) -> Comparison:
        """Across mines. Each pair weakens the others' tests, so only the needed ones are tested."""
        pairs = [(self.baseline, name) for name in self.rivals]
        for searches in (*itertools.combinations(PAPER_RANKING, 2), ("agwo", "random")):
            first, second = map(self.label, searches)
            if first and second and self.baseline not in (first, second):
                pairs.append((first, second))
        sample = self.evidence.sample
        return compare({name: [sample(m, name).gap() for m in self.mines] for name in self.methods}, pairs)

    @property
    def seeds_needed(self) -> int:
        """With fewer, no test on one mine could be significant."""
        return seeds_needed(len(self.rivals))

    @cached_property
    def across_seeds(self) -> dict[tuple[str, str], AcrossSeeds]:
        """By mine and rival, the rival's test against the baseline. Empty if there are too few seeds."""
        found: dict[tuple[str, str], AcrossSeeds] = {}
        for mine in self.mines if self.seeds >= self.seeds_needed else ():
            baseline = self.evidence.sample(mine, self.baseline).gaps
            tests = across_seeds((self.evidence.sample(mine, name).gaps, baseline) for name in self.rivals)
            found |= {(mine, name): test for name, test in zip(self.rivals, tests, strict=True)}
        return found

    def record(self, one: str, other: str) -> str:
        """On how many mines one method's median plan is the cheaper."""
        pair = self.tests.pair(one, other)
        mines = counted(len(self.mines), "mine")
        return f"{one} is cheaper than {other} on {pair.wins} of {mines}, and costlier on {pair.losses}"


def groups(evidence: Evidence) -> list[Group]:
    """The methods with a time limit, and then the searches of each decoder."""
    study = evidence.study
    members = {TIMED: study.on_terms("time")}
    for decoder in DECODERS:
        members[decoder] = [n for n in study.on_terms("evaluations") if study.entrant(n).decoder == decoder]
    return [Group(evidence, ending, methods) for ending, methods in members.items() if methods]


def tested(evidence: Evidence) -> list[Group]:
    """The groups in which there is anything to compare."""
    return [group for group in groups(evidence) if group.rivals and group.mines]
