"""Methods that are slow to load."""

import time

from models.form.run import Ending
from tests.support.methods import BEST, improve_shared

__all__ = ["if_there_is_time", "improve_shared"]


def load_kernels():
    time.sleep(0.9)


def if_there_is_time(run):
    if run.time_left():
        run.offer(BEST)
    return Ending("finished")
