"""The list of rules, and the check that applies them."""

from collections.abc import Callable, Collection, Iterator

from dsvrp.model.base.errors import SolverError
from dsvrp.model.checker import (
    costs,
    events,
    form,
    goods,
    limits,
    promises,
    proofs,
    reports,
    ties,
    times,
)
from dsvrp.model.checker.facts import Facts, RouteFacts
from dsvrp.model.checker.violations import Fault, Violation
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result

# Each under the name that its violations give, which is public.
RouteChecks = dict[str, Callable[[RouteFacts], Iterator[Fault]]]
ResultCheck = Callable[[Facts], Iterator[Violation]]

_ON_ROUTES: RouteChecks = {
    "vehicle_is_used": form.vehicle_is_used,
    "travel": times.travel,
    "service_time": times.service_time,
    "time_window": times.time_window,
    "promised_window": promises.promised_window,
    "shift": times.shift,
    "breaks": times.breaks,
    "allowed_vehicle": goods.allowed_vehicle,
    "skills": goods.skills,
    "loading": goods.loading,
    "release": times.release,
    "capacity": goods.capacity,
    "max_duration": limits.max_duration,
    "max_distance": limits.max_distance,
    "max_orders": limits.max_orders,
    "after": ties.after,
}
_ON_STATIC_ROUTES: RouteChecks = {"static_trips": goods.static_trips}
_ON_DRIVEN_ROUTES: RouteChecks = {
    "cancellation": events.cancellation,
    "delay": events.delay,
    "breakdown": events.breakdown,
}
_ON_TRACKED_ROUTES: RouteChecks = {
    "cancellation": events.cancellation,
    "breakdown": events.breakdown,
    "in_sequence": reports.in_sequence,
    "loads_ahead": reports.loads_ahead,
}
_ON_RESULTS: tuple[ResultCheck, ...] = (
    costs.own_rules,
    form.one_route_each,
    form.each_order_once,
    costs.totals,
    ties.group,
    ties.first_orders,
    proofs.reasons,
    proofs.bounds,
    promises.promises,
    promises.fair_promises,
)
_ON_DAYS: tuple[ResultCheck, ...] = (promises.decisions, promises.changes, promises.moves)
_ON_DRIVEN_DAYS: tuple[ResultCheck, ...] = (promises.parcels, events.way_home)
_ON_TRACKED_DAYS: tuple[ResultCheck, ...] = (
    reports.reports,
    reports.load_lists,
    reports.overdue,
    reports.lateness,
)


def check(problem: Problem, result: Result | Plan) -> list[Violation]:
    """Every rule that the result breaks. An empty list means that it is valid."""
    facts = Facts(problem, Result(result) if isinstance(result, Plan) else result)
    # The other rules look ids up, so they wait until all of them are known to exist.
    if malformed := [*_on_routes(facts, {"shape": form.shape}), *form.known_orders(facts)]:
        return malformed
    rules = _ON_RESULTS
    if facts.is_day:
        rules += _ON_DAYS + (_ON_TRACKED_DAYS if facts.result.tracking else _ON_DRIVEN_DAYS)
    on_routes = _on_routes(facts, _route_rules(facts))
    return [*on_routes, *(found for rule in rules for found in rule(facts))]


def check_part(problem: Problem, part: Result, orders: Collection[str]) -> list[Violation]:
    """What a change to a valid day can have broken, at a cost that does not grow with the day.

    `part` has the routes that changed, and the answers and reasons of `orders`: those that are new,
    or that these routes had or have. `problem` has each order as it now stands.
    """
    facts = Facts(problem, part)
    if malformed := list(_on_routes(facts, {"shape": form.shape})):
        return malformed
    found = [*_on_routes(facts, _route_rules(facts)), *form.once_each(facts, orders)]
    return [*found, *(reports.lateness(facts) if part.tracking else ())]


def require_valid(problem: Problem, result: Result | Plan, author: str) -> None:
    """Raise if a solver's own result is invalid, which is a fault in that solver."""
    if violations := check(problem, result):
        raise SolverError(f"{author} broke a rule: {violations[0]}")


def require_answer(problem: Problem, answer: object, author: str) -> None:
    """The same for whatever a backend has returned, which may be a user's."""
    if not isinstance(answer, Result) or not isinstance(answer.plan, Plan):
        raise SolverError(f"{author} returned a {type(answer).__name__}, not a Result with a Plan")
    require_valid(problem, answer, author)


def _route_rules(facts: Facts) -> RouteChecks:
    if not facts.is_day:
        return _ON_ROUTES | _ON_STATIC_ROUTES
    return _ON_ROUTES | (_ON_TRACKED_ROUTES if facts.result.tracking else _ON_DRIVEN_ROUTES)


def _on_routes(facts: Facts, rules: RouteChecks) -> Iterator[Violation]:
    for route in facts.routes:
        for name, rule in rules.items():
            for position, message, amount in rule(route):
                if not reports.is_excused(route, name, position):
                    yield Violation(name, _place(route, position), message, amount)


def _place(route: RouteFacts, position: int | None) -> str:
    if position is None:
        return f"vehicle {route.vehicle_id!r}"
    stop = route.stops[position]
    name = stop.order or stop.warehouse or stop.location
    return f"vehicle {route.vehicle_id!r}, stop {position} ({stop.kind} {name!r})"
