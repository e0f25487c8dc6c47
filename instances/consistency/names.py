"""Faults in the names that tie a mine's tables together."""

from collections.abc import Iterator

from instances.consistency.roads import ends_of
from instances.errors import MOST_SUGGESTIONS, either, suggestion
from instances.fields import TABLES, Field, column, names_in
from instances.items import Items
from instances.record import Fault, Location, likeness, member, members

SHARED_LABELS = {"material": ("pits", "crushers"), "shovel": ("pits",)}  # text that ties sites together


def name_faults(data: object) -> Iterator[Fault]:
    """Names that are repeated or that lead nowhere, and tables that are empty."""
    for table in TABLES.values():
        if table.required and member(data, table.name) in ([], ()):
            yield (table.name,), "must have at least one entry"
        if "name" in table.fields and not table.kind.listed.repeats:
            yield from _repeated_names(data, table.name)
    crushers = set(names_in(data, ("crushers",)))
    for index, group in enumerate(members(data, "groups")):
        if isinstance(name := member(group, "name"), str) and name in crushers:
            yield ("groups", index, "name"), f"{name!r} is a destination's name; give the group another"
        listed = [str(name) for name in members(group, "crushers")]
        if member(group, "crushers") in ([], ()) or len(set(listed)) < len(listed):
            yield ("groups", index, "crushers"), "must name at least one destination, and none twice"
    for count, (place, field, name, known) in enumerate(_unknown_names(data)):
        hint = suggestion(name, sorted(known)) if count < MOST_SUGGESTIONS else ""
        yield place, f"unknown {either(TABLES[table].noun for table in field.refers)} {name!r}{hint}"
    roads = list(map(ends_of, members(data, "roads")))
    seen = set()
    for index, ends in enumerate(roads if len(set(roads)) < len(roads) else ()):
        if ends in seen and ends[0] and ends[1]:
            yield ("roads", index), f"the road from {ends[0]!r} to {ends[1]!r} is repeated"
        seen.add(ends)


def _repeated_names(data: object, table: str) -> Iterator[Fault]:
    seen = set()
    for index, name in enumerate(column(data, table, "name")):
        if isinstance(name, str):
            if name in seen:
                yield (table, index, "name"), f"the name {name!r} is repeated"
            seen.add(name)


def _unknown_names(data: object) -> Iterator[tuple[Location, Field, str, set[str]]]:
    """Each name that is not in the tables to which its field refers, with the names that are."""
    references = ((table, field) for table in TABLES.values() for field in table.fields.values())
    for table, field in ((table, field) for table, field in references if field.refers):
        known = set(names_in(data, field.refers))
        if not known and all(TABLES[other].required for other in field.refers):
            continue  # the missing table is the fault
        for index, value in enumerate(column(data, table.name, field.name)):
            for name in value if isinstance(value, list | tuple) else (value,):
                if isinstance(name, str) and name not in known:
                    yield (table.name, index, field.name), field, name, known


def spelling_faults(mine: Items) -> Iterator[Fault]:
    """A stray 'Ore' would cut a pit off from its crushers, and a stray 's1' would add a shovel."""
    for field, tables in SHARED_LABELS.items():
        first: dict[str, str] = {}
        for table in tables:
            for index, site in enumerate(getattr(mine, table)):
                if (text := getattr(site, field)) and (
                    usual := first.setdefault(likeness(text), text)
                ) != text:
                    yield (table, index, field), f"{text!r} is spelt {usual!r} elsewhere; use one spelling"
