"""Which gaps are worth an insertion test. These loops are the hottest, and so free of branches.

They also store nothing at an index that depends on what they have just read. Each load would wait
for that index on a processor that does not speculate past stores, as in many clouds. So the long
loops note their choices as the bits of one word.
"""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel, lowest_bit, only_if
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
_BITS = 62  # choices in a word
_NEIGHBOURS_TRIED = 22  # each takes two of those

Span = tuple[float, float]  # the earliest end and the latest begin of a service


@inline
def gather_gaps(data: Data, work: Workspace, number: int, all_gaps: bool) -> int:
    """Fill `work.shortlist` with gaps that may be open in a stop's window. Returns how many."""
    search, order = work.search[0], work.stops[number]
    window = span_of(order)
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
        work.shortlist[count + index] = work.vehicles[work.spares[index]].start
    return count + search.spares


@inline
def span_of(stop: StopRow) -> Span:
    return max(stop.open, stop.release) + stop.service, stop.close


@inline
def looks_everywhere(search: SearchRow, all_gaps: bool) -> bool:
    return bool(all_gaps or search.orders <= _ALL_GAPS_UP_TO)


@inline
def gather_short_detours(data: Data, work: Workspace, order: StopRow, bound: float) -> int:
    """Fill `work.shortlist` with any gap whose detour may cost less than `bound`."""
    stops, shortlist, count = work.stops, work.shortlist, 0
    inward, onward = data.distance_to[order.place], data.distance_from[order.place]
    window, longest = span_of(order), bound / work.search[0].least_rate
    for block in range(0, work.search[0].gaps_end, _BITS):
        chosen = 0
        for bit in range(min(_BITS, work.search[0].gaps_end - block)):
            gap = stops[block + bit]
            short = inward[gap.place] + onward[gap.next_place] - gap.leg < longest
            chosen |= int(short & is_open(gap, window)) << bit
        count = _append_bits(shortlist, count, block, chosen)
    return count


@inline
def _all_gaps(work: Workspace, window: Span) -> int:
    """The gaps of the vehicles in use."""
    vehicles = work.vehicles
    count = _offer_all(work, 0, 0, vehicles[0].start, window)
    for vehicle in range(len(vehicles)):
        if is_taken(vehicles[vehicle]):
            work.shortlist[count], count = vehicles[vehicle].start, count + 1
    first_stock = vehicles[0].start + len(vehicles)
    return _offer_all(work, count, first_stock, work.search[0].gaps_end, window)


@inline
def _offer_all(work: Workspace, count: int, first: int, end: int, window: Span) -> int:
    for block in range(first, end, _BITS):
        chosen = 0
        for bit in range(min(_BITS, end - block)):
            chosen |= int(is_open(work.stops[block + bit], window)) << bit
        count = _append_bits(work.shortlist, count, block, chosen)
    return count


@inline
def _gaps_of(work: Workspace, vehicle: int, window: Span) -> int:
    if vehicle == NOTHING:
        return 0
    number, count = work.vehicles[vehicle].start, 0
    while number != work.vehicles[vehicle].end:
        count = _offer(work.stops, work.shortlist, count, number, window)
        number = work.stops[number].next
    return count


@inline
def _append_bits(shortlist: Indices, count: int, first: int, chosen: int) -> int:
    while chosen:
        shortlist[count] = first + lowest_bit(chosen)
        count, chosen = count + 1, chosen & (chosen - 1)
    return count


@inline
def _nearby_gaps(work: Workspace, number: int, window: Span) -> int:
    """The gaps beside the stop's neighbours on routes that have room, and those just cut."""
    search, stops, shortlist = work.search[0], work.stops, work.shortlist
    nearest, count, chosen, timed = work.neighbours[number], 0, 0, search.timed
    demand = stops[number].demand if stops[number].kind == FROM_DEPOT else -math.inf
    for rank in range(1, min(_NEIGHBOURS_TRIED, len(nearest))):
        stop = stops[nearest[rank]]
        route = work.vehicles[stop.vehicle]
        has_room = (route.carried + demand <= route.capacity) | (route.upgrade < math.inf)
        sides = 2 + int(stop.planned)  # the bits for the gaps before and after it
        if timed:
            sides = int(is_open(stop, window)) + 2 * int(is_open(stops[stop.previous], window))
        chosen |= (sides & -int(has_room)) << 2 * rank
    while chosen:
        bit = lowest_bit(chosen)
        after = int(nearest[bit >> 1])
        before = int(stops[after].previous)
        shortlist[count] = after ^ ((after ^ before) & -(bit & 1))  # `before` for an odd bit
        count, chosen = count + 1, chosen & (chosen - 1)
    for index in range(search.touched):
        route = work.vehicles[work.touched[index]]
        shortlist[count], shortlist[count + 1] = route.start, stops[route.end].previous
        count += 2
    kept = work.kept_stops[number]
    shortlist[count], shortlist[count + 1] = kept.previous, stops[kept.next].previous
    return count + 2


