"""A table of shovels. One that a pit names gives that pit its figures, and any other is to be placed."""

import re
import warnings

from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import DASHES, Values
from instances.files.tables.grid import Grid, Report
from instances.files.tables.mine.labels import split_list
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.rows import Row
from instances.items import Pit, Shovel

_NO_ONE_SHOVEL = re.compile(r"(?i) or |\d ?[/,;&+] ?[a-z]+\d|^(none|nil|no shovel|tba|tbc|n/?a)$")


def has_one_to_place(grid: Grid, pits: list[Listing]) -> bool:
    """Whether some row is no pit's shovel. A column `Pit`, in the singular, says where each stands."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        listing = Listing(grid, "shovels", Shovel, Report(""))
    faces = [column.heading for column in listing.columns.values() if column.field == "pits"]
    named = Names(name for own in pits for name in own.texts("shovel"))
    places = Names(name for own in pits for name in own.texts("name"))
    has_choice = any(len(split_list(text, places) or ()) > 1 for text in listing.texts("pits"))
    if faces and not (has_choice or re.search(r"(?i)s\b|allowed|can |may ", faces[0])):
        return False
    return any(not (named.find(name) or (places.find(name) and not faces)) for name in listing.texts("name"))


def to_place(pits: list[Row], listings: list[Listing], values: Values, report: Report) -> list[Row]:
    """The shovels that no pit names. What the table says of any other holds at each pit where it loads."""
    left = []
    for listing in listings:
        is_open = listing.table == "shovels"
        homes = [pit.get("shovel", None if is_open else pit.get("name")) for pit in pits]
        names = Names(homes)
        places = Names(pit.get("name") for pit in pits)
        for shovel in listing.records(values):
            name = str(shovel.get("name"))
            if "shovel" in shovel:  # the table names the pit too
                own = [pit for pit in pits if pit.get("name") == places.find(name)]
            else:
                own = [
                    pit for pit, home in zip(pits, homes, strict=True) if home and home == names.find(name)
                ]
            if not own and is_open:
                left.append(shovel)
            elif not own:
                report.error(
                    shovel.place("name"),
                    f"no pit has the shovel {name!r}; name it in the pits' column 'shovel'",
                )
            elif len(own) > 1 and (shared := shovel.keys() & {"available_t", "required_t"}):
                report.error(
                    shovel.place(min(shared)), "tonnes cannot be shared between pits; give each its own"
                )
            elif extra := shovel.keys() - Pit.model_fields.keys():
                report.error(
                    shovel.place(min(extra)),
                    f"this is only for a shovel to be placed, and a pit names {name!r}",
                )
            else:
                for pit in own:
                    pit.absorb(shovel, ["name"], report)
    if listings and not left:
        _note_unmanned(pits, report)
    for row in (row for row in left if row.get("pits") in DASHES):
        report.error(row.place("pits"), "a dash could mean every pit or none; write all, or names")
    for pit in pits:
        if isinstance(cell := pit.get("shovel"), str) and _NO_ONE_SHOVEL.search(cell):
            report.guess(
                f"{cell!r}, at {pit.get('name')}, is read as the name of one shovel that works there."
            )
    return left


def _note_unmanned(pits: list[Row], report: Report) -> None:
    for pit in (pit for pit in pits if pit.keys().isdisjoint(("shovel", "load_rate_tph", "load_minutes"))):
        text = "whose shovel is in no table, read as one that loads at once"
        report.guess(text, "pits", str(pit.get("name")), "load_rate_tph")
