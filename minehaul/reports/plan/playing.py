"""Playing a plan with queues, for the figures and the times of day in its own report."""

import numpy as np

from instances.plan import Plan
from models.simulation.layout import Layout
from models.simulation.outcome import Simulation
from models.simulation.shifts import Load, play
from models.simulation.tally import figures


def played(
    layout: Layout, plan: Plan, variation: float = 0.0, runs: int = 1
) -> tuple[Simulation, list[Load]]:
    """The means of some shifts, and the loads of the first. One shift is not worth compiling for."""
    runs = runs if variation else 1
    schedule = layout.schedule(plan)
    compiled = None if runs > 1 else False
    batches = list(play(layout, schedule, variation, runs, np.random.default_rng(0), compiled))
    how = {"dispatch": "plan", "variation": variation, "runs": runs, "seed": 0}
    simulation = Simulation(**figures(layout, schedule, batches), **how, instance=layout.instance.name)
    return simulation, batches[0].loads([tour.truck for tour in plan.tours()])
