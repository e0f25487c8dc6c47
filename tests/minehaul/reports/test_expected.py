"""The line-up has one total, the expected one, and everything on it adds up to that as it is printed."""

import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import minehaul
from instances.result.queues import Played
from minehaul.reports.plan.lineup import LineUp
from minehaul.reports.plan.lineup.expected import apportioned
from minehaul.reports.plan.report import plan_report
from minehaul.reports.plan.work import Work
from minehaul.reports.rendering.blocks import Facts, Notes, Verdict, flattened, laid_out
from minehaul.reports.rendering.tables import PAGE, Table
from tests.support.electric import charging, one_ramp
from tests.support.reported import TOURS, crossing, result_for, result_of

TRUCK = {**dict(crossing().fleet[0]), "payload_t": 90.7}
CROWDED = crossing(routing="fixed", fleet=[TRUCK], target_t=10_000, shift_start="06:00")
CROWD = [f"{truck} North Mill 19" for truck in "abcdef"] + ["g East Dump 5"]


class Sheet:
    """A line-up and its cards, with every figure as text."""

    def __init__(self, mine, result):
        line_up = LineUp(Work(mine, result))
        self.blocks = list(flattened(laid_out(next(line_up.handouts()).blocks, PAGE)))
        self.head = next(own for own in self.blocks if isinstance(own, Verdict))
        self.total = number(re.match(r"Expect ([\d,]+) t", self.head.title)[1])
        self.cards = {card.truck: card.lines for card in line_up.cards()}

    def block(self, kind, title):
        return next(own for own in self.blocks if isinstance(own, kind) and own.title.startswith(title))

    def column(self, title, label):
        table = self.block(Table, title)
        column = next(own for own in table.columns if own.label == label)
        return [column.cell(row).text for row in table.rows]

    def sum(self, title, label="tonnes"):
        return sum(map(number, self.column(title, label)))

    def on_cards(self, pattern):
        return [number(own) for lines in self.cards.values() for own in re.findall(pattern, "\n".join(lines))]

    def assert_adds_up(self, done_t=0):
        assert self.sum("Destinations") == number(self.column("Hour", "shift so far")[-1]) == self.total
        parts = [self.sum(title) for title in ("Shovels", "Trucks", "Hour by hour")]
        assert [*parts, sum(self.on_cards(r"about ([\d,]+) t"))] == [self.total - done_t] * 4
        assert self.sum("Trucks", "loads") == sum(self.on_cards(r"Expect (\d+) load"))


def number(text):
    return int(text.replace(",", ""))


@pytest.fixture(scope="module")
def crowded():
    result = result_of(CROWDED, CROWD)
    return result, Sheet(CROWDED, result)


@given(st.integers(0, 10**6), st.lists(st.floats(0, 1e4).map(lambda own: round(own, 3)), min_size=1))
def test_whole_parts_add_up_and_stay_near_their_shares(total, shares):
    parts = apportioned(total, shares)
    assert sum(parts) == total
    if any(shares):
        assert parts == pytest.approx([total * share / sum(shares) for share in shares], abs=1.5)


def test_a_plan_without_queues_says_how_far_it_falls_short(crowded):
    result, sheet = crowded
    sheet.assert_adds_up()
    assert sheet.total == pytest.approx(minehaul.simulate(CROWDED, result.plan).tipped_t, rel=0.005)
    assert sheet.head.title.endswith(f"which is {10_000 - sheet.total:,} t under the target of 10,000 t")
    assert f"will fall {round(result.tonnes) - sheet.total:,} t short of its plan" in sheet.head.answer


def test_a_card_has_only_the_loads_that_its_truck_can_expect_to_finish(crowded):
    result, sheet = crowded
    shifts = [minehaul.simulate(CROWDED, result.plan, runs=1, seed=seed).loads for seed in range(15)]
    for truck in "abcdef":
        loads = number(sheet.cards[truck][1].partition(" ×")[0])
        tipped = [sum(load.counts for load in own if load.truck == truck) for own in shifts]
        assert loads < 19
        assert abs(loads - sum(tipped) / len(tipped)) < 1
        assert "If there is time, keep going" in sheet.cards[truck]
    assert sheet.cards["g"][1:3] == ["5 × [East → Dump]", "End at East"]


