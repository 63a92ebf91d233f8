"""Holding a plan that was saved during a day to what was known of the day then."""

from dataclasses import replace

from dsvrp.model.checker.check import check
from dsvrp.model.checker.violations import Violation
from dsvrp.model.domain.events import Done, Event, Missed, Undo, subjects
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result

_MOST_AT_ONCE = 50  # of the events at the plan's own time, that may have come after it


def check_as_known(problem: Problem, result: Result) -> list[Violation]:
    """Like `check`, but the problem may have the orders and events that came after the result."""
    if not (violations := check(problem, result)) or (time := result.time) is None:
        return violations
    named = {*result.plan.by_order, *(left.order for left in result.plan.unserved)}
    later = {o.id for o in problem.orders if o.id not in named and (o.placed or 0.0) >= time}
    later -= {order.id for order in problem.orders if order.placed is None}
    events = [e for e in problem.events if e.time <= time and subjects(e).get("order") not in later]
    events = [event for event in events if not _came_late(event, result)]
    earlier = sum(event.time < time for event in events)
    fleet = [vehicle for vehicle in problem.vehicles if vehicle.id not in problem.added_at]
    orders = [order for order in problem.orders if order.id not in later]
    for count in range(len(events), earlier - 1, -1)[:_MOST_AT_ONCE]:
        known = [_without(event, later) for event in events[:count]]
        part = replace(problem, vehicles=fleet, orders=orders, events=known, is_part=True)
        if not check(part, result):
            return []
    return violations


def _came_late(event: Event, result: Result) -> bool:
    """A report keeps its own time, and an undo that of its report, whenever they come."""
    if not isinstance(event, Done | Missed | Undo) or result.tracking is None:
        return False
    route = result.plan.by_vehicle.get(event.vehicle)
    past = route.stops[1 : result.tracking.reported.get(event.vehicle, 1)] if route else ()
    is_made = any(stop.depart == event.time for stop in past)
    is_answered = (event.order, Reason.MISSED) in result.plan.unserved or any(
        (a.order, a.time) == (event.order, event.time) for a in result.changes
    )
    return is_made if isinstance(event, Undo) else not (is_made or is_answered)


def _without(event: Event, orders: set[str]) -> Event:
    if isinstance(event, Done) and event.orders:
        return replace(event, orders=[own for own in event.orders if own not in orders])
    return event
