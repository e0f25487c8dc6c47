"""The arrays on which the compiled search works."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from models.compiling import record
from models.draws import Stream
from models.form.lanes import Flags, Floats, Ints
from models.simulation.events import Sites, Steps, Trucks

Records = NDArray[Any]

FREE = 0  # as the longest lap
NO_CHARGER = -1
DRAFTS = 2  # the trucks that one move can change

# A route is a pit and a crusher. A load is a route and a crew, numbered as its trip in the `Layout`.
ROUTE = record("share", "pit crusher stay")  # the share of the shift that its shovel's stay may take
LOAD = record("minutes loading worth", "lane shovel tip")
# The lanes are the form's legs and counters, and then the minutes of each charger and of each crew's stops.
LANE = record("value minutes kwh", "first last")  # and where its entries are
ENTRY = record("value", "row")
CREW = record(
    "working_minutes open_minutes availability waiting_cost battery_kwh",
    "kind size lane stop_lane starts_full",
)
CHARGER = record("stop_minutes swap_minutes bays", "station lane")
STOP = record("kwh minutes", "charger")

# A row has its `sum` on paper, and expects to lose `lost` of that, with a variance of `spread`.
ROW = record(
    "lower upper a_load fine least_price most_price fixed_cost target under over asked a_tonne "
    "sum lost spread charge missed_cost short unfinished",
    "group is_played is_broken",
)
# A truck's `error` is what the simulator adds to the formula's `finish`. What it saw is in `seen`.
TRUCK = record(
    "work finish more_waits shovel_waits tip_waits changes error doubt seen seen_squares seen_late",
    "crew loads first_stop prefers replaces is_touched",
)
STATION = record(
    "crowding extra wait loading work cycle visits service seen_waits seen_visits", "trucks is_touched"
)
MORE = record("trips", "is_listed")
VISIT = record("loading waits", "count")
# What the search minimises is the plan's `value` on paper, its `fines`, what is `played`, and the prices
# of its shortfall and of its `late` loads. The shortfall is free up to `room`.
TALLY = record(
    "value fines played late stiffness short_stiffness for_shortfall for_lateness room "
    "spread pessimism scale a_load worth",
    "broken lanes stations",
)


class Tables(NamedTuple):
    """What never changes in a mine whose shovels are placed."""

    routes: Records
    route_at: Ints  # by pit and crusher; -1 where there is none, as in the next three
    load_of: Ints  # by crew and route
    way_back: Ints  # the empty lane, by the form's crew, crusher and pit
    near: Ints  # for each route, good ones that share its pit or its crusher
    loads: Records
    lanes: Records
    entries: Records
    crews: Records
    counted: Flags  # by limit on trucks and load. Those limits' counters are the lanes from the next
    first_counter: int
    chargers: Records
    reach: Flags  # by crusher and charger
    minutes_a_kwh: Floats  # by the form's crew and charger
    calendar_at: Ints  # by crew and charger
    longest_lap: int


class Fleet(NamedTuple):
    """A plan, and the estimate of how it fares. After the trucks come the drafts of a move, and a spare."""

    trucks: Records
    routes: Ints  # by truck and place
    stops: Records  # the same, for the stop after each load
    rows: Records
    short: Floats  # the tonnes missing from each group of rows
    stations: Records  # the last stands for none
    visits: Records  # by shovel and truck
    visitors: Ints  # each shovel's trucks, in order
    at_work: Ints  # for each crew
    more: Records  # for each lane, what the move on trial adds
    touched_lanes: Ints
    touched_stations: Ints
    touched_trucks: Ints
    tally: Records
    random: Stream


class Shift(NamedTuple):
    """The simulator's arrays. Each truck has room for as many loads as `Fleet.routes` has."""

    table: Steps  # by load and step, flattened
    steps: Steps
    planned: Floats  # each step's minutes that vary
    standing: Floats  # and those that do not
    sites: Sites
    opening: Sites
    trucks: Trucks
    lined_up: Trucks
    factors: Floats  # each simulated shift takes a stretch of these
    offsets: Ints  # at which those begin
    played_rows: Ints
    short: Floats  # by group, in the shift that was played last
    outcomes: Floats  # the cost and the shortfall of each shift: of the plan, and then of a move
    width: int  # the steps of a load
    end: float
