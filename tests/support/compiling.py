"""A method whose compilation outlasts a short time limit."""

import time

from models import clock
from models.form.run import Ending
from tests.support.methods import BEST


def load_kernels():
    clock.pause()
    time.sleep(2.5)
    clock.resume()


def solve(run):
    run.offer(BEST)
    return Ending("finished")
