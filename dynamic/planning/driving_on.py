"""Plans for a vehicle that no search can plan for, as its way leads through places it only passes.

A static problem knows only direct legs between visits. Where roads are missing, the places of the
plan in force may be the one known way on.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from dsvrp.dynamic.day.snapshot import carriers, promised, resume
from dsvrp.dynamic.day.state import DayState, Split, is_used, join
from dsvrp.dynamic.day.tidying import idle_loadings
from dsvrp.dynamic.day.timing import JUST_IN_TIME, Call, Itinerary, can_make, timed_stops
from dsvrp.dynamic.planning.planner import is_forbidden
from dsvrp.model.plan import Route, Stop
from dsvrp.model.problem import Order, Visit


def drive_on(state: DayState, id_: str) -> DayState:
    """Keep the vehicle on its planned way, to serve those of its orders that it still can."""
    split = state.split(id_)
    planned = [stop.order for stop in split.ahead if stop.order is not None]
    if planned and (whole := _serving(state, id_, split, set(planned))):
        return whole
    best, kept = send_home(state.without_cargo(id_), id_, split), set[str]()
    for order in planned:
        if more := _serving(state, id_, split, kept | {order}):
            best, kept = more, kept | {order}
    return best


def send_home(state: DayState, id_: str, split: Split) -> DayState:
    """Give a vehicle nothing but its quickest known way to its end, even past its shift."""
    if state.has_ended(id_):
        return state
    day, vehicle, here = state.problem, state.problem.vehicle(id_), split.past[-1].location
    underway = vehicle.underway or is_used(split.past)
    free_to_go = replace(vehicle, start=here, open=split.free, close=math.inf, underway=underway)
    as_planned = [Call(stop.location) for stop in split.ahead[:-1] if underway and vehicle.end]
    ways = [timed_stops(day, free_to_go, Itinerary(calls)) for calls in ([], as_planned)]
    way = min((way for way in ways if way is not None), key=lambda stops: stops[-1].arrive)
    return replace(state, routes={**state.routes, id_: join(split.past, way)})


def _serving(state: DayState, id_: str, split: Split, orders: Collection[str]) -> DayState | None:
    """The state in which the vehicle serves these orders and passes the others, if it can."""
    state = state.without_cargo(id_, keep=orders)
    day, vehicle = state.problem, resume(state, state.problem.vehicle(id_), split)
    carrier_of = carriers(state, {id_: split})

    def visit(stop: Stop) -> Visit | None:
        if stop.order is not None and stop.order in orders:
            return promised(state, day.order(stop.order), carrier_of.get(stop.order))
        return None if stop.warehouse is None else day.warehouse(stop.warehouse)

    calls = _calls([(s.location, visit(s)) for s in split.ahead if s.kind != "end"])
    if vehicle is None or not can_make(day, vehicle, calls):
        return None
    future = timed_stops(day, vehicle, Itinerary(calls))
    if future is None or is_forbidden(day, Route(id_, stops := join(split.past, future))):
        return None
    return replace(state, routes={**state.routes, id_: stops})


def _calls(way: Sequence[tuple[str, Visit | None]]) -> list[Call]:
    calls = [Call(place, visit) for place, visit in way]
    for position in idle_loadings(calls):
        calls[position] = Call(calls[position].location)
    return [replace(c, set_out=JUST_IN_TIME) if isinstance(c.visit, Order) else c for c in calls]
