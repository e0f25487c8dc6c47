"""A table of delays, and the times of periods."""

from typing import Any

from instances.clock import minute_at
from instances.files.tables.cells.values import DASHES, REFUSED
from instances.files.tables.grid import ReadingReport
from instances.times import DAY


def complete(data: dict[str, Any], report: ReadingReport) -> None:
    """Turn each end into minutes."""
    for row in data["delays"]:
        if row.get("stops") in DASHES:
            report.error(row.place("stops"), "a dash could mean everything or nothing; write all, or names")
    for row in (*data["delays"], *data["periods"]):
        end = row.pop("end", None)
        if end is not None and "start" not in row and row in data["periods"]:
            report.error(row.place("end"), "an end needs a start beside it; or give the minutes")
        if isinstance(end, str) and isinstance(row.get("start"), str):
            minutes = minute_at(row["start"], end)
            if "minutes" not in row and end < row["start"] and minutes > DAY / 2:
                text = f"from {row['start']} to {end} is {minutes} minutes"
                report.error(row.place("end"), f"{text}; use the 24-hour clock, or give the minutes")
            if row.setdefault("minutes", minutes) not in (minutes, REFUSED):
                report.error(row.place("minutes"), f"from {row['start']} to {end} is {minutes} minutes")
    if (
        data["delays"]
        and "shift_start" not in data
        and not any("start" in row for row in data["periods"][:1])
    ):
        report.guess("The mine has delays and no shift_start, so the shift is taken to begin at 00:00.")
