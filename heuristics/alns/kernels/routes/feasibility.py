"""Making a changed route feasible and lean again.

Any change to the links is safe if `restore` follows it. Removers rely on that, and so does a plain
removal: on roads that break the triangle inequality, taking a stop out can make a route late.
"""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.state import (
    END,
    FROM_WAREHOUSE,
    NOTHING,
    START,
    WAREHOUSE,
    Data,
    StopRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.routes.caches import refresh
from dsvrp.heuristics.alns.kernels.routes.links import put_warehouse_after, remove
from dsvrp.heuristics.alns.kernels.rules.ties import is_torn

_WORTHWHILE = 1e-9  # a gain below this is floating-point noise


@kernel
def restore(data: Data, work: Workspace, vehicle: int) -> None:
    """Refresh a route, and take stops out until it is feasible."""
    search = work.search[0]
    while True:
        if search.warehouses:
            _drop_empty_trips(data, work, vehicle)
        fault = refresh(data, work, vehicle)
        # Only now is it known which stops still load an order that names their warehouse.
        if search.pickups and search.warehouses and _drop_empty_trips(data, work, vehicle):
            continue
        ejected = NOTHING if fault == NOTHING else _stop_to_eject(data, work, vehicle, fault)
        if ejected == NOTHING:
            return
        remove(data, work, ejected)


@kernel
def _drop_empty_trips(data: Data, work: Workspace, vehicle: int) -> bool:
    """Drop each warehouse stop that no order follows, unless it may be a short cut home.

    Returns whether there was any.
    """
    route, stops, removed = work.vehicles[vehicle], work.stops, work.search[0].removed
    number = stops[route.start].next
    while number != route.end:
        stop = stops[number]
        if stop.kind == WAREHOUSE and stops[stop.next].kind >= WAREHOUSE and not stop.loads_named:
            moves = route.underway or stop.previous != route.start
            if work.search[0].metric or stop.next != route.end or not moves:
                remove(data, work, number)
        number = stop.next
    return bool(work.search[0].removed > removed)


@inline
def _stop_to_eject(data: Data, work: Workspace, vehicle: int, fault: int) -> int:
    """The stop to take out for a fault: an optional order that may be to blame, if there is one."""
    stops, route, stop = work.stops, work.vehicles[vehicle], work.stops[fault]
    if is_torn(work, fault):
        return fault
    overfull = stop.kind == START or (stop.kind == WAREHOUSE and stop.load > route.capacity)
    if overfull:
        return _cargo(work, fault)
    unloaded = stop.kind == FROM_WAREHOUSE and stop.trip_peak > route.capacity
    if unloaded or data.surcharge[stop.group, route.number] == math.inf:
        return fault
    number = fault
    while number != route.start:
        if stops[number].kind < WAREHOUSE and not stops[number].required:
            return number
        number = stops[number].previous
    if stop.kind != END:
        return fault
    return NOTHING if stop.previous == route.start else int(stop.previous)


@inline
def _cargo(work: Workspace, loading: int) -> int:
    """An order that this start or warehouse stop loads, and an optional one if there is any."""
    from_warehouse, found = work.stops[loading].kind == WAREHOUSE, NOTHING
    number = work.stops[loading].next
    while work.stops[number].kind != END:
        stop = work.stops[number]
        if stop.kind == WAREHOUSE and from_warehouse:
            break
        if stop.kind < WAREHOUSE and (stop.kind == FROM_WAREHOUSE) == from_warehouse:
            found = number
            if not stop.required:
                break
        number = stop.next
    return found


@kernel
def tidy_touched(data: Data, work: Workspace) -> None:
    for index in range(work.search[0].touched):
        _tidy_trips(data, work, work.touched[index])


@inline
def _tidy_trips(data: Data, work: Workspace, vehicle: int) -> None:
    """Drop each warehouse stop that a fresh route can do without; move the others if that pays."""
    route, stops = work.vehicles[vehicle], work.stops
    number = stops[route.start].next
    while number != route.end and route.cost < work.search[0].forbidden:
        stop = stops[number]
        if stop.kind == WAREHOUSE and not stop.loads_named:
            needless = _is_needless(data, work, stop)
            warehouse = NOTHING if needless else _better_warehouse(data, work, stop)
            if needless or warehouse != NOTHING:
                _replace(data, work, number, warehouse)
        number = stop.next


@inline
def _replace(data: Data, work: Workspace, number: int, warehouse: int) -> None:
    """Put another warehouse or none in a stop's place, unless a rule objects."""
    stop = work.stops[number]
    gap, vehicle, old_cost = stop.previous, stop.vehicle, work.vehicles[stop.vehicle].cost
    for choice in (warehouse, ~stop.code):
        if number != NOTHING:
            remove(data, work, number)
        number = NOTHING if choice == NOTHING else put_warehouse_after(data, work, gap, choice)
        refresh(data, work, vehicle)
        if work.vehicles[vehicle].cost <= old_cost + _WORTHWHILE:
            return


@inline
def _is_needless(data: Data, work: Workspace, stop: StopRow) -> bool:
    """Whether the trip before could load this one's orders too, at no more cost."""
    before, after = work.stops[stop.previous], work.stops[stop.next]
    if data.distance_from[before.place, after.place] > before.leg + stop.leg + _WORTHWHILE:
        return False
    depart = before.depart
    if _loads_anything(work, stop):
        full = before.trip_peak + stop.rest_goods > work.vehicles[stop.vehicle].capacity
        if full or before.trip_peak == math.inf or stop.rest_release > before.trip_latest:
            return False
        depart = max(depart, stop.rest_release + before.elapsed)
    arrive = max(depart, after.known) + data.duration_from[before.place, after.place]
    return bool(arrive <= stop.next_latest)


@inline
def _loads_anything(work: Workspace, stop: StopRow) -> bool:
    stop = work.stops[stop.next]
    while stop.kind < WAREHOUSE:
        if stop.kind == FROM_WAREHOUSE:
            return True
        stop = work.stops[stop.next]
    return False


@inline
def _better_warehouse(data: Data, work: Workspace, stop: StopRow) -> int:
    """The warehouse that would make the shortest feasible detour in this one's place."""
    before, after = work.stops[stop.previous], work.stops[stop.next]
    best, shortest = NOTHING, before.leg + stop.leg - _WORTHWHILE
    for warehouse in data.nearest_warehouses[after.place]:
        site = data.warehouses[warehouse]
        onward = data.distance_to[after.place, site.place]
        if onward >= shortest:
            break
        way = data.distance_from[before.place, site.place] + onward
        if way < shortest:
            arrive = before.depart + data.duration_from[before.place, site.place]
            begin = max(arrive, site.open, stop.rest_release)
            leave = max(begin + site.service, after.known)
            on_time = leave + data.duration_to[after.place, site.place] <= stop.next_latest
            if begin <= site.close and on_time:
                best, shortest = warehouse, way
    return best