def test_each_shovel_has_its_cycle_and_match_factor(crowded):
    assert crowded[1].column("Shovels", "cycle min") == ["25.0", "25.0"]
    assert crowded[1].column("Shovels", "match factor") == ["0.96", "0.16"]  # 6 trucks × 4 min / 25 min


def test_a_plan_that_will_not_fall_short_has_no_warning():
    sheet = Sheet(crossing(), result_of(crossing(), TOURS))
    sheet.assert_adds_up()
    assert sheet.head[:2] == ("Expect 2,400 t", "")


def test_the_total_is_that_of_the_result_and_the_expected_cost_is_the_planners(crowded, capsys):
    result, sheet = crowded
    stated = sheet.total + 31.4
    played = {"variation": 0.15, "runs": 400, "holds": False, "shortfall_t": 1, "waiting_minutes": 90}
    queued = result.replace(queues=Played(**played, tipped_t=stated, expected_cost=9000, paper_value=1))
    again = Sheet(CROWDED, queued)
    again.assert_adds_up()
    assert (again.total, again.head.answer) == (round(stated), "")
    assert again.cards["g"] == sheet.cards["g"]  # it is never late, so it takes none of the difference
    plan_report(CROWDED, queued).show()
    out = " ".join(capsys.readouterr().out.split())
    assert set(re.findall(r"Expect ([\d,]+) t", out)) == {f"{again.total:,}"}
    assert f"The expected cost is 9,000.00, or {9000 / stated:.3f} a tonne" in out


def test_every_medium_has_the_total_and_nothing_of_the_solver(crowded, tmp_path, page, capsys):
    result, sheet = crowded
    report = plan_report(CROWDED, result.replace(bound=result.value - 1, gap=0.01, bound_from="highs"))
    report.show()
    assert sheet.head.title in " ".join(capsys.readouterr().out.split())
    report.save(tmp_path / "plan.xlsx")
    report.save(tmp_path / "plan.html")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    rows = [[cell for cell in row if cell] for row in book["line-up"].values]
    assert [row[-1] for row in rows if row[:1] == ["Total"]] == [sheet.total] * 4
    page.goto((tmp_path / "plan.html").as_uri())
    page.emulate_media(media="print")
    assert page.locator("main > section").evaluate_all("all => all.map(own => own.id)")[:3] == [
        "line-up",
        "cards",
        "verdict",
    ]
    for text in (f"{rows} {book['line-up'].oddHeader.left.text}", page.inner_text("#line-up")):
        assert sheet.head.title in text
        assert not re.search(rf"optimal|highs|gap|cost|{round(result.tonnes):,}", text)


def test_rehandled_tonnes_stand_beside_the_total():
    pits = [{"name": "North", "load_minutes": 4}, {"name": "East", "load_minutes": 4}]
    mine = crossing(
        pits=pits,
        crushers=[{"name": "Mill", "demand_t": 500}, {"name": "Dump"}],
        stockpiles=[{"name": "Pad", "pit": "East", "crusher": "Dump", "opening_t": 900}],
    )
    sheet = Sheet(mine, result_of(mine, ["a North Mill 2", "a East Mill 3"]))
    sheet.assert_adds_up()
    assert sheet.head.title == "Expect 200 t, which gives all the tonnes wanted"
    assert sheet.sum("Trucks", "rehandled t") == sheet.sum("Destinations", "rehandled t") == 300
    assert "Expect 5 loads, about 200 t and 300 t rehandled" in sheet.cards["a"]


def test_a_destination_that_falls_short_is_named_though_the_total_is_met():
    mill, dump = CROWDED.crushers
    mine = CROWDED.replace(target_t=5000, crushers=[mill.replace(demand_t=10_300), dump])
    sheet = Sheet(mine, result_of(mine, CROWD))
    short = sheet.column("Destinations", "short by")[0]
    assert sheet.head.title.endswith(f"meets the target of 5,000 t, but Mill falls {short} t short")
    assert number(short) + number(sheet.column("Destinations", "tonnes")[0]) == 10_300


def test_a_re_plan_adds_up_to_the_whole_shift(crowded):
    result = minehaul.replan(CROWDED, crowded[0].plan, at="09:00", down=["a"], time_limit=1)
    sheet = Sheet(CROWDED, result)
    sheet.assert_adds_up(done_t=round(result.rest.done_t))
    assert sheet.total == round(result.rest.expected_t)
    assert "That is the whole shift" in sheet.head.answer


