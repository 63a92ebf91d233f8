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
    Plan,
    Record,
)


@kernel
def let_time_pass(data: Data, plan: Plan, now: float) -> None:
    for vehicle in range(len(plan.vehicles)):
        route = plan.vehicles[vehicle]
        if plan.stops[route.start].open < now:
            touch(plan, vehicle)
            _drive(data, plan, route, now)
            link(data, plan.stops, route.start, plan.stops[route.start].next)
            refresh(data, plan, vehicle)


@inline
def _drive(data: Data, plan: Plan, route: Record, now: float) -> None:
    start = plan.stops[route.start]
    while start.open < now:
        stop = plan.stops[start.next]
        if stop.kind == END:
            start.open = max(start.open, min(now, stop.close - start.drive))
            return
        plan.search[0].cost += start.leg + route.fixed_cost
        route.underway, route.fixed_cost, start.place = True, 0.0, stop.place
        arrive = start.open + start.drive
        begin = max(arrive, stop.depart - stop.service)
        if stop.kind < WAREHOUSE and not stop.required and stop.penalty == 0:
            begin = max(begin, latest_arrival(stop))
        if begin >= now:
            start.open = max(arrive, now)
        else:
            start.open = begin + stop.service
            _finish(data, plan, route, start.next)


@inline
def _finish(data: Data, plan: Plan, route: Record, number: int) -> None:
    stop, pending = plan.stops[number], plan.search[0].pending
    remove(data, plan, number)
    plan.search[0].pending, stop.pending = pending, False
    if stop.kind == FROM_DEPOT:
        route.depot_room -= stop.demand
    loaded = plan.stops[stop.next]
    while stop.kind == WAREHOUSE and loaded.kind < WAREHOUSE:
        if loaded.kind == FROM_WAREHOUSE:
            loaded.kind, loaded.release = ABOARD, 0.0
        loaded = plan.stops[loaded.next]
