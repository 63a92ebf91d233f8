"""The checker's rules on a single route. A function's name is the name of its rule."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from dsvrp.model.events import Breakdown, Delay
from dsvrp.model.plan import Route, Stop
from dsvrp.model.problem import Problem, Visit


class Fault(NamedTuple):
    position: int
    message: str
    amount: float | None = None


Rule = Callable[[Problem, Route], Iterator[Fault]]


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` is above `limit` by more than floating-point noise."""
    return value > limit + 1e-6 + 1e-14 * abs(limit)


def shape(problem: Problem, route: Route) -> Iterator[Fault]:
    """A route runs from its vehicle's start to its end, through stops that exist."""
    if route.vehicle not in problem.vehicle_index:
        yield Fault(len(route.stops), "the problem has no such vehicle")
        return
    vehicle, last = problem.vehicle(route.vehicle), len(route.stops) - 1
    if last < 0 or (route.stops[0].kind, route.stops[0].location) != ("start", vehicle.start):
        yield Fault(0, f"the route must begin with a start stop at {vehicle.start!r}")
        return
    needs_end = vehicle.end is not None and not breaks_down(problem, vehicle.id)
    ends = route.stops[last].kind == "end"
    if (needs_end and not ends) or (ends and vehicle.end not in (None, route.stops[last].location)):
        yield Fault(last, f"the route must finish with an end stop at {vehicle.end!r}")
    for position, stop in enumerate(route.stops):
        misplaced_end = stop.kind == "end" and (position < last or vehicle.end is None)
        if misplaced_end or (stop.kind == "start" and position > 0):
            yield Fault(position, f"this is no place for a stop of kind {stop.kind!r}")
        yield from (Fault(position, message) for message in _stop_faults(problem, stop))


def _stop_faults(problem: Problem, stop: Stop) -> Iterator[str]:
    if not all(map(math.isfinite, (stop.arrive, stop.begin, stop.depart))):
        yield "its times must be finite numbers"
    if stop.location not in problem.network:
        yield f"the problem has no location {stop.location!r}"
    if stop.kind != "order" and stop.order is not None:
        yield "only an order stop serves an order"
    if stop.kind != "warehouse" and (stop.warehouse is not None or stop.orders):
        yield "only a warehouse stop loads"
    yield from (
        f"it loads the unknown order {o!r}" for o in stop.orders if o not in problem.order_index
    )
    if stop.kind == "order" and stop.order not in problem.order_index:
        yield "the problem has no such order"
    elif stop.kind == "warehouse" and stop.warehouse not in problem.warehouse_index:
        yield "the problem has no such warehouse"
    elif (visit := _visit(problem, stop)) and visit.location != stop.location:
        yield f"it is at {visit.location!r}, not at {stop.location!r}"


def vehicle_is_used(problem: Problem, route: Route) -> Iterator[Fault]:
    """A vehicle that neither moves, loads nor serves has no route."""
    works = route.orders or any(stop.orders for stop in route.stops)
    if not works and len({stop.location for stop in route.stops}) == 1:
        yield Fault(len(route.stops), "it neither moves nor serves, so it must have no route")


def travel(problem: Problem, route: Route) -> Iterator[Fault]:
    """Each leg follows a road, and takes that road's time."""
    arrivals, _ = leg_times(problem, route)
    for position, due in enumerate(arrivals, start=1):
        here, there = route.stops[position - 1 : position + 1]
        if due == math.inf:
            yield Fault(position, f"there is no road from {here.location!r}")
        elif exceeds(due, there.arrive) or exceeds(there.arrive, due):
            message = f"arrives at {there.arrive:g}, but the drive ends at {due:g}"
            yield Fault(position, message, abs(due - there.arrive))


def leg_times(problem: Problem, route: Route) -> tuple[list[float], list[Delay]]:
    """When each leg ends, with the delays that struck on it; and those that struck at stops."""
    at_stops, arrivals = _delays(problem, route), []
    for here, there in pairwise(route.stops):
        due = here.depart + problem.network.duration(here.location, there.location)
        for delay in list(at_stops):
            if here.depart < delay.time < due:
                due += delay.duration
                at_stops.remove(delay)
        arrivals.append(due)
    return arrivals, at_stops


def service_time(problem: Problem, route: Route) -> Iterator[Fault]:
    """Work begins after the arrival, and is over by the departure."""
    for position, stop in enumerate(route.stops):
        done = finish(problem, stop)
        yield from _at_most(position, "arrives at", stop.arrive, "it begins at", stop.begin)
        yield from _at_most(position, "works until", done, "it departs at", stop.depart)


def time_window(problem: Problem, route: Route) -> Iterator[Fault]:
    """Service and loading begin within their windows, and no order is served before it exists."""
    for position, stop in enumerate(route.stops):
        if visit := _visit(problem, stop):
            yield from _at_most(position, "opens at", visit.open, "it begins at", stop.begin)
            yield from _at_most(position, "begins at", stop.begin, "it closes at", visit.close)
        if stop.order is not None and (placed := problem.order(stop.order).placed) is not None:
            yield from _at_most(position, "is placed at", placed, "it begins at", stop.begin)


