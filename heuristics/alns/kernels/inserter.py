"""The inserter (Eichler 2018, section 5.1.3): each pending order goes into its cheapest gap.

From Christiaens and Vanden Berghe (2020) come the varied orders of insertion, and blinking: now
and then a gap is overlooked.
"""

import math
from typing import NamedTuple

from dsvrp.heuristics.alns.kernels.chance import below, sort_by_key, uniform
from dsvrp.heuristics.alns.kernels.hooks import rule_cost
from dsvrp.heuristics.alns.kernels.insertion import fits, fits_after_loading
from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.neighbours import need_neighbours
from dsvrp.heuristics.alns.kernels.routes import (
    charge,
    put_after,
    put_warehouse_after,
    refresh,
    refresh_around,
)
from dsvrp.heuristics.alns.kernels.state import (
    FROM_WAREHOUSE,
    NOTHING,
    WAREHOUSE,
    Data,
    Plan,
    Record,
)


class Mood(NamedTuple):
    """How the inserter goes about one repair."""

    limit: float  # it gives up once the plan is this much worse than the accepted one
    generosity: float  # an order goes in for up to this many times its penalty
    blink: float
    thorough: bool  # it looks at every gap, not only at those near the order


@inline
def excess(search: Record) -> float:
    """How much worse the working plan is than the accepted one."""
    more_missing = search.missing - search.kept_missing
    worse: float = search.cost - search.kept_cost + more_missing * search.required_penalty
    return worse


@kernel
def shuffle_pending(data: Data, plan: Plan) -> None:
    """Draw an order of insertion. Required orders come before optional and sampled ones."""
    search = plan.search[0]
    rule, home = below(search, 16), plan.stops[plan.vehicles[0].start].place
    for index in range(search.pending):
        order = plan.stops[plan.pending[index]]
        remoteness = data.distance_from[home, order.place]
        if rule < 5:
            key = uniform(search)
        elif rule < 8:
            key = -order.demand
        elif rule < 11:
            key = -remoteness
        elif rule < 12:
            key = remoteness
        elif rule < 14:
            key = order.close - order.open
        else:
            key = order.open if rule == 14 else -order.close
        plan.keys[index] = key
    sort_by_key(plan.pending, plan.keys, search.pending)
    if search.optional:
        for index in range(search.pending):
            plan.keys[index] = not plan.stops[plan.pending[index]].required
        sort_by_key(plan.pending, plan.keys, search.pending)


@kernel
def insert_pending(data: Data, plan: Plan, mood: Mood) -> bool:
    """Insert what fits of the pending orders. False if it gave up at the mood's limit."""
    search = plan.search[0]
    for index in range(search.pending):
        number = plan.pending[index]
        order = plan.stops[number]
        order.pending = False
        allowance = mood.limit - excess(search)
        penalty = search.required_penalty if order.required else order.penalty
        bound = min(allowance, penalty * mood.generosity) if penalty > 0 else min(allowance, 0.0)
        local = search.orders > search.scan_limit and not mood.thorough
        count = _nearby_gaps(data, plan, number) if local else _all_gaps(data, plan, order, bound)
        gap, warehouse, cost = _cheapest(data, plan, number, count, bound, mood.blink)
        if gap != NOTHING:
            _insert(data, plan, gap, warehouse, number, cost)
        elif penalty > allowance:
            return False
        else:
            charge(search, order, 1)
    return True


@inline
def _all_gaps(data: Data, plan: Plan, order: Record, bound: float) -> int:
    """Shortlist every gap that may be on time and cheap enough. Branch-free, as it is hottest."""
    search, count = plan.search[0], 0
    inward, onward = data.distance_to[order.place], data.distance_from[order.place]
    close, done = order.close, order.open + order.service
    if not search.metric or search.has_rules:
        bound = math.inf
    for number in range(search.gaps_end):
        gap = plan.stops[number]
        cheap = inward[gap.place] + onward[gap.next_place] - gap.leg < bound
        plan.shortlist[count] = number
        count += cheap & (gap.soonest <= close) & (gap.next_latest >= done)
    return count


