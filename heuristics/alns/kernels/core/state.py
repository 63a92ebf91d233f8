"""The arrays that kernels work on.

A route is a doubly linked list of stops, from its vehicle's start stop to its end stop. `stops`
holds the orders first, so that an order's number is also its stop's; then their pickups, if any has
one; then the start stops, a stock of warehouse stops, and last the end stops. Memory therefore
grows with orders plus vehicles.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.heuristics.alns.kernels.compiler.records import (
    Bits,
    Byte,
    Index,
    Indices,
    Integers,
    Numbers,
    Rows,
    Small,
    dtype_of,
)
from dsvrp.heuristics.alns.kernels.core.rule_tables import Rules, TrafficArrays

# The kinds of stop. The first five are orders, by where their goods come from.
FROM_DEPOT, FROM_WAREHOUSE, ABOARD, FROM_PICKUP, FROM_NAMED = range(5)
PICKUP, WAREHOUSE, START, END = range(5, 9)

# The removers, in the order of the roulette wheel. A user's own come after these.
REMOVERS = (
    "string",
    "random",
    "distance",
    "time",
    "outlying",
    "idle",
    "random-vehicle",
    "expensive-vehicle",
    "least-used-warehouse",
    "tail-exchange",
    "trip-exchange",
    "new-warehouse",
    "vehicle-exchange",
    "new-route",
    "reversal",
    "ejection",
)
(
    STRING,
    RANDOM,
    DISTANCE,
    TIME,
    OUTLYING,
    IDLE,
    RANDOM_VEHICLE,
    EXPENSIVE_VEHICLE,
    LEAST_USED_WAREHOUSE,
    TAIL_EXCHANGE,
    TRIP_EXCHANGE,
    NEW_WAREHOUSE,
    VEHICLE_EXCHANGE,
    NEW_ROUTE,
    REVERSAL,
    EJECTION,
) = range(len(REMOVERS))
FIRST_CUSTOM = len(REMOVERS)

NOTHING = -1  # in place of a stop or a warehouse
NEVER = 1e30  # a closing time that does not bind; infinity marks a stop outside the plan


class StopRow:
    """Closing times and capacities include the slack that forgives floating-point noise."""

    # What the inserter reads of every gap, in one cache line. See routes.py for the caches.
    soonest: float
    next_latest: float
    leg: float
    place: Index
    next_place: Index
    next: Index
    previous: Index
    vehicle: Index
    kind: Byte
    planned: bool
    pending: bool  # waiting for the inserter in this iteration
    required: bool  # an order without a penalty
    depart: float
    drive: float
    # What the problem says.
    open: float
    close: float
    service: float
    known: float
    demand: float
    release: float
    penalty: float
    group: Index  # its row in `Data.surcharge`
    code: Small  # its number in a draft of the whole problem
    # Caches that only problems with warehouses keep.
    load: float
    peak: float
    trip_peak: float
    rest_goods: float
    rest_release: float
    elapsed: float
    trip_latest: float
    # Caches that only the fleet rules keep.
    aboard: float  # on leaving, of the first dimension, with pickups and returns
    loads_named: bool  # a warehouse stop that loads an order which names it


class VehicleRow:
    """A vehicle and its route."""

    # What the inserter reads of every gap's route, in one cache line.
    distance_cost: float
    opening: float  # what a first order costs beside its detour
    capacity: float
    carried: float  # at the start
    upgrade: float  # about the least that a change to a larger vehicle costs
    depot_spare: float  # what is left of `depot_room`
    number: Index  # in the whole problem
    orders: Small
    # What else the problem says.
    depot_room: float
    fixed_cost: float
    model: Index  # vehicles of one model are interchangeable
    family: Index  # those of one family differ only in capacity and costs
    sibling: Index  # the next vehicle of the model, or the number of vehicles
    start: Index
    end: Index
    underway: bool
    owes_setup: bool
    has_set_out: bool  # in a replay, after which it is no longer like the others of its model
    # Of its route.
    touched: bool
    unsaved: bool  # changed since the best plan was saved
    distance: float
    rule_cost: float  # of time, lateness and a user's rules
    cost: float  # with `forbidden` if it breaks a rule
    best_cost: float  # in the best plan
    # Its fleet rules. A replay uses up the limits and breaks.
    pace: float  # its driving times over those of the matrices, which are the fastest vehicle's
    time_cost: float
    max_duration: float
    max_distance: float
    max_orders: float
    overtime_after: float
    overtime_cost: float
    counts_pickups: bool
    first_break: Small
    breaks_end: Small
    deliveries: Small
    busy: float  # the route's driving and service
    idle: float  # the part of the route's duration that is neither driving nor service
    spare_time: float  # for more driving and service, at most


class Access:
    """The shortest and the quickest legs between a place and any warehouse."""

    distance_out: float
    duration_out: float
    distance_in: float
    duration_in: float


class LinkRow:
    """What the best plan keeps of a stop."""

    next: Index
    code: Small
    begin: float


class WheelRow:
    """A remover's place on the roulette wheel."""

    prior: float
    fitness: float
    score: float
    uses: float
    cumulative: float
    # Over the whole search.
    calls: int
    wins: int  # it improved the accepted plan
    bests: int
    ticks: int  # of the processor's clock


