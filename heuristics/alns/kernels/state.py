"""The arrays that kernels work on.

A route is a doubly linked list of stops, from its vehicle's start stop to its end stop. `stops`
holds the orders first, so that an order's number is also its stop's; then the start stops, a stock
of warehouse stops, and last the end stops. Memory therefore grows with orders plus vehicles.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.heuristics.alns.kernels.records import (
    Bits,
    Byte,
    Index,
    Indices,
    Integers,
    Numbers,
    Small,
    Table,
    dtype_of,
)

# The kinds of stop. Those below WAREHOUSE are orders, by where their goods come from.
FROM_DEPOT, FROM_WAREHOUSE, ABOARD, WAREHOUSE, START, END = range(6)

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
) = range(len(REMOVERS))
FIRST_CUSTOM = len(REMOVERS)

NOTHING = -1  # in place of a stop or a warehouse
NEVER = 1e30  # a closing time that does not bind; infinity marks a stop outside the plan


class Stop:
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


class Vehicle:
    """A vehicle and its route."""

    capacity: float
    depot_room: float
    fixed_cost: float
    number: Index  # in the whole problem
    model: Index  # vehicles of one model are interchangeable
    start: Index
    end: Index
    underway: bool
    # Of its route.
    touched: bool
    unsaved: bool  # changed since the best plan was saved
    broken: bool
    orders: Small
    carried: float  # at the start
    depot_load: float
    rule_cost: float
    cost: float


class Link:
    """What the best plan keeps of a stop."""

    next: Index
    code: Small
    begin: float


class Slot:
    """A remover's place on the roulette wheel."""

    prior: float
    fitness: float
    score: float
    uses: float
    cumulative: float


class Column:
    """A route for set partitioning. Its visits are `length` entries of `Columns.codes`."""

    key: Bits
    cost: float
    plan_cost: float  # of the best plan that had it
    first: Small
    length: Small
    model: Small


class Search:
    """The scalars of one search."""

    random: Bits
    iteration: int
    # The objective of the working plan, of the last accepted one and of the best.
    cost: float
    missing: int
    kept_cost: float
    kept_missing: int
    best_cost: float
    best_missing: int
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
    codes_used: int
    # Constants of the problem.
    warehouses: int
    metric: bool  # no detour is shorter or quicker than the direct leg, rounding aside
    optional: bool  # some order has a penalty
    has_rules: bool
    hook: Bits  # the address of the callback into Python
    required_penalty: float  # above any difference in cost
    forbidden: float  # the cost of a missing road or a broken route; above all penalties
    # Parameters.
    start_temperature: float
    end_temperature: float
    mean_removed: float
    longest_string: float
    blink: float
    column_margin: float


class Data(NamedTuple):
    """What never changes. The matrices have one more place, at no distance, to end open routes."""

    distance_from: Numbers
    distance_to: Numbers  # transposed, so that all legs into one place are one row
    duration_from: Numbers
    duration_to: Numbers
    surcharge: NDArray[np.float32]  # [group, vehicle number]; infinite where it is not allowed
    warehouses: Table[Stop]  # to copy into the stock
    nearest_warehouses: Indices  # [place, rank]


class Workspace(NamedTuple):
    """One search: its working plan, and all else that it changes."""

    search: Table[Search]  # one row
    stops: Table[Stop]
    vehicles: Table[Vehicle]
    kept_stops: Table[Stop]  # as of the last accepted plan
    kept_vehicles: Table[Vehicle]
    best: Table[Link]  # one per stop
    roulette: Table[Slot]
    neighbours: Indices  # [order, rank], filled in on first use
    has_neighbours: NDArray[np.bool_]
    touched: Indices  # vehicles changed in this iteration
    removed: Indices  # stops taken out in this iteration
    pending: Indices  # orders for the inserter
    left_out: Indices  # required orders that the accepted plan lacks
    spares: Indices  # an unused vehicle of each model
    stock: Indices  # free warehouse stops
    shortlist: Indices  # scratch
    keys: Numbers  # scratch
    message: Integers  # what the hook reads and writes


class Columns(NamedTuple):
    """The cheapest route seen for each set of orders and vehicle model: an open hash table."""

    routes: Table[Column]
    codes: NDArray[np.int32]


STOP, VEHICLE, LINK, SLOT, COLUMN, SEARCH = map(
    dtype_of, (Stop, Vehicle, Link, Slot, Column, Search)
)
