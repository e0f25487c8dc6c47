"""The account of the rest of a shift."""

from collections import Counter
from collections.abc import Iterator
from math import ceil

from instances.checker.account import account_of
from instances.checker.batteries import add_charge, add_charges
from instances.checker.periods import Shift, shifts_of
from instances.checker.shift import check_shift
from instances.checker.stays import Stays
from instances.checker.tally import Tally, add_leg, add_tours, refuse_unknown_names
from instances.checker.trucks import by_truck, follows_a_shovel, truck_violations
from instances.electric.charges import kwh_between_charges
from instances.errors import figure
from instances.folding import circuit_of
from instances.legs import LegTable
from instances.mine import Instance
from instances.periods import spans_periods, unknown_period
from instances.plan import Plan, Tour
from instances.result import Check, Violation
from instances.result.rest import Rest
from instances.situation import Situation
from instances.terms import TOLERANCE

_TIMED = ("loading", "tipping", "charging", "under")


def shift_mine(instance: Instance, rest: Rest | None) -> Instance:
    """The mine of the one period whose rest was planned, as the earlier ones leave it."""
    if not (instance.periods and rest):
        return instance
    if all(own.name != rest.period for own in instance.periods):
        raise unknown_period(instance, rest.period)
    shift = next(own for own in shifts_of(instance, rest.periods) if own.name == rest.period)
    return asking_its_part(instance, shift)


def asking_its_part(instance: Instance, shift: Shift) -> Instance:
    """A period's mine. Of what all the periods must haul, it asks for the part that their plan has in it."""
    planned = {(use.kind, use.name): use.used for use in shift.account.usage if spans_periods(use.kind)}

    def asked(kind: str, name: str, least: float | None) -> float | None:
        part = planned.get((kind, name), 0)
        return least and min(part, max(least - shift.progress.used.get((kind, name), 0) + part, 0))

    required = {pit.name: pit.required_t for pit in instance.pits}
    mins = {own.name: own.min for own in instance.limits}
    pits = (own.replace(required_t=asked("pit", own.name, required[own.name])) for own in shift.mine.pits)
    limits = (
        own.model_copy(update={"min": asked(f"limit_{own.of}", own.name, mins[own.name])})
        for own in shift.mine.limits
    )
    return shift.mine.model_copy(update={"pits": tuple(pits), "limits": tuple(limits)})


def check_rest(situation: Situation, plan: Plan) -> Check:
    """`check`, for the loads that are still to do. The figures and the limits are those of the whole shift.

    Each truck goes on from where it is, and need not end where another began.
    """
    if whole := situation.as_whole_shift(plan):
        return check_shift(situation.instance, whole)
    instance = situation.mine(plan.shovels)
    mine = LegTable(instance, plan)
    refuse_unknown_names(mine, plan)
    tally = Tally()
    _add_done(tally, situation)

    tours = plan.tours()
    stays = Stays(instance, plan)
    violations = [*_order_violations(mine, tours), *add_tours(tally, mine, tours), *stays.misplaced()]
    for tour in tours:
        violations += [*_add_first_drive(tally, situation, mine, tour), *_route_changes(mine, tour, stays)]
        violations += _add_charges(tally, situation, mine, tour)
    for pit, first in situation.out_of_reach(plan).items():
        text = f"face {pit} is dug before {first} is finished"
        violations.append(Violation(kind="route", name=pit, amount=1, unit="faces", text=text))
    for shovel in stays.shovels:
        tally.add((len(stays.pits[shovel.name]) - 1) * (shovel.move_minutes or 0), "loading", shovel.name)
    tally.add(situation.move_cost(plan.shovels), "move_cost")
    worked = {own.shovel for own in (*situation.rest.done.shovels, *plan.shovels)}
    dug = [(shovel, tally.total("dug", shovel.name)) for shovel in instance.shovels if shovel.name in worked]
    trucks = Counter(kind for _, kind in {tour[:2] for tour in (*situation.rest.done.tours(), *tours)})
    return account_of(instance, mine, tally, trucks, [own for own in dug if own[1]], violations)


