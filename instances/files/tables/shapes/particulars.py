"""What is particular to the columns of one table. Most tables need nothing here."""

import re
from collections.abc import Collection

from instances.fields import SETTINGS
from instances.files import headings, vocabulary
from instances.files.headings import Meaning
from instances.files.tables.cells.values import DASHES
from instances.files.tables.grid import label
from instances.files.tables.shapes import columns
from instances.files.tables.shapes.columns import Head
from instances.files.tables.shapes.matching import Matching

LIST_OF_TRUCKS = "give their number in a column 'count', and any names in a column 'unit_numbers'"
ORDERS = ("status", "in_service", "down", "works_at")  # the columns that hold a truck's orders
_UNIT_NUMBER = re.compile(
    r"(?i)(truck|unit|vehicle|fleet|asset|equipment|plant)\W*(no|nr|number|id|#)\W*|unit|rego|asset"
)
_LARGE_COUNT = 100  # from here on, a number beside each truck model is more likely its name
_TRUCK_COUNT = frozenset(["count", "qty", "quantity", "of", "how many", "total", "anzahl", "数量"])
_OF_PASSES = frozenset(["bucket_t", "bucket_m3", "passes"])

Objection = tuple[str, list[str]] | None


class _Loaders(Matching):
    """A table that may give a loading time: that of the shovels, the faces or the trucks."""

    def candidates(self, head: Head) -> list[Meaning]:
        """A cycle, or a loading cycle, can be one pass only in a table that has a bucket or its passes."""
        found = super().candidates(head)
        words = vocabulary.mentions(head.text)
        if "cycle" not in words or words & {"pass", "bucket"}:
            return found
        named = {name for other in self.heads.values() for name in self._named(other)}
        if named.isdisjoint(_OF_PASSES):
            return [meaning for meaning in found if meaning.field != "pass_minutes"]
        if [meaning.field for meaning in found] == ["load_minutes"] and "pass_minutes" not in named:
            return [*found, found[0]._replace(field="pass_minutes")]
        return found

    def is_usable(self, name: str) -> bool:
        """A bucket needs the time of a pass, and that needs a bucket or the passes."""
        if name == "pass_minutes":
            return any(map(self.has, _OF_PASSES))
        if name == "bucket_m3" and not (self.has("density") or self.has("passes")):
            return False
        return name not in _OF_PASSES or self.has("pass_minutes")

    def _named(self, head: Head) -> set[str]:
        return columns.fields_named(head.text, self.table)


class _Sites(Matching):
    """The faces, or the destinations."""

    dash_may_be_zero = True

    def candidates(self, head: Head) -> list[Meaning]:
        """`Type` and `Allowed` give the material if their cells say ore or waste."""
        found = super().candidates(head)
        is_either = {m.field for m in found} == {"material", "truck_types"}
        if is_either or (not found and vocabulary.says(head.text, "type")):
            kinds = [vocabulary.mentions(label(cell)) for cell in head.cells]
            if kinds and all(kind & {"ore", "waste"} and "crusher" not in kind for kind in kinds):
                return [headings.own("material", self.table)]
            return [m for m in found if m.field == "truck_types"]
        return found

    def objection(self, head: Head, choices: Collection[str], names: Collection[str]) -> Objection:
        if not (found := super().objection(head, choices, names)):
            if not (self.is_note(head) or self.has("material")) and _marks_waste(head):
                text = f"{head.text!r} seems to say which sites are for waste, but a site with no material"
                return f"{text} counts as ore. Add a column 'material', with ore or waste in each row", []
            return None
        text, meant = found
        if not (head.has_figures or meant):
            text += " To admit only some trucks, list their types in a column 'truck_types'."
        return text, meant


class _Faces(_Sites, _Loaders):
    def candidates(self, head: Head) -> list[Meaning]:
        """A tableau's output is its supply. Elsewhere a capacity by the hour is any missing loading rate."""
        found = super().candidates(head)
        fields = {meaning.field for meaning in found}
        if self.is_margin and "available_t" in fields:
            return [meaning for meaning in found if meaning.field == "available_t"]
        if fields - {"required_t"} != {"available_t", "load_rate_tph"}:
            return found
        named = list(map(self._named, self.heads.values()))
        is_given = {"load_rate_tph"} in named or {"load_minutes"} in named
        return [meaning for meaning in found if (meaning.field == "load_rate_tph") != is_given]


