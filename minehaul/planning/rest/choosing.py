"""Which of two plans for the rest of a shift is better in the simulator, and by enough to call trucks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from instances.limits import ASKED, LIMITS
from instances.terms import TOLERANCE
from minehaul.planning.queues.slack import Shortfall
from minehaul.planning.rest.candidates import Candidate
from minehaul.planning.rest.judging import Identity, Judge, Outcome, identity
from minehaul.planning.rest.priorities import Priorities
from models.form.lanes import Floats
from models.simulation.outcome import ALLOWED_SHORTFALL


class Parameters(NamedTuple):
    """The differences that are too small to act on. Each is a share."""

    limit: float = 0.001
    """Of what a limit asks for."""
    blend: float = 0.005
    """Of a feed's tonnes, as `Outcome.off_grade_t` counts them."""
    objective: float = 0.005
    by_chance: float = 0.015
    """What loads that were really done may differ by, with nothing wrong."""


SMALL = Parameters()


def shortfall(outcome: Outcome) -> Shortfall:
    """Whether the whole shift holds up, with room for other random numbers."""
    share = float(outcome.missed_t.mean(axis=0).max(initial=0)) / max(outcome.tonnes, 1)
    return Shortfall(share <= ALLOWED_SHORTFALL / 2, share)


class Chooser:
    """Compares outcomes by some priorities. The objective counts only where it differs by `worth_a_call`."""

    def __init__(self, judge: Judge, priorities: Priorities, worth_a_call: float) -> None:
        self._judge = judge
        self.priorities = priorities
        self._worth_a_call = worth_a_call
        self.weights = np.array([priorities.of(own.kind, own.name) for own in judge.limits])
        self._asked_t: Floats = judge.lower.clip(0) * judge.unit_t

    def opposite(self) -> "Chooser":
        """With tonnes and blends the other way round."""
        return Chooser(self._judge, self.priorities.opposite(), self._worth_a_call)

    def missed(self, outcome: Outcome) -> float:
        """The limits' tonnes, by their weights."""
        return float(self.shortfalls(outcome).clip(0) @ self.weights)

    def shortfalls(self, outcome: Outcome) -> Floats:
        """For each limit, its mean miss less what is too small to act on."""
        missed: Floats = outcome.missed_t.mean(axis=0) - SMALL.limit * self._asked_t
        return missed

    def off_grade(self, outcome: Outcome) -> float:
        """The same for all the blends. Part of a load is too little as well."""
        small = np.maximum(SMALL.blend * outcome.fed_t, self._judge.payload_t / 4)
        return float((outcome.off_grade_t - small).clip(0).sum())

    def is_better(self, new: Outcome, old: Outcome) -> bool:
        """Limits come first. A gain must be more than the random numbers could explain."""
        gain = (
            self.missed(old)
            - self.missed(new)
            + self.priorities.blend * (self.off_grade(old) - self.off_grade(new))
        )
        by_shift = (old.missed_t - new.missed_t) @ self.weights
        noise = 2 * by_shift.std() / np.sqrt(len(by_shift)) + SMALL.limit * old.tonnes + TOLERANCE
        if abs(gain) > noise:
            return bool(gain > 0)
        return bool(gain >= -noise / 4 and old.value - new.value > self._worth_a_call + TOLERANCE)

    def is_worse_in_both(self, new: Outcome, old: Outcome) -> bool:
        """Whether it tips fewer tonnes, and is also further off grade."""
        further = (new.off_grade_t - old.off_grade_t).sum() > SMALL.blend / 10 * new.fed_t.max(initial=0)
        return bool(further and new.tonnes < old.tonnes)

    def best(self, found: Sequence[Candidate], carrying_on: Candidate) -> Candidate:
        """The first, unless a later one is better."""
        sound = [own for own in found if not self.is_worse_in_both(own.outcome, carrying_on.outcome)]
        best, *others = sound or found
        for own in others:
            if self.is_better(own.outcome, best.outcome):
                best = own
        return best

    def is_on_track(self, now: Outcome, expected: Outcome, by_chance: bool) -> bool:
        """Whether carrying on gives what was expected of the plan, limit by limit."""
        share = SMALL.by_chance if by_chance else SMALL.limit
        a_load = self._judge.payload_t if by_chance else TOLERANCE
        size = np.maximum(self._asked_t, np.abs(expected.sums.mean(axis=0)) * self._judge.unit_t)
        more_missed = now.missed_t.mean(axis=0) - expected.missed_t.mean(axis=0)
        a_value = abs(expected.value) * (share + a_load / max(expected.tonnes, 1))
        return bool(
            (more_missed <= share * size + a_load).all()
            and (now.off_grade_t - expected.off_grade_t <= share * now.fed_t + a_load).all()
            and now.value - expected.value <= max(a_value, min(self._worth_a_call, abs(expected.value)))
        )

    def margins(self, outcome: Outcome) -> dict[Identity, float]:
        """What queues took from each sum that asks for tonnes."""
        judge = self._judge
        lost = outcome.planned - outcome.sums.mean(axis=0) + outcome.sums.std(axis=0)
        return {
            identity(limit): float(amount)
            for limit, amount in zip(judge.limits, lost, strict=True)
            if limit.lower
            and (side := LIMITS[limit.kind].lower)
            and side.rank == ASKED
            and amount > TOLERANCE
        }

    def drifts(self, outcome: Outcome) -> dict[Identity, float]:
        """The same for the blends that queues moved outside their windows, and half as much again."""
        moved = 1.5 * (outcome.past - outcome.planned_past)
        figures = zip(self._judge.windows, moved.tolist(), outcome.past.tolist(), strict=True)
        return {window.identity: amount for window, amount, past in figures if min(amount, past) > TOLERANCE}

    def falls_to_queues(self, outcome: Outcome) -> bool:
        """Whether a limit that the plan keeps without queues is missed with them."""
        is_met = outcome.planned >= self._judge.lower - TOLERANCE
        is_inside = outcome.planned_past <= TOLERANCE
        drifts = outcome.off_grade_t > SMALL.blend / 10 * outcome.fed_t
        return bool((is_met & (self.shortfalls(outcome) > TOLERANCE)).any() or (is_inside & drifts).any())
