"""Turning wishes about when to wait into stops whose times are feasible.

A waiting rule only wishes. Each wish is cut back to the latest time that keeps the rest of the
route on time, on the route's real legs, so no rule depends on the triangle inequality.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dsvrp.dynamic.day.state import Stops
from dsvrp.model.errors import LARGEST_NUMBER
from dsvrp.model.plan import Stop
from dsvrp.model.problem import Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.schedule import SLACK, is_feasible, loadings

JUST_IN_TIME = -1.0  # as `set_out`: so as to arrive when the call can begin
AT_ONCE = 0.0


@dataclass(frozen=True, slots=True)
class Call:
    """A visit, or with none a place to wait at; when to set out for it, and when to begin."""

    location: str
    visit: Visit | None = None
    set_out: float = AT_ONCE
    begin: float = 0.0


@dataclass(frozen=True, slots=True)
class Itinerary:
    """A vehicle's calls, and when it should set out for its end."""

    calls: Sequence[Call] = ()
    go_home: float = AT_ONCE


def timed_stops(problem: Problem, vehicle: Vehicle, itinerary: Itinerary) -> Stops | None:
    """The stops from the vehicle's start, as near to the wishes as feasible; else `None`."""
    calls = list(itinerary.calls)
    if not calls and not vehicle.underway:
        return (Stop("start", vehicle.start, vehicle.open, vehicle.open, vehicle.open),)
    if vehicle.end is not None:
        # Without an end to the shift, "as late as possible" would be never.
        go_home = itinerary.go_home if min(itinerary.go_home, vehicle.close) < math.inf else AT_ONCE
        calls.append(Call(vehicle.end, set_out=go_home))
    places = [vehicle.start, *(call.location for call in calls)]
    drives = list(map(problem.network.duration, places, places[1:]))
    loads = iter(loadings([call.visit for call in calls if call.visit is not None]))
    if math.inf in drives:
        return None

    stops = [Stop("start", vehicle.start, vehicle.open, vehicle.open, vehicle.open)]
    for call, drive, latest in zip(
        calls, drives, _latest_begins(vehicle, calls, drives), strict=True
    ):
        loaded = [] if call.visit is None else next(loads)
        opens = _opening(call.visit, loaded)
        wished = max(opens, min(call.begin, latest))
        set_out = wished - drive if call.set_out == JUST_IN_TIME else call.set_out
        set_out = min(set_out, latest - drive)
        depart = max(stops[-1].depart, set_out if set_out < math.inf else 0.0)
        arrive = depart + drive
        begin = max(arrive, wished)
        if begin > latest + 2 * SLACK + 2e-15 * begin:
            return None
        stops[-1] = stops[-1]._replace(depart=depart)
        stops.append(_stop(call, arrive, begin, loaded))
    if vehicle.end is not None:
        stops[-1] = stops[-1]._replace(kind="end")
    return tuple(stops)


def passage(location: str, open_: float = 0.0, close: float = math.inf) -> Order:
    """A wait as an order that needs nothing, for code that knows only visits."""
    close = close if close <= LARGEST_NUMBER else math.inf
    return Order("\0wait", location, open=min(open_, LARGEST_NUMBER), close=close, supply="depot")


def can_make(problem: Problem, vehicle: Vehicle, calls: Sequence[Call]) -> bool:
    """Whether the vehicle has the time and the room for these calls. A user's rule is not asked."""
    visits = [call.visit or passage(call.location) for call in calls]
    return is_feasible(replace(problem, rules=()) if problem.rules else problem, vehicle, visits)


def _latest_begins(vehicle: Vehicle, calls: list[Call], drives: list[float]) -> list[float]:
    latest, leave_by = [], vehicle.close
    for call, drive in zip(reversed(calls), reversed(drives), strict=True):
        visit = call.visit
        latest.append(leave_by if visit is None else min(visit.close, leave_by - visit.service))
        leave_by = latest[-1] - drive
    return latest[::-1]


def _opening(visit: Visit | None, loaded: list[Order]) -> float:
    if isinstance(visit, Warehouse):
        return max([visit.open, *(order.earliest_loading for order in loaded)])
    return 0.0 if visit is None else visit.earliest_service


def _stop(call: Call, arrive: float, begin: float, loaded: list[Order]) -> Stop:
    visit = call.visit
    if visit is None:
        return Stop("wait", call.location, arrive, arrive, begin)
    times = (arrive, begin, begin + visit.service)
    if isinstance(visit, Order):
        return Stop("order", call.location, *times, order=visit.id)
    ids = tuple(order.id for order in loaded)
    return Stop("warehouse", call.location, *times, warehouse=visit.id, orders=ids)
