"""A method that is still loading when the other method shares a plan."""

import time

from tests.support.methods import improve_shared

__all__ = ["improve_shared"]


def load_kernels():
    time.sleep(0.7)
