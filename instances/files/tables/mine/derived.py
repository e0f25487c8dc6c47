"""Figures that a mine has no field for, such as a round trip or a speed by road, turned into those it has."""

from collections.abc import Iterator
from typing import Any

from instances.fields import TABLES
from instances.files import headings, vocabulary
from instances.files.tables.cells.values import REFUSED
from instances.files.tables.grid import ReadingReport
from instances.files.tables.mine import loading
from instances.files.tables.shapes.rows import Row
from instances.files.units import scaled
from instances.terms import MAX_LANES

_SPEEDS = ("speed_loaded_kmh", "speed_empty_kmh")
_BOTH_WAYS = {"speed_kmh": _SPEEDS, "fuel_per_km": ("fuel_loaded_per_km", "fuel_empty_per_km")}
_AT_THE_WHEELS = 0.85  # the usual share of an engine's rated power
_CHARGES = ("cost_per_t", "cost_per_trip", "cost_per_km", "cost_per_tkm")


def derive(data: dict[str, Any], ratios: Row | None, report: ReadingReport) -> None:
    """Leave in `data` only the fields that a mine has."""
    loading.derive(data, report)
    for kind in data["fleet"]:
        _check_signs(kind, "fleet", report)
        _both_ways(kind, report)
        _power_at_wheels(kind, report)
    for shovel in data["shovels"]:
        _check_signs(shovel, "shovels", report)
        _cost_of_the_shift(shovel, data.get("shift_minutes"), report)
    for table, name in (("pits", "load_minutes"), ("crushers", "dump_minutes")):
        _site_minutes(data["fleet"], data[table], name, report)
    waits = any(p.get("load_minutes") or p.get("load_rate_tph") for p in data["pits"])
    waits = waits or any(crusher.get("dump_minutes") for crusher in data["crushers"])
    is_loading_timed = any(own.get("load_minutes") or own.get("load_rate_tph") for own in data["shovels"])
    if is_loading_timed and any("cycle_minutes" in road for road in data["roads"]):
        report.guess("A road's cycle is taken to be driving alone, and the shovel's loading is added to it.")
    own = TABLES["roads"].fields.keys()
    for road in data["roads"]:
        if not road.keys() <= own:
            _check_signs(road, "roads", report)
            _road(road, waits, report)
    _truck_charges(data, report)
    if ratios:
        _stripping_ratio(data, ratios, report)


def _check_signs(row: Row, table: str, report: ReadingReport) -> None:
    """Validation never sees these figures, so they are checked here."""
    own = TABLES[table].fields
    for name in [name for name in row if name not in own and name in headings.quantities(table)]:
        if row[name] is not REFUSED and not (row[name] > 0 or (row[name] == 0 and "speed" not in name)):
            report.error(row.place(name), f"must be more than 0 (got {row[name]:g})")
            row[name] = REFUSED


def _both_ways(row: Row, report: ReadingReport) -> None:
    """One figure serves loaded and empty trucks, wherever they have none of their own."""
    for name, both in _BOTH_WAYS.items():
        if name in row:
            if all(own in row for own in both):
                report.error(row.place(name), f"{' and '.join(both)} are given already; keep only those")
            row.update(dict.fromkeys([own for own in both if own not in row], row.pop(name)))


def _power_at_wheels(kind: Row, report: ReadingReport) -> None:
    """A data sheet gives the engine's power. Of its two figures, the net is preferred to the gross."""
    engines = [kind.pop(name) for name in ("engine_kw", "gross_engine_kw") if name in kind]
    if engines and "power_kw" not in kind:
        kind["power_kw"] = REFUSED if engines[0] is REFUSED else scaled(engines[0], _AT_THE_WHEELS)
        report.guess(
            f"The trucks' power is given at the engine, and {_AT_THE_WHEELS:.0%} of it is taken to reach the "
            "wheels. If you know the power at the wheels, give it as power_kw."
        )


def _cost_of_the_shift(shovel: Row, shift_minutes: float | None, report: ReadingReport) -> None:
    """A shovel that is placed works the whole shift."""
    if (rate := shovel.pop("cost_per_hour", REFUSED)) is REFUSED:
        return
    if shift_minutes is None:
        report.error(shovel.place("cost_per_hour"), "a rate by the hour needs a shift; give shift_minutes")
    elif shovel.get("fixed_cost") is not REFUSED:
        shovel["fixed_cost"] = shovel.get("fixed_cost", 0) + scaled(rate, shift_minutes / 60)
        report.guess("A shovel's cost by the hour is paid for the whole shift, if it works at all.")


def _site_minutes(fleet: list[Row], sites: list[Row], name: str, report: ReadingReport) -> None:
    """A time to load or tip that is given for the trucks holds at every site without one."""
    given = [kind for kind in fleet if name in kind]
    minutes = {kind.pop(name, None) for kind in fleet}
    if len(minutes) > 1:
        advice = (
            "give each face a load_rate_tph" if name == "load_minutes" else "give it for each destination"
        )
        report.error(given[-1].place(name), f"{name} cannot differ between truck types; {advice} instead")
    elif given:
        bare = [site for site in sites if name not in site and "load_rate_tph" not in site]
        for site in bare:
            site[name] = next(iter(minutes))
        if not bare:
            report.error(given[0].place(name), "every site has a time of its own; keep only one of the two")


