"""The rules on bounds and reasons that claim a proof.

They do not repeat the proof. They look for a plan or a vehicle that does what it says none can, so
they never refuse a true one. A day's reason is judged from the moment of its decision.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import fields
from operator import attrgetter

from dsvrp.model.checker.events import standing_still
from dsvrp.model.checker.facts import Facts
from dsvrp.model.checker.single_order_route import LoneRoute, approaches
from dsvrp.model.checker.vehicle_position import BEFORE_THE_DAY, Standing
from dsvrp.model.checker.violations import Violation
from dsvrp.model.domain.events import subjects
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order, Vehicle

_kind = attrgetter(*(field.name for field in fields(Vehicle) if field.name not in ("id", "notes")))

_REFUTATIONS: dict[Reason, tuple[str, Callable[[LoneRoute], bool] | None]] = {
    Reason.NO_ALLOWED_VEHICLE: ("may serve it", None),
    Reason.TOO_LARGE: ("has room for it", None),
    Reason.UNREACHABLE: ("has a way there and back", LoneRoute.has_roads),
    Reason.WINDOW_OUT_OF_REACH: ("can be on time", LoneRoute.is_on_time),
    Reason.BEYOND_LIMITS: ("can serve it within its limits", LoneRoute.is_within_limits),
}


def bounds(facts: Facts) -> Iterator[Violation]:
    """The result's own plan does not beat its bounds."""
    bound, least, cost = facts.result.bound, facts.result.least_unserved, facts.plan.cost
    if bound is not None and not bound <= cost * (1 + 1e-6) + 1e-6:
        message = f"is given as {bound:.10g}, but this plan costs only {cost:.10g}"
        yield Violation("bounds", "bound", message, bound - cost)
    missing = sum(facts.problem.order(order).penalty is None for order, _ in facts.plan.unserved)
    if least is not None and least > missing:
        message = f"is given as {least}, but this plan leaves out only {missing} without a penalty"
        yield Violation("bounds", "least_unserved", message, least - missing)


def reasons(facts: Facts) -> Iterator[Violation]:
    """No vehicle shows a proven reason to be false."""
    claims = [(facts.problem.order(id_), why) for id_, why in facts.reasons.items() if why.proven]
    fleet = _one_of_each_kind(facts) if claims else []
    for order, reason in claims:
        listed = fleet if order.vehicles is None else map(facts.problem.vehicle, order.vehicles)
        allowed = [vehicle for vehicle in listed if order.allows(vehicle)]
        if evidence := _evidence(facts, order, reason, allowed):
            message = f"is said to be {reason.value!r}, but {evidence}"
            yield Violation("reasons", f"order {order.id!r}", message)
    for id_, reason in facts.reasons.items():
        after = facts.problem.order(id_).after
        # In a day, the predecessor may have come or come back after the answer.
        is_false = after is None or (after in facts.plan.by_order and not facts.is_day)
        if reason is Reason.PREDECESSOR_UNSERVED and is_false:
            message = f"is said to be {reason.value!r}, but follows no order that is unserved"
            yield Violation("reasons", f"order {id_!r}", message)


def _evidence(facts: Facts, order: Order, reason: Reason, allowed: list[Vehicle]) -> str | None:
    if reason is Reason.ADDRESS_NOT_FOUND:
        return "the problem has its places" if order.unlocated is None else None
    time = order.placed if facts.is_day and order.placed is not None else BEFORE_THE_DAY
    for vehicle in allowed:
        is_new = facts.problem.added_at.get(vehicle.id, BEFORE_THE_DAY) >= max(time, 0.0)
        if facts.is_day and (is_new or vehicle.id in facts.shift_changes):
            continue
        # A vehicle that was tracked may have come further than any plan allows.
        route = None if facts.result.tracking else facts.by_vehicle.get(vehicle.id)
        standing = Standing(route or standing_still(facts, vehicle), time)
        on_duty = facts.broken_at(vehicle.id) > time and standing.free <= vehicle.close
        if on_duty and _refutes(facts, standing, order, reason):
            return f"vehicle {vehicle.id!r} {_REFUTATIONS[reason][0]}"
    limits = (min(v.max_duration, v.max_distance, v.max_orders) for v in allowed)
    if reason is Reason.BEYOND_LIMITS and min(limits, default=math.inf) == math.inf:
        return "no vehicle that may serve it has a limit"
    return None


def _refutes(facts: Facts, standing: Standing, order: Order, reason: Reason) -> bool:
    if reason is Reason.NO_ALLOWED_VEHICLE:
        return True
    roads, passes = facts.roads, _REFUTATIONS[reason][1]
    ways = (roads.direct, roads.quickest) if roads.has_shortcuts else (roads.direct,)
    routes = (
        LoneRoute(standing, calls, order, way)
        for way in ways
        for calls in approaches(facts.problem, order)
    )
    return (passes is None or any(map(passes, routes))) and standing.has_room(order)


def _one_of_each_kind(facts: Facts) -> list[Vehicle]:
    """The fleet less each vehicle that is like another, and did nothing else in the day."""
    kinds: dict[object, Vehicle] = {}
    struck = {subjects(event).get("vehicle") for event in facts.events}
    for vehicle in facts.problem.vehicles:
        has_history = facts.is_day and (vehicle.id in facts.by_vehicle or vehicle.id in struck)
        kinds.setdefault(vehicle.id if has_history else _kind(vehicle), vehicle)
    return list(kinds.values())