class _Groups(Matching):
    """The groups, or the destinations, which have the same goals."""

    def settle(self) -> None:
        """A target is a goal beside a cost for missing it, and otherwise a demand."""
        is_priced = self.has("under_cost_per_t") or self.has("over_cost_per_t")
        was, now = ("demand_t", "target_t") if is_priced else ("target_t", "demand_t")
        words = {"target", "demand"} if self.has("under_cost_per_t") else {"target"}
        aims = [
            i
            for i, c in self.columns.items()
            if c.field == was and words & vocabulary.mentions(c.heading) and not (is_priced and c.is_own)
        ]
        if aims and not self.has(now):
            self.take(aims[0], self.columns[aims[0]].meaning._replace(field=now))


class _Destinations(_Sites, _Groups):
    def settle(self) -> None:
        super().settle()
        for column in self.columns.values():
            is_earned = column.is_own or "revenue" in vocabulary.mentions(column.heading)
            if column.field == "price_per_t" and not is_earned:
                column.guess("taken to be earned, and not paid")


class _Fleet(_Loaders):
    dash_may_be_zero = True

    def field_by_content(self, index: int, head: Head) -> str | None:
        """A first column `Truck` names the types, even such as 793. `Trucks` over numbers counts them."""
        if self._lists_units(head):
            return "unit_numbers"
        if order := self._order(head):
            return order
        is_singular = vocabulary.says(head.text, "truck") and not head.text.casefold().endswith("s")
        return "name" if is_singular and index == min(self.heads) else None

    def takes_second_name(self, index: int, head: Head) -> bool:
        if not self.has("roster_type") and "type" in vocabulary.mentions(head.text):
            self.take(index, "roster_type")
            return True
        if not self.has("count") and any(re.search(r"\d[,;] *\w*\d", label(cell)) for cell in head.cells):
            self.report.error(head.place, f"{head.text!r} lists trucks; {LIST_OF_TRUCKS}")
            return True
        return False

    def settle(self) -> None:
        for index, column in self.columns.items():
            if column.field == "count" and not column.is_own and _may_name_trucks(self.heads[index]):
                column.guess("taken to count trucks, and not to name one")
            is_at_wheels = headings.own_name(column.heading.partition("(")[0], self.table) or (
                "wheel" in vocabulary.mentions(column.heading)
            )
            if column.field in ("power_kw", "fuel_per_kwh") and not is_at_wheels:
                column.guess("taken to be at the wheels, which get only about 85% of an engine's power")
            is_usable = column.is_own or vocabulary.mentions(column.heading) & {"usable", "useable", "net"}
            if column.field == "battery_kwh" and not is_usable:
                column.guess("taken to be what may be used between two charges, and not the nominal size")

    def _order(self, head: Head) -> str | None:
        """A roster's column for a status or a shovel. Over figures, `Available` is a count or a share."""
        found = columns.fields_named(head.text, "units").intersection(ORDERS)
        if len(found) != 1 or self.is_note(head) or self._has_count(head):
            return None
        if found == {"in_service"} and self._named(head):
            is_count = any(vocabulary.says(text, "unlimited") for text in head.texts)
            return None if is_count or head.has_figures or head.texts <= set(DASHES) else "in_service"
        return found.pop()

    def _has_count(self, beside: Head) -> bool:
        """Whether another column counts trucks."""
        others = (head for head in self.heads.values() if head is not beside and not self._lists_units(head))
        return any("count" in self._named(head) and head.has_figures for head in others)

    def _lists_units(self, head: Head) -> bool:
        """Whether a column such as `Truck No` names single trucks. Small numbers there may be counts."""
        texts = [label(cell) for cell in head.cells]
        if not _UNIT_NUMBER.fullmatch(head.text) or len(set(texts)) < max(2, len(texts)):
            return False
        others = [other for other in self.heads.values() if other is not head]
        if any("count" in self._named(other) and (other.has_figures or not other.cells) for other in others):
            return False
        names = [[*map(label, other.cells)] for other in others if self._named(other) == {"name"}]
        repeats_a_model = all(len(set(own)) < len(own) for own in names)
        return not all(map(str.isdecimal, texts)) or repeats_a_model or _are_large(head)


class _Units(Matching):
    def is_note(self, head: Head) -> bool:
        """The fleet says of which type each truck is, so a column for that only repeats it."""
        return super().is_note(head) or "type" in vocabulary.mentions(head.text)


