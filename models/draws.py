"""Random numbers for compiled searches, which NumPy's generators do not reach, and the Metropolis test.

A stream is an array of one 64-bit word, seeded by the caller.
"""

import math

import numpy as np
from numpy.typing import NDArray

from models.compiling import helper

Stream = NDArray[np.uint64]


def stream(rng: np.random.Generator) -> Stream:
    """A new stream, seeded from a generator."""
    return rng.integers(2**63, size=1).astype(np.uint64)


@helper
def draw(random: Stream) -> int:
    """62 random bits, by SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = random[0] + np.uint64(0x9E3779B97F4A7C15)
    random[0] = bits
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2))  # type: ignore[return-value]


@helper
def share(bits: int, shift: int) -> float:
    """A fraction from ten of the bits, so that one draw serves several choices."""
    return (((bits >> shift) & 1023) + 0.5) / 1024


@helper
def below(bits: int, count: int) -> int:
    """A whole number below `count`, from the lowest 22 bits."""
    return ((bits & 0x3FFFFF) * count) >> 22


@helper
def allowed_rise(random: Stream, temperature: float) -> float:
    """The most that the next move may add, and still pass the Metropolis test."""
    return -temperature * math.log(((draw(random) & 0xFFFFF) + 0.5) / 0x100000)
