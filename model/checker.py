"""The checker: plain Python, made of named rules (Eichler 2018, section 4.3).

It shares no code with the solvers, and trusts no number in a plan. A static plan and a day as
driven pass the same rules, but for one that only a plan made in one go can keep, and those on
events.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from dsvrp.model.event_rules import EVENT_RULES, has_cause
from dsvrp.model.plan import Plan, Reason, Route
from dsvrp.model.problem import Problem
from dsvrp.model.result import Result
from dsvrp.model.route_rules import (
    ROUTE_RULES,
    STATIC_RULES,
    Rule,
    breaks_down,
    exceeds,
    own_costs,
    shape,
)


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule: which, where, how, and by how much if that can be measured."""

    rule: str
    where: str
    message: str
    amount: float | None = None

    def __str__(self) -> str:
        by = "" if self.amount is None else f" (by {self.amount:.6g})"
        return f"{self.rule}: {self.where}: {self.message}{by}"


def check(problem: Problem, result: Result | Plan) -> list[Violation]:
    """Every rule that the result breaks. An empty list means that it is valid."""
    if isinstance(result, Plan):
        result = Result(result)
    if result.decisions is None and problem.events:
        problem = replace(problem, events=())
    # The other rules look ids up, so they wait until all of them are known to exist.
    malformed = [*_apply(problem, result.plan, [shape]), *_known_orders(problem, result)]
    if malformed:
        return malformed
    rules = ROUTE_RULES + (STATIC_RULES if result.decisions is None else EVENT_RULES)
    return [
        *_apply(problem, result.plan, rules),
        *_own_rules(problem, result.plan),
        *_one_route_each(problem, result.plan),
        *_each_order_once(problem, result.plan),
        *_totals(problem, result.plan),
        *_decisions(problem, result),
        *_promises(problem, result),
    ]


def require_valid(problem: Problem, result: Result | Plan, author: str) -> None:
    """Raise if a solver's own result is invalid, which is a fault in that solver."""
    if violations := check(problem, result):
        raise RuntimeError(f"{author} broke a rule: {violations[0]}")


def cost_difference(problem: Problem, first: Plan, second: Plan) -> float:
    """The cost of `first` less that of `second`, from the routes that differ alone (4.3.3)."""

    def own_part(plan: Plan, other: Plan) -> float:
        routes = (route for route in plan.routes if other.by_vehicle.get(route.vehicle) != route)
        return sum(_route_cost(problem, route) for route in routes) + _penalties(problem, plan)

    return own_part(first, second) - own_part(second, first)


def _apply(problem: Problem, plan: Plan, rules: Sequence[Rule]) -> Iterator[Violation]:
    for route in plan.routes:
        for rule in rules:
            for position, message, amount in rule(problem, route):
                yield Violation(rule.__name__, _place(route, position), message, amount)


def _place(route: Route, position: int) -> str:
    if position >= len(route.stops):
        return f"vehicle {route.vehicle!r}"
    stop = route.stops[position]
    name = stop.order or stop.warehouse or stop.location
    return f"vehicle {route.vehicle!r}, stop {position} ({stop.kind} {name!r})"


def _known_orders(problem: Problem, result: Result) -> Iterator[Violation]:
    named = [left.order for left in result.plan.unserved]
    named += [decision.order for decision in result.decisions or ()]
    for order in named:
        if order not in problem.order_index:
            yield Violation("shape", f"order {order!r}", "the problem has no such order")


def _own_rules(problem: Problem, plan: Plan) -> Iterator[Violation]:
    for route in plan.routes:
        for name, cost in own_costs(problem, route):
            if not math.isfinite(cost):
                yield Violation(name, f"vehicle {route.vehicle!r}", "the rule forbids this route")


def _one_route_each(problem: Problem, plan: Plan) -> Iterator[Violation]:
    routes = Counter(route.vehicle for route in plan.routes)
    for vehicle in problem.vehicles:
        where = f"vehicle {vehicle.id!r}"
        if routes[vehicle.id] > 1:
            yield Violation("one_route_each", where, f"has {routes[vehicle.id]} routes")
        far_from_end = vehicle.underway and vehicle.end not in (None, vehicle.start)
        if far_from_end and not routes[vehicle.id] and not breaks_down(problem, vehicle.id):
            yield Violation("one_route_each", where, "is underway, but never drives to its end")


def _each_order_once(problem: Problem, plan: Plan) -> Iterator[Violation]:
    served = Counter(order for route in plan.routes for order in route.orders)
    listed = Counter(left.order for left in plan.unserved)
    for order in problem.orders:
        if served[order.id] + listed[order.id] != 1:
            message = f"is served {served[order.id]} times, and unserved {listed[order.id]} times"
            yield Violation("each_order_once", f"order {order.id!r}", message)


def _totals(problem: Problem, plan: Plan) -> Iterator[Violation]:
    distance = sum(_distance(problem, route) for route in plan.routes)
    cost = sum(_route_cost(problem, route) for route in plan.routes) + _penalties(problem, plan)
    for name, actual in (
        ("distance", distance),
        ("cost", cost),
        ("vehicles_used", len(plan.routes)),
    ):
        stated = getattr(plan, name)
        if not math.isclose(stated, actual, rel_tol=1e-9, abs_tol=1e-6):
            message = f"is given as {stated:.10g}, but adds up to {actual:.10g}"
            yield Violation("totals", name, message, abs(stated - actual))


def _decisions(problem: Problem, result: Result) -> Iterator[Violation]:
    """Each dynamic order is answered once, when it is placed."""
    if result.decisions is None:
        return
    answers = Counter(decision.order for decision in result.decisions)
    for order in problem.orders:
        due = int(order.placed is not None)
        if answers[order.id] != due:
            message = f"has {answers[order.id]} decisions instead of {due}"
            yield Violation("decisions", f"order {order.id!r}", message)
    for decision in result.decisions:
        where, placed = f"order {decision.order!r}", problem.order(decision.order).placed
        if placed is not None and (
            exceeds(decision.time, placed) or exceeds(placed, decision.time)
        ):
            message = f"is placed at {placed:g}, but decided at {decision.time:g}"
            yield Violation("decisions", where, message, abs(decision.time - placed))


def _promises(problem: Problem, result: Result) -> Iterator[Violation]:
    """An accepted order is served, unless an event is to blame. A rejected one is not served."""
    excused = set()
    for order, reason in result.plan.unserved:
        if reason.failed or reason is Reason.CANCELLED:
            excused.add(order)
            if not has_cause(problem, order, reason):
                yield Violation(
                    "promises", f"order {order!r}", f"no event bears out {reason.value!r}"
                )
    for order, _, accepted, _ in result.decisions or ():
        served = order in result.plan.by_order
        if served != accepted and (served or order not in excused):
            broken = "accepted but not served" if accepted else "rejected but served"
            yield Violation("promises", f"order {order!r}", f"is {broken}")


def _distance(problem: Problem, route: Route) -> float:
    legs = pairwise(stop.location for stop in route.stops)
    return sum(problem.network.distance(here, there) for here, there in legs)


def _route_cost(problem: Problem, route: Route) -> float:
    vehicle = problem.vehicle(route.vehicle)
    fixed_cost = 0.0 if vehicle.underway else vehicle.fixed_cost
    return (
        _distance(problem, route) + fixed_cost + sum(cost for _, cost in own_costs(problem, route))
    )


def _penalties(problem: Problem, plan: Plan) -> float:
    charged = (order for order, reason in plan.unserved if reason is not Reason.CANCELLED)
    return sum(problem.order(order).penalty or 0.0 for order in charged)
