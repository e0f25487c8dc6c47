"""The two ways to state a mine for the solvers: on fixed routes, and with free routing.

A solve chooses one, here. It turns plans into the solvers' arrays, and their offers back into plans.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from instances.checker import check
from instances.consistency import road_without_km, road_without_minutes
from instances.errors import InputError, InputNotice
from instances.items import Delay
from instances.mine import Instance
from instances.plan import Plan
from instances.terms import Objective
from models.form.building import build_form
from models.form.form import Form, FreeForm
from models.form.lanes import Ints
from models.form.plans import to_plan, to_tours, to_trips
from models.form.run import Offer

_ONE_CHARGER = (
    "in this model each truck keeps to one charger. The mine does not ask for that, so it may have a better "
    "plan than the model's optimum"
)


class Start(NamedTuple):
    """An earlier plan in the solvers' terms."""

    trips: Ints
    lost: int
    """Its trips on lanes that the mine does not have."""
    offer: Offer | None
    """None unless it still meets every limit."""


class Formulation(Protocol):
    """A mine and its form."""

    @property
    def instance(self) -> Instance: ...

    @property
    def form(self) -> Form: ...

    @property
    def could_be_freed(self) -> bool:
        """Whether letting trucks change route at will might do better."""

    def plan(self, offer: Offer) -> Plan:
        """The named trucks of an offer."""

    def start(self, plan: Plan) -> Start:
        """An earlier plan, to begin from."""


@dataclass(frozen=True)
class FixedRoutes:
    """Each truck keeps one route, as in the paper. A plan is the trips on each lane."""

    instance: Instance
    form: Form

    @property
    def could_be_freed(self) -> bool:
        return bool(self.instance.shift_minutes)

    def plan(self, offer: Offer) -> Plan:
        return to_plan(self.instance, self.form.lanes, offer.trips(self.form))

    def start(self, plan: Plan) -> Start:
        trips, lost = to_trips(self.instance, self.form.lanes, plan)
        return Start(trips, lost, Offer.of(trips) if self.form.allows(trips) else None)


@dataclass(frozen=True)
class FreeRouting:
    """A truck may go to any pit after tipping. A plan is legs, cut into a tour for each truck."""

    instance: Instance
    form: FreeForm

    @property
    def could_be_freed(self) -> bool:
        return bool(self.instance.circuit_loads)

    def plan(self, offer: Offer) -> Plan:
        return to_plan(self.instance, self.form.lanes, offer.trips(self.form), offer.tours)

    def start(self, plan: Plan) -> Start:
        trips, lost = to_trips(self.instance, self.form.lanes, plan)
        if lost or not self.form.allows(trips) or not holds(self.instance, plan):
            return Start(trips, lost, None)
        return Start(trips, lost, Offer.of(trips, to_tours(self.instance, self.form.lanes, plan)))


def refusal(instance: Instance) -> str:
    """What a step says that cannot take a mine with stays."""
    reasons = {
        "periods": instance.periods,
        "faces that wait for others (after)": any(pit.after for pit in instance.pits),
        "shovels that move (move_minutes, move_cost)": any(
            own.move_minutes is not None or own.move_cost for own in instance.shovels
        ),
    }
    return f"takes no {' or '.join(name for name, present in reasons.items() if present)}"


def require_one_shift(instance: Instance, step: str, advice: str = "") -> None:
    """Refuse a mine with stays, in the name of a step that needs the model of a single shift."""
    if instance.has_stays:
        raise InputError(f"{step}: {refusal(instance)}. {advice}".strip())


def objective_of(instance: Instance, asked: Objective | None) -> Objective:
    """The one asked for, or else the mine's own. It is refused if the mine lacks its figures."""
    objective = asked or instance.default_objective
    if objective == "tonne-km" and (road := road_without_km(instance)):
        raise InputError(f"{instance.name}: tonne-km needs the km of every road, and {road.label} has none")
    if objective == "truck-minutes" and (road := road_without_minutes(instance)):
        needs = "give it loaded_minutes, or km and the trucks' speeds"
        if asked is None:
            needs = "with no cost, km or minutes there is nothing to minimise; give one of them"
        raise InputError(f"{instance.name}: the road from {road.label} has no driving time: {needs}")
    return objective


def formulate(instance: Instance, asked: Objective | None, *, waiting: Sequence[Delay] = ()) -> Formulation:
    """A single shift in which no shovel moves, under an objective. For `waiting`, see `Roads`."""
    require_one_shift(instance, "the model of a single shift")
    form = build_form(instance, objective_of(instance, asked), waiting=waiting)
    if instance.movement == "free" and (counted := limits_on_trucks(form)):
        raise InputError(
            f"{instance.name}: the limit {counted[0]!r} counts trucks, which free routing cannot hold. "
            "Use --circuit-loads 2, or --routing fixed."
        )
    return FreeRouting(instance, form) if isinstance(form, FreeForm) else FixedRoutes(instance, form)


def limits_on_trucks(form: Form) -> list[str]:
    """The names of the user's own limits that count trucks."""
    return [row.name for row in form.constraints if row.counts_trucks and row.role != "fleet"]


def formulate_for_user(instance: Instance, asked: Objective | None, step: str) -> Formulation:
    """For the user's own solver or search, where no solve of ours tests the model or qualifies its result."""
    from models.diagnosis.unlimited import require_a_limit

    require_one_shift(instance, step)
    formulation = formulate(instance, asked)
    if formulation.form.least_value < 0:
        require_a_limit(formulation.form)
    if instance.movement == "fixed" and formulation.form.restricts_charging:
        warnings.warn(f"{step}: {_ONE_CHARGER}", InputNotice, stacklevel=3)
    return formulation


def holds(instance: Instance, plan: Plan) -> bool:
    """Whether a plan, which may name things that are gone, keeps every rule of the mine."""
    try:
        return check(instance, plan).feasible
    except InputError:
        return False
