"""Remembering routes, for recombination by set partitioning."""

import math

import numpy as np

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.rng import mix_bits
from dsvrp.heuristics.alns.kernels.core.state import (
    PICKUP,
    ColumnRow,
    Columns,
    VehicleRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.routes.caches import highest_load

_PROBES = 4
_LONGEST_REJECTED = 14  # orders; longer routes seldom fit together by chance
_COOL = 0.6  # the progress from which accepted plans are elite


@kernel
def collect_touched_routes(
    work: Workspace, columns: Columns, accepted: bool, progress: float
) -> None:
    """Those that have changed. A poor plan may have a good route, so rejected plans count too."""
    search = work.search[0]
    longest = search.orders if accepted else _LONGEST_REJECTED
    is_elite = accepted and progress > _COOL
    for index in range(search.touched):
        route, kept = work.vehicles[work.touched[index]], work.kept_vehicles[work.touched[index]]
        changed = abs(route.cost - kept.cost) > search.noise
        if changed and 0 < route.orders <= longest and route.cost < search.forbidden:
            _collect(work, columns, route, is_elite)


@inline
def _collect(work: Workspace, columns: Columns, route: VehicleRow, is_elite: bool) -> None:
    """Keep a route in place of a dearer one of the same orders, or of a less promising one."""
    key, length = mix_bits(np.uint64(route.family) + np.uint64(1 << 40)), 0
    reduced = route.cost - columns.vehicle_duals[route.number]
    number = work.stops[route.start].next
    while number != route.end:
        stop = work.stops[number]
        if stop.kind < PICKUP:
            key += mix_bits(np.uint64(stop.code) + np.uint64(1))
            reduced -= columns.order_duals[stop.code]
        number, length = stop.next, length + 1
    if reduced >= work.search[0].column_margin and not is_elite:
        return
    half = len(columns.routes) // 2
    first = (0 if is_elite else half) + (
        int(np.int64(key >> np.uint64(32))) * (half - _PROBES) >> 32
    )
    worst = first
    for place in range(first, first + _PROBES):
        slot = columns.routes[place]
        if slot.key == key:
            if route.cost < slot.cost - work.search[0].noise:
                store_route(work, columns, slot, route, length)
                slot.reduced = min(slot.reduced, reduced)
            return
        worst = place if slot.reduced > columns.routes[worst].reduced else worst
    slot = columns.routes[worst]
    if reduced < slot.reduced and store_route(work, columns, slot, route, length):
        slot.key, slot.reduced = key, reduced


@kernel
def store_route(
    work: Workspace, columns: Columns, slot: ColumnRow, route: VehicleRow, length: int
) -> bool:
    """Write a route of `length` visits into a slot. False if there is no room for it."""
    if 2 * length > slot.room:
        room = 2 * length + length // 2
        if columns.used[0] + room > len(columns.codes):
            return False
        slot.first, slot.room = columns.used[0], room
        columns.used[0] += room
    slot.cost, slot.distance, slot.vehicle = route.cost, route.distance, route.number
    slot.load = math.inf if work.search[0].weighs_loads else highest_load(work, route)
    stop, slot.length, slot.orders = work.stops[route.start], length, 0
    for place in range(slot.first, slot.first + length):
        stop = work.stops[stop.next]
        columns.codes[place] = stop.code
        if stop.kind < PICKUP:
            columns.codes[slot.first + length + slot.orders] = stop.code
            slot.orders += 1
    return True
