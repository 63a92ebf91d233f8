"""The entries by which Python lays out a plan, completes it, and reads the best one."""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import by_reference, entry, inline
from dsvrp.heuristics.alns.kernels.compiler.records import Integers, Numbers, Rows
from dsvrp.heuristics.alns.kernels.core.state import NOTHING, Columns, Data, StopRow, Workspace
from dsvrp.heuristics.alns.kernels.operators.inserter import Repair, insert_pending
from dsvrp.heuristics.alns.kernels.operators.tied_orders import lead_with_first_orders, settle_ties
from dsvrp.heuristics.alns.kernels.routes.columns import store_route
from dsvrp.heuristics.alns.kernels.routes.feasibility import restore, tidy_touched
from dsvrp.heuristics.alns.kernels.routes.fleet import price_upgrade
from dsvrp.heuristics.alns.kernels.routes.links import (
    enqueue,
    link,
    put_after,
    put_warehouse_after,
    touch,
)
from dsvrp.heuristics.alns.kernels.routes.replay import let_time_pass
from dsvrp.heuristics.alns.kernels.routes.undo_log import commit, recount, roll_back, save_best
from dsvrp.heuristics.alns.kernels.rules.exact import lay_out_pickup, partner
from dsvrp.model.solving.arrays import Replay


@entry
def load(data: Data, work: Workspace, vehicles: Integers, visits: Integers, tidy: bool) -> None:
    """Lay out a draft in a blank plan, and mend it. Every order that it lacks becomes pending."""
    data, work = by_reference(data), by_reference(work)
    search = work.search[0]
    for vehicle in range(len(work.vehicles)):
        route = work.vehicles[vehicle]
        work.stops[route.start].vehicle = work.stops[route.end].vehicle = vehicle
        link(data, work.stops, route.start, route.end)
        touch(work, vehicle)
    for order in range(search.orders):
        lay_out_pickup(work, order)
    for index in range(len(visits)):
        _append(data, work, vehicles[index], visits[index])
    # Twice, since mending a pair that is split between two routes changes both.
    for _ in range(2 if search.pickups else 1):
        for vehicle in range(len(work.vehicles)):
            restore(data, work, vehicle)
    if search.warehouses and tidy:
        tidy_touched(data, work)
    for vehicle in range(len(work.vehicles) if search.mixed else 0):
        price_upgrade(work, vehicle)
    search.pending = 0
    for required in (True, False):
        for order in range(search.orders):
            if not work.stops[order].planned and work.stops[order].required == required:
                enqueue(work, order)
    lead_with_first_orders(work)


@inline
def _append(data: Data, work: Workspace, vehicle: int, visit: int) -> None:
    search, gap = work.search[0], work.stops[work.vehicles[vehicle].end].previous
    if visit < 0 and search.stock > search.orders:
        put_warehouse_after(data, work, gap, ~visit)
    elif visit >= 0 and not work.stops[visit].planned:
        pickup = partner(work, visit)
        collected = pickup == NOTHING or work.stops[pickup].planned
        put_after(data, work, gap, visit if collected else pickup)


@entry
def complete(
    data: Data,
    work: Workspace,
    samples: Rows[StopRow],
    ends: Integers,
    replays: Integers,
    left_out: Integers,
    costs: Numbers,
) -> None:
    """Insert the pending orders, and accept that plan. Then try each scenario on it in turn.

    The samples of scenario `s` end at `ends[s]`; they borrow the stops after the last order.
    """
    data, work = by_reference(data), by_reference(work)
    search, repair = work.search[0], Repair(math.inf, 1.0, 0.0, True)
    recount(work)
    insert_pending(data, work, repair)
    settle_ties(data, work)
    recount(work)
    commit(work)
    save_best(work)
    for scenario in range(len(ends)):
        first = ends[scenario - 1] if scenario else 0
        for index in range(ends[scenario] - first):
            number = search.orders + index
            work.stops[number] = work.kept_stops[number] = samples[first + index]
            lay_out_pickup(work, number)
            if replays[scenario] != Replay.NONE:
                leaves_late = replays[scenario] == Replay.LEAVE_LATE
                let_time_pass(data, work, work.stops[number].known, leaves_late)
            enqueue(work, number)
            insert_pending(data, work, repair)
            search.pending = 0
            left_out[scenario] += not work.stops[number].planned
        recount(work)
        costs[scenario] = search.cost + search.change
        roll_back(work)


@entry
def export_best(work: Workspace, vehicles: Integers, visits: Integers, begins: Numbers) -> int:
    """Write the best plan as a draft of the whole problem. Returns its length.

    Its cost is added up anew, free of the rounding of all the changes that led to it.
    """
    search, penalties, length = work.search[0], work.keys, 0
    for order in range(search.orders):
        penalties[order] = work.stops[order].penalty
    search.best_cost = 0.0
    for vehicle in range(len(work.vehicles)):
        route = work.vehicles[vehicle]
        number = work.best[route.start].next
        search.best_cost += route.best_cost
        while number != route.end:
            stop = work.best[number]
            vehicles[length], visits[length], begins[length] = route.number, stop.code, stop.begin
            penalties[number] = 0.0
            number, length = stop.next, length + 1
    for order in range(search.orders):
        search.best_cost += penalties[order]
    return length


@entry
def export_routes(work: Workspace, columns: Columns) -> None:
    """Write each route of the accepted plan into the slot of its vehicle."""
    work = by_reference(work)
    for vehicle in range(len(work.vehicles)):
        route = work.vehicles[vehicle]
        length, number = 0, work.stops[route.start].next
        while number != route.end:
            length, number = length + 1, work.stops[number].next
        if route.orders:
            store_route(work, by_reference(columns), columns.routes[vehicle], route, length)


@entry
def forget_best(work: Workspace) -> None:
    save_best(by_reference(work))
