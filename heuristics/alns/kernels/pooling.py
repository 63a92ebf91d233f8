"""Remembering the routes of good plans, for recombination by set partitioning."""

import numpy as np

from dsvrp.heuristics.alns.kernels.chance import scramble
from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.state import WAREHOUSE, Plan, Pool, Record

_PROBES = 16


@kernel
def pool_touched_routes(plan: Plan, pool: Pool) -> None:
    search = plan.search[0]
    for index in range(search.touched):
        route = plan.vehicles[plan.touched[index]]
        if route.orders and route.cost < search.forbidden:
            _pool_route(plan, pool, route)


@inline
def _pool_route(plan: Plan, pool: Pool, route: Record) -> None:
    search, stops = plan.search[0], plan.stops
    key, length, number = scramble(np.uint64(route.model) + np.uint64(1 << 40)), 0, route.start
    while stops[number].next != route.end:
        number, length = stops[number].next, length + 1
        if stops[number].kind < WAREHOUSE:
            key += scramble(np.uint64(number) + np.uint64(1))
    for probe in range(_PROBES):
        slot = pool.routes[(key + np.uint64(probe)) % np.uint64(len(pool.routes))]
        if slot.length and slot.key != key:
            continue
        slot.plan_cost = min(slot.plan_cost, search.cost) if slot.length else search.cost
        cheaper = not slot.length or route.cost < slot.cost - 1e-9
        if cheaper and search.pooled + length <= len(pool.codes):
            slot.key, slot.cost, slot.model = key, route.cost, route.model
            slot.first, slot.length, number = search.pooled, length, route.start
            for _ in range(length):
                number = stops[number].next
                pool.codes[search.pooled] = stops[number].code
                search.pooled += 1
        return
