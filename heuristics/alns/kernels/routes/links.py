"""Changing which stop follows which. The caches of a changed route are stale until `refresh`."""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.compiler.records import Rows
from dsvrp.heuristics.alns.kernels.core.state import (
    NOTHING,
    PICKUP,
    Data,
    StopRow,
    VehicleRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.rules.exact import partner


@inline
def link(data: Data, stops: Rows[StopRow], first: int, second: int) -> None:
    here, there = stops[first], stops[second]
    here.next, there.previous, here.next_place = second, first, there.place
    here.leg = data.distance_from[here.place, there.place]
    here.drive = data.duration_from[here.place, there.place]


@inline
def touch(work: Workspace, vehicle: int) -> None:
    """Note that a route changes in this iteration."""
    if not work.vehicles[vehicle].touched:
        work.vehicles[vehicle].touched = True
        work.touched[work.search[0].touched] = vehicle
        work.search[0].touched += 1


@inline
def enqueue(work: Workspace, order: int) -> None:
    """Hand an order to the inserter. Until that gives up on it, its penalty is not counted."""
    work.stops[order].pending = True
    work.pending[work.search[0].pending] = order
    work.search[0].pending += 1


@inline
def price_of(work: Workspace, order: int) -> float:
    """What the search now pays for leaving an order out."""
    stop = work.stops[order]
    most = work.search[0].required_penalty if stop.required else stop.penalty
    price: float = min(work.prices[order], most)
    return price


@inline
def charge(work: Workspace, order: int, times: int) -> None:
    """Count an order as unserved, or with -1 take that back."""
    search, stop = work.search[0], work.stops[order]
    search.more_absent += times * (price_of(work, order) - stop.penalty)
    if stop.required:
        search.missing += times
    else:
        search.charges += times * stop.penalty
        search.change += times * stop.penalty


@inline
def is_taken(route: VehicleRow) -> bool:
    """Whether a vehicle cannot stand for the unused ones of its model."""
    return bool(route.orders > 0 or route.has_set_out)


@inline
def note_use(work: Workspace, vehicle: int) -> None:
    """Note that a vehicle got its first order, or lost its last."""
    model = work.vehicles[vehicle].model
    work.first_free[model] = min(int(work.first_free[model]), vehicle)
    work.search[0].spares = NOTHING


@kernel
def remove(data: Data, work: Workspace, number: int) -> None:
    """Take a stop out of its route, if it is in one. A pickup and its delivery go together."""
    _unlink(data, work, number)
    other = partner(work, number)
    if other != NOTHING:
        _unlink(data, work, other)


@inline
def _unlink(data: Data, work: Workspace, number: int) -> None:
    stop, search = work.stops[number], work.search[0]
    if stop.planned:
        touch(work, stop.vehicle)
        link(data, work.stops, stop.previous, stop.next)
        stop.planned, stop.soonest = False, math.inf
        work.removed[search.removed] = number
        search.removed += 1
        if stop.kind < PICKUP:
            enqueue(work, number)


@inline
def put_after(data: Data, work: Workspace, gap: int, number: int) -> None:
    """Put a stop into a route."""
    stop, before = work.stops[number], work.stops[gap]
    touch(work, before.vehicle)
    stop.vehicle, stop.planned = before.vehicle, True
    link(data, work.stops, number, before.next)
    link(data, work.stops, gap, number)


@kernel
def put_warehouse_after(data: Data, work: Workspace, gap: int, warehouse: int) -> int:
    """Put a stop from the stock into a route, as a visit to this warehouse."""
    search = work.search[0]
    search.stock -= 1
    number = int(work.stock[search.stock])
    if number >= search.gaps_end:
        search.gaps_end, work.kept_stops[number].soonest = number + 1, math.inf
    work.stops[number] = data.warehouses[warehouse]
    put_after(data, work, gap, number)
    return number


@kernel
def swap_runs(data: Data, work: Workspace, before: int, after: int, gap: int, tail: int) -> None:
    """Swap the stops between `before` and `after` with those between `gap` and `tail`."""
    stops = work.stops
    ours = (stops[before].next, stops[after].previous, after)
    theirs = (stops[gap].next, stops[tail].previous, tail)
    _splice(data, work, before, after, theirs)
    _splice(data, work, gap, tail, ours)


@inline
def _splice(
    data: Data, work: Workspace, before: int, after: int, run: tuple[int, int, int]
) -> None:
    first, last, beyond = run
    vehicle = work.stops[before].vehicle
    touch(work, vehicle)
    if first == beyond:
        link(data, work.stops, before, after)
        return
    link(data, work.stops, before, first)
    link(data, work.stops, last, after)
    while first != after:
        work.stops[first].vehicle = vehicle
        first = work.stops[first].next
