"""How long a drive will take, learned from the drives of this shift."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Way = tuple[str | None, str | None, bool]
"""A pit, a crusher, and whether the truck is loaded. The way in from the depot has no crusher."""

_PRIOR_DRIVES = 10.0  # the planned times weigh as much as this many drives
_PRIOR_SPREAD = 0.15


class DriveTimes:
    """A ridge regression of each drive's delay on what was known when it began.

    That is its planned minutes, the trucks already on the road, the jams on it, and any roadworks.
    """

    def __init__(self, typical_minutes: float) -> None:
        self.traffic = Counter[Way]()
        self.jams: Mapping[Way, float] = {}
        self.works: Mapping[Way, float] = {}
        self._typical = typical_minutes or 1.0
        self._gram = _PRIOR_DRIVES * np.eye(5)
        self._moment = np.zeros(5)
        self._weights = [0.0] * 5
        self._drives = _PRIOR_DRIVES
        self._squares = _PRIOR_DRIVES * (_PRIOR_SPREAD * self._typical) ** 2
        self.spread = _PRIOR_SPREAD * self._typical
        """The standard deviation of a drive about its forecast."""
        self._usual = (1.0, 0.0)

    def conditions(self, way: Way, planned: float) -> tuple[float, ...]:
        """What is known of a drive that begins now."""
        length = planned / self._typical
        return 1.0, length, self.traffic[way] / 5, self.jams.get(way, 0), length * self.works.get(way, 0)

    def forecast(self, way: Way, planned: float) -> float:
        """The minutes of a drive that begins now."""
        a, b, c, d, e = self._weights
        _, length, traffic, jams, works = self.conditions(way, planned)
        return max(planned / 2, planned + a + b * length + c * traffic + d * jams + e * works)

    def usual(self, planned: NDArray[np.float64]) -> NDArray[np.float64]:
        """The minutes of drives in the mean conditions of the shift so far."""
        return np.maximum(planned / 2, planned * self._usual[0] + self._usual[1])

    @property
    def typical(self) -> float:
        """The same, for a drive of typical length."""
        return max(self._typical / 2, self._typical * self._usual[0] + self._usual[1])

    def learn(self, conditions: tuple[float, ...], delay: float) -> None:
        """Take in a drive that took `delay` minutes more than planned."""
        known = np.array(conditions)
        self._drives += 1
        self._squares += (delay - float(known @ self._weights)) ** 2
        self._gram += known[:, None] * known
        self._moment += delay * known
        self._weights = np.linalg.solve(self._gram, self._moment).tolist()
        self.spread = (self._squares / self._drives) ** 0.5
        (a, b, c, d, e) = self._weights
        (_, length, traffic, jams, works) = (self._gram[0] / self._drives).tolist()
        self._usual = 1 + (b + e * works / (length or 1)) / self._typical, a + c * traffic + d * jams
