"""How soon each method has how good a plan. All of it comes from the runs' traces."""

import math
from itertools import pairwise
from statistics import fmean

import numpy as np

from models.form.lanes import Floats
from validation.statistics import median
from validation.study.jobs import Outcome
from validation.study.report.evidence import TARGET, Evidence, Reference

TARGETS = (0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
"""Gaps."""


def primal_integral(run: Outcome, reference: Reference, horizon: float) -> float:
    """The mean gap over the first `horizon` seconds, with no plan as 100%.

    That is the primal integral of Berthold (2013), over the horizon.
    """
    steps = [(seconds, min(1.0, reference.gap(value))) for seconds, _, value in run.history]
    steps = [(0.0, 1.0), *(step for step in steps if step[0] < horizon), (horizon, 0.0)]
    return math.fsum(gap * (end - start) for (start, gap), (end, _) in pairwise(steps)) / horizon


def mean_primal_integral(evidence: Evidence, mines: list[str], method: str) -> float:
    """Over each mine's runs, and then over the mines."""
    horizon = evidence.study.time_limit
    samples = (evidence.sample(mine, method) for mine in mines)
    return fmean(fmean(primal_integral(run, s.reference, horizon) for run in s.outcomes) for s in samples)


def share_of_targets(evidence: Evidence, method: str, seconds: Floats) -> Floats:
    """By each of these times, the share of all targets, runs and mines that is reached."""
    shares = []
    for mine in evidence.fixed:
        sample = evidence.sample(mine, method)
        reached = [at for target in TARGETS for at in sample.seconds_to(target)]
        shares.append((np.array(reached)[:, None] <= seconds).mean(axis=0))
    mean: Floats = np.mean(shares, axis=0)
    return mean


def time_ratios(evidence: Evidence, methods: list[str]) -> Floats:
    """By method and mine, the median time to `TARGET` over the quickest method's.

    These are the ratios of a performance profile (Dolan and Moré, 2002). A miss is infinite.
    """
    times = [
        [median(evidence.sample(mine, name).seconds_to(TARGET)) for mine in evidence.fixed]
        for name in methods
    ]
    seconds = np.maximum(times, 1e-3)
    quickest = seconds.min(axis=0)
    ratios: Floats = seconds / np.where(np.isfinite(quickest), quickest, 1)
    return ratios
