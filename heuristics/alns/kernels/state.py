"""The arrays that kernels work on.

A route is a doubly linked list of stops, from its vehicle's start stop to its end stop. `stops`
holds the orders first, so that an order's number is also its stop's; then the start stops, a stock
of warehouse stops, and last the end stops. Memory therefore grows with orders plus vehicles.

Indices are unsigned, which spares every access numba's test for a negative one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = Any  # a structured array; kernels read its rows' fields as attributes
Record = Any
Indices = NDArray[np.uint32]
Numbers = NDArray[np.float64]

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


def _record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# Closing times and capacities include the slack that forgives floating-point noise.
STOP = _record(
    # What the inserter reads of every gap, in one cache line. See routes.py for the caches.
    soonest="f8",
    next_latest="f8",
    leg="f8",
    place="u4",
    next_place="u4",
    next="u4",
    previous="u4",
    vehicle="u4",
    kind="u1",
    planned="?",
    pending="?",  # waiting for the inserter in this iteration
    required="?",  # an order without a penalty
    depart="f8",
    drive="f8",
    # What the problem says.
    open="f8",
    close="f8",
    service="f8",
    known="f8",
    demand="f8",
    release="f8",
    penalty="f8",
    group="u4",  # its row in `Data.surcharge`
    code="i4",  # its number in a draft of the whole problem
    # Caches that only problems with warehouses keep.
    load="f8",
    peak="f8",
    trip_peak="f8",
    rest_goods="f8",
    rest_release="f8",
    elapsed="f8",
    trip_latest="f8",
)

VEHICLE = _record(
    capacity="f8",
    depot_room="f8",
    fixed_cost="f8",
    number="u4",  # in the whole problem
    model="u4",  # vehicles of one model are interchangeable
    start="u4",
    end="u4",
    underway="?",
    # Of its route.
    touched="?",
    unsaved="?",  # changed since the best plan was saved
    broken="?",
    orders="i4",
    carried="f8",  # at the start
    depot_load="f8",
    rule_cost="f8",
    cost="f8",
)

LINK = _record(next="u4", code="i4", begin="f8")

ROULETTE = _record(prior="f8", fitness="f8", score="f8", uses="f8", cumulative="f8")

SEARCH = _record(
    random="u8",
    iteration="i8",
    # The objective of the working plan, of the last accepted one and of the best.
    cost="f8",
    missing="i8",
    kept_cost="f8",
    kept_missing="i8",
    best_cost="f8",
    best_missing="i8",
    # How much of each list in `Plan` is in use.
    orders="i8",
    touched="i8",
    removed="i8",
    pending="i8",
    left_out="i8",
    spares="i8",  # negative when stale
    stock="i8",
    kept_stock="i8",
    gaps_end="i8",  # every stop from here up to the end stops has never been used
    pooled="i8",
    # Constants of the problem.
    warehouses="i8",
    metric="?",  # no detour is shorter or quicker than the direct leg, rounding aside
    optional="?",  # some order has a penalty
    has_rules="?",
    hook="u8",  # the address of the callback into Python
    required_penalty="f8",  # above any difference in cost
    forbidden="f8",  # the cost of a missing road or a broken route; above all penalties
    # Parameters.
    hot="f8",
    cold="f8",
    mean_removed="f8",
    longest_string="f8",
    blink="f8",
    pool_margin="f8",
)


class Data(NamedTuple):
    """What never changes. The matrices have one more place, at no distance, to end open routes."""

    distance_from: Numbers
    distance_to: Numbers  # transposed, so that all legs into one place are one row
    duration_from: Numbers
    duration_to: Numbers
    surcharge: NDArray[np.float32]  # [group, vehicle number]; infinite where it is not allowed
    warehouses: Records  # of STOP, to copy into the stock
    nearest_warehouses: Indices  # [place, rank]


class Plan(NamedTuple):
    """One search: its working plan, and all else that it changes."""

    search: Records  # one row
    stops: Records
    vehicles: Records
    kept_stops: Records  # as of the last accepted plan
    kept_vehicles: Records
    best: Records  # of LINK, one per stop
    roulette: Records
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
    message: NDArray[np.int64]  # what the hook reads and writes


class Pool(NamedTuple):
    """The cheapest route seen for each set of orders and vehicle model: an open hash table."""

    routes: Records  # of POOLED
    codes: NDArray[np.int32]


POOLED = _record(key="u8", cost="f8", plan_cost="f8", first="i4", length="i4", model="i4")
