"""Routes, and the caches that make an insertion test take constant time.

After `refresh`, each stop of a route holds:

    leg, drive    the distance and time to the next stop
    depart        the earliest departure
    next_latest   the latest arrival at the next stop that keeps the rest of the route on time
    soonest       the earliest departure if a new warehouse stop took over the rest of the trip

and, if the problem has warehouses:

    load          what is aboard on leaving
    peak          the highest load from the start to here
    trip_peak     the load on leaving the trip's warehouse; infinite before the first trip
    rest_goods    the warehouse goods for the rest of the trip
    rest_release  the latest release among them
    elapsed       driving and service from the begin of the trip's loading to this departure
    trip_latest   the latest begin of that loading that keeps the trip on time up to here

So if the trip's loading is put off until time t, this stop is left at max(depart, t + elapsed).
The `leg` of an empty route is set so that a first order's detour is the route's change in cost.
A stop outside the plan has an infinite `soonest`, which keeps the inserter away from it.
"""

import math

from dsvrp.heuristics.alns.kernels.hooks import rule_cost
from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.records import Table
from dsvrp.heuristics.alns.kernels.state import (
    END,
    FROM_DEPOT,
    FROM_WAREHOUSE,
    NOTHING,
    START,
    WAREHOUSE,
    Data,
    Search,
    Stop,
    Vehicle,
    Workspace,
)


@inline
def link(data: Data, stops: Table[Stop], first: int, second: int) -> None:
    here, there = stops[first], stops[second]
    here.next, there.previous, here.next_place = second, first, there.place
    here.leg = data.distance_from[here.place, there.place]
    here.drive = data.duration_from[here.place, there.place]


@inline
def touch(work: Workspace, vehicle: int) -> None:
    """Note that a route changes in this iteration."""
    if not work.vehicles[vehicle].touched:
        work.vehicles[vehicle].touched = True
        work.touched[work.search[0].touched] = vehicle
        work.search[0].touched += 1


@inline
def enqueue(work: Workspace, order: int) -> None:
    """Hand an order to the inserter. Until that gives up on it, its penalty is not counted."""
    work.stops[order].pending = True
    work.pending[work.search[0].pending] = order
    work.search[0].pending += 1


@inline
def charge(search: Search, order: Stop, times: int) -> None:
    """Count an order as unserved, or with -1 take that back."""
    if order.required:
        search.missing += times
    else:
        search.cost += times * order.penalty


@kernel
def remove(data: Data, work: Workspace, number: int) -> None:
    """Take a stop out of its route, whose caches are then stale."""
    stop, search = work.stops[number], work.search[0]
    touch(work, stop.vehicle)
    link(data, work.stops, stop.previous, stop.next)
    stop.planned, stop.soonest = False, math.inf
    work.removed[search.removed] = number
    search.removed += 1
    if stop.kind < WAREHOUSE:
        enqueue(work, number)


@inline
def put_after(data: Data, work: Workspace, gap: int, number: int) -> None:
    """Put a stop into a route, whose caches are then stale."""
    stop, before = work.stops[number], work.stops[gap]
    touch(work, before.vehicle)
    stop.vehicle, stop.planned = before.vehicle, True
    link(data, work.stops, number, before.next)
    link(data, work.stops, gap, number)


@kernel
def put_warehouse_after(data: Data, work: Workspace, gap: int, warehouse: int) -> int:
    """Put a stop from the stock into a route, as a visit to this warehouse."""
    search = work.search[0]
    search.stock -= 1
    number = int(work.stock[search.stock])
    if number >= search.gaps_end:
        search.gaps_end, work.kept_stops[number].soonest = number + 1, math.inf
    work.stops[number] = data.warehouses[warehouse]
    put_after(data, work, gap, number)
    return number


@inline
def arrival(before: Stop, stop: Stop, depart: float) -> float:
    """When a vehicle that is free to leave `before` at `depart` reaches the next stop."""
    arrive: float = max(depart, stop.known) + before.drive
    return arrive


@inline
def latest_arrival(stop: Stop) -> float:
    latest: float = min(stop.close, stop.next_latest - stop.drive - stop.service)
    return latest


@kernel
def refresh(data: Data, work: Workspace, vehicle: int) -> int:
    """Recompute a route's caches and cost. Returns the first stop that breaks a rule, if any."""
    search, route = work.search[0], work.vehicles[vehicle]
    had_orders, start = route.orders > 0, work.stops[route.start]
    if start.next == route.end:
        link(data, work.stops, route.start, route.end)
    distance = _sweep_back(work.stops, route, vehicle)
    if search.warehouses:
        fault = _sweep_trips(work.stops, route)
    else:
        fault = _sweep_forward(work.stops, route)
    if route.depot_load > route.depot_room or route.carried > route.capacity:
        fault = route.start
    if len(data.surcharge) > 1:
        stranger, surcharge = _sweep_surcharges(data, work.stops, route)
        fault, distance = fault if stranger == NOTHING else stranger, distance + surcharge
    route.rule_cost = 0.0
    if search.has_rules and route.orders:
        route.rule_cost = rule_cost(work, vehicle, NOTHING, NOTHING, NOTHING)
    cost = distance + route.fixed_cost + route.rule_cost
    if not route.orders and not route.underway:
        cost, fault = 0.0, NOTHING  # an unused vehicle does not move
    route.broken = fault != NOTHING
    if route.broken:
        cost += search.forbidden
    search.cost += cost - route.cost
    route.cost = cost
    if start.next == route.end:
        start.leg = cost - route.fixed_cost
    if had_orders != (route.orders > 0):
        search.spares = NOTHING
    return fault


