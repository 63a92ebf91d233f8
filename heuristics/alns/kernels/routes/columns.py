"""Remembering the routes of good plans, for recombination by set partitioning."""

import math

import numpy as np

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.rng import mix_bits
from dsvrp.heuristics.alns.kernels.core.state import WAREHOUSE, Columns, VehicleRow, Workspace
from dsvrp.heuristics.alns.kernels.routes.caches import highest_load

_PROBES = 16


@kernel
def collect_touched_routes(work: Workspace, columns: Columns, plan_cost: float) -> None:
    search = work.search[0]
    for index in range(search.touched):
        route = work.vehicles[work.touched[index]]
        if route.orders and route.cost < search.forbidden:
            _collect(work, columns, route, plan_cost)


@inline
def _collect(work: Workspace, columns: Columns, route: VehicleRow, plan_cost: float) -> None:
    search, stops = work.search[0], work.stops
    key, length, number = mix_bits(np.uint64(route.family) + np.uint64(1 << 40)), 0, route.start
    while stops[number].next != route.end:
        number, length = stops[number].next, length + 1
        if stops[number].kind < WAREHOUSE:
            key += mix_bits(np.uint64(number) + np.uint64(1))
    for probe in range(_PROBES):
        slot = columns.routes[(key + np.uint64(probe)) % np.uint64(len(columns.routes))]
        if slot.length and slot.key != key:
            continue
        slot.plan_cost = min(slot.plan_cost, plan_cost) if slot.length else plan_cost
        cheaper = not slot.length or route.cost < slot.cost - search.noise
        if cheaper and columns.used[0] + length <= len(columns.codes):
            slot.key, slot.cost, slot.vehicle = key, route.cost, route.number
            slot.distance = route.distance
            slot.load = math.inf if search.weighs_loads else highest_load(work, route)
            slot.first, slot.length, number = columns.used[0], length, route.start
            for _ in range(length):
                number = stops[number].next
                columns.codes[columns.used[0]] = stops[number].code
                columns.used[0] += 1
        return
