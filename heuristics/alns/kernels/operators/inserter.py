"""The inserter (Eichler 2018, section 5.1.3): each pending order goes into its cheapest gap.

From Christiaens and Vanden Berghe (2020) come the varied orders of insertion, and blinking: now
and then a gap is overlooked.
"""

import math
from typing import NamedTuple

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.hooks import rule_cost
from dsvrp.heuristics.alns.kernels.core.ranking import keep_below, pop_least, sort_by_key
from dsvrp.heuristics.alns.kernels.core.rng import below, blinks, uniform
from dsvrp.heuristics.alns.kernels.core.state import (
    FROM_PICKUP,
    FROM_WAREHOUSE,
    NOTHING,
    WAREHOUSE,
    Data,
    StopRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.operators.pairs import insert_pair
from dsvrp.heuristics.alns.kernels.operators.shortlist import (
    add_imbalance,
    gather_gaps,
    gather_short_detours,
    looks_everywhere,
    sift,
    sift_trips,
)
from dsvrp.heuristics.alns.kernels.routes.caches import refresh, refresh_around
from dsvrp.heuristics.alns.kernels.routes.fleet import cheapest_vehicle, cost_on, refit
from dsvrp.heuristics.alns.kernels.routes.insertion import fits, fits_after_loading, on_time
from dsvrp.heuristics.alns.kernels.routes.links import (
    charge,
    price_of,
    put_after,
    put_warehouse_after,
)
from dsvrp.heuristics.alns.kernels.routes.undo_log import excess
from dsvrp.heuristics.alns.kernels.rules.durations import reprice_around
from dsvrp.heuristics.alns.kernels.rules.exact import (
    begin_attempt,
    has_rules,
    needs_exact_pass,
    price_insertion,
)


class Repair(NamedTuple):
    """How the inserter goes about one repair."""

    limit: float  # it gives up once the plan is this much worse than the accepted one
    boost: float  # an order goes in for up to this many times its penalty
    blink: float
    all_gaps: bool  # it looks at every gap, not only at those near the order


@kernel
def shuffle_pending(data: Data, work: Workspace) -> None:
    """Draw an order of insertion."""
    search = work.search[0]
    rule = below(search, 16 if search.timed else 12)
    by_worth = search.optional and uniform(search) < 0.3
    for index in range(search.pending):
        order = work.stops[work.pending[index]]
        home = work.stops[work.vehicles[order.vehicle].start].place
        remoteness = data.distance_from[home, order.place]
        if by_worth and not order.required:
            key = -order.penalty / (1.0 if rule % 2 else order.demand + 1e-9)
        elif rule < 5:
            key = uniform(search)
        elif rule < 8:
            key = -order.demand
        elif rule < 12:
            key = remoteness if rule == 11 else -remoteness
        elif rule < 14:
            key = order.close - order.open
        else:
            key = order.open if rule == 14 else -order.close
        work.keys[index] = key
    sort_by_key(work.pending, work.keys, search.pending)


@kernel
def rank_pending(work: Workspace, first: int) -> None:
    """Put required orders before optional and sampled ones, and `first` at the head of its kind."""
    search = work.search[0]
    for index in range(search.pending):
        order = work.pending[index]
        work.keys[index] = 2 * int(not work.stops[order].required) - int(order == first)
    sort_by_key(work.pending, work.keys, search.pending)


@kernel
def insert_pending(data: Data, work: Workspace, repair: Repair) -> bool:
    """Insert what fits of the pending orders. False if it gave up at the repair's limit."""
    search = work.search[0]
    for index in range(search.pending):
        number = work.pending[index]
        work.stops[number].pending = False
        allowance = repair.limit - excess(search)
        penalty = price_of(work, number)
        followers = begin_attempt(work, number)
        if followers:
            penalty = max(penalty, min(penalty + followers, search.required_penalty))
        bound = min(allowance, penalty * repair.boost if penalty > 0 else 0.0)
        if not _insert(data, work, number, bound, repair):
            charge(work, number, 1)
            if excess(search) > repair.limit:
                return False
    return True


@inline
def _insert(data: Data, work: Workspace, number: int, bound: float, repair: Repair) -> bool:
    """Put an order into its cheapest place below `bound`, if there is one."""
    if has_rules(work) and work.stops[number].kind >= FROM_PICKUP:
        vehicle = insert_pair(data, work, number, bound, repair.blink, repair.all_gaps)
        if vehicle != NOTHING:
            _settle(data, work, number)
        return vehicle != NOTHING
    gap, warehouse = _cheapest(data, work, number, bound, repair)
    if gap == NOTHING:
        return False
    if warehouse != NOTHING:
        gap = put_warehouse_after(data, work, gap, warehouse)
    put_after(data, work, gap, number)
    _settle(data, work, number)
    return True


@inline
def _cheapest(
    data: Data, work: Workspace, number: int, bound: float, repair: Repair
) -> tuple[int, int]:
    """The best gap below `bound`, and the warehouse to visit first if any.

    Gaps are tested from the least lower bound up, so most often the first one settles it. If all
    that are near the order are dear, it looks further.
    """
    search, order = work.search[0], work.stops[number]
    best_gap = best_warehouse = NOTHING
    count = gather_gaps(data, work, number, repair.all_gaps)
    last_look = looks_everywhere(search, repair.all_gaps)
    while True:
        if search.warehouses:
            sift_trips(data, work, order, count)
        else:
            sift(data, work, order, count)
            if search.balance:
                add_imbalance(data, work, order, count)
        while count:
            gap, least = pop_least(work.shortlist, work.keys, count)
            if least >= bound:
                break
            if search.warehouses:
                warehouse, cost = _best_way(data, work, gap, number, bound)
            else:
                warehouse, cost = NOTHING, _direct_cost(data, work, gap, number, least, bound)
            if cost < bound and not blinks(search, repair.blink, gap, number):
                bound, best_gap, best_warehouse = cost, gap, warehouse
            if least >= bound:
                break
            count = keep_below(work.shortlist, work.keys, count - 1, bound, gap)
        if last_look or bound <= search.dear:
            return best_gap, best_warehouse
        count, last_look = gather_short_detours(data, work, order, bound), True


@inline
def _direct_cost(
    data: Data, work: Workspace, gap_number: int, number: int, sifted: float, bound: float
) -> float:
    """The cost of the order in a sifted gap, with a larger vehicle if one is needed."""
    search, gap, order = work.search[0], work.stops[gap_number], work.stops[number]
    route, cost = work.vehicles[gap.vehicle], sifted
    if search.timed and not on_time(data, work, gap, order, gap.place, gap.depart):
        return math.inf
    load = route.carried + order.demand
    if load > route.capacity:
        legs = data.distance_to[order.place, gap.place] - gap.leg
        legs += data.distance_from[order.place, gap.next_place]
        _, cost = cheapest_vehicle(work, gap.vehicle, route.distance + legs, load)
        cost -= cost_on(route, route.distance, route.carried)
        cost += data.surcharge[order.group, route.number]
    return _with_rules(data, work, cost, bound, gap_number, NOTHING, number)


@inline
def _best_way(
    data: Data, work: Workspace, gap_number: int, number: int, bound: float
) -> tuple[int, float]:
    """The warehouse to visit first, if any, and the cost of the order in this gap."""
    search, gap, order = work.search[0], work.stops[gap_number], work.stops[number]
    route = work.vehicles[gap.vehicle]
    rate, inward = route.distance_cost, data.distance_to[order.place, gap.place]
    rest = rate * (data.distance_from[order.place, gap.next_place] - gap.leg)
    rest += route.opening + data.surcharge[order.group, route.number]
    warehouse, cost = NOTHING, math.inf
    if rest + rate * inward < bound and fits(data, work, gap, order):
        cost = _with_rules(data, work, rest + rate * inward, bound, gap_number, NOTHING, number)
        if search.metric and not search.has_hook and not has_rules(work):
            return warehouse, cost
    may_help = order.kind == FROM_WAREHOUSE or search.unloads or not search.metric
    if may_help and gap.kind != WAREHOUSE:
        site, way = _best_loading(data, work, gap, order, (min(bound, cost) - rest) / rate)
        if site != NOTHING:
            loaded = _with_rules(
                data, work, rest + rate * way, min(bound, cost), gap_number, site, number
            )
            if loaded < cost - search.noise:
                warehouse, cost = site, loaded
    return warehouse, cost


@inline
def _with_rules(
    data: Data, work: Workspace, cost: float, bound: float, gap: int, warehouse: int, order: int
) -> float:
    if has_rules(work):
        return cost + price_insertion(data, work, gap, warehouse, order, bound - cost)
    if not work.search[0].has_hook:
        return cost
    vehicle = work.stops[gap].vehicle
    before: float = work.vehicles[vehicle].rule_cost
    return cost + rule_cost(work, vehicle, gap, warehouse, order) - before


@inline
def _best_loading(
    data: Data, work: Workspace, gap: StopRow, order: StopRow, shortest: float
) -> tuple[int, float]:
    """The feasible warehouse on the shortest way from the gap to the order, and that way."""
    best = NOTHING
    if gap.load + order.demand > work.vehicles[gap.vehicle].capacity:
        return best, shortest
    for warehouse in data.nearest_warehouses[order.place]:
        site = data.warehouses[warehouse]
        onward = data.distance_to[order.place, site.place]
        if onward >= shortest:
            break
        way = data.distance_from[gap.place, site.place] + onward
        if way < shortest and fits_after_loading(data, work, gap, site, order):
            best, shortest = warehouse, way
    return best, shortest


@inline
def _settle(data: Data, work: Workspace, order: int) -> None:
    """Bring a route up to date after an insertion."""
    search, vehicle = work.search[0], work.stops[order].vehicle
    route = work.vehicles[vehicle]
    opened, plain = (
        not route.orders,
        not (search.warehouses or search.has_hook or needs_exact_pass(work)),
    )
    if opened or not plain or search.balance or route.cost >= search.forbidden:
        refresh(data, work, vehicle)
    else:
        refresh_around(data, work, order)
        reprice_around(data, work, order)
    if search.mixed and (opened or route.carried > route.capacity):
        refit(data, work, vehicle)