def test_trucks_with_orders_are_on_the_line_up_and_their_cards():
    mine = crossing(
        fleet=[{**TRUCK, "count": 4, "unit_numbers": [*"abcd"]}],
        units=[{"name": "c", "down": True}, {"name": "b", "works_at": ["North"]}],
        delays=[{"name": "Service", "start": "01:00", "minutes": 30, "stops": ["a"]}],
    )
    sheet = Sheet(mine, result_of(mine, ["a East Dump 4", "b North Mill 4"]))
    assert sheet.block(Facts, "").rows == [("Down", "c"), ("Held", "b to North"), ("Spare", "d")]
    assert sheet.cards["a"][-1] == "01:00–01:30 Service (this truck)"
    assert sheet.cards["b"][-1] == "Load only at North"


def test_a_shovel_that_moves_has_a_row_for_each_stay_and_its_trucks_follow(tmp_path):
    mine = crossing(
        routing="fixed",
        shift_start="06:00",
        pits=[{"name": "East"}, {"name": "North", "available_t": 400}],
        crushers=[{"name": "Mill", "dump_minutes": 1}, {"name": "Dump"}],
        shovels=[{"name": "EX", "load_minutes": 4, "move_minutes": 30, "at": "North"}],
    )
    stays = [{"shovel": "EX", "pit": pit} for pit in ("North", "East")]
    result = result_of(mine, ["b East Mill 2", "a North Mill 4", "a East Mill 3"], shovels=stays)
    sheet = Sheet(mine, result)
    sheet.assert_adds_up()
    move = "EX finishes North at about 07:20, and walks to East"  # three cycles of 25 min, and a loading
    assert sheet.block(Notes, "Shovel moves").rows == [f"{move}."]
    assert sheet.column("Shovels", "face") == ["North", "East"]
    assert sheet.column("Shovels", "cycle min") == ["25.0", "9.0"]
    assert sheet.column("Shovels", "match factor") == ["0.16", "0.89"]
    steps = ["4 × [North (EX) → Mill]", move, "Follow it to East", "3 × [East (EX) → Mill]", "End at East"]
    assert sheet.cards["a"][1:6] == steps
    work = Work(mine, result)
    assert sum(route.km for route in work.routes) == pytest.approx(result.km)
    walks_ahead = result_of(mine, ["a North Mill 4"], shovels=stays)
    assert Sheet(mine, walks_ahead).block(Notes, "Shovel moves").rows == [f"{move}."]
    for own in (result, walks_ahead):
        minehaul.save(mine, own, tmp_path / "plan.csv")
        assert minehaul.read_plan(tmp_path / "plan.csv", mine) == own.plan


def test_litres_are_never_added_to_kwh(capsys):
    battery = {**TRUCK, "name": "E", "fuel_price": 0.1, "co2_kg_per_fuel": 0.5}
    mine = crossing(fleet=[TRUCK, battery])
    rows = [
        {"truck": "a", "type": "T", "pit": "North", "crusher": "Mill", "trips": 2},
        {"truck": "b", "type": "E", "pit": "East", "crusher": "Dump", "trips": 3},
    ]
    plan_report(mine, result_for(mine, minehaul.Plan(trucks=rows))).show()
    out = " ".join(capsys.readouterr().out.split())
    assert "Fuel 30 L Electricity 45 kWh Strip ratio 1.50 t of waste for each tonne of ore" in out


def test_a_battery_truck_has_its_charges_on_its_card_and_in_its_rows():
    mine = one_ramp()
    result = result_for(mine, charging((3, "Bay"), (4, "Bay")))
    sheet = Sheet(mine, result)
    sheet.assert_adds_up()
    # The third load is tipped at 65 minutes, on the planned times. The detour takes 3, and the charge 14.4.
    steady = Sheet(mine, result.replace(settings={"variation": "0"}))
    charge = "Charge at Bay, about 01:08–01:22"
    assert steady.cards["E-01"][1:4] == ["3 × [Face → Mill]", charge, "4 × [Face → Mill]"]
    duties = Work(mine, result).duties
    assert sum(duty.cost for duty in duties) == pytest.approx(result.cost.total)
    assert sum(duty.co2_kg for duty in duties) == pytest.approx(result.co2_kg)
    assert [row["charge"] for row in plan_report(mine, result).csv().records()] == ["Bay", "Bay"]
