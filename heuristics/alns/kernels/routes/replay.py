"""Letting time pass in a plan, so that a scenario's orders meet it as they would on the day.

What a vehicle has begun leaves its route, and its start stop moves to where it then is. Vehicles
drive first or leave late, and stay for as long as they can at their last stop and at relocations.
A roll-back undoes it all.
"""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel, with_rules
from dsvrp.heuristics.alns.kernels.core.state import (
    ABOARD,
    END,
    FROM_DEPOT,
    FROM_NAMED,
    FROM_PICKUP,
    FROM_WAREHOUSE,
    PICKUP,
    WAREHOUSE,
    Data,
    StopRow,
    VehicleRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.core.traffic import drive_from, drive_until
from dsvrp.heuristics.alns.kernels.routes.caches import latest_arrival, refresh
from dsvrp.heuristics.alns.kernels.routes.links import link, remove, touch

_NO_FAMILY = 2**32 - 1  # a vehicle that has set out keeps its route


@kernel
def let_time_pass(data: Data, work: Workspace, now: float, leaves_late: bool) -> None:
    for vehicle in range(len(work.vehicles)):
        route = work.vehicles[vehicle]
        if work.stops[route.start].open < now:
            touch(work, vehicle)
            _drive(data, work, route, now, leaves_late)
            _pass_breaks(work, route)
            link(data, work.stops, route.start, work.stops[route.start].next)
            refresh(data, work, vehicle)


@inline
def _drive(data: Data, work: Workspace, route: VehicleRow, now: float, leaves_late: bool) -> None:
    start = work.stops[route.start]
    while start.open < now:
        stop, left = work.stops[start.next], start.open
        start.drive = data.duration_from[start.place, stop.place] * route.pace
        if stop.kind == END:
            must_leave = stop.close - drive_until(work, stop.close, start.drive)
            start.open = max(start.open, min(now, must_leave))
            return
        is_relocation = stop.kind < PICKUP and not stop.required and stop.penalty == 0
        is_order = stop.kind < PICKUP and not is_relocation
        if leaves_late and is_order and _just_in_time(work, start, stop) >= now:
            _stand_until(work, route, now)
            return
        work.search[0].charges += route.distance_cost * start.leg + route.fixed_cost
        route.upgrade, route.family, route.has_set_out = math.inf, _NO_FAMILY - route.start, True
        route.max_distance -= start.leg
        route.underway, route.fixed_cost, start.place = True, 0.0, stop.place
        route.owes_setup = False
        arrive = start.open + drive_from(work, start.open, start.drive)
        begin = max(arrive, stop.depart - stop.service)
        if is_relocation:
            begin = max(begin, latest_arrival(work, stop))
        elif leaves_late and stop.kind == WAREHOUSE and work.stops[stop.next].kind < PICKUP:
            loading = _just_in_time(work, stop, work.stops[stop.next]) - stop.service
            begin = max(begin, min(loading, stop.close))
        if begin >= now:
            start.open = max(arrive, now)
        else:
            start.open = begin + stop.service
            _finish_by_rules(work, route, start.next, begin)
            _finish(data, work, route, start.next)
        route.max_duration -= start.open - left
        route.overtime_after -= start.open - left
        work.search[0].charges += route.time_cost * (start.open - left)


@inline
def _just_in_time(work: Workspace, stop: StopRow, order: StopRow) -> float:
    """When to leave a stop, so as to reach the next order at its earliest begin."""
    begin = order.depart - order.service
    leave: float = begin - drive_until(work, begin, stop.drive)
    return leave


@inline
def _stand_until(work: Workspace, route: VehicleRow, now: float) -> None:
    """A vehicle that has left its start is on duty while it stands."""
    start = work.stops[route.start]
    on_duty = now - start.open if route.underway else 0.0
    route.max_duration -= on_duty
    route.overtime_after -= on_duty
    work.search[0].charges += route.time_cost * on_duty
    start.open = now


@with_rules()
def _pass_breaks(work: Workspace, route: VehicleRow) -> None:
    """A break whose window has closed counts as taken."""
    breaks, now = work.rules.breaks, work.stops[route.start].open
    while route.first_break < route.breaks_end and breaks[route.first_break].close < now:
        route.first_break += 1


@with_rules()
def _finish_by_rules(work: Workspace, route: VehicleRow, number: int, begin: float) -> None:
    """Charge an order's lateness, and put aboard what a stop collects. Returns are forgotten."""
    stop, terms = work.stops[number], work.rules.terms
    if stop.kind < PICKUP:
        own = terms[stop.code]
        work.search[0].charges += own.late_cost * max(begin - own.due, 0.0)
        route.max_orders -= 1
        return
    if stop.kind == PICKUP and route.counts_pickups:
        route.max_orders -= 1
    order = work.stops[stop.next]
    while order.kind != END and (order.kind != WAREHOUSE or order.code != stop.code):
        named = order.kind == FROM_NAMED and ~terms[order.code].warehouse == stop.code
        if named or (order.kind == FROM_PICKUP and order.code == stop.code):
            order.kind, order.demand = ABOARD, work.rules.demand[order.code, 0]
        order = work.stops[order.next]


@inline
def _finish(data: Data, work: Workspace, route: VehicleRow, number: int) -> None:
    stop, pending = work.stops[number], work.search[0].pending
    remove(data, work, number)
    work.search[0].pending, stop.pending = pending, False
    if stop.kind == FROM_DEPOT:
        route.depot_room -= stop.demand
    loaded = work.stops[stop.next]
    while stop.kind == WAREHOUSE and loaded.kind < WAREHOUSE:
        if loaded.kind == FROM_WAREHOUSE:
            loaded.kind, loaded.release = ABOARD, 0.0
        loaded = work.stops[loaded.next]
