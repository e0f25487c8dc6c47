"""A log's loads, once they are read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from instances.errors import InputError
from instances.files.logs import dates
from instances.files.logs.columns import AT_TIP
from instances.files.logs.problems import Problems
from instances.files.logs.zones import Zones
from instances.files.tables.grid import ReadingReport


@dataclass
class Log:
    """A log's loads, under their row numbers, in tonnes, km and minutes. What is not known is NaN."""

    place: str
    loads: pd.DataFrame
    dated: bool = False
    """Whether `loaded_at` has dates, and not just times of day."""
    problems: Problems = field(default_factory=Problems)
    stamp: str = "loaded_at"
    """The moment of a cycle that the column `loaded_at` really holds."""
    zones: Zones | None = None
    """Its time zones, if any is known."""
    day_starts: float | None = None
    """The minute of the day at which its report day begins, if that was given."""
    grade_units: dict[str, str] = field(default_factory=dict)
    """The unit of each element that has a column `grade_` and its name."""
    with_waiting: Sequence[str] = ()
    """The durations that were taken between two times of day, with a queue between them."""
    unnamed: str | None = None
    """The end of the haul, `pit` or `crusher`, for which it has no column."""

    @property
    def timed_at_tip(self) -> bool:
        """Whether `loaded_at` is really a time at the tip."""
        return self.stamp in AT_TIP

    def has(self, role: str) -> bool:
        """Whether any load has a value in this role."""
        return role != self.unnamed and bool(self.loads[role].notna().any())

    def on_clock(self, moments: "pd.Series[float]") -> "pd.Series[float]":
        """What the clocks showed at some moments."""
        return (
            pd.Series(self.zones.on_clock(np.asarray(moments, float)), moments.index)
            if self.zones
            else moments
        )

    def spell(self, moment: float, dated: bool = True) -> str:
        """A moment as the clocks showed it, with its date if it is wanted and the log has one."""
        shown = float(self.zones.on_clock(np.array(moment))) if self.zones else moment
        return dates.spell(shown, dated and self.dated)

    def refuse_utc(self, option: str, remedy: str) -> None:
        """Raise if an option's times cannot be compared with the log's."""
        if self.zones and self.zones.may_be_foreign:
            raise InputError(
                f"{self.place}: its times are in UTC, so they cannot be compared with {option}. "
                f"Give the mine's time zone, as in {remedy}"
            )

    def notice(self, text: str) -> None:
        """Tell the reader of something that was interpreted."""
        ReadingReport(self.place).notice(self.place, text)
