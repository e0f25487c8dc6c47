"""The account of one shift."""

from collections import Counter

from instances.checker.account import account_of
from instances.checker.batteries import add_charges
from instances.checker.stays import Stays
from instances.checker.tally import Tally, add_tours, refuse_unknown_names
from instances.checker.trucks import truck_violations, unbalanced
from instances.legs import LegTable
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check


def check_shift(instance: Instance, plan: Plan) -> Check:
    """`check`, for a mine with no periods."""
    mine = LegTable(instance, plan)
    tally = Tally()
    tours = plan.tours()
    refuse_unknown_names(mine, plan)
    stays = Stays(instance, plan)
    violations = [*truck_violations(mine, tours, stays.pits), *unbalanced(mine, tours)]
    violations += [*stays.misplaced(), *add_tours(tally, mine, tours), *add_charges(tally, mine, tours)]
    violations += [*stays.out_of_order(tally), *stays.too_long(mine, tours)]
    tally.add(stays.move_cost, "move_cost")
    dug = [(shovel, tally.total("dug", shovel.name)) for shovel in stays.shovels]
    return account_of(instance, mine, tally, Counter(tour.type for tour in tours), dug, violations)
