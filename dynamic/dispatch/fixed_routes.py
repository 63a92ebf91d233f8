"""Plans for a vehicle that no search can plan for, as its way leads through places it only passes.

A static problem knows only direct legs between visits. Where roads are missing, the places of the
plan in force may be the one known way on.
"""

from collections.abc import Collection
from dataclasses import replace

from dsvrp.dynamic.dispatch.planner import is_forbidden
from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.merge_stops import idle_loadings
from dsvrp.dynamic.state.remaining_vehicle import resume, without_limits
from dsvrp.dynamic.state.snapshot import (
    orders_ahead,
    planned_calls,
)
from dsvrp.dynamic.state.stops import Stops, delivered_orders, join
from dsvrp.dynamic.tracking.eta import fits, taken_off
from dsvrp.model.domain.plan import Route
from dsvrp.model.domain.problem import Problem, Vehicle
from dsvrp.model.timing.itinerary import Call, Itinerary, has_room, timed_stops


def drive_on(state: DayState, id_: str) -> DayState:
    """Keep the vehicle on its planned way, to serve those of its orders that it still can."""
    split = state.split(id_)
    planned = delivered_orders(split.ahead)
    if state.tracks:  # it serves them however late, and gives up only those that have no room
        while planned and not fits(state, id_):
            state = taken_off(state, {planned.pop()})
        return state
    if planned and (whole := _serving(state, id_, split, set(planned))):
        return whole
    best, kept = send_home(state.without_cargo(id_), id_, split), set[str]()
    for order in planned:
        if more := _serving(state, id_, split, kept | {order}):
            best, kept = more, kept | {order}
    return best


def send_home(state: DayState, id_: str, split: Split) -> DayState:
    """Give a vehicle nothing but its quickest known way to its end, even past its limits."""
    if state.has_ended(id_):
        return state
    day, vehicle = state.problem, state.problem.vehicle(id_)
    resumed = resume(state, vehicle, split)
    ways = _ways_home(day, resumed, split) if resumed else []
    ways = ways or _ways_home(day, without_limits(state, vehicle, split), split)
    way = min(ways, key=lambda stops: stops[-1].arrive)
    return replace(state, routes={**state.routes, id_: join(split.past, way)})


def _ways_home(day: Problem, vehicle: Vehicle, split: Split) -> list[Stops]:
    drives = vehicle.underway and vehicle.end is not None
    as_planned = [Call(stop.location) for stop in split.ahead[:-1] if drives]
    ways = (timed_stops(day, vehicle, Itinerary(calls)) for calls in ([], as_planned))
    return [way for way in ways if way is not None]


def _serving(state: DayState, id_: str, split: Split, ids: Collection[str]) -> DayState | None:
    """The state in which the vehicle serves these orders and passes the others, if it can."""
    state = state.without_cargo(id_, keep=ids)
    day = state.problem
    if (vehicle := resume(state, day.vehicle(id_), split)) is None:
        return None
    orders = {o: order for o, order in orders_ahead(state, id_, split).items() if o in ids}
    calls = planned_calls(day, split.ahead, orders)
    for position in idle_loadings(vehicle, calls):
        calls[position] = Call(calls[position].location)
    if not has_room(day, vehicle, calls):
        return None
    future = timed_stops(day, vehicle, Itinerary(calls, may_be_early=False))
    if future is None or is_forbidden(day, Route(id_, stops := join(split.past, future))):
        return None
    return state.with_route(id_, stops)
