"""What a plan costs, added up afresh."""

import math
from collections.abc import Iterator
from dataclasses import replace

from dsvrp.model.checker.facts import Facts, RouteFacts
from dsvrp.model.checker.violations import Violation
from dsvrp.model.domain.plan import Plan, Reason
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result


def totals(facts: Facts) -> Iterator[Violation]:
    for name, actual in (
        ("distance", sum(route.distance for route in facts.routes)),
        ("cost", _cost(facts)),
        ("vehicles_used", len(facts.routes)),
    ):
        stated = getattr(facts.plan, name)
        if not math.isclose(stated, actual, rel_tol=1e-9, abs_tol=1e-6):
            message = f"is given as {stated:.10g}, but adds up to {actual:.10g}"
            yield Violation("totals", name, message, abs(stated - actual))


def own_rules(facts: Facts) -> Iterator[Violation]:
    """No rule of the user's forbids a route. A violation has that rule's name."""
    overrun = facts.result.tracking.overrun if facts.result.tracking else ()
    for route in facts.routes:
        for name, cost in _own_costs(route):
            if not math.isfinite(cost) and route.vehicle_id not in overrun:
                yield Violation(
                    name, f"vehicle {route.vehicle_id!r}", "the rule forbids this route"
                )


def cost_difference(problem: Problem, first: Plan, second: Plan) -> float:
    """The cost of one plan less that of another, from the routes that differ alone (4.3.3).

    Args:
        problem: The one that both answer.
        first: The difference is negative if this one is cheaper.
        second: The plan to compare it with.
    """

    def own_part(plan: Plan, other: Plan) -> float:
        routes = (route for route in plan.routes if other.by_vehicle.get(route.vehicle) != route)
        return _cost(Facts(problem, Result(replace(plan, routes=tuple(routes)))))

    return own_part(first, second) - own_part(second, first)


def _cost(facts: Facts) -> float:
    charged = (order for order, reason in facts.plan.unserved if reason is not Reason.CANCELLED)
    penalties = sum(facts.problem.order(order).penalty or 0.0 for order in charged)
    return penalties + sum(
        _vehicle_cost(route) + _late_cost(route) + sum(cost for _, cost in _own_costs(route))
        for route in facts.routes
    )


def _vehicle_cost(route: RouteFacts) -> float:
    vehicle, (since, until) = route.vehicle, route.on_duty
    fixed_cost = 0.0 if vehicle.underway else vehicle.fixed_cost
    cost = fixed_cost + vehicle.distance_cost * route.distance + vehicle.time_cost * (until - since)
    if vehicle.overtime is not None and until - since > vehicle.overtime.after:
        cost += vehicle.overtime.cost * (until - since - vehicle.overtime.after)
    return cost


def _late_cost(route: RouteFacts) -> float:
    return sum(
        order.late_cost * max(route.stops[position].begin - order.due, 0.0)
        for position, order in route.deliveries.items()
        if order.due is not None and order.late_cost
    )


def _own_costs(route: RouteFacts) -> list[tuple[str, float]]:
    visits = list(route.visits.values())
    return [(rule.name, rule.cost(route.vehicle, visits)) for rule in route.problem.rules if visits]
