"""Rules on a day with tracking. What has happened need only be consistent with the reports.

The plan for the rest keeps every rule, except that it may be late where the result says so.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from dsvrp.model.checker.facts import Facts, RouteFacts
from dsvrp.model.checker.violations import Fault, Violation, exceeds, not_after
from dsvrp.model.domain.events import Done, Missed
from dsvrp.model.domain.plan import Stop
from dsvrp.model.domain.problem import Warehouse

_OF_THE_WAY = ("travel", "shift", "breaks")  # settled once the vehicle has set out for a stop
_OF_ITS_LIMITS = ("shift", "breaks", "max_duration", "max_distance")
_NEVER_EXCUSED = ("shape", "vehicle_is_used", "in_sequence")


def is_excused(route: RouteFacts, rule: str, position: int | None) -> bool:
    """Whether a fault lies in the past, or is lateness that the result owns up to."""
    tracking = route.facts.result.tracking
    if tracking is None or rule in _NEVER_EXCUSED:
        return False
    overruns = route.vehicle_id in tracking.overrun
    if rule in _OF_ITS_LIMITS and (overruns or _has_no_way_to_go(route)):
        return True
    if position is None:
        if rule == "max_distance":
            return route.distance_to(route.bound_for) == route.distance
        return rule == "max_orders" and all(n <= route.begun for n in route.deliveries)
    if rule == "capacity":
        return False  # it knows for itself what is left to choose
    if position <= (route.bound_for or route.begun if rule in _OF_THE_WAY else route.begun):
        return True
    stop, visit = route.stops[position], route.visits.get(position)
    if rule == "breaks":
        return stop.begin <= route.facts.now
    if rule not in ("time_window", "promised_window"):
        return False
    if isinstance(visit, Warehouse):
        return overruns and stop.begin > visit.close
    return stop.order in tracking.at_risk and _lateness(route.facts, stop, due=False) > 0


def _has_no_way_to_go(route: RouteFacts) -> bool:
    here = route.stops[route.bound_for].location
    return route.begun >= 0 and all(s.location == here for s in route.stops[route.bound_for :])


def in_sequence(route: RouteFacts) -> Iterator[Fault]:
    """However a vehicle drove, it was at one place at a time."""
    for position, stop in enumerate(route.stops):
        yield from not_after(position, "arrives at", stop.arrive, "it begins at", stop.begin)
        yield from not_after(position, "begins at", stop.begin, "it departs at", stop.depart)
    for before, position in pairwise(route.halts):
        left, stop = route.stops[before], route.stops[position]
        yield from not_after(position, "sets out at", left.depart, "it arrives at", stop.arrive)
        if route.problem.network.duration(left.location, stop.location) == math.inf:
            yield Fault(position, f"there is no road from {left.location!r}")


def loads_ahead(route: RouteFacts) -> Iterator[Fault]:
    """A vehicle is to load only what it is to deliver."""
    served = {order.id for order in route.deliveries.values()}
    for position, orders in route.loadings.items():
        for order in orders:
            if order.id not in served:
                yield Fault(position, f"is to load {order.id!r}, but not to deliver it")


def reports(facts: Facts) -> Iterator[Violation]:
    """A delivery that was reported is in the result, as reported; and no other is said to be."""
    told: dict[str, list[Done]] = defaultdict(list)
    for event in facts.reports:
        if isinstance(event, Done) and event.order is not None and event.stop != "pickup":
            told[event.order].append(event)
    made = {
        order.id: (route, position)
        for route in facts.routes
        for position, order in route.deliveries.items()
    }
    missed = {event.order for event in facts.reports if isinstance(event, Missed)}
    for order in facts.problem.orders:
        is_sure = any(order.pickup is None or own.stop == "order" for own in told[order.id])
        route, position = made.get(order.id, (None, 0))
        if route is not None and position < route.reported:
            fault = _missing_report(route, route.stops[position], told[order.id], is_sure)
        elif is_sure:
            fault = "is reported as done, but the result does not have that"
        elif route is not None and order.id in missed and order.id not in facts.changed_at:
            fault = "is reported as missed, but is still planned as it was"
        else:
            continue
        if fault:
            yield Violation("reports", f"order {order.id!r}", fault)


def _missing_report(route: RouteFacts, stop: Stop, told: list[Done], is_sure: bool) -> str | None:
    tracking = route.facts.result.tracking
    if tracking is not None and stop.order in tracking.implied:
        return "is said to be implied, but was reported" if is_sure else None
    if any(own.vehicle == route.vehicle_id and math.isclose(own.time, stop.depart) for own in told):
        return None
    return f"no report says that {route.vehicle_id!r} finished it at {stop.depart:g}"


def load_lists(facts: Facts) -> Iterator[Violation]:
    """Only the parcels that a driver listed are loaded, and those that later reports imply."""
    listed: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    has_list: dict[tuple[str, str | None, float], bool] = {}
    for event in facts.events:
        if isinstance(event, Done) and event.warehouse is not None:
            call = event.vehicle, event.warehouse, event.time
            has_list[call] = event.orders is not None and has_list.get(call, True)
            listed[call[:2]].update(event.orders or ())
    named = {e.order for e in facts.events if isinstance(e, Done | Missed)} | facts.reported_orders
    standing = {(e.vehicle, e.warehouse, e.time) for e in facts.reports if isinstance(e, Done)}
    for route in facts.routes:
        for stop in route.stops[: route.reported]:
            call = route.vehicle_id, stop.warehouse or "", stop.depart
            if call in standing and has_list.get(call):
                for id_ in sorted(set(stop.orders) - listed[call[:2]] - named):
                    message = f"is loaded by {call[0]!r} at {stop.depart:g}, but not by its report"
                    yield Violation("reports", f"order {id_!r}", message)


def overdue(facts: Facts) -> Iterator[Violation]:
    """No work is over before a report says so."""
    for route in facts.routes:
        ends = (route.stops[n].depart for n in route.visits if n >= route.reported)
        if exceeds(facts.now, end := min(ends, default=math.inf)):
            message = f"has a stop that ends at {end:g}, but is not reported by {facts.now:g}"
            yield Violation("overdue", f"vehicle {route.vehicle_id!r}", message, facts.now - end)


def lateness(facts: Facts) -> Iterator[Violation]:
    """The orders that were late, and those that will be, are listed with the right amounts."""
    tracking = facts.result.tracking
    assert tracking is not None
    found: list[dict[str, float]] = [defaultdict(float), defaultdict(float)]
    for route in facts.routes:
        for position, stop in enumerate(route.stops):
            if stop.order is not None and (late := _lateness(facts, stop)):
                own = found[position >= route.reported]
                own[stop.order] = max(own[stop.order], late)
    for name, actual, stated in zip(
        ("late", "at_risk"), found, (tracking.late, tracking.at_risk), strict=True
    ):
        for order in sorted({*actual, *stated}):
            if not abs((late := actual[order]) - stated.get(order, 0.0)) <= 1e-5:
                message = f"is late by {late:g}, but `{name}` has {stated.get(order, 'nothing')}"
                yield Violation("lateness", f"order {order!r}", message, late)


def _lateness(facts: Facts, stop: Stop, *, due: bool = True) -> float:
    order = facts.problem.order(stop.order or "")
    if stop.kind == "pickup" and order.pickup is not None:
        limit = order.pickup.close
    else:
        windows = [facts.promised[order.id]] if order.id in facts.promised else order.spans
        limit = max([windows[0][1], *(b for a, b in windows if not exceeds(a, stop.begin))])
        limit = min(limit, order.due) if due and order.due is not None else limit
    return stop.begin - limit if exceeds(stop.begin, limit) else 0.0
