"""Timing a tracked vehicle's stops anew, in their sequence, however late that makes them.

Each route's estimates are moved on only when they are needed. So a report costs as much as its own
route, and `update_etas` gives any reader the whole day as it stands.
"""

import math
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.driver_hours import with_breaks_due
from dsvrp.dynamic.state.lateness import open_until
from dsvrp.dynamic.state.merge_stops import as_waits, idle_loadings
from dsvrp.dynamic.state.remaining_vehicle import resume, without_limits
from dsvrp.dynamic.state.snapshot import orders_ahead, planned_calls, rules_after
from dsvrp.dynamic.state.stops import (
    Stops,
    free_after,
    halts,
    is_used,
    is_work,
    join,
    loaded_orders,
    work_at,
)
from dsvrp.model.base.errors import InputError
from dsvrp.model.base.tolerance import FORGIVEN
from dsvrp.model.domain.plan import Route, Stop
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Warehouse
from dsvrp.model.timing.itinerary import AT_ONCE, Call, Itinerary, has_room, timed_stops
from dsvrp.model.timing.legs import arrival_at
from dsvrp.model.timing.schedule import is_forbidden
from dsvrp.model.timing.walk import wait_at


def overdue(state: DayState) -> list[str]:
    """The vehicles that should have reported a stop by now, the longest overdue first."""
    ends = ((stop.depart, id_) for id_ in state.routes if (stop := state.overdue_stop(id_)))
    return [id_ for _, id_ in sorted(ends)]


def update_etas(state: DayState, vehicles: Iterable[str] | None = None) -> DayState:
    """The state in which each stop that is overdue ends now, and the later ones follow."""
    for id_ in overdue(state) if vehicles is None else vehicles:
        if stop := state.overdue_stop(id_):
            route = state.routes[id_]
            at = route.index(stop, state.track(id_).reported)
            past = ending_at(state, id_, route[:at], stop, state.time)
            free = max(state.time, state.held.get(id_, 0.0))
            state = retime_route(state, id_, Split(past, free, halts(route[at + 1 :])))
    return state


def ending_at(state: DayState, id_: str, before: Stops, stop: Stop, end: float) -> Stops:
    """These stops and then that one, as it must have gone if it ends at this time."""
    day, vehicle, last = state.problem, state.problem.vehicle(id_), halts(before)[-1]
    left = free_after(before)
    if (reached := arrival_at(day, vehicle, last.location, stop.location, left)) == math.inf:
        raise InputError(f"no road leads from {last.location!r} to {stop.location!r}")
    begin = min(end - work_at(day, before, stop), math.nextafter(end, 0.0))
    begin = max(begin, left)
    spare = min(begin - reached, begin - stop.begin)
    before = with_breaks_due(day, vehicle, before, (begin, end), spare)
    arrive = stop.arrive if left <= stop.arrive <= begin else min(reached, begin)
    arrive = max(arrive, before[-1].depart)
    return (*before, stop._replace(arrive=arrive, begin=begin, depart=end))


def unbegun(state: DayState, id_: str) -> Split:
    """The route cut now, with a stop that has begun by the estimates alone still ahead."""
    split = past, _, ahead = state.split(id_)
    if len(past) <= state.track(id_).reported or not is_work(here := past[-1]):
        return split
    free = max(state.time, state.held.get(id_, 0.0))
    return Split((*past[:-1], wait_at(here.location, here.arrive)), free, (here, *ahead))


def taken_off(state: DayState, orders: Container[str | None]) -> DayState:
    """The state in which no vehicle has an unreported stop at these orders."""
    for id_ in state.routes:
        if any(stop.order in orders for stop in state.unreported(id_)):
            state = update_etas(state, [id_])
            split = state.split(id_)
            past, free, ahead = unbegun(state, id_) if split.past[-1].order in orders else split
            rest = tuple(wait_at(s.location, 0.0) if s.order in orders else s for s in ahead)
            state = retime_route(state, id_, Split(past, free, rest))
    return state


def fits(state: DayState, id_: str) -> bool:
    """Whether the vehicle gets the goods of its orders ahead, and has room for them."""
    split = state.split(id_)
    if not any(map(is_work, split.ahead)):
        return True
    resumed = without_limits(state, state.problem.vehicle(id_), split)
    calls = planned_calls(state.problem, split.ahead, orders_ahead(state, id_, split))
    return has_room(state.problem, resumed, calls)


def retime_route(state: DayState, id_: str, split: Split) -> DayState:
    """The state in which the vehicle makes the stops ahead as soon as it may, once it is free."""
    reported = state.track(id_).reported
    if len(split.past) == reported > 1:
        last = split.past[-1]
        split = split._replace(past=(*split.past, wait_at(last.location, last.depart)))
    elif reported == 1 and not is_used(split.past):  # it has not left, so it only leaves later
        split = split._replace(past=tuple(s for s in split.past if s.kind in ("start", "break")))
    aboard = {order for stop in split.past for order in loaded_orders(stop)}
    unloaded = {pair for pair in state.stranded if pair[1] == id_ and pair[0] not in aboard}
    if unloaded := {pair for pair in unloaded if is_parcel(state.problem.order(pair[0]))}:
        state = replace(state, stranded=state.stranded - unloaded)
    route, overruns = (split.past, False) if id_ in state.broken else _route(state, id_, split)
    last = route[reported - 1]
    if reported > 1 and wait_at(last.location, last.depart) in route[reported : reported + 1]:
        route = (*route[:reported], *route[reported + 1 :])
    return state.with_route(id_, route, overruns=overruns)


