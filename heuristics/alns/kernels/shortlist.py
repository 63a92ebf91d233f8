"""Which gaps are worth an insertion test. These loops are the hottest, and so free of branches."""

from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.neighbours import need_neighbours
from dsvrp.heuristics.alns.kernels.state import (
    FROM_DEPOT,
    FROM_WAREHOUSE,
    NOTHING,
    WAREHOUSE,
    Data,
    Plan,
    Record,
)

_ALL_GAPS_UP_TO = 60  # orders; with more, looking only near the order gains more than it loses
_NEIGHBOURS_TRIED = 22


@inline
def shortlist_gaps(data: Data, plan: Plan, number: int, bound: float, thorough: bool) -> int:
    """Fill `plan.shortlist` with gaps, and `plan.keys` with a lower bound on the cost of each."""
    search, order = plan.search[0], plan.stops[number]
    count = 0
    if thorough or search.orders <= _ALL_GAPS_UP_TO:
        for gap in range(search.gaps_end):
            count = _offer(plan, count, gap, order)
    else:
        count = _nearby_gaps(data, plan, number)
    return _sift(data, plan, order, count, bound)


@inline
def has_short_cuts(search: Record) -> bool:
    """Whether the way to an order by a warehouse may be shorter than the direct one."""
    return bool(search.warehouses > 0 and not search.metric)


@inline
def _sift(data: Data, plan: Plan, order: Record, count: int, bound: float) -> int:
    """Keep the gaps whose detour is cheap and quick enough, on a vehicle that may have room."""
    place, surcharges, kept = order.place, data.surcharge[order.group], 0
    inward, onward = data.distance_to[place], data.distance_from[place]
    drive_in, drive_on = data.duration_to[place], data.duration_from[place]
    known, open_, close, service = order.known, order.open, order.close, order.service
    carried = order.demand * (order.kind != FROM_WAREHOUSE)
    depot_load = order.demand * (order.kind == FROM_DEPOT)
    direct = 0.0 if has_short_cuts(plan.search[0]) else 1.0
    for index in range(count):
        number = plan.shortlist[index]
        gap = plan.stops[number]
        route = plan.vehicles[gap.vehicle]
        cost = direct * inward[gap.place] + onward[gap.next_place] - gap.leg
        cost += surcharges[route.number]
        begin = max(max(gap.soonest, known) + direct * drive_in[gap.place], open_)
        timely = (begin <= close) & (begin + service + drive_on[gap.next_place] <= gap.next_latest)
        roomy = route.carried + carried <= route.capacity
        roomy &= route.depot_load + depot_load <= route.depot_room
        plan.shortlist[kept], plan.keys[kept] = number, cost
        kept += (cost < bound) & timely & roomy
    return kept


@inline
def _nearby_gaps(data: Data, plan: Plan, number: int) -> int:
    """Shortlist the gaps beside the order's neighbours, those just cut, and unused vehicles."""
    search, stops, order = plan.search[0], plan.stops, plan.stops[number]
    need_neighbours(data, plan, number)
    nearest, count = plan.neighbours[number], 0
    for rank in range(1, min(_NEIGHBOURS_TRIED, len(nearest))):
        neighbour = stops[nearest[rank]]
        count = _offer(plan, count, nearest[rank], order)
        count = _offer(plan, count, neighbour.previous, order)
    for index in range(search.touched):
        route = plan.vehicles[plan.touched[index]]
        count = _offer(plan, count, route.start, order)
        count = _offer(plan, count, stops[route.end].previous, order)
    count = _offer(plan, count, plan.kept_stops[number].previous, order)
    count = _offer(plan, count, stops[plan.kept_stops[number].next].previous, order)
    if search.warehouses:
        count = _offer_trip_ends(plan, count, order)
    if search.spares == NOTHING:
        _list_spares(plan)
    for index in range(search.spares):
        count = _offer(plan, count, plan.vehicles[plan.spares[index]].start, order)
    return count


@inline
def _offer(plan: Plan, count: int, number: int, order: Record) -> int:
    gap = plan.stops[number]
    plan.shortlist[count] = number
    timely = (gap.soonest <= order.close) & (gap.next_latest >= order.open + order.service)
    return count + int(timely)


@inline
def _offer_trip_ends(plan: Plan, count: int, order: Record) -> int:
    """Add the gaps beside the warehouse stops of touched routes, where a new trip is cheap."""
    for index in range(plan.search[0].touched):
        route = plan.vehicles[plan.touched[index]]
        number = route.start
        while number != route.end:
            if plan.stops[number].kind == WAREHOUSE:
                count = _offer(plan, count, number, order)
                count = _offer(plan, count, plan.stops[number].previous, order)
            number = plan.stops[number].next
    return count


@kernel
def _list_spares(plan: Plan) -> None:
    search, seen = plan.search[0], plan.keys
    search.spares = 0
    for vehicle in range(len(plan.vehicles)):
        seen[plan.vehicles[vehicle].model] = False
    for vehicle in range(len(plan.vehicles)):
        route = plan.vehicles[vehicle]
        if not route.orders and not seen[route.model]:
            seen[route.model] = True
            plan.spares[search.spares] = vehicle
            search.spares += 1
