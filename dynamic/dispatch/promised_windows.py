"""Giving each accepted order its window, around the time at which the plan in force serves it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.remaining_vehicle import resume
from dsvrp.dynamic.state.snapshot import orders_ahead, planned_calls
from dsvrp.dynamic.state.stops import Stops, delivered_orders
from dsvrp.model.domain.events import Slot
from dsvrp.model.domain.problem import Order
from dsvrp.model.result import Decision
from dsvrp.model.timing.itinerary import Itinerary, timed_stops

# Of a window, before the planned time. Later orders put a stop off more often than they bring it
# forward, as each is inserted before some stops and removes none.
_SHARE_BEFORE = 1 / 3


def with_promises(state: DayState) -> DayState:
    """The state in which each planned order has its window, if the day promises any.

    An order that was known before the day gets a decision to hold it.
    """
    width = state.terms.promise
    if width is None:
        return state
    new = {
        order: window
        for vehicle in state.routes
        if any(order not in state.promises for order in delivered_orders(state.unreported(vehicle)))
        for order, window in _windows(state, vehicle, width)
    }
    if not new:
        return state
    changes = list(state.changes)
    for number, change in reversed(list(enumerate(changes))):
        if change.accepted and change.order in new:
            changes[number] = change._replace(promised=new.pop(change.order))
    answered = [
        decision._replace(promised=new.pop(decision.order)) if decision.order in new else decision
        for decision in state.decisions
    ]
    known = (Decision(order, state.time, True, 0.0, window) for order, window in new.items())
    return replace(state, decisions=(*answered, *known), changes=tuple(changes))


def window_around(order: Order, begin: float, leeway: Slot, width: float, now: float) -> Slot:
    """The window that holds `begin`, and as much as it can of the `leeway` that the route leaves.

    It lies in one of the order's own, and starts on a whole number where that costs little.
    """
    opens, closes = min(order.spans, key=lambda span: max(span[0] - begin, begin - span[1]))
    opens = min(max(opens, now), closes)
    first, last = sorted((leeway[0], leeway[1] - width))
    start = min(max(begin - _SHARE_BEFORE * width, first), last)
    if width >= 10:
        start = math.floor(start) if math.floor(start) + width >= begin else math.ceil(start)
    start = min(max(start, begin - width), begin)
    start = max(min(start, closes - width), opens)
    end = min(start + width, closes)
    while end - start > width:  # by a rounding error
        end = math.nextafter(end, start)
    return float(start), float(end)


def _windows(state: DayState, vehicle: str, width: float) -> Iterator[tuple[str, Slot]]:
    planned = _begins(state.unreported(vehicle))
    earliest = planned | _shifted_begins(state, vehicle, -math.inf)
    latest = planned | _shifted_begins(state, vehicle, width)
    for id_, begin in planned.items():
        if id_ not in state.promises:
            leeway = (min(earliest[id_], begin), max(latest[id_], begin))
            yield id_, window_around(state.problem.order(id_), begin, leeway, width, state.time)


def _shifted_begins(state: DayState, vehicle: str, shift: float) -> dict[str, float]:
    """When each order would begin, were the vehicle's work moved by as much of `shift` as it can.

    It is empty for a route that is on time only by way of the places at which it waits.
    """
    day, split = state.problem, state.split(vehicle)
    if (resumed := resume(state, day.vehicle(vehicle), split)) is None:
        return {}
    orders = orders_ahead(state, vehicle, split)
    calls = [
        replace(call, begin=max(stop.begin + shift, 0.0))
        for call, stop in zip(planned_calls(day, split.ahead, orders), split.ahead, strict=False)
        if call.visit is not None
    ]
    return _begins(timed_stops(day, resumed, Itinerary(calls)) or ())


def _begins(stops: Stops) -> dict[str, float]:
    return {stop.order: stop.begin for stop in stops if stop.kind == "order" and stop.order}
