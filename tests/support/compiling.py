"""A method whose compilation outlasts a short time limit."""

import time

from models.form.run import Ending
from tests.support.methods import BEST


def load_kernels(announce):
    announce()
    time.sleep(2.5)


def solve(run):
    run.offer(BEST)
    return Ending("finished")