def _add_done(tally: Tally, situation: Situation) -> None:
    """Each load stays with the shovel that loaded it."""
    tips: dict[str, str] = {}
    for mine, part in situation.parts:
        add_tours(tally, mine, tours := part.tours(), last_drive=False)
        for truck, kind, rows in tours:
            if truck in tips:
                add_leg(tally, leg := mine.empty(tips[truck], rows[0].pit, kind), 1)
                tally.add(leg.km, "empty km")
            tips[truck] = rows[-1].crusher
    add_charges(tally, situation.before, situation.rest.done.tours())
    for key in [key for key in tally.terms if key[:1] and key[0] in _TIMED]:
        del tally.terms[key]  # the minutes that are left are held against the loads to do alone


def _add_charges(tally: Tally, situation: Situation, mine: LegTable, tour: Tour) -> Iterator[Violation]:
    """A truck goes on from the charge that it has. Ending lower than it began is a miss of the fleet."""
    truck = mine.fleet[tour.type]
    if not truck.battery_kwh:
        yield from add_charges(tally, mine, [tour])
        return
    batteries = situation.batteries
    first = tour.truck, tour.type, (tour.rows[0].pit, tour.rows[0].crusher)
    for charge in filter(None, (batteries.first_charge(mine, *first), *batteries.of_tour(mine, tour))):
        add_charge(tally, charge, truck)
        if charge.charger not in batteries.chargers(mine, charge.row.crusher):
            text = f"charges at {charge.charger.name}, which is down or not reached from {charge.row.crusher}"
            yield by_truck(tour.truck, 1, "charges", text)
    used = kwh_between_charges(mine, tour)
    used[0] += batteries.used_kwh(mine, *first)
    if (excess := max(used) - truck.battery_kwh) > TOLERANCE:
        text = f"uses {figure(max(used))} kWh between two charges: {figure(excess)} over battery_kwh"
        yield by_truck(tour.truck, excess, "kWh", text)
    if not truck.starts_full and (lower := used[-1] - batteries.of(tour.truck).opening_kwh) > TOLERANCE:
        text = f"truck {tour.truck} ends the shift with {figure(ceil(lower))} kWh less than it began with"
        yield Violation(kind="fleet", name=tour.truck, amount=lower, unit="kWh", text=text)


def _order_violations(mine: LegTable, tours: list[Tour]) -> Iterator[Violation]:
    """The rules for single trucks, less those for their minutes and routes, which differ in mid-shift."""
    free = LegTable(mine.instance.model_copy(update={"routing": "free", "circuit_loads": None}))
    return (own for own in truck_violations(free, tours, {}) if own.unit != "min")


def _route_changes(mine: LegTable, tour: Tour, stays: Stays) -> list[Violation]:
    """The last lap of a circuit may stop short."""
    if not tour.route_changes or mine.instance.movement == "free":
        return []
    if mine.instance.movement == "circuits":
        most = mine.instance.circuit_loads or 1
        keeps = len(circuit_of(tour.loads())) <= most
        kept = f"one circuit of up to {most} loads"
    else:
        keeps = follows_a_shovel(mine, tour, stays.pits)
        kept = "one route, or follow one shovel with one route at each face"
    return [] if keeps else [by_truck(tour.truck, 1, "routes", f"does not keep to {kept}")]


def _add_first_drive(tally: Tally, situation: Situation, mine: LegTable, tour: Tour) -> list[Violation]:
    """Add the drive to the first face. The truck needs a road there, and the minutes for its whole tour."""
    truck, kind, rows = tour
    if leg := situation.first_drive(mine, truck, kind, rows[0].pit):
        add_leg(tally, leg, 1)
        tally.add(leg.km, "empty km")
        if not situation.can_reach(mine, truck, kind, (rows[0].pit, rows[0].crusher)):
            return [
                by_truck(truck, 1, "trips", f"has no road from {situation.last_tips[truck]} to {rows[0].pit}")
            ]
    excess = situation.minutes_of(mine, tour) - mine.working_minutes(kind, truck)
    if excess <= TOLERANCE:
        return []
    return [by_truck(truck, excess, "min", f"needs {figure(excess)} minutes more than are left")]
