"""Methods that misbehave on `two_pits()`, for real workers to run. Its lanes are from `near` and `far`."""

import os
import time

import numpy as np

from models.form.run import INFEASIBLE, Ending, Offer

DEAR = np.array([0, 4])  # 4 × (5 + 6) = 44
BEST = np.array([4, 0])  # 4 × (5 + 2) = 28


def overrun(run):
    run.offer(DEAR)
    run.prove(22)
    run.send(os.getpid())
    time.sleep(600)


def silent(run):
    time.sleep(600)


def die(run):
    run.offer(DEAR)
    os._exit(9)


def exhaust(run):
    run.offer(DEAR)
    raise MemoryError("no room")


def chatter(run):
    print("noise on standard output", flush=True)
    run.offer(BEST)
    return Ending("finished")


def cheat(run):
    run.offer(DEAR)
    run.send(Offer(np.array([0]), np.array([3])))
    return Ending("finished")


def false_bound(run):
    run.offer(BEST)
    run.prove(29)
    return Ending("finished")


def false_infeasible(run):
    run.offer(BEST)
    return INFEASIBLE


def prove(run):
    run.send(os.getpid())
    run.offer(BEST)
    run.prove(28)
    time.sleep(0.3)
    return Ending("proof")


def improve_shared(run):
    while not run.take_shared():
        time.sleep(0.01)
    run.offer(run.best[::-1])
    run.prove(28)
    time.sleep(600)
