"""The inserter (Eichler 2018, section 5.1.3): each pending order goes into its cheapest gap.

From Christiaens and Vanden Berghe (2020) come the varied orders of insertion, and blinking: now
and then a gap is overlooked.
"""

import math
from typing import NamedTuple

from dsvrp.heuristics.alns.kernels.hooks import rule_cost
from dsvrp.heuristics.alns.kernels.insertion import fits, fits_after_loading
from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.rng import below, sort_by_key, uniform
from dsvrp.heuristics.alns.kernels.routes import (
    charge,
    put_after,
    put_warehouse_after,
    refresh,
    refresh_around,
)
from dsvrp.heuristics.alns.kernels.shortlist import has_short_cuts, shortlist_gaps
from dsvrp.heuristics.alns.kernels.state import (
    FROM_WAREHOUSE,
    NOTHING,
    WAREHOUSE,
    Data,
    Search,
    Stop,
    Workspace,
)


class Repair(NamedTuple):
    """How the inserter goes about one repair."""

    limit: float  # it gives up once the plan is this much worse than the accepted one
    boost: float  # an order goes in for up to this many times its penalty
    blink: float
    all_gaps: bool  # it looks at every gap, not only at those near the order


@inline
def excess(search: Search) -> float:
    """How much worse the working plan is than the accepted one."""
    more_missing = search.missing - search.kept_missing
    worse: float = search.cost - search.kept_cost + more_missing * search.required_penalty
    return worse


@kernel
def shuffle_pending(data: Data, work: Workspace) -> None:
    """Draw an order of insertion. Required orders come before optional and sampled ones."""
    search = work.search[0]
    rule, home = below(search, 16), work.stops[work.vehicles[0].start].place
    for index in range(search.pending):
        order = work.stops[work.pending[index]]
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
        work.keys[index] = key
    sort_by_key(work.pending, work.keys, search.pending)
    if search.optional:
        for index in range(search.pending):
            work.keys[index] = not work.stops[work.pending[index]].required
        sort_by_key(work.pending, work.keys, search.pending)


@kernel
def insert_pending(data: Data, work: Workspace, repair: Repair) -> bool:
    """Insert what fits of the pending orders. False if it gave up at the repair's limit."""
    search = work.search[0]
    for index in range(search.pending):
        number = work.pending[index]
        order = work.stops[number]
        order.pending = False
        allowance = repair.limit - excess(search)
        penalty = search.required_penalty if order.required else order.penalty
        bound = min(allowance, penalty * repair.boost) if penalty > 0 else min(allowance, 0.0)
        count = shortlist_gaps(data, work, number, bound, repair.all_gaps)
        gap, warehouse, cost = _cheapest(data, work, number, count, bound, repair.blink)
        if gap != NOTHING:
            _insert(data, work, gap, warehouse, number, cost)
        elif penalty > allowance:
            return False
        else:
            charge(search, order, 1)
    return True


@inline
def _cheapest(
    data: Data, work: Workspace, number: int, count: int, bound: float, blink: float
) -> tuple[int, int, float]:
    """The best shortlisted gap below `bound`, the warehouse to visit first if any, and the cost.

    Gaps are tested from the least lower bound up, so most often the first one settles it.
    """
    search, keys = work.search[0], work.keys
    best_gap = best_warehouse = NOTHING
    while count:
        least, index = keys[0], 0
        for other in range(1, count):
            index = other if keys[other] < least else index
            least = min(least, keys[other])
        if least >= bound:
            break
        gap, count = work.shortlist[index], count - 1
        work.shortlist[index], keys[index] = work.shortlist[count], keys[count]
        warehouse, cost = _best_way(data, work, gap, number, least, bound)
        if cost < bound and uniform(search) >= blink:
            bound, best_gap, best_warehouse = cost, gap, warehouse
    return best_gap, best_warehouse, bound


@inline
def _best_way(
    data: Data, work: Workspace, gap_number: int, number: int, lower_bound: float, bound: float
) -> tuple[int, float]:
    """The warehouse to visit first, if any, and the cost of the order in this gap."""
    search, gap, order = work.search[0], work.stops[gap_number], work.stops[number]
    inward, short_cuts = data.distance_to[order.place, gap.place], has_short_cuts(search)
    rest = lower_bound if short_cuts else lower_bound - inward
    warehouse, cost = NOTHING, math.inf
    if rest + inward < bound and fits(data, work, gap, order):
        cost = _with_rules(work, rest + inward, gap_number, NOTHING, number)
        if not short_cuts and not search.has_rules:
            return warehouse, cost
    if (order.kind == FROM_WAREHOUSE or short_cuts) and gap.kind != WAREHOUSE:
        site, way = _best_loading(data, work, gap, order, min(bound, cost) - rest)
        if site != NOTHING:
            loaded = _with_rules(work, rest + way, gap_number, site, number)
            if loaded < cost:
                warehouse, cost = site, loaded
    return warehouse, cost


@inline
def _with_rules(work: Workspace, cost: float, gap: int, warehouse: int, order: int) -> float:
    if not work.search[0].has_rules:
        return cost
    vehicle = work.stops[gap].vehicle
    before: float = work.vehicles[vehicle].rule_cost
    return cost + rule_cost(work, vehicle, gap, warehouse, order) - before


@inline
def _best_loading(
    data: Data, work: Workspace, gap: Stop, order: Stop, shortest: float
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
def _insert(data: Data, work: Workspace, gap: int, warehouse: int, order: int, cost: float) -> None:
    search, vehicle = work.search[0], work.stops[gap].vehicle
    if warehouse != NOTHING:
        gap = put_warehouse_after(data, work, gap, warehouse)
    put_after(data, work, gap, order)
    route = work.vehicles[vehicle]
    if search.warehouses or search.has_rules or route.broken or not route.orders:
        refresh(data, work, vehicle)
    else:
        refresh_around(work, order, cost)
