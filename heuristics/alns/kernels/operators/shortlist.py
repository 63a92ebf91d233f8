"""Which gaps are worth an insertion test. These loops are the hottest, and so free of branches."""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.compiler.records import Indices, Rows
from dsvrp.heuristics.alns.kernels.core.neighbours import need_neighbours
from dsvrp.heuristics.alns.kernels.core.state import (
    FROM_DEPOT,
    FROM_WAREHOUSE,
    NOTHING,
    WAREHOUSE,
    Data,
    SearchRow,
    StopRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.routes.caches import backlog
from dsvrp.heuristics.alns.kernels.routes.fleet import need_spares
from dsvrp.heuristics.alns.kernels.routes.links import is_taken
from dsvrp.heuristics.alns.kernels.rules.ties import bound_vehicle, is_bound

_ALL_GAPS_UP_TO = 60  # orders; with more, looking only near the order gains more than it loses
_NEIGHBOURS_TRIED = 22


@inline
def gather_gaps(data: Data, work: Workspace, number: int, all_gaps: bool) -> int:
    """Fill `work.shortlist` with gaps that are open during a stop's window. Returns how many."""
    search, stops, shortlist = work.search[0], work.stops, work.shortlist
    order = stops[number]
    window = (max(order.open, order.release) + order.service, order.close)
    if is_bound(work):
        return _gaps_of(work, bound_vehicle(work), window)
    if looks_everywhere(search, all_gaps):
        count = _all_gaps(work, window)
    else:
        need_neighbours(data, work, number)
        count = _nearby_gaps(work, number, window)
        if search.warehouses:
            count = _trip_ends(work, count, window)
    need_spares(work)
    for index in range(search.spares):
        count = _offer(stops, shortlist, count, work.vehicles[work.spares[index]].start, window)
    return count


@inline
def looks_everywhere(search: SearchRow, all_gaps: bool) -> bool:
    return bool(all_gaps or search.orders <= _ALL_GAPS_UP_TO)


@inline
def gather_short_detours(data: Data, work: Workspace, order: StopRow, bound: float) -> int:
    """Fill `work.shortlist` with any gap whose detour may cost less than `bound`."""
    stops, shortlist, count = work.stops, work.shortlist, 0
    inward, onward = data.distance_to[order.place], data.distance_from[order.place]
    leave, close = max(order.open, order.release) + order.service, order.close
    longest = bound / work.search[0].least_rate
    for number in range(work.search[0].gaps_end):
        gap = stops[number]
        shortlist[count] = number
        short = inward[gap.place] + onward[gap.next_place] - gap.leg < longest
        count += short & (gap.soonest <= close) & (gap.next_latest >= leave)
    return count


@inline
def _all_gaps(work: Workspace, window: tuple[float, float]) -> int:
    """The gaps of the vehicles in use."""
    stops, shortlist, vehicles, count = work.stops, work.shortlist, work.vehicles, 0
    for gap in range(vehicles[0].start):
        count = _offer(stops, shortlist, count, gap, window)
    for vehicle in range(len(vehicles)):
        if is_taken(vehicles[vehicle]):
            count = _offer(stops, shortlist, count, vehicles[vehicle].start, window)
    for gap in range(vehicles[0].start + len(vehicles), work.search[0].gaps_end):
        count = _offer(stops, shortlist, count, gap, window)
    return count


@inline
def _gaps_of(work: Workspace, vehicle: int, window: tuple[float, float]) -> int:
    if vehicle == NOTHING:
        return 0
    number, count = work.vehicles[vehicle].start, 0
    while number != work.vehicles[vehicle].end:
        count = _offer(work.stops, work.shortlist, count, number, window)
        number = work.stops[number].next
    return count


@inline
def _nearby_gaps(work: Workspace, number: int, window: tuple[float, float]) -> int:
    """The gaps beside the stop's neighbours, and those just cut."""
    search, stops, shortlist = work.search[0], work.stops, work.shortlist
    nearest, count = work.neighbours[number], 0
    for rank in range(1, min(_NEIGHBOURS_TRIED, len(nearest))):
        count = _offer(stops, shortlist, count, nearest[rank], window)
        count = _offer(stops, shortlist, count, stops[nearest[rank]].previous, window)
    for index in range(search.touched):
        route = work.vehicles[work.touched[index]]
        count = _offer(stops, shortlist, count, route.start, window)
        count = _offer(stops, shortlist, count, stops[route.end].previous, window)
    kept = work.kept_stops[number]
    count = _offer(stops, shortlist, count, kept.previous, window)
    return _offer(stops, shortlist, count, stops[kept.next].previous, window)


@inline
def _trip_ends(work: Workspace, count: int, window: tuple[float, float]) -> int:
    """Add the gaps beside the warehouse stops of touched routes, where a new trip is cheap."""
    stops, shortlist = work.stops, work.shortlist
    for index in range(work.search[0].touched):
        route = work.vehicles[work.touched[index]]
        number = route.start
        while number != route.end:
            if stops[number].kind == WAREHOUSE:
                count = _offer(stops, shortlist, count, number, window)
                count = _offer(stops, shortlist, count, stops[number].previous, window)
            number = stops[number].next
    return count


@inline
def _offer(
    stops: Rows[StopRow], shortlist: Indices, count: int, number: int, window: tuple[float, float]
) -> int:
    gap = stops[number]
    shortlist[count] = number
    return count + int((gap.soonest <= window[1]) & (gap.next_latest >= window[0]))


@inline
def sift(data: Data, work: Workspace, order: StopRow, count: int, bound: float) -> int:
    """Keep the gaps that may take the order for less than `bound`; put that cost in `work.keys`."""
    stops, vehicles, shortlist, keys = work.stops, work.vehicles, work.shortlist, work.keys
    place, surcharges, kept = order.place, data.surcharge[order.group], 0
    inward, onward = data.distance_to[place], data.distance_from[place]
    drive_in, drive_on = data.duration_to[place], data.duration_from[place]
    known, open_, close, service = order.known, order.open, order.close, order.service
    demand, depot_load = order.demand, order.demand if order.kind == FROM_DEPOT else 0.0
    timed = work.search[0].timed
    for index in range(count):
        number = shortlist[index]
        gap = stops[number]
        route = vehicles[gap.vehicle]
        detour = inward[gap.place] + onward[gap.next_place] - gap.leg
        cost = route.distance_cost * detour + route.opening + surcharges[route.number]
        cost += route.upgrade if route.carried + demand > route.capacity else 0.0
        fine = (cost < bound) & (depot_load <= route.depot_spare)
        if timed:
            begin = max(max(gap.soonest, known) + drive_in[gap.place], open_)
            arrive = begin + service + drive_on[gap.next_place]
            fine &= (begin <= close) & (arrive <= gap.next_latest)
        shortlist[kept], keys[kept] = number, cost
        kept += fine
    return kept


@kernel
def add_imbalance(data: Data, work: Workspace, order: StopRow, count: int) -> None:
    """Add to the cost of each sifted gap what the order does to the square of its backlog."""
    drive_in, drive_on = data.duration_to[order.place], data.duration_from[order.place]
    for index in range(count):
        gap = work.stops[work.shortlist[index]]
        more = drive_in[gap.place] + order.service + drive_on[gap.next_place] - gap.drive
        before = backlog(work, work.vehicles[gap.vehicle])
        work.keys[index] += work.search[0].balance * more * (2 * before + more)


@inline
def sift_trips(data: Data, work: Workspace, order: StopRow, count: int, bound: float) -> int:
    """The same with warehouses, where the order may come directly or by way of one."""
    stops, vehicles, shortlist, keys = work.stops, work.vehicles, work.shortlist, work.keys
    place, surcharges, kept = order.place, data.surcharge[order.group], 0
    inward, onward = data.distance_to[place], data.distance_from[place]
    drive_in, drive_on = data.duration_to[place], data.duration_from[place]
    fetched, demand, release = order.kind == FROM_WAREHOUSE, order.demand, order.release
    metric, access, own = work.search[0].metric, data.access, data.access[place]
    last_leg = own.distance_in if fetched or work.search[0].unloads or not metric else math.inf
    for index in range(count):
        number = shortlist[index]
        gap = stops[number]
        route, way_out = vehicles[gap.vehicle], access[gap.place]
        latest = min(order.close, gap.next_latest - drive_on[gap.next_place] - order.service)
        direct = max(gap.depart, release + gap.elapsed) + drive_in[gap.place] <= latest
        direct &= (gap.trip_peak if fetched else gap.peak) + demand <= route.capacity
        direct &= release <= gap.trip_latest
        loaded = max(gap.soonest + way_out.duration_out, max(release, gap.rest_release))
        fetching = (loaded + own.duration_in <= latest) & (gap.load + demand <= route.capacity)
        by_warehouse = max(way_out.distance_out + last_leg, inward[gap.place] * metric)
        way = min(inward[gap.place] if direct else math.inf, by_warehouse if fetching else math.inf)
        cost = route.distance_cost * (way + onward[gap.next_place] - gap.leg)
        cost += route.opening + surcharges[route.number]
        shortlist[kept], keys[kept] = number, cost
        kept += (cost < bound) & (order.open <= latest)
    return kept
