"""The time to load a truck, from a bucket's size and its passes."""

import math
from typing import Any

from instances.errors import figure
from instances.files import headings
from instances.files.tables.cells.values import REFUSED
from instances.files.tables.columns_file import IGNORE
from instances.files.tables.grid import ReadingReport
from instances.files.tables.shapes.listing import Listing
from instances.files.tables.shapes.rows import Row
from instances.files.units import scaled

FIGURES = (*headings.quantities("loading"), "spot_minutes")
_LARGEST = {"pass_minutes": 3, "density": 8, "bucket_t": 250, "bucket_m3": 150, "passes": 50}
_NEEDED = (
    "a loading time needs the time of one pass (pass_minutes), and one of these: the passes, the bucket's "
    "tonnes, or its volume and the loose density"
)

Figures = dict[str, float]


def derive(data: dict[str, Any], report: ReadingReport) -> None:
    """Give each face and shovel the time that its figures make. Those of a truck type hold at every site."""
    faults = len(report.problems)
    rows = [*data["fleet"], *data["pits"], *data["shovels"]]
    is_readable = not any(row.get(name) is REFUSED for row in rows for name in FIGURES)
    is_readable &= all(isinstance(kind.get("payload_t"), int | float) for kind in data["fleet"])
    fleet = [(kind, _taken(kind, report)) for kind in data["fleet"]]
    faces = [(pit, _taken(pit, report)) for pit in data["pits"]]
    shovels = [(shovel, _taken(shovel, report)) for shovel in data["shovels"]]
    if len(report.problems) > faults or not is_readable:
        return
    densities = {own.get("density") for _, own in faces}
    usual = {"density": density} if len(densities) == 1 and (density := densities.pop()) else {}
    timed = []
    untimed = []
    for site, own in (*faces, *shovels):
        allowed = site.get("truck_types")
        trucks = [
            (kind, usual | shared | own)
            for kind, shared in fleet
            if not allowed or kind.get("name") in allowed
        ]
        given = [name for name in own if name != "density"]
        if "load_minutes" in site or "load_rate_tph" in site:
            _keep_own_time(site, given, own, report)
        elif trucks and all(_passes(kind, figures) and "pass_minutes" in figures for kind, figures in trucks):
            _set_time(site, trucks, report)
            timed.append(site)
        elif given:
            untimed.append((site, given))
    for site, given in untimed:
        _refuse(site, given, report, whole_columns=not timed)
    if not timed and (site := next((site for site, own in (*faces, *shovels) if "density" in own), None)):
        report.remark(
            site.place("density"), "the density is ignored, as there is no bucket that it would fill"
        )
    if not timed and (unused := next((own for _, own in fleet if own), None)):
        report.guess(
            f"The trucks' figures for loading ({', '.join(unused)}) were not used in any loading time."
        )


def _refuse(site: Row, given: list[str], report: ReadingReport, whole_columns: bool) -> None:
    """Where other sites have all that is needed, the fault is in this site's row."""
    if not whole_columns:
        blanks = [n for n in FIGURES if n not in given and any(shape.has(n) for shape, _ in site.sources)]
        report.error(site.place((blanks or given)[0]), _NEEDED)
        return
    for listing in (shape for shape, _ in site.sources if isinstance(shape, Listing)):
        for index, column in listing.columns.items():
            if column.field in given:
                listing.refuse(index, f"{column.heading!r} is not enough: {_NEEDED}", [IGNORE])


def _taken(row: Row, report: ReadingReport) -> Figures:
    """Remove a row's figures for loading. Validation never sees them, so they are checked here."""
    figures = {}
    for name in (name for name in FIGURES if name in row):
        if (value := row.pop(name)) is REFUSED:
            continue
        if name == "bucket_fill" and value > 2:
            value /= 100
        if value <= 0 and (value or name != "spot_minutes"):
            report.error(row.place(name), f"must be more than 0 (got {value:g})")
        elif value > _LARGEST.get(name, math.inf):
            report.error(
                row.place(name), f"{figure(value)} is too large for {name}; put its unit in the heading"
            )
        figures[name] = value
    return figures


def _keep_own_time(site: Row, given: list[str], own: Figures, report: ReadingReport) -> None:
    if "spot_minutes" in given and isinstance(site.get("load_minutes"), int | float):
        site["load_minutes"] += own["spot_minutes"]
        given.remove("spot_minutes")
        report.guess("The time to spot a truck is added to the loading time.")
    if given:
        report.guess(
            f"Where a loading time or rate is given, these figures are not used: {', '.join(given)}."
        )


def _passes(kind: Row, figures: Figures) -> float:
    """The passes that fill a truck; 0 if the figures do not say."""
    if "passes" in figures:
        return figures["passes"]
    tonnes = figures.get("bucket_t") or figures.get("bucket_m3", 0) * figures.get("density", 0)
    tonnes *= figures.get("bucket_fill", 1)
    return math.ceil(round(kind["payload_t"] / tonnes, 6)) if tonnes else 0


def _set_time(site: Row, trucks: list[tuple[Row, Figures]], report: ReadingReport) -> None:
    minutes = [
        scaled(_passes(kind, figures), figures["pass_minutes"]) + figures.get("spot_minutes", 0)
        for kind, figures in trucks
    ]
    if any("passes" not in figures for _, figures in trucks):
        report.guess(
            "Loading times come from the size of the buckets. A last, partly full pass counts in full."
        )
    if any(figures.keys().isdisjoint(("passes", "bucket_t", "bucket_fill")) for _, figures in trucks):
        report.guess("A bucket with no fill factor is taken to be filled to its whole volume.")
    if len(set(minutes)) == 1:
        site["load_minutes"] = minutes[0]
        said = f"{figure(minutes[0])} minutes for each truck"
    else:
        counts = [
            count if isinstance(count := kind.get("count"), int | float) and count > 0 else 1
            for kind, _ in trucks
        ]
        tonnes = sum(count * kind["payload_t"] for count, (kind, _) in zip(counts, trucks, strict=True))
        hours = sum(count * own for count, own in zip(counts, minutes, strict=True)) / 60
        site["load_rate_tph"] = tonnes / hours
        said = f"{figure(tonnes / hours)} t/h"
        report.guess("Where truck types need different numbers of passes, a shovel loads at its mean rate.")
    report.remark(site.place(), f"the passes give {site.get('name')} a loading time of {said}")
