"""Letting time pass in a plan, so that a scenario's orders meet it as they would on the day.

What a vehicle has begun leaves its route, and its start stop moves to where it then is. Vehicles
drive first, but stay for as long as they can at their last stop and at relocations. A roll-back
undoes it all.
"""

from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.routes import latest_arrival, link, refresh, remove, touch
from dsvrp.heuristics.alns.kernels.state import (
    ABOARD,
    END,
    FROM_DEPOT,
    FROM_WAREHOUSE,
    WAREHOUSE,
    Data,
    Vehicle,
    Workspace,
)


@kernel
def let_time_pass(data: Data, work: Workspace, now: float) -> None:
    for vehicle in range(len(work.vehicles)):
        route = work.vehicles[vehicle]
        if work.stops[route.start].open < now:
            touch(work, vehicle)
            _drive(data, work, route, now)
            link(data, work.stops, route.start, work.stops[route.start].next)
            refresh(data, work, vehicle)


@inline
def _drive(data: Data, work: Workspace, route: Vehicle, now: float) -> None:
    start = work.stops[route.start]
    while start.open < now:
        stop = work.stops[start.next]
        if stop.kind == END:
            start.open = max(start.open, min(now, stop.close - start.drive))
            return
        work.search[0].cost += start.leg + route.fixed_cost
        route.underway, route.fixed_cost, start.place = True, 0.0, stop.place
        arrive = start.open + start.drive
        begin = max(arrive, stop.depart - stop.service)
        if stop.kind < WAREHOUSE and not stop.required and stop.penalty == 0:
            begin = max(begin, latest_arrival(stop))
        if begin >= now:
            start.open = max(arrive, now)
        else:
            start.open = begin + stop.service
            _finish(data, work, route, start.next)


@inline
def _finish(data: Data, work: Workspace, route: Vehicle, number: int) -> None:
    stop, pending = work.stops[number], work.search[0].pending
    remove(data, work, number)
    work.search[0].pending, stop.pending = pending, False
    if stop.kind == FROM_DEPOT:
        route.depot_room -= stop.demand
    loaded = work.stops[stop.next]
    while stop.kind == WAREHOUSE and loaded.kind < WAREHOUSE:
        if loaded.kind == FROM_WAREHOUSE:
            loaded.kind, loaded.release = ABOARD, 0.0
        loaded = work.stops[loaded.next]
