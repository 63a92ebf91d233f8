"""Inserting an order together with its pickup (Ropke and Pisinger 2006).

A named warehouse is a pickup that orders share: a stop that is there already will do.
"""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel, with_rules
from dsvrp.heuristics.alns.kernels.core.ranking import pop_least
from dsvrp.heuristics.alns.kernels.core.rng import blinks
from dsvrp.heuristics.alns.kernels.core.state import (
    END,
    FROM_NAMED,
    FROM_PICKUP,
    NOTHING,
    WAREHOUSE,
    Data,
    StopRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.operators.shortlist import gather_gaps, is_open, span_of
from dsvrp.heuristics.alns.kernels.routes.links import put_after, put_warehouse_after
from dsvrp.heuristics.alns.kernels.rules.exact import (
    borrow_warehouse_stop,
    exact_extra,
    least_extra,
)
from dsvrp.heuristics.alns.kernels.rules.ties import ties_allow


@with_rules(NOTHING)
def insert_pair(
    data: Data, work: Workspace, number: int, bound: float, blink: float, all_gaps: bool
) -> int:
    """Put an order and its pickup into the cheapest gaps below `bound`. Returns the vehicle."""
    search, order = work.search[0], work.stops[number]
    count = gather_gaps(data, work, number + search.pickups, all_gaps or order.kind == FROM_NAMED)
    count = _sift_pickup_gaps(data, work, number, count, bound)
    best_first = best = NOTHING
    while count:
        first, least = pop_least(work.shortlist, work.keys, count)
        count -= 1
        if least >= bound:
            break
        if not blinks(search, blink, first, number):
            gap, bound = _best_delivery(data, work, first, number, bound)
            if gap != NOTHING:
                best_first, best = first, gap
    if best == NOTHING:
        return NOTHING
    pickup = put_pickup_after(data, work, best_first, number)
    put_after(data, work, pickup if best == best_first else best, number)
    return int(order.vehicle)


@with_rules(NOTHING)
def put_pickup_after(data: Data, work: Workspace, gap: int, number: int) -> int:
    """Put the stop at which an order is collected, unless the gap follows it. Returns that stop."""
    order = work.stops[number]
    if order.kind == FROM_PICKUP:
        put_after(data, work, gap, number + work.search[0].pickups)
        return number + work.search[0].pickups
    if _loads(work, work.stops[gap], order):
        return gap
    loading = put_warehouse_after(data, work, gap, work.rules.terms[order.code].warehouse)
    work.stops[loading].loads_named = True  # or a short cut after it would make it look empty
    return loading


@inline
def _loads(work: Workspace, stop: StopRow, order: StopRow) -> bool:
    """Whether a stop is at the warehouse that an order names."""
    named = order.kind == FROM_NAMED and stop.kind == WAREHOUSE
    return bool(named and ~stop.code == work.rules.terms[order.code].warehouse)


@inline
def _sift_pickup_gaps(data: Data, work: Workspace, number: int, count: int, bound: float) -> int:
    """Keep the gaps where the pickup is in time, with its detour as a bound on the whole cost."""
    order, pickup = work.stops[number], work.stops[number + work.search[0].pickups]
    inward, onward = data.distance_to[pickup.place], data.distance_from[pickup.place]
    between, window, kept = onward[order.place], span_of(pickup), 0
    for index in range(count):
        gap = work.stops[work.shortlist[index]]
        route = work.vehicles[gap.vehicle]
        by_order = between + data.distance_from[order.place, gap.next_place]
        detour = inward[gap.place] + min(onward[gap.next_place], by_order) - gap.leg
        if not route.orders:
            detour = inward[gap.place] + by_order - gap.leg
        arrive = gap.depart + data.duration_to[pickup.place, gap.place] * route.pace
        if _loads(work, gap, order):
            detour = arrive = 0.0
        cost = route.distance_cost * detour + route.opening
        cost += data.surcharge[order.group, route.number]
        work.shortlist[kept], work.keys[kept] = work.shortlist[index], cost
        kept += (cost < bound) & (arrive <= pickup.close) & is_open(gap, window)
    return kept


@kernel
def _best_delivery(
    data: Data, work: Workspace, first_gap: int, number: int, bound: float
) -> tuple[int, float]:
    """The cheapest gap below `bound` for an order that is collected in `first_gap`; its cost."""
    search, rules, order = work.search[0], work.rules, work.stops[number]
    count, best, pickup = _walk(data, work, first_gap, number, bound), NOTHING, NOTHING
    if count and order.kind == FROM_PICKUP:
        pickup = number + search.pickups
    elif count and not _loads(work, work.stops[first_gap], order):
        pickup = borrow_warehouse_stop(data, work, rules.terms[order.code].warehouse)
    settled = _walk_is_exact(work)
    while count:
        gap, cost = pop_least(rules.gaps, rules.keys, count)
        count -= 1
        if cost >= bound:
            break
        if not settled:
            cost += exact_extra(data, work, first_gap, pickup, gap, number)
        if cost < bound:
            best, bound = gap, cost
    return best, bound


@inline
def _walk_is_exact(work: Workspace) -> bool:
    search = work.search[0]
    others = search.weighs_times or search.has_hook or search.warehouses > 0
    return bool(not others and work.rules.demand.shape[1] == 1)


@inline
def _walk(data: Data, work: Workspace, first_gap: int, number: int, bound: float) -> int:
    """Drive on from the pickup. Lists the gaps that may take the order, with their legs' cost."""
    stops, rules, order = work.stops, work.rules, work.stops[number]
    gap, pickup = stops[first_gap], stops[number + work.search[0].pickups]
    route, place, shared = work.vehicles[gap.vehicle], pickup.place, _loads(work, gap, order)
    drive = data.duration_to[place, gap.place] * route.pace
    begin = max(max(gap.depart, pickup.known) + drive, pickup.open)
    time, busy = begin + pickup.service, drive + pickup.service - gap.drive
    way = data.distance_to[place, gap.place] - gap.leg  # the change, up to `place`
    if shared:
        time, busy, way = max(gap.depart, pickup.open + pickup.service), -gap.drive, -gap.leg
    elif begin > pickup.close:
        return 0
    fixed, count = route.opening + data.surcharge[order.group, route.number], 0
    room = route.capacity - rules.demand[order.code, 0]
    # A new warehouse stop may unload returns, or take over the loading of other orders.
    room = math.inf if order.kind == FROM_NAMED and not shared else room
    at = first_gap
    while time <= order.close and gap.aboard <= room:
        following = stops[gap.next]
        drive_in = data.duration_to[order.place, place] * route.pace
        drive_on = data.duration_from[order.place, gap.next_place] * route.pace
        legs = (
            data.distance_to[order.place, place] + data.distance_from[order.place, gap.next_place]
        )
        cost, begin = fixed + route.distance_cost * (way + legs), max(time + drive_in, order.open)
        arrive = max(begin + order.service, following.known) + drive_on
        is_on_time = begin <= order.close and arrive <= gap.next_latest
        if cost < bound and is_on_time and ties_allow(work, at):
            work_added = busy + drive_in + order.service + drive_on
            if cost + least_extra(work, gap.vehicle, order, way + legs, work_added, begin) < bound:
                rules.gaps[count], rules.keys[count] = at, cost
                count += 1
        drive = data.duration_from[place, gap.next_place] * route.pace
        begin = max(max(time, following.known) + drive, following.open)
        late = begin > (gap.next_latest if work.search[0].metric else following.close)
        if following.kind == END or late or _loads(work, following, order):
            break
        way += data.distance_from[place, gap.next_place] - following.leg
        busy += drive - following.drive
        at, gap, place, time = gap.next, following, following.place, begin + following.service
    return count
