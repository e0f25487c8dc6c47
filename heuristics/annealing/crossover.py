"""Recombining two plans, after the partition crossover of Whitley, Hains and Howe (2009).

Where two plans differ, the lanes fall into groups that share no pit and no crusher. Each group can be
taken from either plan, as long as the rows that span the mine, such as the fleet, still hold.
"""

import numpy as np

from heuristics.annealing.candidates import Candidates
from models.form.form import SLIP
from models.form.lanes import Ints


def _groups(pit: Ints, crusher: Ints) -> Ints:
    """A label for each lane, shared by all that are joined through pits and crushers."""
    label = np.arange(len(pit))
    while True:
        before = label
        for site in (pit, crusher):
            least = np.full(site.max() + 1, len(pit))
            np.minimum.at(least, site, label)
            label = least[site]
        if (label == before).all():
            return label


def cross(candidates: Candidates, own: Ints, other: Ints) -> Ints:
    """`own`, with each group of lanes on which `other` does better and that breaks nothing."""
    differing = np.flatnonzero(own != other)
    if not len(differing):
        return own
    lanes, rows = candidates.lanes[differing], candidates.search.rows
    group = _groups(candidates.form.lanes.pit[lanes], candidates.form.lanes.crusher[lanes])
    rise = np.bincount(group, (candidates.values(other) - candidates.values(own))[differing])
    child, sums = own.copy(), candidates.sums(own, np.flatnonzero(own))
    for label in rise.argsort(kind="stable")[: np.count_nonzero(rise < 0)]:
        part = differing[group == label]
        trial = sums + candidates.sums(other, part) - candidates.sums(own, part)
        if ((trial >= rows["lower"] - SLIP) & (trial <= rows["upper"] + SLIP)).all():
            child[part], sums = other[part], trial
    return child
