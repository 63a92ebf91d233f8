"""The exact pass over a route as it is, or as it would be with one more order."""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import call_hook, inline, kernel, with_rules
from dsvrp.heuristics.alns.kernels.core.hooks import ASK_RULES
from dsvrp.heuristics.alns.kernels.core.state import (
    FROM_NAMED,
    FROM_PICKUP,
    NEVER,
    NOTHING,
    PICKUP,
    Data,
    StopRow,
    VehicleRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.rules.departures import best_times
from dsvrp.heuristics.alns.kernels.rules.durations import (
    duration_cost,
    duration_extra,
    is_paid,
    price_route,
)
from dsvrp.heuristics.alns.kernels.rules.loads import blame_overload, find_overload, find_sources
from dsvrp.heuristics.alns.kernels.rules.ties import bind, find_torn, ties_allow


@with_rules(False)
def has_rules(work: Workspace) -> bool:
    return True


@with_rules(False)
def needs_exact_pass(work: Workspace) -> bool:
    return bool(work.search[0].exact)


@with_rules()
def slow_legs(data: Data, work: Workspace, route: VehicleRow) -> None:
    """Give a route's legs the driving times of its own vehicle."""
    number = route.start if work.search[0].exact else route.end
    while number != route.end:
        stop = work.stops[number]
        stop.drive = data.duration_from[stop.place, stop.next_place] * route.pace
        number = stop.next


@with_rules(NOTHING)
def judge(data: Data, work: Workspace, vehicle: int) -> int:
    """Add to a route's `rule_cost`, and keep its caches. Returns a stop that breaks a rule."""
    search, torn, fault = work.search[0], NOTHING, NOTHING
    if search.tied:
        torn = work.rules.tying[0].torn = find_torn(work, vehicle)
    if search.exact:
        fault = _judge_exactly(data, work, vehicle)
    elif is_paid(work.vehicles[vehicle]):
        price_route(work, work.vehicles[vehicle])
    return fault if torn == NOTHING else torn


@inline
def _judge_exactly(data: Data, work: Workspace, vehicle: int) -> int:
    search, rules, route = work.search[0], work.rules, work.vehicles[vehicle]
    length = _write_route(work, route, NOTHING, NOTHING, NOTHING, NOTHING)
    busy, route.deliveries, route.idle = 0.0, 0, 0.0
    for position in range(length - 1):
        stop = work.stops[rules.route[position]]
        busy, stop.loads_named = busy + stop.service + stop.drive, False
        route.deliveries += stop.kind < PICKUP or (stop.kind == PICKUP and route.counts_pickups)
    route.busy, route.spare_time = busy, _most_busy(work, route) - busy
    fault = _find_sources(work, length)
    for position in range(length if search.pickups and search.warehouses else 0):
        if work.stops[rules.route[position]].kind == FROM_NAMED and rules.source[position] > 0:
            work.stops[rules.route[rules.source[position]]].loads_named = True
    if fault == NOTHING and search.weighs_loads:
        fault = find_overload(work, vehicle, length, True)
        fault = fault if fault == NOTHING else blame_overload(work, length, fault)
    if fault == NOTHING and search.weighs_times:
        fault, cost, duration = best_times(data, work, route, length, True)
        if fault == NOTHING:
            route.rule_cost, route.idle = route.rule_cost + cost, duration - busy
    beyond_limits = route.distance > route.max_distance or route.deliveries > route.max_orders
    if fault == 0 or (fault == NOTHING and beyond_limits):
        return int(route.end)
    return NOTHING if fault == NOTHING else int(rules.route[fault])


@inline
def _most_busy(work: Workspace, route: VehicleRow) -> float:
    shift: float = work.stops[route.end].close - work.stops[route.start].open
    for rest in range(route.first_break, route.breaks_end):
        shift -= work.rules.breaks[rest].duration
    return min(shift, route.max_duration)


@inline
def _find_sources(work: Workspace, length: int) -> int:
    search = work.search[0]
    return find_sources(work, length) if search.weighs_loads or search.warehouses else NOTHING


@with_rules(0.0)
def begin_attempt(work: Workspace, order: int) -> float:
    """Returns the worth of the planned orders that cannot stay without this one."""
    work.rules.attempt[0] += 1
    work.rules.tying[0].is_bound = False
    return bind(work, order) if work.search[0].tied and work.rules.ties[order].is_tied else 0.0


@with_rules(0.0)
def price_insertion(
    data: Data, work: Workspace, gap: int, warehouse: int, order: int, allowance: float
) -> float:
    """What the rules add for an order, after a stop at a warehouse or none, in a gap.

    It is infinite if they forbid that, and may be if it is above the allowance.
    """
    search, before, new = work.search[0], work.stops[gap], work.stops[order]
    if not ties_allow(work, gap):
        return math.inf
    route, first = work.vehicles[before.vehicle], NOTHING
    if not search.exact:
        return (
            duration_extra(data, work, before, warehouse, new, allowance) if is_paid(route) else 0.0
        )
    place, distance, busy = before.place, -before.leg, -before.drive
    if warehouse != NOTHING:
        first, site = borrow_warehouse_stop(data, work, warehouse), data.warehouses[warehouse]
        distance += data.distance_from[place, site.place]
        busy += data.duration_from[place, site.place] * route.pace + site.service
        place = site.place
    drive_in = data.duration_to[new.place, place] * route.pace
    drive_on = data.duration_from[new.place, before.next_place] * route.pace
    distance += (
        data.distance_to[new.place, place] + data.distance_from[new.place, before.next_place]
    )
    begin = max((before.depart if first == NOTHING else 0.0) + drive_in, new.open)
    if begin > new.close or begin + new.service + drive_on > before.next_latest:
        return math.inf
    busy += drive_in + new.service + drive_on
    if least_extra(work, before.vehicle, new, distance, busy, begin) >= allowance:
        return math.inf
    return exact_extra(data, work, gap, first, gap, order)


@inline
def least_extra(
    work: Workspace, vehicle: int, order: StopRow, distance: float, busy: float, begin: float
) -> float:
    """A bound in constant time on what the rules add for so much more distance and work."""
    route, terms = work.vehicles[vehicle], work.rules.terms[order.code]
    too_far = route.orders > 0 and route.distance + distance > route.max_distance
    counted = 2 if order.kind == FROM_PICKUP and route.counts_pickups else 1
    if too_far or route.deliveries + counted > route.max_orders:
        return math.inf
    if route.orders and busy > route.spare_time:
        return math.inf
    if work.rules.refused[vehicle] == work.rules.attempt[0]:
        return math.inf
    lateness = terms.late_cost * max(begin - terms.due, 0.0)
    least: float = lateness + route.time_cost * max(busy - route.idle, 0.0)
    if route.overtime_cost and route.orders:
        least = max(least, duration_cost(route, route.busy + busy) - route.rule_cost)
    return least if work.search[0].metric else min(least, lateness)


@kernel
def borrow_warehouse_stop(data: Data, work: Workspace, warehouse: int) -> int:
    """The next stop of the stock, as a visit to this warehouse that is in no route."""
    number = int(work.stock[work.search[0].stock - 1])
    work.stops[number] = data.warehouses[warehouse]
    return number


@kernel
def exact_extra(
    data: Data, work: Workspace, first_gap: int, first: int, gap: int, order: int
) -> float:
    """What the rules add for the stop `first`, if any, in one gap, and then an order in another."""
    search, rules, vehicle = work.search[0], work.rules, work.stops[gap].vehicle
    route, cost = work.vehicles[vehicle], 0.0
    length = _write_route(work, route, first_gap, first, gap, order)
    if _find_sources(work, length) != NOTHING:
        return math.inf
    overload = find_overload(work, vehicle, length, False) if search.weighs_loads else NOTHING
    if overload != NOTHING:
        if overload == 0:
            rules.refused[vehicle] = rules.attempt[0]
        return math.inf
    if search.weighs_times:
        _, cost, _ = best_times(data, work, route, length, False)
    if route.max_distance < NEVER and _distance(data, work, length) > route.max_distance:
        return math.inf
    if search.has_hook and cost < math.inf:
        for position in range(length - 2):
            work.message[position] = work.stops[rules.route[position + 1]].code
        cost += min(call_hook(search.hook, ASK_RULES, route.number, length - 2), search.forbidden)
    extra: float = cost - route.rule_cost
    return extra


@inline
def _distance(data: Data, work: Workspace, length: int) -> float:
    total, stops, route = 0.0, work.stops, work.rules.route
    for position in range(1, length):
        total += data.distance_from[stops[route[position - 1]].place, stops[route[position]].place]
    return total


@kernel
def _write_route(
    work: Workspace, route: VehicleRow, first_gap: int, first: int, gap: int, order: int
) -> int:
    """Write `rules.route`, with up to two more stops. Returns its length."""
    stops, written, length, number = work.stops, work.rules.route, 0, route.start
    while number != route.end:
        written[length] = number
        length += 1
        if number == first_gap and first != NOTHING:
            written[length] = first
            length += 1
        if number == gap:
            written[length] = order
            length += 1
        number = stops[number].next
    written[length] = number
    return length + 1


@with_rules(True)
def can_carry(work: Workspace, vehicle: int, other: VehicleRow) -> bool:
    """Whether another vehicle has room in every dimension for a route of this iteration."""
    rules = work.rules
    for dimension in range(rules.capacity.shape[1] if work.search[0].weighs_loads else 0):
        if rules.peaks[vehicle, dimension] > rules.capacity[other.number, dimension]:
            return False
    return True


@with_rules(NOTHING)
def partner(work: Workspace, number: int) -> int:
    """The pickup of an order that has one, or the order of a pickup."""
    kind, offset = work.stops[number].kind, work.search[0].pickups
    if kind == PICKUP and work.stops[number - offset].kind == FROM_PICKUP:
        return number - offset
    return number + offset if kind == FROM_PICKUP else NOTHING


@with_rules()
def lay_out_pickup(work: Workspace, order: int) -> None:
    """Fill in the stop of an order's pickup. For a named warehouse it is only a pattern."""
    if work.search[0].pickups:
        number, terms = order + work.search[0].pickups, work.rules.terms[work.stops[order].code]
        work.stops[number] = work.stops[order]
        stop = work.stops[number]
        stop.kind, stop.place, stop.demand = PICKUP, terms.pickup_place, 0.0
        stop.open, stop.close = terms.pickup_open, terms.pickup_close
        stop.service, stop.release = terms.pickup_service, 0.0
        work.kept_stops[number] = work.stops[number]
