"""The loads of a simulated shift, as `simulate` gives them, are a log that needs no columns file."""

from instances import times
from instances.files.logs.columns import TIMES, Header
from instances.files.tables.columns_file import LOG, Line

_ROLES = {name: name for name in ("truck", "pit", "shovel", "crusher", "tonnes", *TIMES)}
_ROLES |= {"type": "truck_type", "counts": "status"}
_UNITS = {"tonnes": "t", "counts": "yes;true", **dict.fromkeys(TIMES, "min")}


def lines(header: Header, shift_start: str) -> list[Line]:
    """The columns file for such a table, or no lines for any other. Its times are minutes of the shift."""
    places = {text.lower().replace(" ", "_"): index for index, text in header.texts.items()}
    if not places.keys() >= {*_ROLES, "back_at"}:
        return []
    place = header.grid.title
    start = Line(LOG, f"={_start(header, places) or shift_start}", "loaded_at", "", place)
    return [start, *(Line(LOG, name, role, _UNITS.get(name, ""), place) for name, role in _ROLES.items())]


def _start(header: Header, places: dict[str, int]) -> str | None:
    """A workbook also has each tipping as a time of day, which shows when the shift began."""
    for row in range(header.first, len(header.grid.rows)) if "tipped" in places else ():
        clock = times.minute_of_day(header.grid.cell(row, places["tipped"]))
        minute = header.grid.cell(row, places["tipped_at"])
        if clock is not None and isinstance(minute, int | float):
            return times.spell((clock - round(minute)) % times.DAY)
    return None
