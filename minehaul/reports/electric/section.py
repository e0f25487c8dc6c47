"""A shift's power and its batteries, as facts and as a section of a page."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from instances.checker.periods import Shift
from instances.clock import time_at
from instances.mine import Instance
from minehaul.formats import amount, counted
from minehaul.planning.power import Battery, ElectricShift, draws_power
from minehaul.reports.rendering.blocks import Block, Fragment, Section
from minehaul.reports.rendering.tables import PAGE

PEAK = (
    "Peak power is the most that the chargers and the lines draw at one moment, in a shift that is played "
    "with queues at the planned times. A line supplies no more than its max_trucks."
)
_WIDTH = 1000  # of a truck's drawing, which spans the shift
_HEIGHT = 100  # a full battery
_MOST_TRUCKS = 24


class _Strip(NamedTuple):
    """A battery in words, and as SVG paths."""

    truck: str
    about: str
    level: str
    waiting: str
    charging: str


def facts(shift: ElectricShift) -> list[tuple[str, str]]:
    """The peak, and how often each line has too many trucks."""
    power = shift.power
    found = []
    if power.peak_kw:
        mean = amount(power.mean_kw, 0, "kW")
        found.append(("Peak power", f"{amount(power.peak_kw, 0, 'kW')}, against a mean of {mean}"))
    for line, minutes in power.overfull_minutes.items():
        if round(minutes):
            found.append(
                ("", f"{line} has more trucks than it can supply for {counted(round(minutes), 'minute')}")
            )
    return found


def of_periods(shifts: Sequence[Shift]) -> list[tuple[str, str]]:
    """The highest peak of any period."""
    electric = (own for own in shifts if draws_power(own.mine, own.plan))
    peaks = {own.name: ElectricShift(own.mine, own.plan).power.peak_kw for own in electric}
    name = max(peaks, key=peaks.__getitem__, default="")
    return [("Peak power", f"{amount(peaks[name], 0, 'kW')}, in {name}")] if peaks.get(name) else []


def peak_notes(mine: Instance) -> Iterator[str]:
    """What the peak is, and what it leaves out in this mine."""
    yield PEAK
    if any(charger.swap_minutes is not None for charger in mine.chargers):
        yield "Swapped batteries are taken to be recharged evenly over the shift."
    if any(kind.battery_kwh and kind.starts_full for kind in mine.fleet):
        yield "Charging between shifts is not counted."


def section(shift: ElectricShift, title: str = "Power and charge") -> Section:
    """Only a page has it."""
    return Section("power", title, _blocks(shift), PAGE, style="keyed")


def _blocks(shift: ElectricShift) -> Iterator[Block]:
    mine = shift.mine
    if shift.power.peak_kw:
        from minehaul.reports.electric.drawing import power_chart

        yield power_chart(mine, shift.power, " ".join(peak_notes(mine)))
    if shift.batteries:
        key = (
            "The same shift, with a full battery at the top of each strip. A trip's energy, with its drive "
            "back, is taken off by its tipping."
        )
        values = {
            "trucks": [_strip(battery, shift.end) for battery in shift.batteries],
            "most": _MOST_TRUCKS,
            "marks": [time_at(mine.shift_start, shift.end * part / 4) for part in range(5)],
            "box": f"0 0 {_WIDTH} {_HEIGHT}",
        }
        yield Section("charge", "Each truck's charge", [key, Fragment("charge.html", values)], style="keyed")


def _strip(battery: Battery, end: float) -> _Strip:
    def across(minute: float) -> int:
        return round(_WIDTH * min(minute, 2 * end) / end)

    def bands(spans: list[tuple[float, float]]) -> str:
        return "".join(
            f"M{across(a)} 0H{across(b)}v{_HEIGHT}H{across(a)}z" for a, b in spans if a < min(b, end)
        )

    points = [
        (across(minute), round(_HEIGHT * (1 - kwh / battery.full_kwh))) for minute, kwh in battery.levels
    ]
    outline = " ".join(f"{x} {y}" for x, y in points)
    lowest = min(kwh for minute, kwh in battery.levels if minute <= end) / battery.full_kwh
    waited = sum(min(b, end) - min(a, end) for a, b in battery.waiting)
    charges = counted(sum(begins < end for begins, _ in battery.charging), "charge")
    about = f"{battery.type}, {charges}, lowest {lowest:z.0%}"
    if lowest >= 1 and not battery.charging:
        about = f"{battery.type}, needs no charge: braking or a line puts back what each trip takes"
    if round(waited):
        about += f", waits {amount(waited, 0, 'min')}"
    level = f"M0 {_HEIGHT}L{outline}H{2 * _WIDTH}V{_HEIGHT}z"
    return _Strip(battery.truck, about, level, bands(battery.waiting), bands(battery.charging))
