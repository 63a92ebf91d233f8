"""The checker's rules on how a day as driven met its cancellations, delays and breakdowns."""

from collections.abc import Iterator

from dsvrp.model.events import Breakdown, Cancel, Delay, Event
from dsvrp.model.plan import Reason, Route
from dsvrp.model.problem import Problem
from dsvrp.model.route_rules import Fault, Rule, exceeds, finish, leg_times

CAUSES: dict[Reason, type[Event]] = {
    Reason.FAILED_BY_CANCELLATION: Cancel,
    Reason.FAILED_BY_DELAY: Delay,
    Reason.FAILED_BY_BREAKDOWN: Breakdown,
}


def cancellation(problem: Problem, route: Route) -> Iterator[Fault]:
    """Once an order is cancelled, neither its loading nor its service begins."""
    for event in problem.events:
        if isinstance(event, Cancel):
            for position, stop in enumerate(route.stops):
                if event.order in (stop.order, *stop.orders) and stop.begin >= event.time:
                    yield Fault(position, f"{event.order!r} was cancelled at {event.time:g}")


def delay(problem: Problem, route: Route) -> Iterator[Fault]:
    """A vehicle that is held up at a stop neither begins work nor leaves until that is over."""
    _, held = leg_times(problem, route)
    for event in held:
        for position, stop in enumerate(route.stops):
            over = finish(problem, stop) if stop.begin < event.time else event.time
            free = max(over, event.time) + event.duration
            times = [stop.begin] if stop.kind in ("order", "warehouse") else []
            times += [stop.depart] if position + 1 < len(route.stops) else []
            if early := [time for time in times if time >= event.time and exceeds(free, time)]:
                message = f"carries on at {early[0]:g}, but is held up until {free:g}"
                yield Fault(position, message, free - early[0])


def breakdown(problem: Problem, route: Route) -> Iterator[Fault]:
    """A broken vehicle begins no work and sets out for nowhere."""
    for event in problem.events:
        if isinstance(event, Breakdown) and event.vehicle == route.vehicle:
            for position, stop in enumerate(route.stops):
                works = stop.kind in ("order", "warehouse") and stop.begin >= event.time
                if works or (position + 1 < len(route.stops) and stop.depart >= event.time):
                    yield Fault(position, f"carries on after breaking down at {event.time:g}")


EVENT_RULES: tuple[Rule, ...] = (cancellation, delay, breakdown)


def has_cause(problem: Problem, order: str, reason: Reason) -> bool:
    """Whether the event that a reason blames took place, once the order was known."""
    if reason is Reason.CANCELLED:
        return any(isinstance(event, Cancel) and event.order == order for event in problem.events)
    placed = problem.order(order).placed or 0.0
    return any(
        isinstance(event, CAUSES[reason]) and event.time >= placed for event in problem.events
    )
