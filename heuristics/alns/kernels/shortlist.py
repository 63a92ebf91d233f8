"""Which gaps are worth an insertion test. These loops are the hottest, and so free of branches."""

from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.neighbours import need_neighbours
from dsvrp.heuristics.alns.kernels.state import (
    FROM_DEPOT,
    FROM_WAREHOUSE,
    NOTHING,
    WAREHOUSE,
    Data,
    Search,
    Stop,
    Workspace,
)

_ALL_GAPS_UP_TO = 60  # orders; with more, looking only near the order gains more than it loses
_NEIGHBOURS_TRIED = 22


@inline
def shortlist_gaps(data: Data, work: Workspace, number: int, bound: float, all_gaps: bool) -> int:
    """Fill `work.shortlist` with gaps, and `work.keys` with a lower bound on the cost of each."""
    search, order = work.search[0], work.stops[number]
    count = 0
    if all_gaps or search.orders <= _ALL_GAPS_UP_TO:
        for gap in range(search.gaps_end):
            count = _offer(work, count, gap, order)
    else:
        count = _nearby_gaps(data, work, number)
    return _sift(data, work, order, count, bound)


@inline
def has_short_cuts(search: Search) -> bool:
    """Whether the way to an order by a warehouse may be shorter than the direct one."""
    return bool(search.warehouses > 0 and not search.metric)


@inline
def _sift(data: Data, work: Workspace, order: Stop, count: int, bound: float) -> int:
    """Keep the gaps whose detour is cheap and quick enough, on a vehicle that may have room."""
    place, surcharges, kept = order.place, data.surcharge[order.group], 0
    inward, onward = data.distance_to[place], data.distance_from[place]
    drive_in, drive_on = data.duration_to[place], data.duration_from[place]
    known, open_, close, service = order.known, order.open, order.close, order.service
    carried = order.demand * (order.kind != FROM_WAREHOUSE)
    depot_load = order.demand * (order.kind == FROM_DEPOT)
    direct = 0.0 if has_short_cuts(work.search[0]) else 1.0
    for index in range(count):
        number = work.shortlist[index]
        gap = work.stops[number]
        route = work.vehicles[gap.vehicle]
        cost = direct * inward[gap.place] + onward[gap.next_place] - gap.leg
        cost += surcharges[route.number]
        begin = max(max(gap.soonest, known) + direct * drive_in[gap.place], open_)
        timely = (begin <= close) & (begin + service + drive_on[gap.next_place] <= gap.next_latest)
        roomy = route.carried + carried <= route.capacity
        roomy &= route.depot_load + depot_load <= route.depot_room
        work.shortlist[kept], work.keys[kept] = number, cost
        kept += (cost < bound) & timely & roomy
    return kept


@inline
def _nearby_gaps(data: Data, work: Workspace, number: int) -> int:
    """Shortlist the gaps beside the order's neighbours, those just cut, and unused vehicles."""
    search, stops, order = work.search[0], work.stops, work.stops[number]
    need_neighbours(data, work, number)
    nearest, count = work.neighbours[number], 0
    for rank in range(1, min(_NEIGHBOURS_TRIED, len(nearest))):
        neighbour = stops[nearest[rank]]
        count = _offer(work, count, nearest[rank], order)
        count = _offer(work, count, neighbour.previous, order)
    for index in range(search.touched):
        route = work.vehicles[work.touched[index]]
        count = _offer(work, count, route.start, order)
        count = _offer(work, count, stops[route.end].previous, order)
    count = _offer(work, count, work.kept_stops[number].previous, order)
    count = _offer(work, count, stops[work.kept_stops[number].next].previous, order)
    if search.warehouses:
        count = _offer_trip_ends(work, count, order)
    if search.spares == NOTHING:
        _list_spares(work)
    for index in range(search.spares):
        count = _offer(work, count, work.vehicles[work.spares[index]].start, order)
    return count


@inline
def _offer(work: Workspace, count: int, number: int, order: Stop) -> int:
    gap = work.stops[number]
    work.shortlist[count] = number
    timely = (gap.soonest <= order.close) & (gap.next_latest >= order.open + order.service)
    return count + int(timely)


@inline
def _offer_trip_ends(work: Workspace, count: int, order: Stop) -> int:
    """Add the gaps beside the warehouse stops of touched routes, where a new trip is cheap."""
    for index in range(work.search[0].touched):
        route = work.vehicles[work.touched[index]]
        number = route.start
        while number != route.end:
            if work.stops[number].kind == WAREHOUSE:
                count = _offer(work, count, number, order)
                count = _offer(work, count, work.stops[number].previous, order)
            number = work.stops[number].next
    return count


@kernel
def _list_spares(work: Workspace) -> None:
    search, seen = work.search[0], work.keys
    search.spares = 0
    for vehicle in range(len(work.vehicles)):
        seen[work.vehicles[vehicle].model] = False
    for vehicle in range(len(work.vehicles)):
        route = work.vehicles[vehicle]
        if not route.orders and not seen[route.model]:
            seen[route.model] = True
            work.spares[search.spares] = vehicle
            search.spares += 1
