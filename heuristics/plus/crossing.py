"""Recombining two plans, after the partition crossover of Whitley, Hains and Howe (2009).

Where two plans differ, the lanes fall into groups that share no pit and no crusher. Each group can be
taken from either plan, as long as the rows that span the mine, such as the fleet, still hold.
"""

import numpy as np

from heuristics.plus.ground import Ground
from instances.form import SLIP
from instances.lanes import Ints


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


def cross(ground: Ground, own: Ints, other: Ints) -> Ints:
    """`own`, with each group of lanes on which `other` does better and that breaks nothing."""
    differing = np.flatnonzero(own != other)
    if not len(differing):
        return own
    lanes, rows = ground.lanes[differing], ground.search.rows
    group = _groups(ground.form.lanes.pit[lanes], ground.form.lanes.crusher[lanes])
    rise = np.bincount(group, (ground.values(other) - ground.values(own))[differing])
    child, sums = own.copy(), ground.sums(own, np.flatnonzero(own))
    for label in rise.argsort(kind="stable")[: np.count_nonzero(rise < 0)]:
        part = differing[group == label]
        trial = sums + ground.sums(other, part) - ground.sums(own, part)
        if ((trial >= rows["lower"] - SLIP) & (trial <= rows["upper"] + SLIP)).all():
            child[part], sums = other[part], trial
    return child
