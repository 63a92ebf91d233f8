"""Rules on the form of a result: what it names exists, and stands in its place, once."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import get_args

from dsvrp.model.checker.facts import Facts, RouteFacts, visit_at
from dsvrp.model.checker.violations import Fault, Violation
from dsvrp.model.domain.plan import Stop, StopKind
from dsvrp.model.domain.problem import Problem

_KINDS = get_args(StopKind)


def shape(route: RouteFacts) -> Iterator[Fault]:
    """A route runs from its vehicle's start to its end, through stops that exist."""
    if route.vehicle_id not in route.problem.vehicle_index:
        yield Fault(None, "the problem has no such vehicle")
        return
    vehicle, stops = route.vehicle, route.stops
    if not stops or (stops[0].kind, stops[0].location) != ("start", vehicle.start):
        message = f"the route must begin with a start stop at {vehicle.start!r}"
        yield Fault(0 if stops else None, message)
        return
    if not 1 <= route.reported <= len(stops):
        yield Fault(None, f"it has {len(stops)} stops, of which {route.reported} are reported")
    last = route.halts[-1]
    needs_end = vehicle.end is not None and route.facts.broken_at(vehicle.id) == math.inf
    ends = stops[last].kind == "end"
    if (needs_end and not ends) or (ends and vehicle.end not in (None, stops[last].location)):
        yield Fault(last, f"the route must finish with an end stop at {vehicle.end!r}")
    for position, stop in enumerate(stops):
        misplaced_end = stop.kind == "end" and (position < last or vehicle.end is None)
        if misplaced_end or (stop.kind == "start" and position > 0) or stop.kind not in _KINDS:
            yield Fault(position, f"this is no place for a stop of kind {stop.kind!r}")
        if stop.kind == "break" and stop.location != stops[position - 1].location:
            yield Fault(position, "a break has the location of the stop before it")
        if flaw := _misfit(route.problem, stop) or _unknown(route.problem, stop):
            yield Fault(position, flaw)


def _misfit(problem: Problem, stop: Stop) -> str | None:
    if not (
        math.isfinite(stop.arrive) and math.isfinite(stop.begin) and math.isfinite(stop.depart)
    ):
        return "its times must be finite numbers"
    if stop.location not in problem.network:
        return f"the problem has no location {stop.location!r}"
    if stop.kind not in ("order", "pickup") and stop.order is not None:
        return "only an order stop or a pickup stop has an order"
    if stop.kind != "warehouse" and (stop.warehouse is not None or stop.orders):
        return "only a warehouse stop loads"
    return None


def _unknown(problem: Problem, stop: Stop) -> str | None:
    for order in stop.orders:
        if order not in problem.order_index:
            return f"it loads the unknown order {order!r}"
    if stop.kind in ("order", "pickup") and stop.order not in problem.order_index:
        return "the problem has no such order"
    if stop.kind == "warehouse" and stop.warehouse not in problem.warehouse_index:
        return "the problem has no such warehouse"
    if stop.kind == "pickup" and stop.order and problem.order(stop.order).pickup is None:
        return "the order has no pickup"
    if (visit := visit_at(problem, stop)) and visit.location != stop.location:
        return f"it is at {visit.location!r}, not at {stop.location!r}"
    return None


def known_orders(facts: Facts) -> Iterator[Violation]:
    for order in (*facts.reasons, *facts.answers):
        if order not in facts.problem.order_index:
            yield Violation("shape", f"order {order!r}", "the problem has no such order")


def vehicle_is_used(route: RouteFacts) -> Iterator[Fault]:
    """A vehicle that neither moves, loads nor serves has no route."""
    works = route.deliveries or any(route.loadings.values())
    if not works and len({stop.location for stop in route.stops}) == 1:
        yield Fault(None, "it neither moves nor serves, so it must have no route")


def one_route_each(facts: Facts) -> Iterator[Violation]:
    routes = Counter(route.vehicle for route in facts.plan.routes)
    for vehicle in facts.problem.vehicles:
        where, count = f"vehicle {vehicle.id!r}", routes[vehicle.id]
        if count > 1:
            yield Violation("one_route_each", where, f"has {count} routes")
        if vehicle.must_drive and not count and facts.broken_at(vehicle.id) == math.inf:
            yield Violation("one_route_each", where, "is underway, but never drives to its end")


def each_order_once(facts: Facts) -> Iterator[Violation]:
    return once_each(facts, facts.problem.order_index)


def once_each(facts: Facts, orders: Iterable[str]) -> Iterator[Violation]:
    served = Counter(order.id for route in facts.routes for order in route.deliveries.values())
    listed = Counter(left.order for left in facts.plan.unserved)
    for order in orders:
        if served[order] + listed[order] != 1:
            message = f"is served {served[order]} times, and unserved {listed[order]} times"
            yield Violation("each_order_once", f"order {order!r}", message)
