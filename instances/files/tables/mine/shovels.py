"""A table of shovels. One that a pit names gives that pit its figures, and any other is to be placed."""

import re
import warnings

from instances.errors import suggestion
from instances.files import headings
from instances.files.tables.cells.names import Names
from instances.files.tables.cells.values import DASHES, Values
from instances.files.tables.grid import Grid, ReadingReport
from instances.files.tables.mine.labels import split_list
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.rows import Row
from instances.items import Pit, Shovel

_OF_A_SHOVEL = ("shovel", "load_rate_tph", "load_minutes", "pass_minutes")
_NO_ONE_SHOVEL = re.compile(r"(?i) or |\d ?[/,;&+] ?[a-z]+\d|^(none|nil|no shovel|tba|tbc|n/?a)$")


def listing(grid: Grid, pits: list[Listing], report: ReadingReport) -> Listing:
    """The table as one of shovels or, if each row is some face's shovel, as more columns of the faces."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        trial = Listing(grid, "shovels", Shovel, ReadingReport(""))
    if _has_one_to_place(trial, pits):
        return Listing(grid, "shovels", Shovel, report)
    return Listing(grid, "pits", Pit, report, known={"shovel": Names(trial.texts("name"))})


def _has_one_to_place(listing: Listing, pits: list[Listing]) -> bool:
    """Whether some row is no face's shovel. A column `Pit`, in the singular, says where each stands."""
    faces = [column.heading for column in listing.columns.values() if column.field == "pits"]
    named = Names(name for own in pits for name in own.texts("shovel"))
    places = Names(name for own in pits for name in own.texts("name"))
    has_choice = any(len(split_list(text, places) or ()) > 1 for text in listing.texts("pits"))
    if faces and not (has_choice or re.search(r"(?i)s\b|allowed|can |may ", faces[0])):
        return False
    if not listing.has("name"):
        return True
    return any(not (named.find(name) or (places.find(name) and not faces)) for name in listing.texts("name"))


def to_place(pits: list[Row], listings: list[Listing], values: Values, report: ReadingReport) -> list[Row]:
    """The shovels that no pit names. What the table says of any other holds at each pit where it loads."""
    left = [shovel for listing in listings for shovel in _unplaced(listing, pits, values, report)]
    if listings and not left:
        _note_unmanned(pits, report)
    for row in (row for row in left if row.get("pits") in DASHES):
        report.error(row.place("pits"), "a dash could mean every face or none; write all, or names")
    for pit in pits:
        if isinstance(cell := pit.get("shovel"), str) and _NO_ONE_SHOVEL.search(cell):
            report.guess(
                f"{cell!r}, at {pit.get('name')}, is read as the name of one shovel that works there."
            )
    return left


def _unplaced(listing: Listing, pits: list[Row], values: Values, report: ReadingReport) -> list[Row]:
    """The same for one table. One that was read as more columns of the faces may leave no shovel over."""
    left = []
    is_open = listing.table == "shovels"
    homes = [pit.get("shovel", None if is_open else pit.get("name")) for pit in pits]
    names = Names(homes)
    places = Names(pit.get("name") for pit in pits)
    for shovel in listing.records(values):
        if not isinstance(name := shovel.get("name"), str):
            if is_open:
                left.append(shovel)  # to be refused by validation
            elif name is None and listing.has("name"):
                report.error(shovel.place("name"), "this row needs a name")
            continue
        if "shovel" in shovel:  # the table names the pit too
            own = [pit for pit in pits if pit.get("name") == places.find(name)]
        else:
            own = [pit for pit, home in zip(pits, homes, strict=True) if home and home == names.find(name)]
        if own:
            _give_figures(shovel, own, report)
        elif is_open:
            left.append(shovel)
        elif "shovel" in shovel:
            report.error(shovel.place("name"), f"there is no face {name!r}{suggestion(name, places.all)}")
        else:
            text = f"no face has the shovel {name!r}; name it in the faces' column 'shovel'"
            report.error(shovel.place("name"), text)
    return left


def _give_figures(shovel: Row, pits: list[Row], report: ReadingReport) -> None:
    """Give a shovel's figures to the pits where it loads."""
    if len(pits) > 1 and (shared := shovel.keys() & {"available_t", "required_t"}):
        report.error(shovel.place(min(shared)), "tonnes cannot be shared between faces; give each its own")
    elif extra := shovel.keys() - headings.quantities("pits").keys() - {"grades"}:
        text = f"this is only for a shovel to be placed, and a face names {shovel['name']!r}"
        report.error(shovel.place(min(extra)), text)
    else:
        for pit in pits:
            pit.absorb(shovel, ["name"], report)


def _note_unmanned(pits: list[Row], report: ReadingReport) -> None:
    for pit in (pit for pit in pits if pit.keys().isdisjoint(_OF_A_SHOVEL)):
        text = "whose shovel is in no table, read as one that loads at once"
        report.guess(text, "pits", str(pit.get("name")), "load_rate_tph")
