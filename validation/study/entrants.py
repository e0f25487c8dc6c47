"""The methods of a study, each under a label: a name with any ending, or an entry of a study file."""

import itertools
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from instances.errors import InputError, suggestion
from instances.files.encoding import decode, read_bytes
from instances.record import Count, Name, Positive, Record
from instances.terms import DECODERS
from minehaul.planning.methods import custom, lookup
from minehaul.planning.settings import Settings
from validation.study.suites import TIMED

_MOST_BYTES = 2**20
_MOST_ENTRANTS = 200


class Entrant(NamedTuple):
    """A method and its own options."""

    method: str
    options: Mapping[str, Any]
    is_timed: bool = False
    """Whether it is a search that runs as in `solve`: to a time limit, and with `solve`'s decoders."""

    @classmethod
    def named(cls, label: str) -> "Entrant":
        """That of a name such as `agwo`, `agwo+rounding` or `agwo+timed`."""
        method, plus, ending = label.partition("+")
        if ending == TIMED:
            if lookup(method).family != "search":
                raise InputError(
                    f"--methods: only the paper's searches and random take +{TIMED}, not {method}"
                )
            return cls(method, {}, is_timed=True)
        if plus and ending not in DECODERS:
            hint = suggestion(ending, (*DECODERS, TIMED))
            raise InputError(f"--methods: there is no decoder {ending!r}{hint}")
        return cls(method, {"decoder": ending} if plus else {})

    @property
    def is_own(self) -> bool:
        """Whether it is a researcher's own function."""
        return lookup(self.method).family == "custom"

    @property
    def decoder(self) -> str:
        """At equal evaluations, the paper's kind unless another is named."""
        return str(self.options.get("decoder", DECODERS[0]))

    @property
    def summary(self) -> str:
        """What it is, in a line."""
        options = {**self.options, **self.options.get("parameters", {})}
        given = ", ".join(f"{name} {value}" for name, value in options.items() if name != "parameters")
        text = f"{self.method} with {given}" if given else lookup(self.method).summary
        return f"{text}; as solve runs it, inside a neighbourhood search" if self.is_timed else text


class StudyFile(Record):
    """A study as TOML. What it leaves out has the default of a study of your own mines."""

    instances: tuple[Name, ...]
    methods: tuple[dict[str, Any], ...]
    seeds: Count | None = None
    timed_seeds: Count | None = None
    time_limit: Positive | None = None
    evaluations: Count | None = None

    @classmethod
    def read(cls, path: Path) -> "StudyFile":
        """A mine's file is looked for beside the study's."""
        try:
            data = tomllib.loads(decode(read_bytes(path, _MOST_BYTES), str(path), None))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{path}: broken TOML: {error}") from None
        study = cls.from_dict(data, lambda place: f"{path}: {'.'.join(map(str, place))}")
        if not study.instances or not study.methods:
            raise InputError(f"{path}: a study needs at least one of instances, and one [[methods]]")
        beside = ((path.parent / name, name) for name in study.instances)
        return study.replace(instances=[str(file) if file.exists() else name for file, name in beside])

    def entrants(self, path: Path) -> dict[str, Entrant]:
        """Every combination of each entry's lists."""
        found: dict[str, Entrant] = {}
        for number, entry in enumerate(self.methods, 1):
            try:
                for label, entrant in _sweep(entry):
                    if label in found:
                        raise InputError(f"{label!r} is given twice; give each a label of its own")
                    if len(found) == _MOST_ENTRANTS:
                        raise InputError(f"the sweeps are past the limit of {_MOST_ENTRANTS} methods")
                    found[label] = entrant
            except InputError as error:
                raise InputError(*(f"{path}: [[methods]] {number}: {p}" for p in error.problems)) from None
        return found


def _sweep(entry: Mapping[str, Any]) -> Iterator[tuple[str, Entrant]]:
    lists = {key: value if isinstance(value, list) else [value] for key, value in entry.items()}
    if "method" not in lists:
        raise InputError("method: this required key is missing")
    if empty := [key for key, values in lists.items() if not values]:
        raise InputError(f"{empty[0]}: the list is empty")
    if "generations" in lists:
        raise InputError("generations: searches are compared at the study's evaluations; set those")
    for values in itertools.product(*lists.values()):
        options = dict(zip(lists, values, strict=True))
        name = str(options.pop("method"))
        label = options.pop("label", None)
        shown = [f"{key}={value}" for key, value in options.items() if label is None or len(lists[key]) > 1]
        if label is not None and len(lists["method"]) > 1:
            shown.insert(0, name)
        named = Entrant.named(name)
        checked = _checked(named.method, {**named.options, **options})
        yield " ".join([str(label or name), *shown]), named._replace(options=checked)


def _checked(method: str, options: dict[str, Any]) -> dict[str, Any]:
    """A key that is not ours is a parameter of a researcher's own function."""
    if lookup(method).family == "custom":
        own = {key: options.pop(key) for key in list(options) if key != "decoder"}
        custom.load(method, own)
        options |= {"parameters": own} if own else {}
    Settings(method, options=options)
    return options
