"""The list of rules, and the check that applies them."""

from collections.abc import Callable, Iterator, Sequence

from dsvrp.model.checker import costs, events, form, goods, limits, promises, proofs, times
from dsvrp.model.checker.facts import Facts, RouteFacts
from dsvrp.model.checker.promised_windows import fair_promises, promised_window
from dsvrp.model.checker.violations import Fault, Violation
from dsvrp.model.plan import Plan
from dsvrp.model.problem import Problem
from dsvrp.model.result import Result

RouteCheck = Callable[[RouteFacts], Iterator[Fault]]
ResultCheck = Callable[[Facts], Iterator[Violation]]

_ON_ROUTES: tuple[RouteCheck, ...] = (
    form.vehicle_is_used,
    times.travel,
    times.service_time,
    times.time_window,
    promised_window,
    times.shift,
    times.breaks,
    goods.allowed_vehicle,
    goods.skills,
    goods.loading,
    times.release,
    goods.capacity,
    limits.max_duration,
    limits.max_distance,
    limits.max_orders,
)
_ON_STATIC_ROUTES: tuple[RouteCheck, ...] = (goods.static_trips,)
_ON_DRIVEN_ROUTES: tuple[RouteCheck, ...] = (events.cancellation, events.delay, events.breakdown)
_ON_RESULTS: tuple[ResultCheck, ...] = (
    costs.own_rules,
    form.one_route_each,
    form.each_order_once,
    costs.totals,
    proofs.reasons,
    promises.promises,
    fair_promises,
)
_ON_DAYS: tuple[ResultCheck, ...] = (promises.decisions, promises.parcels, events.way_home)


def check(problem: Problem, result: Result | Plan) -> list[Violation]:
    """Every rule that the result breaks. An empty list means that it is valid."""
    facts = Facts(problem, Result(result) if isinstance(result, Plan) else result)
    # The other rules look ids up, so they wait until all of them are known to exist.
    if malformed := [*_on_routes(facts, [form.shape]), *form.known_orders(facts)]:
        return malformed
    on_routes = _ON_ROUTES + (_ON_DRIVEN_ROUTES if facts.is_day else _ON_STATIC_ROUTES)
    on_result = _ON_RESULTS + (_ON_DAYS if facts.is_day else ())
    return [*_on_routes(facts, on_routes), *(found for rule in on_result for found in rule(facts))]


def require_valid(problem: Problem, result: Result | Plan, author: str) -> None:
    """Raise if a solver's own result is invalid, which is a fault in that solver."""
    if violations := check(problem, result):
        raise RuntimeError(f"{author} broke a rule: {violations[0]}")


def _on_routes(facts: Facts, rules: Sequence[RouteCheck]) -> Iterator[Violation]:
    for route in facts.routes:
        for rule in rules:
            for position, message, amount in rule(route):
                yield Violation(rule.__name__, _place(route, position), message, amount)


def _place(route: RouteFacts, position: int | None) -> str:
    if position is None:
        return f"vehicle {route.vehicle_id!r}"
    stop = route.stops[position]
    name = stop.order or stop.warehouse or stop.location
    return f"vehicle {route.vehicle_id!r}, stop {position} ({stop.kind} {name!r})"
