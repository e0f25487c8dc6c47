"""A synthetic open pit: a ring road at the rim, a spiral ramp, faces on its benches, and tips outside."""

import math
from typing import Any

import numpy as np

_RING = 8  # nodes on the rim, and on one turn of the ramp
_RIM_M = 1300
_RAMP_PCT = 8

Table = list[dict[str, Any]]


def lay_out(rng: np.random.Generator, pits: int, crushers: int) -> dict[str, Table]:
    """The nodes and segments. The faces are P1, P2 and so on, and the tips C1, C2."""
    nodes: Table = []
    segments: Table = []

    def add(
        name: str, radius: float, turn: float, height: float, joins: str | None, **figures: float
    ) -> None:
        angle = 2 * math.pi * turn / _RING
        place = radius * math.cos(angle), radius * math.sin(angle), height
        nodes.append({"name": name, **dict(zip(("x_m", "y_m", "z_m"), map(round, place), strict=True))})
        if joins:
            segments.append({"start": joins, "end": name, **figures})

    for turn in range(_RING):
        add(f"Rim {turn + 1}", _RIM_M, turn, 1000, f"Rim {(turn - 1) % _RING + 1}")
    steps = min(6 + pits // 4, 14)
    ramp = [("Rim 1", float(_RIM_M), 1000.0)]
    for step in range(1, steps + 1):
        radius = _RIM_M * (0.85 - 0.65 * step / steps)
        above, outer, height = ramp[-1]
        length = math.sqrt(radius**2 + outer**2 - 2 * radius * outer * math.cos(2 * math.pi / _RING))
        ramp.append((f"Ramp {step}", radius, height - length * _RAMP_PCT / 100 * (step % 3 != 0)))
        add(ramp[-1][0], radius, step, ramp[-1][2], above, speed_limit_kmh=35)
    for pit in range(pits):
        step = 1 + pit * steps // pits
        name, radius, height = ramp[step]
        bench = radius + rng.uniform(90, 170), step + rng.uniform(-0.45, 0.45), height
        add(f"P{pit + 1}", *bench, name, rolling_resistance_pct=int(rng.integers(3, 7)))
    for crusher in range(crushers):
        turn = (1 + 3 * crusher) % _RING
        outside = _RIM_M + rng.uniform(350, 700), turn + rng.uniform(-0.2, 0.2), 1000 + rng.uniform(0, 25)
        add(f"C{crusher + 1}", *outside, f"Rim {turn + 1}", rolling_resistance_pct=3)
    return {"nodes": nodes, "segments": segments}


def powered(kind: dict[str, Any]) -> dict[str, Any]:
    """A truck type with round figures for its weight and power, which burns fuel by the kWh."""
    payload = kind["payload_t"]
    own = {key: value for key, value in kind.items() if not key.startswith("fuel")}
    own |= {"speed_loaded_kmh": 40, "speed_empty_kmh": 50, "empty_t": round(0.7 * payload)}
    own |= {"power_kw": 6 * payload, "retarder_kw": 8 * payload}
    return own | {"fuel_per_kwh": 0.28, "fuel_per_hour": round(0.12 * payload)}
