"""The orders of single trucks, from a table of units or from a roster's columns for status and shovel."""

from functools import cache
from typing import Any

from instances.fields import names_in
from instances.files import vocabulary
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import DASHES
from instances.files.tables.grid import ReadingReport
from instances.files.tables.shapes.particulars import ORDERS
from instances.files.tables.shapes.rows import Row

_ADVICE = "write available or down. For a truck that is down for part of the shift, add a delay that stops it"


def taken_from(roster: list[Row], report: ReadingReport) -> list[tuple[Row, Row]]:
    """Take the orders out of a fleet's rows. Each row that had any comes with a unit, not yet named."""
    read_statuses(roster, report)
    found = []
    for row in roster:
        unit = row.varied()
        unit.clear()
        unit.update({field: row.pop(field) for field in ORDERS if field in row})
        places = unit.get("works_at", "all")
        if unit.get("down") or not (places in DASHES or vocabulary.says(str(places), "any")):
            found.append((row, unit))
    return found


def read_statuses(rows: list[Row], report: ReadingReport) -> None:
    """Turn each status into `down`. A word that is not known is refused."""
    for field in ("status", "in_service"):
        said = [(row, row.pop(field, None)) for row in rows]
        read = [_is_down(text, field) if isinstance(text, str) else None for _, text in said]
        for (row, text), is_down in zip(said, read, strict=True):
            if is_down is not None:
                if row.setdefault("down", is_down) != is_down:
                    report.error(row.place(field), f"{text!r} goes against another column of this truck")
            elif text is None or text in DASHES:
                if False in read:  # a list that marks only the trucks that are down leaves the rest empty
                    report.error(
                        row.place(field), f"other trucks have a status, and this has none; {_ADVICE}"
                    )
            elif isinstance(text, str):
                report.error(row.place(field), f"the status {text!r} is not known; {_ADVICE}")


def complete(data: dict[str, Any], report: ReadingReport) -> None:
    """Spell each truck as the fleet does, and join what the roster and the table of units say of it."""
    numbers = Names(names_in({"fleet": data["fleet"]}, ("units",)))
    units: dict[object, Row] = {}
    for number, row in enumerate(data["units"]):
        if isinstance(name := row.get("name"), str):
            row["name"] = numbers.resolve(name, row.place("name"), report)
        if (first := units.setdefault(row.get("name", number), row)) is not row:
            first.absorb(row, ["name"], report)
    data["units"] = list(units.values())


def _is_down(text: str, field: str) -> bool | None:
    """Yes and no have a meaning only under a heading such as Available."""
    if field == "in_service" and (text == "1" or vocabulary.says(text, "yes")):
        return False
    if field == "in_service" and (text == "0" or (text not in DASHES and vocabulary.says(text, "nope"))):
        return True
    return None if "?" in text else _statuses().get(_plain(text))


def _plain(text: str) -> str:
    return vocabulary.fold("".join(vocabulary.terms(text)))


@cache
def _statuses() -> dict[str, bool]:
    listed = vocabulary.sections("statuses")["statuses"]
    return {_plain(word): key == "down" for key, words in listed.items() for word in words}
