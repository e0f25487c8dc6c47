"""Matching what people type above a column, beside a setting or on a tab to the name that we use."""

import re
import unicodedata
from collections.abc import Collection
from difflib import get_close_matches

TEXT_FIELDS = frozenset(
    ["name", "material", "shovel", "pit", "crusher", "truck", "type", "currency", "source", "assumed"]
)

_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*\*?")
_NOTES = re.compile(
    r"\s*(#|(notes?|comments?|remarks?|descriptions?|memo)(?![a-z])|(no|nr|id|index)\.?$|unnamed: \d"
    r"|备注|说明|注释|序号|bemerkung|kommentar|remarque|commentaire|notas?$|observa)",
    re.IGNORECASE,
)
_TOTALS = frozenset(
    ["total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt", "合计", "总计", "小计"]
)
_GRADE = re.compile(r"(grades?)[\s_.-]+(?:(min|max)[\s_.-]+)?(.+?)(?:\s*[(\[]%[)\]]|\s+%)?", re.I | re.S)

_MONEY = r"(?!k[a-z]{3}\b)([a-z]{3}|[a-z]{0,2}[$€£¥]|元)"
_FUEL = r"(l|litres?|liters?|kwh|升)"
# The units that may follow a field's name, by how that name ends.
_UNITS = {
    "_t": r"t|tonnes?|吨",
    "_tph": r"tph|t/hr?|tonnes/h(our)?",
    "_kmh": r"kmh|kph|km/hr?",
    "_per_km": rf"{_FUEL}/km",
    "km": r"km|kilomet(re|er)s?|公里",
    "_minutes": r"min|mins|minutes|分钟",
    "_kg": r"kg(co2)?",
    "co2_kg_per_fuel": rf"kg(co2)?(/{_FUEL})?",
    "co2_price": rf"{_MONEY}(/kg(co2)?)?",
    "fuel_price": rf"{_MONEY}(/{_FUEL})?",
    "fixed_cost": rf"{_MONEY}(/(truck|shift))?",
    "count": r"trucks|台",
}
_SYNONYMS = {
    "name": ("pitname", "crushername", "typename"),
    "km": ("distancekm",),
    "type": ("trucktype",),
    "truck": ("truckname", "truckid"),
}


def fold(heading: str) -> str:
    """A heading without its case, spacing and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", heading[:300]).casefold()))


def is_unit(unit: str, field: str) -> bool:
    """Whether `unit` is the one in which `field` is given."""
    if field.startswith("grade"):
        return unit in ("%", "％", "percent")
    pattern = next((pattern for ending, pattern in _UNITS.items() if field.endswith(ending)), None)
    unit = unicodedata.normalize("NFKC", unit).casefold().replace(" per ", "/").replace(" ", "")
    return pattern is not None and re.fullmatch(pattern, unit) is not None


def match(heading: str, fields: Collection[str]) -> str | None:
    """The field that a heading names. `Available (t)` is `available_t`; `Available (kt)` is nothing."""
    whole = fold(heading)
    parts = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", heading[:300]))
    for field in fields:
        spellings = (fold(field), *_SYNONYMS.get(field, ()))
        if whole in spellings:
            return field
        if parts and fold(parts[1]) in (*spellings, fold(_stem(field))) and is_unit(parts[2], field):
            return field
    return None


def nearest(heading: str, fields: Collection[str], cutoff: float = 0.75) -> str | None:
    """The field that a heading was probably meant to name."""
    spellings = {fold(word): field for field in fields for word in (_stem(field), field)}
    near = get_close_matches(fold(heading), spellings, n=1, cutoff=cutoff)
    return spellings[near[0]] if near else None


def is_note(heading: str) -> bool:
    """Whether a heading announces something meant for people only."""
    return _NOTES.match(heading) is not None


def is_total(text: str) -> bool:
    """Whether a label announces totals."""
    return fold(text) in _TOTALS


def grade(heading: str) -> tuple[str, str, bool] | None:
    """Split `grade_min_Fe` into its field, its element, and whether the element's case is meant."""
    parts = _GRADE.fullmatch(heading[:300])
    if not parts or parts[3].casefold() in ("min", "max"):
        return None
    field = f"grade_{parts[2].lower()}" if parts[2] else "grades"
    return field, parts[3], heading.startswith(grade_prefix(field))


def grade_prefix(field: str) -> str:
    """What comes before the element in the heading of a grade."""
    return "grade_" if field == "grades" else f"{field}_"


def _stem(field: str) -> str:
    """A field's name without its unit."""
    return re.sub(r"_(t|tph|kmh|per_km|km|minutes|kg)$", "", field)
