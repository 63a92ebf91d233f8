"""What a route's duration costs, where no other rule calls for the exact pass.

With one window for each stop and no break, the caches hold all that it takes: a vehicle leaves as
late as it may, and is out for its work or until its earliest finish, whichever is longer.
"""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel, with_rules
from dsvrp.heuristics.alns.kernels.core.state import (
    END,
    FROM_WAREHOUSE,
    NOTHING,
    START,
    WAREHOUSE,
    Data,
    StopRow,
    VehicleRow,
    Workspace,
)


@inline
def duration_cost(route: VehicleRow, duration: float) -> float:
    overtime = max(duration - route.overtime_after, 0.0)
    cost: float = route.time_cost * duration + route.overtime_cost * overtime
    return cost


@inline
def is_paid(route: VehicleRow) -> bool:
    return bool(route.time_cost > 0 or route.overtime_cost > 0)


@inline
def _cost(work: Workspace, route: VehicleRow, busy: float, leave: float, finish: float) -> float:
    since = work.stops[route.start].open if route.underway else leave
    return duration_cost(route, max(busy, finish - since))


@inline
def _cached_cost(work: Workspace, route: VehicleRow) -> float:
    start, last = work.stops[route.start], work.stops[work.stops[route.end].previous]
    return _cost(work, route, route.busy, start.next_latest - start.drive, last.depart + last.drive)


@inline
def price_route(work: Workspace, route: VehicleRow) -> None:
    stop, route.busy = work.stops[route.start], 0.0
    while stop.kind != END:
        route.busy += stop.service + stop.drive
        stop = work.stops[stop.next]
    route.rule_cost = _cached_cost(work, route)


@with_rules()
def reprice_around(data: Data, work: Workspace, order: int) -> None:
    """The same in constant time, after `refresh_around`."""
    new = work.stops[order]
    before, route = work.stops[new.previous], work.vehicles[new.vehicle]
    if is_paid(route):
        route.busy += before.drive + new.service + new.drive
        route.busy -= data.duration_from[before.place, new.next_place]
        extra = _cached_cost(work, route) - route.rule_cost
        route.rule_cost += extra
        route.cost += extra
        work.search[0].change += extra


@kernel
def duration_extra(
    data: Data, work: Workspace, gap: StopRow, warehouse: int, new: StopRow, allowance: float
) -> float:
    """What an order that fits adds, after a stop at a warehouse or none."""
    route, legs = work.vehicles[gap.vehicle], data.duration_from
    drive_on = legs[new.place, gap.next_place]
    latest = min(new.close, gap.next_latest - drive_on - new.service)
    if warehouse == NOTHING:
        fetch, drive_in, leave = 0.0, legs[gap.place, new.place], gap.depart
        leave = max(leave, new.release + gap.elapsed) if new.kind == FROM_WAREHOUSE else leave
        leave_by = latest - drive_in
    else:
        site = data.warehouses[warehouse]
        drive, drive_in = legs[gap.place, site.place], legs[site.place, new.place]
        fetch = drive + site.service
        leave = max(gap.soonest + drive, site.open, new.release, gap.rest_release) + site.service
        leave_by = min(site.close, latest - drive_in - site.service) - drive
    busy = route.busy + fetch + drive_in + new.service + drive_on - gap.drive
    least: float = duration_cost(route, busy) - route.rule_cost
    if least >= allowance:
        return math.inf
    if not work.search[0].timed:
        return least
    done = max(max(leave, new.known) + drive_in, new.open) + new.service
    leave, finish = _latest_leave(work, gap, leave_by), _earliest_finish(work, gap, done, drive_on)
    extra: float = _cost(work, route, busy, leave, finish) - route.rule_cost
    return extra


@inline
def _latest_leave(work: Workspace, stop: StopRow, leave_by: float) -> float:
    """When the start must be left, for this stop to be left by then."""
    while stop.kind != START:
        latest, stop = min(stop.close, leave_by - stop.service), work.stops[stop.previous]
        if latest == stop.next_latest:
            stop = work.stops[work.vehicles[stop.vehicle].start]
            latest = stop.next_latest
        leave_by = latest - stop.drive
    return leave_by


@inline
def _earliest_finish(work: Workspace, gap: StopRow, depart: float, drive: float) -> float:
    """When the route ends, if the stop after the gap is set out for at this time."""
    stop = work.stops[gap.next]
    while stop.kind != END:
        begin = max(max(depart, stop.known) + drive, stop.open)
        depart = (max(begin, stop.rest_release) if stop.kind == WAREHOUSE else begin) + stop.service
        if depart == stop.depart:
            stop = work.stops[work.stops[work.vehicles[stop.vehicle].end].previous]
            depart = stop.depart
        drive, stop = stop.drive, work.stops[stop.next]
    return depart + drive