def shift(problem: Problem, route: Route) -> Iterator[Fault]:
    """A vehicle works within its shift, delays aside. An open route ends with its last work."""
    vehicle, last = problem.vehicle(route.vehicle), route.stops[-1]
    over = finish(problem, last) if _visit(problem, last) else last.arrive
    over -= sum(delay.duration for delay in _delays(problem, route))
    yield from _at_most(
        0, "the shift opens at", vehicle.open, "it departs at", route.stops[0].depart
    )
    yield from _at_most(
        len(route.stops) - 1, "finishes at", over, "the shift's end at", vehicle.close
    )


def allowed_vehicle(problem: Problem, route: Route) -> Iterator[Fault]:
    for position, stop in enumerate(route.stops):
        allowed = None if stop.order is None else problem.order(stop.order).vehicles
        if allowed is not None and route.vehicle not in allowed:
            yield Fault(position, "this vehicle may not serve it")


def loading(problem: Problem, route: Route) -> Iterator[Fault]:
    """A warehouse order is loaded once, and then delivered by that vehicle, events aside."""
    aboard: dict[str, int] = {}
    for position, stop in enumerate(route.stops):
        for order in stop.orders:
            if problem.order(order).supply != "warehouse":
                yield Fault(position, f"loads {order!r}, which is no warehouse order")
            elif order in aboard:
                yield Fault(position, f"loads {order!r} a second time")
            aboard[order] = position
        if stop.order is not None:
            missing = aboard.pop(stop.order, None) is None
            if missing and problem.order(stop.order).supply == "warehouse":
                yield Fault(position, "it was not loaded at an earlier warehouse stop")
    for order, position in aboard.items():
        if not any(event.time > route.stops[position].begin for event in problem.events):
            yield Fault(position, f"loads {order!r}, but does not deliver it")


def release(problem: Problem, route: Route) -> Iterator[Fault]:
    """Loading begins no sooner than each loaded order is released and placed."""
    for position, stop in enumerate(route.stops):
        for order in map(problem.order, stop.orders):
            ready = max(order.release, order.placed or 0.0)
            subject = f"{order.id!r} is ready at"
            yield from _at_most(position, subject, ready, "loading begins at", stop.begin)


def capacity(problem: Problem, route: Route) -> Iterator[Fault]:
    """Depot goods still aboard plus warehouse goods aboard fit in the vehicle."""
    vehicle, served = problem.vehicle(route.vehicle), list(map(problem.order, route.orders))
    depot_goods = sum(order.demand for order in served if order.supply == "depot")
    if exceeds(depot_goods, vehicle.depot_room):
        message = f"carries {depot_goods:g} of depot goods, with room for {vehicle.depot_room:g}"
        yield Fault(0, message, depot_goods - vehicle.depot_room)
    load = sum(order.demand for order in served if order.supply != "warehouse")
    for position, stop in enumerate(route.stops):
        load += sum(problem.order(order).demand for order in stop.orders)
        if stop.order is not None:
            load -= problem.order(stop.order).demand
        elif (position == 0 or stop.orders) and exceeds(load, vehicle.capacity):
            message = f"carries {load:g}, with a capacity of {vehicle.capacity:g}"
            yield Fault(position, message, load - vehicle.capacity)


def static_trips(problem: Problem, route: Route) -> Iterator[Fault]:
    """A static plan loads each order at the last warehouse before it, and never two in a row."""
    trip: Stop | None = None
    loaded: set[str] = set()
    for position, stop in enumerate(route.stops):
        if stop.kind == "warehouse":
            if route.stops[position - 1].kind == "warehouse":
                yield Fault(position, "follows another warehouse stop")
            trip = stop
            loaded.update(stop.orders)
        elif trip and stop.order in loaded and stop.order not in trip.orders:
            yield Fault(position, "it was not loaded at the last warehouse stop before it")


ROUTE_RULES: tuple[Rule, ...] = (
    vehicle_is_used,
    travel,
    service_time,
    time_window,
    shift,
    allowed_vehicle,
    loading,
    release,
    capacity,
)
STATIC_RULES: tuple[Rule, ...] = (static_trips,)


def own_costs(problem: Problem, route: Route) -> list[tuple[str, float]]:
    """What each of the problem's own rules charges for the route."""
    visits = [visit for stop in route.stops if (visit := _visit(problem, stop))]
    vehicle = problem.vehicle(route.vehicle)
    return [(rule.name, rule.cost(vehicle, visits)) for rule in problem.rules if visits]


def breaks_down(problem: Problem, vehicle: str) -> bool:
    return any(isinstance(e, Breakdown) and e.vehicle == vehicle for e in problem.events)


def finish(problem: Problem, stop: Stop) -> float:
    """When the work at a stop is over."""
    visit = _visit(problem, stop)
    return stop.begin + (visit.service if visit else 0.0)


def _delays(problem: Problem, route: Route) -> list[Delay]:
    return [e for e in problem.events if isinstance(e, Delay) and e.vehicle == route.vehicle]


def _visit(problem: Problem, stop: Stop) -> Visit | None:
    if stop.kind == "order" and stop.order is not None:
        return problem.order(stop.order)
    if stop.kind == "warehouse" and stop.warehouse is not None:
        return problem.warehouse(stop.warehouse)
    return None


def _at_most(position: int, subject: str, time: float, event: str, limit: float) -> Iterator[Fault]:
    if exceeds(time, limit):
        yield Fault(position, f"{subject} {time:g}, after {event} {limit:g}", time - limit)
