"""A mine's batteries and chargers as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from instances.terms import WIDENING
from models.form.calendar import Calendar
from models.form.crews import Crew
from models.form.lanes import Flags, Floats, Ints, column

if TYPE_CHECKING:
    from instances.mine import Instance

_NO_KWH = 1e-11  # a trip that takes less than this needs no charge


@dataclass(frozen=True)
class Batteries:
    """What each crew's trucks hold and pay, and what each charger gives."""

    kwh: Floats
    """For each crew. It is infinite for one that has no battery."""
    starts_full: Flags
    minute_cost: Floats
    """For each crew, of a minute at a stop."""
    fuel_cost: Floats
    """For each crew, of a kWh with its carbon."""
    fuel_co2_kg: Floats
    chargers: tuple[str, ...]
    minutes_a_kwh: Floats
    """By crew and charger. It is 0 where batteries are swapped."""
    swap_minutes: Floats
    """For each charger. It is 0 where trucks plug in."""
    stop_minutes: Floats
    bay_minutes: Floats
    """For each charger, the open minutes of all its bays."""
    reach: Flags
    """By crusher and charger: whether a truck may stop there after tipping."""
    trucks_follow: bool
    """Whether a truck may follow a shovel to another route, and so take its charge with it."""
    optimistic: bool = False
    """Whether each truck is given the best of all the chargers that it reaches. That serves for a bound."""

    @classmethod
    def of(cls, mine: Instance, crews: Sequence[Crew], optimistic: bool = False) -> Batteries:
        """Those of a mine's crews."""
        types = [crew.type for crew in crews]
        chargers = mine.chargers
        calendar = Calendar(mine)
        power = np.minimum.outer(column(types, "charge_kw", inf), column(chargers, "power_kw", inf))
        swaps = ~np.isnan(column(chargers, "swap_minutes"))
        co2_kg = column(types, "co2_kg_per_fuel", mine.prices.co2_kg_per_fuel)
        reach = [[own.is_reached_from(crusher.name) for own in chargers] for crusher in mine.crushers]
        return cls(
            kwh=column(types, "battery_kwh", inf),
            starts_full=column(types, "starts_full") > 0,
            minute_cost=column(types, "cost_per_hour") / 60,
            fuel_cost=column(types, "fuel_price", mine.prices.fuel_price) + co2_kg * mine.prices.co2_price,
            fuel_co2_kg=co2_kg,
            chargers=tuple(own.name for own in chargers),
            minutes_a_kwh=np.where(swaps, 0, 60 / power),
            swap_minutes=column(chargers, "swap_minutes", 0),
            stop_minutes=column(chargers, "stop_minutes"),
            bay_minutes=np.array([calendar.open(own.name) * own.bays for own in chargers], dtype=np.float64),
            reach=np.array(reach, dtype=bool),
            trucks_follow=any(shovel.move_minutes is not None for shovel in mine.shovels),
            optimistic=optimistic,
        )

    @property
    def is_open(self) -> Flags:
        """Which chargers can take any truck. A swap that takes no time needs no bay."""
        is_instant = (self.swap_minutes == 0) & ~self.minutes_a_kwh.any(axis=0)
        is_open: Flags = (self.bay_minutes > 0) | is_instant
        return is_open

    def trips_a_charge(self, crew: Ints, kwh: Floats) -> Floats:
        """How many trips of so many kWh a full battery lasts, with the fraction. It may be infinite."""
        return np.where(kwh > _NO_KWH, (self.kwh[crew] + WIDENING) / kwh.clip(_NO_KWH), inf)

    def trips_unaided(self, crew: Ints, trips_a_charge: Floats) -> Floats:
        """How many of a truck's trips need no charge in the shift."""
        return np.where(self.starts_full[crew] | np.isinf(trips_a_charge), trips_a_charge, 0)
