"""The cost of a route, and the caches that make an insertion test take constant time.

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
In traffic that is only a bound, as `drive` and `elapsed` are those of the lightest traffic.
Where nothing closes and there is no warehouse, a search may leave all times at 0.
A stop outside the plan has an infinite `soonest`, which keeps the inserter away from it.
"""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.compiler.records import Rows
from dsvrp.heuristics.alns.kernels.core.hooks import rule_cost
from dsvrp.heuristics.alns.kernels.core.state import (
    END,
    FROM_DEPOT,
    FROM_WAREHOUSE,
    NOTHING,
    START,
    WAREHOUSE,
    Data,
    StopRow,
    VehicleRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.core.traffic import drive_from, drive_until
from dsvrp.heuristics.alns.kernels.routes.links import link, note_use
from dsvrp.heuristics.alns.kernels.rules.exact import judge, slow_legs


@inline
def highest_load(work: Workspace, route: VehicleRow) -> float:
    load: float = work.stops[route.end].peak if work.search[0].warehouses else route.carried
    return load


@inline
def backlog(work: Workspace, route: VehicleRow) -> float:
    """How long it is until the route is over."""
    time: float = work.stops[route.end].depart - work.search[0].now
    return time


@inline
def arrival(work: Workspace, before: StopRow, stop: StopRow, depart: float) -> float:
    """When a vehicle that is free to leave `before` at `depart` reaches the next stop."""
    leave: float = max(depart, stop.known)
    return leave + drive_from(work, leave, before.drive)


@inline
def latest_arrival(work: Workspace, stop: StopRow) -> float:
    leave = stop.next_latest - drive_until(work, stop.next_latest, stop.drive)
    latest: float = min(stop.close, leave - stop.service)
    return latest


@kernel
def refresh(data: Data, work: Workspace, vehicle: int) -> int:
    """Recompute a route's caches and cost. Returns the first stop that breaks a rule, if any."""
    search, route = work.search[0], work.vehicles[vehicle]
    had_orders, start = route.orders > 0, work.stops[route.start]
    if start.next == route.end:
        link(data, work.stops, route.start, route.end)
    slow_legs(data, work, route)
    _sweep_back(work, work.stops, route, vehicle)
    fault = NOTHING
    if search.warehouses:
        fault = _sweep_trips(work, work.stops, route)
    elif search.timed:
        fault = _sweep_forward(work, work.stops, route)
    if route.depot_spare < 0 or route.carried > route.capacity:
        fault = route.start
    cost = route.fixed_cost + route.distance_cost * route.distance
    if len(data.surcharge) > 1:
        stranger, surcharge = _sweep_surcharges(data, work.stops, route)
        fault, cost = fault if stranger == NOTHING else stranger, cost + surcharge
    route.rule_cost = 0.0
    if search.has_hook and route.orders:
        route.rule_cost = rule_cost(work, vehicle, NOTHING, NOTHING, NOTHING)
    breach = judge(data, work, vehicle)
    fault = breach if fault == NOTHING else fault
    cost += route.rule_cost + (0.0 if fault == NOTHING else search.forbidden)
    if not route.orders and not route.underway:
        cost, route.rule_cost, fault = 0.0, 0.0, NOTHING  # an unused vehicle does not move
    route.opening = 0.0
    if start.next == route.end:
        route.opening = route.fixed_cost + route.rule_cost - cost
        start.leg, route.upgrade = 0.0, math.inf
    if search.balance:
        cost += search.balance * backlog(work, route) ** 2
    search.change += cost - route.cost
    route.cost = cost
    if had_orders != (route.orders > 0):
        note_use(work, vehicle)
    return fault


@inline
def _sweep_back(work: Workspace, stops: Rows[StopRow], route: VehicleRow, vehicle: int) -> None:
    """Latest times, loads and the route's totals."""
    stop = stops[route.end]
    latest = stop.close
    distance = carried = depot_load = goods = release = 0.0
    orders = 0
    while stop.kind != START:
        stop = stops[stop.previous]
        stop.vehicle, stop.next_latest, stop.soonest = vehicle, latest, 0.0
        stop.load, stop.rest_goods, stop.rest_release = carried + goods, goods, release
        latest = latest_arrival(work, stop)
        distance += stop.leg
        orders += stop.kind < WAREHOUSE
        if stop.kind == FROM_WAREHOUSE:
            goods, release = goods + stop.demand, max(release, stop.release)
        elif stop.kind == WAREHOUSE:
            goods = release = 0.0
        else:
            carried += stop.demand
            depot_load += stop.demand if stop.kind == FROM_DEPOT else 0.0
    route.orders, route.carried, route.distance = orders, carried, distance
    route.depot_spare = route.depot_room - depot_load


@inline
def _sweep_forward(work: Workspace, stops: Rows[StopRow], route: VehicleRow) -> int:
    """Earliest times without warehouses. Returns the first late stop."""
    before, fault = stops[route.start], NOTHING
    depart = before.depart = before.soonest = before.open
    while before.kind != END:
        stop = stops[before.next]
        begin = max(arrival(work, before, stop, depart), stop.open)
        if begin > stop.close and fault == NOTHING:
            fault = before.next
        depart = stop.depart = stop.soonest = begin + stop.service
        before = stop
    return fault


@inline
def _sweep_trips(work: Workspace, stops: Rows[StopRow], route: VehicleRow) -> int:
    """Earliest times and the caches of trips. Returns the first late, unloaded or overfull stop."""
    before, fault = stops[route.start], NOTHING
    depart = unhurried = before.depart = before.soonest = before.open
    peak = before.peak = before.load
    trip_peak = before.trip_peak = trip_latest = math.inf
    elapsed = released = 0.0  # `unhurried` ignores the trip's releases; these are the ones so far
    while before.kind != END:
        stop = stops[before.next]
        begin = max(arrival(work, before, stop, depart), stop.open)
        if stop.kind == WAREHOUSE:
            unhurried, begin = begin, max(begin, stop.rest_release)
            elapsed, released, trip_latest = 0.0, 0.0, stop.close
            trip_peak, peak = stop.load, max(peak, stop.load)
        else:
            unhurried = max(arrival(work, before, stop, unhurried), stop.open)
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
def _sweep_surcharges(data: Data, stops: Rows[StopRow], route: VehicleRow) -> tuple[int, float]:
    """The first order that the route's vehicle may not serve, and the surcharge on the others."""
    number, total = stops[route.start].next, 0.0
    while number != route.end:
        surcharge = data.surcharge[stops[number].group, route.number]
        if surcharge == math.inf:
            return int(number), total
        number, total = stops[number].next, total + surcharge
    return NOTHING, total


@inline
def refresh_around(data: Data, work: Workspace, order: int) -> None:
    """A quicker `refresh` after one feasible insertion, for a route in use and no warehouses."""
    search, new = work.search[0], work.stops[order]
    before, route = work.stops[new.previous], work.vehicles[new.vehicle]
    new.next_latest = before.next_latest
    if search.timed:
        _spread_times(work, work.stops, order)
    else:
        new.soonest = 0.0
    detour = before.leg + new.leg - data.distance_from[before.place, new.next_place]
    cost = route.distance_cost * detour + data.surcharge[new.group, route.number]
    route.orders += 1
    route.carried += new.demand
    route.depot_spare -= new.demand if new.kind == FROM_DEPOT else 0.0
    route.distance += detour
    route.cost += cost
    search.change += cost


@inline
def _spread_times(work: Workspace, stops: Rows[StopRow], order: int) -> None:
    """Times change only as far from a new order as it takes for waiting to absorb it."""
    new = stops[order]
    before, stop = stops[new.previous], new
    while stop.kind != END:
        depart = max(arrival(work, before, stop, before.depart), stop.open) + stop.service
        if depart == stop.soonest:
            break
        stop.depart = stop.soonest = depart
        before, stop = stop, stops[stop.next]
    stop = new
    while stop.kind != START:
        latest, stop = latest_arrival(work, stop), stops[stop.previous]
        if latest == stop.next_latest:
            break
        stop.next_latest = latest