def is_parcel(order: Order) -> bool:
    return order.supply in ("warehouse", "pickup")


def loaders(state: DayState, order: str) -> set[str]:
    """The vehicles that have begun to load the order."""
    return {
        id_
        for id_, route in state.routes.items()
        if any(order in stop.orders or stop.order == order for stop in route)
        and any(order in loaded_orders(stop) for stop in state.split(id_).past)
    }


def _route(state: DayState, id_: str, split: Split) -> tuple[Stops, bool]:
    """The whole route, and whether it overruns. With no road onward, it has no work ahead."""
    day, vehicle = state.problem, state.problem.vehicle(id_)
    for ahead in (split.ahead, ()):
        for resumed, itinerary, overruns in _ways(state, id_, split._replace(ahead=ahead)):
            if future := timed_stops(day, resumed, itinerary):
                route = join(split.past, future)
                is_out = len({stop.location for stop in future}) > 1 or any(map(is_work, future))
                overruns = overruns and (is_out or split.past[-1].arrive > state.time)
                return route, overruns or is_forbidden(day, Route(id_, route))
    raise InputError(f"no road leads from {split.past[-1].location!r} to {vehicle.end!r}")


def _ways(state: DayState, id_: str, split: Split) -> Iterator[tuple[Vehicle, Itinerary, bool]]:
    """Ever more lenient ways to make the stops: as planned, at once, late, and past all limits."""
    day, vehicle = state.problem, state.problem.vehicle(id_)
    within_limits = resume(state, vehicle, split)
    resumed = within_limits or without_limits(state, vehicle, split)
    calls = _calls(state, id_, split, resumed)
    hurried = [Call(call.location, call.visit, call.set_out) for call in calls]
    hurried = _without_waits(day, resumed, hurried, keep=lambda _: False)
    if within_limits:
        yield resumed, Itinerary(calls, _going_home(day, split), may_be_early=False), False
        if hurried != calls:
            yield resumed, Itinerary(hurried, may_be_early=False), False
    late = [c if isinstance(c.visit, Warehouse) else _never_closed(c) for c in hurried]
    if within_limits:
        yield resumed, Itinerary(late, may_be_early=False), False
    later = Itinerary(list(map(_never_closed, late)), may_be_early=False)
    yield without_limits(state, vehicle, split), later, True


def _calls(state: DayState, id_: str, split: Split, resumed: Vehicle) -> list[Call]:
    """The calls ahead, with the policy's wishes to wait on the way and before loading."""
    day, calls = state.problem, []
    planned = planned_calls(day, split.ahead, orders_ahead(state, id_, split))
    for call, stop in zip(planned, (s for s in split.ahead if s.kind != "end"), strict=True):
        if isinstance(call.visit, Order):  # nobody sets out for an order before it is placed
            calls.append(replace(call, set_out=call.visit.placed or AT_ONCE))
        elif stop.kind == "wait":
            calls.append(replace(call, begin=stop.depart))
        else:
            calls.append(replace(call, begin=stop.begin if stop.begin > stop.arrive else 0.0))
    if idle := idle_loadings(resumed, calls):
        rest = replace(day, rules=rules_after(day, {id_: split})) if day.rules else day
        at_once = [replace(c, begin=0.0) if n in idle else c for n, c in enumerate(calls)]
        calls = as_waits(rest, resumed, at_once, idle)
    return _without_waits(day, resumed, calls, keep=lambda call: call.begin > split.free)


def _without_waits(
    day: Problem, resumed: Vehicle, calls: list[Call], keep: Callable[[Call], bool]
) -> list[Call]:
    """The calls less the waits, but for those to `keep` and those that the only road passes."""
    kept: list[Call] = []
    places = [*(call.location for call in calls), resumed.end]
    for call, onward in zip(calls, places[1:], strict=True):
        here = kept[-1].location if kept else resumed.start
        has_road = onward is None or day.network.duration(here, onward) < math.inf
        if call.visit is not None or (call.location != here and (keep(call) or not has_road)):
            kept.append(call)
    return kept


def _going_home(day: Problem, split: Split) -> float:
    """Until when the plan has the vehicle stay out after its work."""
    for last, end in pairwise(split.ahead[-2:]):
        done = last.begin + work_at(day, split.past, last)
        if end.kind == "end" and last.depart > done + FORGIVEN:
            return last.depart
    return AT_ONCE


def _never_closed(call: Call) -> Call:
    if (visit := call.visit) is None:
        return call
    if isinstance(visit, Order):
        return replace(call, visit=open_until(visit, "order", math.inf))
    if isinstance(visit, Collection):
        return replace(call, visit=Collection(open_until(visit.order, "pickup", math.inf)))
    return replace(call, visit=replace(visit, close=math.inf))