@inline
def _trip_ends(work: Workspace, count: int, window: Span) -> int:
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
def _offer(stops: Rows[StopRow], shortlist: Indices, count: int, number: int, window: Span) -> int:
    shortlist[count] = number
    return count + int(is_open(stops[number], window))


@inline
def is_open(gap: StopRow, window: Span) -> bool:
    return bool((gap.soonest <= window[1]) & (gap.next_latest >= window[0]))


@inline
def sift(data: Data, work: Workspace, order: StopRow, count: int) -> None:
    """Put into `work.keys` the least that the order costs in each gap, which may be infinite."""
    stops, vehicles, shortlist, keys = work.stops, work.vehicles, work.shortlist, work.keys
    place, surcharges = order.place, data.surcharge[order.group]
    inward, onward = data.distance_to[place], data.distance_from[place]
    drive_in, drive_on = data.duration_to[place], data.duration_from[place]
    known, open_, close, service = order.known, order.open, order.close, order.service
    demand, depot_load = order.demand, order.demand if order.kind == FROM_DEPOT else 0.0
    timed = work.search[0].timed
    for index in range(count):
        gap = stops[shortlist[index]]
        route = vehicles[gap.vehicle]
        detour = inward[gap.place] + onward[gap.next_place] - gap.leg
        cost = route.distance_cost * detour + route.opening + surcharges[route.number]
        cost += only_if(route.carried + demand > route.capacity, route.upgrade)
        fine = (depot_load <= route.depot_spare) & (gap.soonest <= close)
        if timed:
            begin = max(max(gap.soonest, known) + drive_in[gap.place], open_)
            arrive = begin + service + drive_on[gap.next_place]
            fine &= (begin <= close) & (arrive <= gap.next_latest)
        keys[index] = cost + only_if(not fine, math.inf)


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
def sift_trips(data: Data, work: Workspace, order: StopRow, count: int) -> None:
    """The same with warehouses, where the order may come directly or by way of one."""
    stops, vehicles, shortlist, keys = work.stops, work.vehicles, work.shortlist, work.keys
    place, surcharges = order.place, data.surcharge[order.group]
    inward, onward = data.distance_to[place], data.distance_from[place]
    drive_in, drive_on = data.duration_to[place], data.duration_from[place]
    fetched, demand, release = order.kind == FROM_WAREHOUSE, order.demand, order.release
    metric, access, own = work.search[0].metric, data.access, data.access[place]
    last_leg = own.distance_in if fetched or work.search[0].unloads or not metric else math.inf
    for index in range(count):
        gap = stops[shortlist[index]]
        route, way_out = vehicles[gap.vehicle], access[gap.place]
        latest = min(order.close, gap.next_latest - drive_on[gap.next_place] - order.service)
        direct = max(gap.depart, release + gap.elapsed) + drive_in[gap.place] <= latest
        direct &= (gap.trip_peak if fetched else gap.peak) + demand <= route.capacity
        direct &= release <= gap.trip_latest
        loaded = max(gap.soonest + way_out.duration_out, max(release, gap.rest_release))
        fetching = (loaded + own.duration_in <= latest) & (gap.load + demand <= route.capacity)
        by_warehouse = max(way_out.distance_out + last_leg, inward[gap.place] * metric)
        way = inward[gap.place] + only_if(not direct, math.inf)
        way = min(way, by_warehouse + only_if(not fetching, math.inf))
        cost = route.distance_cost * (way + onward[gap.next_place] - gap.leg)
        cost += route.opening + surcharges[route.number]
        keys[index] = cost + only_if((order.open > latest) | (gap.soonest > order.close), math.inf)
