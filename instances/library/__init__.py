"""Frozen mines for comparing methods, each with its best known plan and a proved bound.

The files are never generated again, so a name means the same mine in every release.
"""

import gzip
import json
from functools import cache
from pathlib import Path
from typing import Any

from instances.mine import Instance
from instances.plan import Plan
from instances.record import Record
from instances.terms import Objective

FOLDER = Path(__file__).parent
_EXAMPLES = FOLDER.with_name("examples")


class Benchmark(Record):
    """A mine of the library, and what is known of its optimum."""

    name: str
    tuned_on: bool
    """Whether any of minehaul's settings may have been chosen with it in view."""
    objective: Objective
    best: float
    """The value of the best known plan."""
    bound: float
    """Proved. Where it equals `best`, that is the optimum."""
    source: str
    """Of the mine."""
    found_by: str
    """How the plan and the bound were found."""

    @property
    def instance(self) -> Instance:
        """The mine."""
        example = _EXAMPLES / f"{self.name}.json"
        data = json.loads(example.read_bytes()) if example.exists() else self._unpacked("mines")
        return Instance.from_dict(data)

    @property
    def plan(self) -> Plan:
        """The best known plan."""
        return Plan.from_dict(self._unpacked("plans"))

    def _unpacked(self, folder: str) -> Any:
        return json.loads(gzip.decompress((FOLDER / folder / f"{self.name}.json.gz").read_bytes()))


@cache
def _index() -> tuple[Benchmark, ...]:
    return tuple(map(Benchmark.from_dict, json.loads((FOLDER / "index.json").read_bytes())["mines"]))


def library() -> dict[str, Benchmark]:
    """The library's mines by name."""
    return {entry.name: entry for entry in _index()}