def _road(road: Row, waits: bool, report: ReadingReport) -> None:
    if "cycle_minutes" in road and waits:
        text = "a cycle may include the loading and tipping given elsewhere; give a round trip's driving time"
        report.error(road.place("cycle_minutes"), text)
    for whole in ("round_trip_km", "round_trip_minutes", "cycle_minutes"):
        if whole in road:
            _split_round_trip(road, whole, report)
    _both_ways(road, report)
    _minutes_from_speeds(road, report)
    if "cost_per_tkm" in road:
        _charge(road, {"cost_per_tkm": road.pop("cost_per_tkm")}, road, report)


def _split_round_trip(road: Row, whole: str, report: ReadingReport) -> None:
    """Turn the field `whole` into the way there and the way back."""
    there, back = ("km", "return_km") if whole.endswith("km") else ("loaded_minutes", "empty_minutes")
    total = road.pop(whole)
    out = road.get(there)
    if REFUSED in (total, out):
        road[there] = REFUSED
    elif out is None and back not in road:
        road[there] = total / 2
    elif out is not None and back not in road and total >= out:
        road[back] = round(total - out, 12)
    elif out is None or back not in road or abs(out + _figure(road, back) - total) > 1e-6 * total:
        report.error(road.place(whole), f"this is not the sum of {there} and {back}; keep only those")


def _minutes_from_speeds(road: Row, report: ReadingReport) -> None:
    for speed, minutes, way in zip(
        _SPEEDS, ("loaded_minutes", "empty_minutes"), ("km", "return_km"), strict=True
    ):
        if speed not in road:
            continue
        kmh = road.pop(speed)
        km = road.get(way, road.get("km"))
        if km is None:
            report.error(road.place(speed), "a speed needs the road's distance; give km")
        elif minutes == "loaded_minutes" and _SPEEDS[1] not in road and "empty_minutes" not in road:
            report.error(road.place(speed), "give the road's empty speed too, or one speed for both ways")
        if minutes in road:
            report.error(road.place(speed), f"this sets {minutes}, which is given already; keep only one")
        road[minutes] = REFUSED if km is None or REFUSED in (km, kmh) else 60 * km / kmh


def _figure(row: Row, name: str, default: float = 0) -> float:
    value = row.get(name, default)
    return float(value) if isinstance(value, int | float) else 0


def _charge(road: Row, charges: dict[str, Any], owner: Row, report: ReadingReport) -> None:
    km = _figure(road, "km")
    for name, rate in charges.items():
        if name in ("cost_per_km", "cost_per_tkm") and "km" not in road:
            report.error(owner.place(name), "a cost by the km needs the distance of every road; give km")
        elif rate is not REFUSED:
            into, times = {
                "cost_per_km": ("cost_per_trip", km + _figure(road, "return_km", km)),
                "cost_per_tkm": ("cost_per_t", km),
            }.get(name, (name, 1))
            road[into] = _figure(road, into) + scaled(rate, times)


def _truck_charges(data: dict[str, Any], report: ReadingReport) -> None:
    """What a truck type costs by the tonne, the trip or the km is charged on its roads."""
    fleet = data["fleet"]
    charges = [{name: kind.pop(name) for name in _CHARGES if name in kind} for kind in fleet]
    for kind, own in zip(fleet, charges, strict=True):
        if "cost_per_km" in own and data.get("routing") == "free":
            text = "under free routing, give a cost by the km as fuel by the km, at a fuel_price of 1"
            report.error(kind.place("cost_per_km"), text)
        if data["segments"] and not data["roads"] and (unused := [name for name in own if own[name]]):
            text = f"The {unused[0]} of {kind.get('name')} is not counted: it is charged on roads, and the "
            text += "mine lists only segments. List the roads too, or give a cost by the hour."
            report.notice(kind.place(unused[0]), text)
            report.guess(text)
    if not any(charges) or len(fleet) * len(data["roads"]) > MAX_LANES:
        return
    taken = {(road.get("pit"), road.get("crusher"), road.get("truck_type")) for road in data["roads"]}

    def charged(road: Row) -> Iterator[Row]:
        if all(own == charges[0] for own in charges):
            _charge(road, charges[0], fleet[0], report)
            yield road
            return
        for kind, own in zip(fleet, charges, strict=True):
            name = kind.get("name")
            ends = (road.get("pit"), road.get("crusher"))
            if road.get("truck_type") == name or ("truck_type" not in road and (*ends, name) not in taken):
                _charge(row := road.varied(truck_type=name), own, kind, report)
                yield row
        if road.get("truck_type") not in (None, *(kind.get("name") for kind in fleet)):
            yield road  # to be refused by name

    data["roads"] = [row for road in data["roads"] for row in charged(road)]


def _stripping_ratio(data: dict[str, Any], ratios: Row, report: ReadingReport) -> None:
    """A stripping ratio among the settings is a limit on the group of all waste dumps."""
    dumps = [
        c.get("name") for c in data["crushers"] if "waste" in vocabulary.mentions(str(c.get("material")))
    ]
    if dumps:
        data["groups"].append(ratios.varied(name="all waste", crushers=dumps))
    else:
        text = "a stripping ratio needs destinations whose material is waste; or give it in a table of groups"
        report.error(ratios.place(next(iter(ratios))), text)
