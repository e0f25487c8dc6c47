"""A mine to plan: items that are consistent with each other."""

from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from typing import Any, Self

from pydantic import PrivateAttr, model_validator

from instances import consistency
from instances.fields import TABLES
from instances.items import Crusher, Items, Pit, Road, TruckType
from instances.plan import Plan
from instances.reading import Reading
from instances.record import Fault, FaultsError, member, members
from instances.terms import MAX_LANES, MAX_TRUCKS, Movement, Objective, Routing


def _in_any_period(question: Callable[["Instance"], bool]) -> Callable[["Instance"], bool]:
    """A period may set a demand, a cost or a price that the mine itself lacks."""

    @wraps(question)
    def asked(mine: "Instance") -> bool:
        if not any(period.set for period in mine.periods):
            return question(mine)
        from instances.periods import mines_of

        return any(map(question, mines_of(mine).values()))

    return asked


class Instance(Items):
    """A mine and what is asked of it. Read-only: `replace()` makes a what-if."""

    _reading: Reading = PrivateAttr(default=Reading())

    @property
    def reading(self) -> Reading:
        """The guesses made in reading it, and the values set since. Neither is saved with it."""
        return self._reading

    def read_as(self, reading: Reading) -> Self:
        """The same mine, with this account of its reading."""
        mine = self.model_copy()
        mine._reading = reading
        return mine

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some fields changed."""
        return super().replace(**changes).read_as(self._reading)

    @property
    @_in_any_period
    def requires_haulage(self) -> bool:
        """Whether any tonnage is asked for. If none is, the best plan is the empty one."""
        sources: tuple[Pit | Road, ...] = (*self.pits, *self.roads)
        return bool(
            self.target_t
            or any(source.required_t for source in sources)
            or any(sink.demand_t for sink in self.sinks)
            or any(limit.min for limit in self.limits)
        )

    @property
    def fleet_size(self) -> int | None:
        """The trucks available; None if a type has no count."""
        counts = [kind.count for kind in self.fleet if kind.count is not None]
        return sum(counts) if len(counts) == len(self.fleet) else None

    @property
    @_in_any_period
    def has_costs(self) -> bool:
        """Whether anything that a plan does has a price."""
        charged: tuple[Pit | Crusher | Road, ...] = (*self.pits, *self.crushers, *self.roads)
        return (
            any(self._is_priced(kind) for kind in self.fleet)
            or any(item.cost_per_t for item in charged)
            or any(road.cost_per_trip or road.fixed_cost for road in self.roads)
            or any(shovel.fixed_cost or shovel.move_cost for shovel in self.shovels)
            or any(
                line.price_per_kwh or line.co2_kg_per_kwh * self.prices.co2_price for line in self.trolleys
            )
            or self.has_goals
        )

    @property
    @_in_any_period
    def has_goals(self) -> bool:
        """Whether missing some target has a cost."""
        return any(
            (sink.target_t is not None and (sink.under_cost_per_t or sink.over_cost_per_t))
            or any(sink.grade_cost.get(element) for element in sink.grade_target)
            for sink in self.sinks
        )

    @property
    @_in_any_period
    def has_prices(self) -> bool:
        """Whether any tonne earns something."""
        return any(crusher.price_per_t for crusher in self.crushers)

    @property
    @_in_any_period
    def wants_haulage(self) -> bool:
        """Whether any tonnage is asked for, aimed at or paid for."""
        return self.requires_haulage or self.has_prices or any(sink.target_t for sink in self.sinks)

    @property
    def has_sequence(self) -> bool:
        """Whether finishing a face matters: another waits for it, or a shovel may then move on."""
        return any(pit.after for pit in self.pits) or any(
            own.move_minutes is not None for own in self.shovels
        )

    @property
    def has_stays(self) -> bool:
        """Whether the order of its work matters: it has periods, a sequence, or moves that cost."""
        return bool(
            self.periods or self.has_sequence or any(own.at and own.move_cost for own in self.shovels)
        )

    def placed(self, plan: Plan | None) -> Self:
        """The mine with a plan's shovels at their pits, and none left to place. No truck loads at
        the rest."""
        if not self.shovels or plan is None:
            return self
        shovels = {shovel.name: shovel for shovel in self.shovels}
        standing = {own.pit: shovels[own.shovel] for own in plan.shovels if own.shovel in shovels}
        pits = []
        for pit in self.pits:
            if pit.shovel is None and (shovel := standing.get(pit.name)):
                most = [tonnes for tonnes in (pit.available_t, shovel.capacity_t) if tonnes is not None]
                pits.append(shovel.face(pit).model_copy(update={"available_t": min(most, default=None)}))
            else:
                pits.append(pit if pit.shovel else pit.model_copy(update={"truck_types": ()}))
        return self.model_copy(update={"pits": tuple(pits), "shovels": ()})

    def _is_priced(self, kind: TruckType) -> bool:
        price = self.fuel_price_of(kind) + self.co2_kg_of(kind) * self.prices.co2_price
        burns = kind.fuel_empty_per_km or kind.fuel_loaded_per_km or kind.fuel_per_hour or kind.fuel_per_kwh
        return bool(kind.fixed_cost or kind.cost_per_hour or (burns and price))

    @property
    def default_objective(self) -> Objective:
        """The profit, or else the cost; without one, loaded tonne-km; and without distances, the minutes."""
        if self.has_prices:
            return "profit"
        if self.has_costs:
            return "cost"
        return "truck-minutes" if consistency.road_without_km(self) else "tonne-km"

    @property
    def movement(self) -> Movement:
        """How its trucks may move: each on one route, each on one circuit, or freely."""
        return "circuits" if self.routing == "free" and self.circuit_loads else self.routing

    def with_routing(self, routing: Routing | None) -> Self:
        """The mine under another routing; None keeps its own."""
        return self if routing in (None, self.routing) else self.replace(routing=routing)

    def grade_unit(self, element: str) -> str:
        """The unit of an element's grades. It is empty where none is given and it cannot be percent."""
        beyond = any(pit.grades.get(element, 0) > 100 for pit in self.pits)
        return self.grade_units.get(element, "" if beyond else "%")

    def to_dict(self) -> dict[str, Any]:
        """The content of an instance file, without the fields that have their default."""
        return {
            "format": self.format,
            "name": self.name,
            **self.model_dump(mode="json", exclude_defaults=True),
            **({} if self.roads or self.segments else {"roads": []}),
        }

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        yield "name", self.name
        yield from ((table, len(getattr(self, table))) for table in ("pits", "crushers", "fleet", "roads"))

    @model_validator(mode="before")
    @classmethod
    def _within_size(cls, data: object) -> object:
        """Refuse an oversized mine before its roads are validated one by one."""
        fleet = members(data, "fleet")
        lanes = len(members(data, "roads")) * max(1, len(fleet))
        for name, table in TABLES.items():
            size = len(members(data, name))
            if (most := table.kind.listed.most) and size > most:
                raise FaultsError([((name,), f"{size:,} {name} is past the limit of {most:,}")])
        if members(data, "segments"):
            lanes = len(members(data, "pits")) * len(members(data, "crushers")) * len(fleet)
        elif isinstance(data, dict) and "roads" not in data:
            data = {**data, "roads": None}  # so that it is reported beside any other fault
        counts = (member(kind, "count") for kind in fleet)
        trucks = sum(count for count in counts if isinstance(count, int | float) and 0 < count < 1e300)
        lanes *= max(1, len(members(data, "shovels")))
        if lanes > MAX_LANES:
            product = "roads × truck types × shovels" if members(data, "shovels") else "roads × truck types"
            text = f"{lanes:,} lanes ({product}) is past the limit of {MAX_LANES:,}"
            raise FaultsError([(("roads",), text)])
        if trucks > MAX_TRUCKS:
            text = f"a total count of {trucks:,.0f} trucks is past the limit of {MAX_TRUCKS:,}"
            raise FaultsError([(("fleet",), text)])
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if faults := [*self._raw_faults(self), *consistency.faults(self)]:
            raise FaultsError(faults)
        if self.segments:
            from instances.network.faults import faults as network_faults

            if faults := list(network_faults(self)):
                raise FaultsError(faults)
        if self.periods:
            from instances.periods import faults as period_faults

            if faults := list(period_faults(self)):
                raise FaultsError(faults)
        return self

    @classmethod
    def _raw_faults(cls, data: object) -> Iterable[Fault]:
        return consistency.raw_faults(data) if len(members(data, "roads")) <= MAX_LANES else ()