@inline
def _nearby_gaps(data: Data, plan: Plan, number: int) -> int:
    """Shortlist the gaps beside the order's neighbours, those just cut, and unused vehicles."""
    search, stops, order = plan.search[0], plan.stops, plan.stops[number]
    need_neighbours(data, plan, number)
    nearest, count = plan.neighbours[number], 0
    for rank in range(1, min(search.nearby, len(nearest))):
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


@inline
def _cheapest(
    data: Data, plan: Plan, number: int, count: int, bound: float, blink: float
) -> tuple[int, int, float]:
    """The best shortlisted gap below `bound`, the warehouse to visit first if any, and the cost."""
    search, order = plan.search[0], plan.stops[number]
    inward, onward = data.distance_to[order.place], data.distance_from[order.place]
    may_load = order.kind == FROM_WAREHOUSE or (search.warehouses > 0 and not search.metric)
    best_gap = best_warehouse = NOTHING
    for index in range(count):
        gap_number = plan.shortlist[index]
        gap = plan.stops[gap_number]
        route = plan.vehicles[gap.vehicle]
        rest = onward[gap.next_place] - gap.leg + _opening_cost(search, route, gap)
        rest += data.surcharge[order.group, route.number]
        direct = rest + inward[gap.place]
        if (direct if search.metric else rest) >= bound:
            continue
        cost, warehouse = math.inf, NOTHING
        if direct < bound and fits(data, plan, gap, order):
            cost = _with_rules(plan, direct, gap_number, NOTHING, number)
        if may_load and gap.kind != WAREHOUSE and (cost > direct or not search.metric):
            site, way = _best_loading(data, plan, gap, order, min(bound, cost) - rest)
            if site != NOTHING:
                loaded = _with_rules(plan, rest + way, gap_number, site, number)
                if loaded < cost:
                    cost, warehouse = loaded, site
        if cost < bound and uniform(search) >= blink:
            bound, best_gap, best_warehouse = cost, gap_number, warehouse
    return best_gap, best_warehouse, bound


@inline
def _opening_cost(search: Record, route: Record, gap: Record) -> float:
    """What a first order adds beside its detour; or takes off, from a route it makes feasible."""
    unused = (route.orders == 0) & (not route.underway)
    cost: float = unused * (route.fixed_cost + gap.leg) - route.broken * search.forbidden
    return cost


@inline
def _with_rules(plan: Plan, cost: float, gap: int, warehouse: int, order: int) -> float:
    if not plan.search[0].has_rules:
        return cost
    vehicle = plan.stops[gap].vehicle
    before: float = plan.vehicles[vehicle].rule_cost
    return cost + rule_cost(plan, vehicle, gap, warehouse, order) - before


@inline
def _best_loading(
    data: Data, plan: Plan, gap: Record, order: Record, shortest: float
) -> tuple[int, float]:
    """The feasible warehouse on the shortest way from the gap to the order, and that way."""
    best = NOTHING
    if gap.load + order.demand > plan.vehicles[gap.vehicle].capacity:
        return best, shortest
    for warehouse in data.nearest_warehouses[order.place]:
        site = data.warehouses[warehouse]
        onward = data.distance_to[order.place, site.place]
        if onward >= shortest:
            break
        way = data.distance_from[gap.place, site.place] + onward
        if way < shortest and fits_after_loading(data, plan, gap, site, order):
            best, shortest = warehouse, way
    return best, shortest


@inline
def _insert(data: Data, plan: Plan, gap: int, warehouse: int, order: int, cost: float) -> None:
    search, vehicle = plan.search[0], plan.stops[gap].vehicle
    if warehouse != NOTHING:
        gap = put_warehouse_after(data, plan, gap, warehouse)
    put_after(data, plan, gap, order)
    route = plan.vehicles[vehicle]
    if search.warehouses or search.has_rules or route.broken or not route.orders:
        refresh(data, plan, vehicle)
    else:
        refresh_around(plan, order, cost)