class _Periods(Matching):
    """Any column but the period's own is a figure that it sets, so none is taken by a guess."""

    def candidates(self, head: Head) -> list[Meaning]:
        return [] if "_" in head.text and head.text in SETTINGS else super().candidates(head)

    def _match_again(self, index: int, head: Head) -> None:
        return None


class _Limits(Matching):
    def field_by_content(self, index: int, head: Head) -> str | None:
        """`Limit` is the most that is allowed only if it stands over figures."""
        return "name" if vocabulary.says(head.text, "rule") and not head.has_figures else None


class _Nodes(Matching):
    def is_note(self, head: Head) -> bool:
        """Elsewhere, an easting only describes an item."""
        is_coordinate = "#" not in head.text and columns.fields_named(head.text, self.table) - {"name"}
        return super().is_note(head) and not is_coordinate

    def objection(self, head: Head, choices: Collection[str], names: Collection[str]) -> Objection:
        is_angle = vocabulary.mentions(head.text) & {"latitude", "longitude", "lat", "lon", "long"}
        if is_angle and "note" not in vocabulary.mentions(head.text) and "#" not in head.text:
            return f"{head.text!r} is in degrees; give metres, as a mine grid or UTM does", []
        return super().objection(head, choices, names)


class _Segments(Matching):
    def is_note(self, head: Head) -> bool:
        """A segment is known by its ends, so its name or number is only a label."""
        return super().is_note(head) or headings.is_label(head.text)

    def objection(self, head: Head, choices: Collection[str], names: Collection[str]) -> Objection:
        if not self.is_note(head) and columns.fields_named(head.text, "roads") == {"capacity_t"}:
            text = "a segment has no limit on tonnes; only a road from a face to a destination has"
            return f"{head.text!r}: {text}", []
        return super().objection(head, choices, names)


class _Plan(Matching):
    sets_limits = False

    def field_by_content(self, index: int, head: Head) -> str | None:
        if _counts_trucks(head):
            return "truck_count"
        words = vocabulary.mentions(head.text)
        if "trips" in words and re.search(r"(?i)\beach\b|(per |/ ?)truck", head.text):
            return "trips_each"
        return "total_trips" if {"trips", "total"} <= words else None

    def objection(self, head: Head, choices: Collection[str], names: Collection[str]) -> Objection:
        """Other columns are ignored, unless one is in doubt or is a missing field, mistyped."""
        missing = [name for name in choices if not self.has(name)]
        is_mistyped = any(meaning.field in missing for meaning in headings.respelt(head.text, self.table))
        if is_mistyped or len(self.candidates(head)) > 1:
            return super().objection(head, missing, names)
        return None


PARTICULARS: dict[str, type[Matching]] = {
    "pits": _Faces,
    "crushers": _Destinations,
    "groups": _Groups,
    "shovels": _Loaders,
    "fleet": _Fleet,
    "units": _Units,
    "periods": _Periods,
    "limits": _Limits,
    "nodes": _Nodes,
    "segments": _Segments,
    "plan": _Plan,
}


def _marks_waste(head: Head) -> bool:
    """Whether some cells say waste, or say dump where others do not."""
    kinds = [vocabulary.mentions(text) for text in head.texts if len(text.split()) <= 3]
    dumps = ["dump" in kind for kind in kinds]
    return any("waste" in kind for kind in kinds) or (any(dumps) and not all(dumps))


def _are_large(head: Head) -> bool:
    texts = list(map(label, head.cells))
    return len(set(texts)) == len(texts) > 1 and all(t.isdecimal() and int(t) >= _LARGE_COUNT for t in texts)


def _may_name_trucks(head: Head) -> bool:
    return bool(_UNIT_NUMBER.fullmatch(head.text)) or (
        vocabulary.says(head.text, "count") and _are_large(head)
    )


def _counts_trucks(head: Head) -> bool:
    """In a plan, `Number of trucks` and `Trucks` over figures count them, and `Truck number` names one."""
    words = vocabulary.mentions(head.text)
    known = all(
        vocabulary.senses(term) & {"truck", "count", "filler", "total", "working", "allowed"}
        for term in vocabulary.terms(head.text)
    )
    is_plural = re.search(r"(?i)(truck|lorrie|camion|vehicle|unit)e?s\b", head.text)
    says_how_many = not _TRUCK_COUNT.isdisjoint(vocabulary.terms(head.text))
    is_number = "count" in words and "truck" not in words and head.text.isalpha()
    counts = is_plural or says_how_many or (is_number and not headings.is_note(head.text))
    return bool(head.text and known and counts) and all(label(cell).isdecimal() for cell in head.cells)