@inline
def _sweep_back(stops: Table[Stop], route: Vehicle, vehicle: int) -> float:
    """Latest times, loads and the route's totals. Returns its distance."""
    stop = stops[route.end]
    latest = stop.close
    distance = carried = depot_load = goods = release = 0.0
    orders = 0
    while stop.kind != START:
        stop = stops[stop.previous]
        stop.vehicle, stop.next_latest = vehicle, latest
        stop.load, stop.rest_goods, stop.rest_release = carried + goods, goods, release
        latest = latest_arrival(stop)
        distance += stop.leg
        orders += stop.kind < WAREHOUSE
        if stop.kind == FROM_WAREHOUSE:
            goods, release = goods + stop.demand, max(release, stop.release)
        elif stop.kind == WAREHOUSE:
            goods = release = 0.0
        else:
            carried += stop.demand
            depot_load += stop.demand * (stop.kind == FROM_DEPOT)
    route.orders, route.carried, route.depot_load = orders, carried, depot_load
    return distance


@inline
def _sweep_forward(stops: Table[Stop], route: Vehicle) -> int:
    """Earliest times without warehouses. Returns the first late stop."""
    before, fault = stops[route.start], NOTHING
    depart = before.depart = before.soonest = before.open
    while before.kind != END:
        stop = stops[before.next]
        begin = max(arrival(before, stop, depart), stop.open)
        if begin > stop.close and fault == NOTHING:
            fault = before.next
        depart = stop.depart = stop.soonest = begin + stop.service
        before = stop
    return fault


@inline
def _sweep_trips(stops: Table[Stop], route: Vehicle) -> int:
    """Earliest times and the caches of trips. Returns the first late, unloaded or overfull stop."""
    before, fault = stops[route.start], NOTHING
    depart = unhurried = before.depart = before.soonest = before.open
    peak = before.peak = before.load
    trip_peak = before.trip_peak = trip_latest = math.inf
    elapsed = released = 0.0  # `unhurried` ignores the trip's releases; these are the ones so far
    while before.kind != END:
        stop = stops[before.next]
        begin = max(arrival(before, stop, depart), stop.open)
        if stop.kind == WAREHOUSE:
            unhurried, begin = begin, max(begin, stop.rest_release)
            elapsed, released, trip_latest = 0.0, 0.0, stop.close
            trip_peak, peak = stop.load, max(peak, stop.load)
        else:
            unhurried = max(arrival(before, stop, unhurried), stop.open)
            elapsed, released = elapsed + before.drive, max(released, stop.release)
            trip_latest = min(trip_latest, stop.close - elapsed)
        unloaded = stop.kind == FROM_WAREHOUSE and trip_peak == math.inf
        if (begin > stop.close or peak > route.capacity or unloaded) and fault == NOTHING:
            fault = before.next
        depart, unhurried = begin + stop.service, unhurried + stop.service
        elapsed += stop.service
        stop.depart = depart
        stop.soonest = max(unhurried, released + elapsed) if released > 0 else unhurried
        stop.peak, stop.trip_peak = peak, trip_peak
        stop.elapsed, stop.trip_latest = elapsed, trip_latest
        before = stop
    return fault


@inline
def _sweep_surcharges(data: Data, stops: Table[Stop], route: Vehicle) -> tuple[int, float]:
    """The first order that the route's vehicle may not serve, and the surcharge on the others."""
    number, total = stops[route.start].next, 0.0
    while number != route.end:
        surcharge = data.surcharge[stops[number].group, route.number]
        if surcharge == math.inf:
            return int(number), total
        number, total = stops[number].next, total + surcharge
    return NOTHING, total


@inline
def refresh_around(work: Workspace, order: int, added_cost: float) -> None:
    """A quicker `refresh` after one feasible insertion, for a route in use and no warehouses.

    Times change only as far from the new order as it takes for waiting to absorb it.
    """
    stops = work.stops
    new = stops[order]
    before, stop = stops[new.previous], new
    while stop.kind != END:
        depart = max(arrival(before, stop, before.depart), stop.open) + stop.service
        if depart == stop.soonest:
            break
        stop.depart = stop.soonest = depart
        before, stop = stop, stops[stop.next]
    new.next_latest = stops[new.previous].next_latest
    stop = new
    while stop.kind != START:
        latest, stop = latest_arrival(stop), stops[stop.previous]
        if latest == stop.next_latest:
            break
        stop.next_latest = latest
    route = work.vehicles[new.vehicle]
    route.orders += 1
    route.carried += new.demand
    route.depot_load += new.demand * (new.kind == FROM_DEPOT)
    route.cost += added_cost
    work.search[0].cost += added_cost
