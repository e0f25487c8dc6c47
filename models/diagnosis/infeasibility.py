"""Why a mine is infeasible: plain causes, named limits that conflict, and the least remedies."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from instances.limits import ASKED, LIMITS
from instances.mine import Instance
from instances.result.diagnosis import Diagnosis
from models.bounds.relaxation import Relaxation
from models.diagnosis.conflict import Question, SplitLoads, in_brief, shrink
from models.diagnosis.elastic import Cut, Repair, is_possible, least_repair
from models.diagnosis.estimates import Search, confirm, estimates
from models.diagnosis.fields import as_fields
from models.diagnosis.reasons import plain_reasons
from models.form.easing import SHOVEL_COUNT, Key, side_of, stated_sides
from models.form.form import Form
from models.form.run import Ending, Run

_ALL_FIELDS = 0  # in place of a family, when no single one has a remedy
_MOST_REMEDIES = 4
_MOST_ALONE = 6  # limits of one kind that are each tried alone
_SECONDS_A_QUESTION = 2.0
_SECONDS_TO_PROVE = 12.0  # for the first remedy, once the rest of the diagnosis is sent


def explain(run: Run, search: Search | None = None, cut: Cut | None = None) -> Ending:
    """Send a diagnosis, and again each time that it grows, since the deadline may come first."""
    form = run.form = run.form.limits_alone()
    inquiry = _Inquiry(run, cut)
    if search and form.is_large:
        inquiry.try_estimates(search)
    searched = set(inquiry.remedies)

    candidates, ask = inquiry.find_conflict()
    for family in sorted({side_of(form, key).field.rank for key in candidates}):
        # Where more supply is known to mend a large mine, HiGHS would only add worse remedies.
        if searched <= {ASKED} and family not in searched:
            inquiry.try_family(family, candidates, inquiry.seconds())
    if not inquiry.remedies:
        inquiry.try_family(_ALL_FIELDS, candidates, inquiry.seconds())
    if search and not form.is_large and inquiry.unproved():
        inquiry.try_estimates(search)

    inquiry.shrink_conflict(candidates, ask)
    # One truck fewer is worth the wait; a few tonnes are not.
    if not searched and (unproved := inquiry.unproved()) and _is_a_count(unproved[0]):
        inquiry.try_family(unproved[0], candidates, min(_SECONDS_TO_PROVE, 0.9 * run.time_left()))
    return Ending("finished")


class _Inquiry:
    """The steps of a diagnosis, and what they have found. A family is the fields that have one rank."""

    def __init__(self, run: Run, cut: Cut | None) -> None:
        assert run.instance is not None
        self._run = run
        self._instance = run.instance
        self._form = run.form
        self._cut = cut
        self._every = stated_sides(run.form)
        self._found: dict[str, Any] = {}
        self.remedies: dict[int, Repair] = {}
        """The best for each family."""
        self._send(reasons=plain_reasons(run.instance, run.form))

    def seconds(self) -> float:
        """The time for one question."""
        return min(_SECONDS_A_QUESTION, self._run.time_left() / 4)

    def unproved(self) -> list[int]:
        """The families whose remedies may not be the least, the best first."""
        return [family for family in self._ranked() if self.remedies[family].cut_short]

    def find_conflict(self) -> tuple[list[Key], Question]:
        """Some limits that cannot all hold, and the way to ask whether fewer of them can."""
        form, every = self._form, self._every
        split = SplitLoads(form, self.seconds)
        whole = bool(split(every))
        self._send(whole_loads=whole)
        candidates = every if whole else _candidate_conflict(form, every, split, self.seconds())
        self._send_conflict(candidates, irreducible=False)
        return candidates, self._with_whole_loads if whole else split

    def shrink_conflict(self, candidates: list[Key], ask: Question) -> None:
        """Send ever shorter conflicts, until one is irreducible or the time is up."""
        listed = len(candidates)
        for conflict, irreducible in shrink(self._form, candidates, ask):
            if len(conflict) < listed or irreducible:
                listed = len(conflict)
                self._send_conflict(conflict, irreducible)
            if not self._run.time_left():
                break

    def try_family(self, family: int, candidates: list[Key], seconds: float) -> None:
        """Ask HiGHS for the least change to one family. `candidates` are the limits of the conflict."""
        form = self._form
        free = [key for key in self._every if family in (_ALL_FIELDS, side_of(form, key).field.rank)]
        repair = self._try_limits(family, free, seconds)
        at_fault = [key for key in free if key in candidates]
        if repair and repair.cut_short and len(repair.changes) > len(at_fault) > 0:
            self._try_limits(family, at_fault, seconds)  # the other changes may be needless
        if family in self.remedies and len(self.remedies[family].changes) > 1:
            # Only a limit that is in the conflict can mend it alone. The largest are tried first.
            for key in sorted(at_fault, key=lambda key: -side_of(form, key).value)[:_MOST_ALONE]:
                self._try_limits(family, [key], seconds / 2)

    def try_estimates(self, search: Search) -> None:
        """Search for the remedies that the relaxation suggests, in each family that has no proved one."""
        for estimate in estimates(self._form, self.seconds()):
            family = min((side_of(self._form, key).field.rank for key in estimate.keys), default=None)
            if family is None or (family in self.remedies and not self.remedies[family].cut_short):
                continue
            self._send(reasons=self._found["reasons"] + ([estimate.reason] if estimate.reason else []))
            for repair in confirm(self._form, estimate, search):
                self._keep(family, repair)

    def _with_whole_loads(self, keys: Sequence[Key]) -> bool | None:
        return is_possible(self._form, keys, whole=True, seconds=self.seconds())

    def _try_limits(self, family: int, free: list[Key], seconds: float) -> Repair | None:
        repair = least_repair(self._form, free, seconds, self._cut) if self._run.time_left() else None
        self._keep(family, repair)
        return repair

    def _keep(self, family: int, repair: Repair | None) -> None:
        mine, remedies = self._instance, self.remedies
        # A change has no field if its site is stopped for the whole shift, since no pace mends that.
        if repair is None or not all(any(as_fields(mine, change)) for change in repair.changes):
            return
        if family not in remedies or repair.rank <= remedies[family].rank:
            remedies[family] = repair
            self._send(remedies=[_remedy(mine, remedies[own]) for own in self._ranked()[:_MOST_REMEDIES]])

    def _ranked(self) -> list[int]:
        return sorted(self.remedies, key=lambda family: self.remedies[family].rank)

    def _send_conflict(self, keys: Sequence[Key], irreducible: bool) -> None:
        # A long list is cut short on a terminal, and the one limit of its kind says more than the tenth pit.
        stated = [side_of(self._form, key) for key in keys]
        alike = Counter(side.field for side in stated)
        conflict = [str(side) for side in sorted(stated, key=lambda side: alike[side.field])]
        self._send(conflict=conflict, conflict_in_brief=in_brief(self._form, keys), irreducible=irreducible)

    def _send(self, **found: Any) -> None:
        self._found |= found
        self._run.send(Diagnosis(**self._found))


def _is_a_count(family: int) -> bool:
    """Whether it has an upper limit on whole things, such as trucks."""
    return any(kind.whole and kind.upper and kind.upper.rank == family for kind in LIMITS.values())


def _remedy(instance: Instance, repair: Repair) -> dict[str, Any]:
    # A mean's slack is a sum, and minutes are no field: neither is in the unit of what the user changes.
    indirect = any((kind := LIMITS[change["kind"]]).mean or kind.unit == "min" for change in repair.changes)
    if [change["kind"] for change in repair.changes] in (["charging"], ["trolley"]):
        indirect = False  # the fewest minutes take the fewest bays, or the weakest line
    changes = [field for change in repair.changes for field in as_fields(instance, change)]
    return {"changes": changes, "smallest": not (repair.cut_short or indirect)}


def _candidate_conflict(form: Form, every: list[Key], split: Question, seconds: float) -> list[Key]:
    """The sides that the relaxation's proof of infeasibility uses, if they conflict by themselves."""
    relaxed = Relaxation(form.as_stated()).solve(capped=False, seconds=seconds)
    priced = [
        key
        for key in every
        if key == SHOVEL_COUNT or relaxed.prices[key.row] * (-1 if key.upper else 1) > 1e-9
    ]
    return priced if split(priced) is False else every