class ColumnRow:
    """A route for set partitioning. `Columns.codes` lists its visits, and then its orders."""

    key: Bits
    reduced: float  # its reduced cost; infinite in a free slot
    cost: float
    distance: float
    load: float  # the highest
    first: Small
    room: Small  # for codes
    orders: Small  # how many
    length: Small  # in visits
    vehicle: Small  # its number


class SearchRow:
    """The scalars of one search."""

    random: Bits
    iteration: int
    # The working plan against the accepted one. Differences keep their precision beside a vast
    # penalty, where totals would not.
    change: float  # in cost
    charges: float  # the part of that which is no route's
    more_absent: float  # in the prices of unserved orders, less their penalties
    missing: int
    # The accepted plan, and the best.
    cost: float
    kept_missing: int
    behind: float  # how much more it costs than the best
    best_cost: float
    best_missing: int
    squeezing: bool  # the search ends once no required order is missing
    lead: int  # an order at which the plan changed last, while the search still looks there
    # How much of each list in `Workspace` is in use.
    orders: int
    touched: int
    removed: int
    pending: int
    left_out: int
    spares: int  # negative when stale
    stock: int
    kept_stock: int
    gaps_end: int  # every stop from here up to the end stops has never been used
    # Constants of the problem.
    warehouses: int
    pickups: int  # an order's pickup is this many stops after it; 0 if none has one
    weighs_loads: bool  # the caches alone cannot tell what is aboard
    weighs_times: bool  # nor when each stop begins
    exact: bool  # insertions need the exact pass, which ties and costs of duration do not
    tied: bool  # some order has a group or a predecessor, or is a first order
    unloads: bool  # some order or vehicle has returns
    timed: bool  # something closes
    mixed: bool  # some family has several models
    metric: bool  # no detour is shorter or quicker than the direct leg, rounding aside
    optional: bool  # some order has a penalty
    has_hook: bool  # for a user's rules
    hook: Bits  # the address of the callback into Python
    required_penalty: float  # above any difference in cost
    forbidden: float  # the cost of a missing road or a broken route; above all penalties
    # Parameters.
    least_rate: float  # of any vehicle, per unit of distance
    dear: float  # above this cost, the inserter looks beyond an order's neighbours
    noise: float  # a change in cost below this is no change
    start_temperature: float
    end_temperature: float
    mean_removed: float
    longest_string: float
    blink: float
    persistence: float  # the chance to look once more at the `lead`, as more change may follow
    least_price: float  # of leaving an order out
    price_rise: float  # in each iteration that it is missing; 0 if there are no prices
    price_decay: float  # the share of a price above the least that each iteration takes away
    column_margin: float  # the most reduced cost of a route that is collected, unless it is elite
    balance: float  # a route also costs this times the square of the time from `now` to its end
    now: float


class Data(NamedTuple):
    """What never changes. The matrices have one more place, at no distance, to end open routes."""

    distance_from: Numbers
    distance_to: Numbers  # transposed, so that all legs into one place are one row
    duration_from: Numbers
    duration_to: Numbers
    surcharge: NDArray[np.float32]  # [group, vehicle number]; infinite where it is not allowed
    carriers: NDArray[np.uint64]  # by group: two have a bit in common if a vehicle may serve both
    warehouses: Rows[StopRow]  # to copy into the stock
    nearest_warehouses: Indices  # [place, rank]
    access: Rows[Access]  # by place


class Workspace(NamedTuple):
    """One search: its working plan, and all else that it changes."""

    search: Rows[SearchRow]  # one row
    stops: Rows[StopRow]
    vehicles: Rows[VehicleRow]
    kept_stops: Rows[StopRow]  # as of the last accepted plan
    kept_vehicles: Rows[VehicleRow]
    best: Rows[LinkRow]  # one per stop
    roulette: Rows[WheelRow]
    neighbours: Indices  # [order, rank], filled in on first use
    has_neighbours: NDArray[np.bool_]
    touched: Indices  # vehicles changed in this iteration
    removed: Indices  # stops taken out in this iteration
    pending: Indices  # orders for the inserter
    left_out: Indices  # required orders that the accepted plan lacks
    prices: Numbers  # by order: the most that the search now pays for leaving it out
    spares: Indices  # an unused vehicle of each model
    first_free: Indices  # by model: no vehicle before this one is unused
    stock: Indices  # free warehouse stops
    shortlist: Indices  # scratch
    keys: Numbers  # scratch
    message: Integers  # what the hook reads and writes
    rules: Rules  # or None, for which numba compiles the kernels without the fleet rules
    traffic: TrafficArrays  # or None, likewise


class Columns(NamedTuple):
    """The cheapest route seen for each set of orders and family of vehicles: an open hash table.

    Its first half holds the elite, which were in plans that a cool search accepted.
    """

    routes: Rows[ColumnRow]
    codes: NDArray[np.int32]
    used: Integers  # one number: of codes. Several searches fill one table in turn.
    order_duals: Numbers  # by number in the whole problem
    vehicle_duals: Numbers


STOP, VEHICLE, ACCESS, LINK, SLOT, COLUMN, SEARCH = map(
    dtype_of, (StopRow, VehicleRow, Access, LinkRow, WheelRow, ColumnRow, SearchRow)
)
