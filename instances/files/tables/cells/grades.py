"""Headings of grades: their element, their unit, and the one spelling and unit of each element in a mine."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from instances.files import units, vocabulary
from instances.files.tables.grid import CellError

FIELDS = ("grades", "grade_min", "grade_max", "grade_target", "grade_cost")
_OWN = re.compile(r"grade_(?:(min|max|target|cost)_)?(.+?)(?:\s*[(\[]([^()\[\]]+)[)\]]|\s+(%))?", re.DOTALL)
_PIECES = re.compile(r"[(\[（][^()\[\]（）]*[)\]）]|[%％]|[^\s_,()\[\]（）%％]+")
_OXIDE = re.compile(r"[a-z]{1,2}\d?o\d|(ca|mg|mn|fe|k2|na2|li2)o")
_AROUND = frozenset(
    ["min", "max", "grade", "filler", "feed", "group", "ore", "required", "allowed", "target"]
)
_UNNAMED = "grade"


class Grade(NamedTuple):
    """What the heading of a grade says. An empty element is the mine's only one."""

    field: str
    element: str
    unit: str = ""
    is_own: bool = False
    """Whether it is spelt as we write it, so that the element's case is meant."""


def prefix(name: str) -> str:
    """What comes before the element in the heading of a grade."""
    return "grade_" if name == "grades" else f"{name}_"


def parse(heading: str) -> Grade | None:
    """Read `grade_min_Fe`, `Ag (g/t)` or `Max ash %`."""
    own = _OWN.fullmatch(heading[:500])
    if own and not re.search(r"(^|_)(min|max)$", own[2]) and own[3] not in ("min", "max"):
        return Grade(f"grade_{own[1]}" if own[1] else "grades", own[2], own[3] or own[4] or "", True)
    pieces = _PIECES.findall(re.sub(r"(?<=[^\x00-\x7f])/(?![^(（]*[)）])", " ", heading[:300]))
    pieces = [
        p
        for whole in pieces
        for p in ([whole] if _is_grade_unit(whole) else _PIECES.findall(whole.strip("()[]（）")))
    ]
    stated = [piece for piece in pieces if _is_grade_unit(piece)]
    words = vocabulary.terms(" ".join(piece for piece in pieces if piece not in stated))
    senses = frozenset().union(*map(vocabulary.senses, words))
    rest = [word for word in words if word not in "()" and not vocabulary.senses(word) & _AROUND]
    unit = stated[0].strip("()[]（） ") if stated else ""
    rest = ["cv"] if rest == ["energy"] and "/" in unit else rest
    known = len(rest) == 1 and (identity(rest[0]) in _elements() or bool(_OXIDE.fullmatch(rest[0])))
    plain = "grade" in senses and len(rest) < 2 and not any(map(vocabulary.is_word, rest))
    by_unit = len(rest) == 1 and "/" in unit and not vocabulary.is_word(rest[0])
    if (
        not (known or plain or by_unit)
        or len({units.parse(piece) for piece in stated}) > 1
        or {"min", "max"} <= senses
    ):
        return None
    name = next((f"grade_{word}" for word in ("min", "max", "target") if word in senses), "grades")
    return Grade(name, "".join(rest), unit)


def identity(element: str) -> str:
    """What `Fe`, `FE` and `iron` have in common."""
    return next(iter(vocabulary.senses(element.casefold()) & _elements()), element.casefold())


@dataclass
class Elements:
    """The elements of one mine. The first deliberate spelling of each is kept, and so is the first unit."""

    _spellings: dict[str, Grade] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    def meet(self, grade: Grade) -> None:
        """Note a heading."""
        key = identity(grade.element)
        if key and (key not in self._spellings or grade.is_own > self._spellings[key].is_own):
            self._spellings[key] = grade

    def spell(self, text: str) -> str:
        """The element that a heading names. In double quotes, it is taken to the letter."""
        if len(text) > 2 and text[0] == text[-1] == '"':
            return text[1:-1]
        if not text:
            return self.spell(next(iter(self._spellings))) if len(self._spellings) == 1 else _UNNAMED
        return self._spellings[identity(text)].element

    def factor(self, element: str, unit: str) -> float:
        """What turns a grade in `unit` into the unit of its element."""
        usual = self.units.setdefault(element, unit)
        if unit.casefold().split() == usual.casefold().split():
            return 1
        kind, size = _size(unit)
        usual_kind, usual_size = _size(usual)
        if not kind or kind != usual_kind:
            raise CellError(f"{element} is in {usual} elsewhere, and {unit} cannot be converted to that")
        return size / usual_size

    def labels(self) -> dict[str, str]:
        """The mine's `grade_units`, in which percent goes without saying."""
        return {element: unit for element, unit in self.units.items() if not is_percent(unit)}


def is_percent(unit: str) -> bool:
    """Whether a unit is percent."""
    return unit == "%" or units.parse(unit) == units.parse("%")


def is_in_thousands(unit: str) -> bool:
    """Whether grades in a unit run to thousands, as those of coal do in kcal/kg or Btu/lb."""
    kind, size = _size(unit)
    return kind == "heat" and size < 0.01


def _elements() -> set[str]:
    return set(vocabulary.sections("words")["elements"])


def _is_grade_unit(text: str) -> bool:
    unit = units.parse(text)
    return bool(unit and unit.above and any(units.fits(unit, t) for t in ("%", "t/t", "MJ/kg")))


def _size(text: str) -> tuple[str, float]:
    unit = units.parse(text)
    for kind, target, size in (("share", "%", 0.01), ("share", "t/t", 1), ("heat", "MJ/kg", 1)):
        if unit and unit.above and units.fits(unit, target):
            return kind, units.factor(unit, target, us="troy_ounce" in unit.keys("mass")) * size
    return "", 1
