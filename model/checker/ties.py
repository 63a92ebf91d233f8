"""Rules that tie orders to each other. With tracking, they bind only what has yet to begin."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from dsvrp.model.checker.facts import Facts, RouteFacts
from dsvrp.model.checker.failure_causes import Blame
from dsvrp.model.checker.violations import Fault, Violation
from dsvrp.model.domain.events import Move
from dsvrp.model.result import answered_changes


def after(route: RouteFacts) -> Iterator[Fault]:
    served = set[str]()
    for position, order in route.deliveries.items():
        if order.after is not None and order.after not in served:
            yield Fault(position, f"this vehicle has not served {order.after!r} before it")
        served.add(order.id)


class _Member(NamedTuple):
    """The delivery of an order of a group."""

    begin: float
    order: str
    vehicle: str
    is_fact: bool


def group(facts: Facts) -> Iterator[Violation]:
    """A group stays with the vehicle that has begun it, until that breaks down."""
    groups: dict[str, list[_Member]] = defaultdict(list)
    for route in facts.routes:
        for position, order in route.deliveries.items():
            if order.group is not None:
                is_fact = facts.result.tracking is not None and position <= route.begun
                begin = route.stops[position].begin
                groups[order.group].append(_Member(begin, order.id, route.vehicle_id, is_fact))
    for name, members in groups.items():
        holders: dict[str, str] = {}
        for member in sorted(members, key=lambda own: (not own.is_fact, own.begin)):
            holders = {v: id_ for v, id_ in holders.items() if facts.broken_at(v) > member.begin}
            if holders and member.vehicle not in holders and not member.is_fact:
                vehicle, other = next(iter(holders.items()))
                message = f"{vehicle!r} serves {other!r}, but {member.vehicle!r} {member.order!r}"
                yield Violation("group", f"group {name!r}", message)
                break
            holders.setdefault(member.vehicle, member.order)


def first_orders(facts: Facts) -> Iterator[Violation]:
    """A vehicle serves them before any other, in their sequence."""
    for vehicle in facts.problem.vehicles:
        route = facts.by_vehicle.get(vehicle.id) if vehicle.first_orders else None
        turns = [(o.id, route.stops[n].begin) for n, o in route.deliveries.items()] if route else []
        for id_ in vehicle.first_orders:
            other, time = turns[0] if turns else (None, math.inf)
            if other == id_:
                del turns[0]
            elif id_ in facts.problem.order_index and not _is_released(facts, id_, time):
                message = f"serves {other!r} in the turn of" if other else "does not serve"
                yield Violation("first_orders", f"vehicle {vehicle.id!r}", f"{message} {id_!r}")
                break


def _is_released(facts: Facts, id_: str, time: float) -> bool:
    """Whether something can have taken a first order out of its turn by this time."""
    if not facts.is_day:
        return facts.problem.is_part and id_ not in facts.plan.by_order
    answers = answered_changes(facts.problem, facts.result.changes)
    moves = (e for a, e in answers if isinstance(e, Move) and e.order == id_ and a and a.accepted)
    if any(move.time <= time for move in moves) or facts.cancelled_at(id_) < math.inf:
        return True
    # With tracking, a driver who has fallen silent may lose an order with no event at all.
    is_tracked = facts.result.tracking is not None
    return is_tracked or Blame(facts).finds_cause(facts.problem.order(id_), until=time)
