"""Insertion tests. Each takes constant time, from the caches that routes.py describes.

A gap is named by the stop before it.
"""

import math

from dsvrp.heuristics.alns.kernels.jit import inline
from dsvrp.heuristics.alns.kernels.state import (
    FROM_DEPOT,
    FROM_WAREHOUSE,
    Data,
    Stop,
    Vehicle,
    Workspace,
)


@inline
def fits(data: Data, work: Workspace, gap: Stop, order: Stop) -> bool:
    """Whether the order fits into the gap without a new warehouse stop."""
    route, depart = work.vehicles[gap.vehicle], gap.depart
    if order.kind == FROM_WAREHOUSE:
        full = gap.trip_peak + order.demand > route.capacity or gap.trip_peak == math.inf
        if full or order.release > gap.trip_latest:
            return False
        depart = max(depart, order.release + gap.elapsed)
    elif not _has_room_from_start(work, route, gap, order):
        return False
    return on_time(data, work, gap, order, gap.place, depart)


@inline
def fits_after_loading(data: Data, work: Workspace, gap: Stop, site: Stop, order: Stop) -> bool:
    """Whether a stop at the warehouse `site` and then the order fit into the gap.

    The new stop also takes over the loading for the rest of the trip.
    """
    route = work.vehicles[gap.vehicle]
    if gap.load + order.demand > route.capacity:
        return False
    if order.kind != FROM_WAREHOUSE and not _has_room_from_start(work, route, gap, order):
        return False
    arrive = gap.soonest + data.duration_from[gap.place, site.place]
    begin = max(arrive, site.open, order.release, gap.rest_release)
    return begin <= site.close and on_time(data, work, gap, order, site.place, begin + site.service)


@inline
def _has_room_from_start(work: Workspace, route: Vehicle, gap: Stop, order: Stop) -> bool:
    if order.kind == FROM_DEPOT and order.demand > route.depot_spare:
        return False
    peak = gap.peak if work.search[0].warehouses else route.carried
    return bool(peak + order.demand <= route.capacity)


@inline
def on_time(
    data: Data, work: Workspace, gap: Stop, order: Stop, origin: int, depart: float
) -> bool:
    arrive = max(depart, order.known) + data.duration_to[order.place, origin]
    begin = max(arrive, order.open)
    leave = max(begin + order.service, work.stops[gap.next].known)
    onward = data.duration_from[order.place, gap.next_place]
    return bool((begin <= order.close) & (leave + onward <= gap.next_latest))
