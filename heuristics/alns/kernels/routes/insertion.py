"""Insertion tests. Each takes constant time, from the caches that routes.py describes.

A gap is named by the stop before it. In traffic, a trip whose release changes is walked along.
"""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import in_traffic, inline
from dsvrp.heuristics.alns.kernels.core.state import (
    FROM_DEPOT,
    FROM_WAREHOUSE,
    WAREHOUSE,
    Data,
    StopRow,
    VehicleRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.core.traffic import drive_from
from dsvrp.heuristics.alns.kernels.routes.caches import arrival
from dsvrp.heuristics.alns.kernels.rules.exact import has_rules


@inline
def fits(data: Data, work: Workspace, gap: StopRow, order: StopRow) -> bool:
    """Whether the order fits into the gap without a new warehouse stop."""
    route, depart = work.vehicles[gap.vehicle], gap.depart
    if order.kind == FROM_WAREHOUSE:
        full = gap.trip_peak + order.demand > route.capacity or gap.trip_peak == math.inf
        if full or order.release > gap.trip_latest:
            return False
        depart = max(depart, order.release + gap.elapsed)
        depart = _leave_after_reload(work, gap, max(order.release, gap.rest_release), depart)
    elif not _has_room_from_start(work, route, gap, order):
        return False
    return on_time(data, work, gap, order, gap.place, depart)


@inline
def fits_after_loading(
    data: Data, work: Workspace, gap: StopRow, site: StopRow, order: StopRow
) -> bool:
    """Whether a stop at the warehouse `site` and then the order fit into the gap.

    The new stop also takes over the loading for the rest of the trip.
    """
    route = work.vehicles[gap.vehicle]
    if gap.load + order.demand > route.capacity:
        return False
    if order.kind != FROM_WAREHOUSE and not _has_room_from_start(work, route, gap, order):
        return False
    leave = _leave_after_reload(work, gap, 0.0, gap.soonest)
    arrive = leave + drive_from(work, leave, data.duration_from[gap.place, site.place])
    begin = max(arrive, site.open, order.release, gap.rest_release)
    return begin <= site.close and on_time(data, work, gap, order, site.place, begin + site.service)


@in_traffic()
def _leave_after_reload(work: Workspace, gap: StopRow, release: float, bound: float) -> float:
    """When the gap is left if the goods for the rest of its trip are released at this time.

    Without traffic that is `bound`. With fleet rules a bound will do, since the exact pass follows.
    """
    if has_rules(work):
        return bound
    if release == gap.rest_release:
        return gap.depart
    stop, legs = gap, 0
    while stop.kind < WAREHOUSE:
        stop, legs, release = work.stops[stop.previous], legs + 1, max(release, stop.release)
    if stop.kind != WAREHOUSE:
        return gap.depart
    before = work.stops[stop.previous]
    depart = max(arrival(work, before, stop, before.depart), stop.open, release) + stop.service
    for _ in range(legs):
        if depart == stop.depart:
            return gap.depart
        before, stop = stop, work.stops[stop.next]
        begin = max(arrival(work, before, stop, depart), stop.open)
        if begin > stop.close:
            return math.inf
        depart = begin + stop.service
    return depart


@inline
def _has_room_from_start(work: Workspace, route: VehicleRow, gap: StopRow, order: StopRow) -> bool:
    if order.kind == FROM_DEPOT and order.demand > route.depot_spare:
        return False
    peak = gap.peak if work.search[0].warehouses else route.carried
    return bool(peak + order.demand <= route.capacity)


@inline
def on_time(
    data: Data, work: Workspace, gap: StopRow, order: StopRow, origin: int, depart: float
) -> bool:
    leave = max(depart, order.known)
    begin = max(leave + drive_from(work, leave, data.duration_to[order.place, origin]), order.open)
    leave = max(begin + order.service, work.stops[gap.next].known)
    onward = drive_from(work, leave, data.duration_from[order.place, gap.next_place])
    return bool((begin <= order.close) & (leave + onward <= gap.next_latest))
