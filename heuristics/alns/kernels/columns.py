"""Remembering the routes of good plans, for recombination by set partitioning."""

import numpy as np

from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.rng import mix_bits
from dsvrp.heuristics.alns.kernels.state import WAREHOUSE, Columns, Vehicle, Workspace

_PROBES = 16


@kernel
def collect_touched_routes(work: Workspace, columns: Columns) -> None:
    search = work.search[0]
    for index in range(search.touched):
        route = work.vehicles[work.touched[index]]
        if route.orders and route.cost < search.forbidden:
            _collect(work, columns, route)


@inline
def _collect(work: Workspace, columns: Columns, route: Vehicle) -> None:
    search, stops = work.search[0], work.stops
    key, length, number = mix_bits(np.uint64(route.model) + np.uint64(1 << 40)), 0, route.start
    while stops[number].next != route.end:
        number, length = stops[number].next, length + 1
        if stops[number].kind < WAREHOUSE:
            key += mix_bits(np.uint64(number) + np.uint64(1))
    for probe in range(_PROBES):
        slot = columns.routes[(key + np.uint64(probe)) % np.uint64(len(columns.routes))]
        if slot.length and slot.key != key:
            continue
        slot.plan_cost = min(slot.plan_cost, search.cost) if slot.length else search.cost
        cheaper = not slot.length or route.cost < slot.cost - 1e-9
        if cheaper and search.codes_used + length <= len(columns.codes):
            slot.key, slot.cost, slot.model = key, route.cost, route.model
            slot.first, slot.length, number = search.codes_used, length, route.start
            for _ in range(length):
                number = stops[number].next
                columns.codes[search.codes_used] = stops[number].code
                search.codes_used += 1
        return
