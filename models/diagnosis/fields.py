"""From a change to a limit to the fields that the user must change for it."""

import math
from collections.abc import Iterator
from typing import Any

from instances.clock import open_minutes
from instances.errors import figure
from instances.items import Pit, Shovel
from instances.mine import Instance


def as_fields(instance: Instance, change: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A mine has no field for a site's minutes. More bays, a stronger line or a faster shovel give them."""

    def changed(kind: str, name: str, field: str, old: float, new: float) -> dict[str, Any]:
        text = f"{'raise' if new > old else 'lower'} {field} of {name} from {figure(old)} to {figure(new)}"
        return {"kind": kind, "name": name, "field": field, "old": old, "new": new, "text": text}

    name = change["name"]
    if change["kind"] == "tipping":
        if minutes := open_minutes(instance, name):
            yield changed("crusher", name, "bays", *_places(change, minutes))
    elif change["kind"] in ("charging", "trolley"):
        is_charger = change["kind"] == "charging"
        if minutes := open_minutes(instance, name) if is_charger else open_minutes(instance):
            old, new = _places(change, minutes)
            field = changed(change["kind"], name, "bays" if is_charger else "max_trucks", old, new)
            more = f"{new - old:,} more {'bay' if new - old == 1 else 'bays'} at {name} ({field['text']})"
            yield field | {"text": more} if is_charger else field
    elif change["kind"] == "shovel":
        share = change["old"] / change["new"]
        sites: list[tuple[str, Pit | Shovel]] = [
            ("placed", own) for own in instance.shovels if own.name == name
        ]
        sites += [("pit", pit) for pit in instance.pits if pit.shovel_name == name]
        for kind, site in sites if share else ():
            if minutes := site.load_minutes or 0:
                yield changed(
                    kind, site.name, "load_minutes", minutes, math.floor(minutes * share * 1000) / 1000
                )
            elif site.load_minutes is None and (rate := site.load_rate_tph):
                yield changed(kind, site.name, "load_rate_tph", rate, math.ceil(rate / share * 1000) / 1000)
    else:
        yield change


def _places(change: dict[str, Any], minutes: float) -> tuple[int, int]:
    """The bays, or the places under a line, that give the old minutes and the new. Each gives so many."""
    return round(change["old"] / minutes), math.ceil(change["new"] / minutes - 1e-9)
