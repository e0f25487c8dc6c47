"""The account of the rest of a shift."""

from collections import Counter

from instances.checker.account import account_of
from instances.checker.stays import Stays
from instances.checker.tally import Tally, add_leg, add_tours, refuse_unknown_names
from instances.checker.trucks import by_truck, truck_violations
from instances.errors import figure
from instances.legs import LegTable
from instances.plan import Plan, Tour
from instances.result import Check, Violation
from instances.situation import Situation
from instances.terms import TOLERANCE


def check_rest(situation: Situation, plan: Plan) -> Check:
    """The same for the loads that are still to do. The figures and the limits are those of the whole shift.

    Each truck first drives from where it last tipped, and need not end where another began.
    """
    instance = situation.mine(plan.shovels)
    mine = LegTable(instance, plan)
    refuse_unknown_names(mine, plan)
    tally = Tally()
    done = situation.rest.done.tours()
    add_tours(tally, situation.before, done, last_drive=False)
    for key in [key for key in tally.terms if key[:1] in (("loading",), ("tipping",))]:
        del tally.terms[key]  # the minutes that are left are held against the loads to do alone

    tours = plan.tours()
    stays = Stays(instance, plan)
    violations = [
        *truck_violations(mine, tours, stays.pits),
        *add_tours(tally, mine, tours),
        *stays.misplaced(),
    ]
    for tour in tours:
        violations += _add_first_drive(tally, situation, mine, tour)
    worked = {own.shovel for own in (*situation.rest.done.shovels, *plan.shovels)}
    dug = [(shovel, tally.total("dug", shovel.name)) for shovel in instance.shovels if shovel.name in worked]
    trucks = Counter(kind for _, kind in {tour[:2] for tour in (*done, *tours)})
    return account_of(instance, mine, tally, trucks, [own for own in dug if own[1]], violations)


def _add_first_drive(tally: Tally, situation: Situation, mine: LegTable, tour: Tour) -> list[Violation]:
    truck, kind, rows = tour
    minutes = mine.minutes(tour) + situation.out_of_service(mine.instance, truck, kind)
    if leg := situation.first_drive(mine, truck, kind, rows[0].pit):
        add_leg(tally, leg, 1)
        tally.add(leg.km, "empty km")
        minutes += leg.minutes
        if mine.road(rows[0].pit, tip := situation.last_tips[truck], kind) is None:
            return [by_truck(truck, 1, "trips", f"has no road from {tip} to {rows[0].pit}")]
    excess = minutes - mine.working_minutes(kind, truck)
    if excess <= TOLERANCE:
        return []
    return [by_truck(truck, excess, "min", f"needs {figure(excess)} minutes more than are left")]
