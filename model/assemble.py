"""From routes to a whole plan: its totals, and a reason for each order left out."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from dsvrp.model.errors import InputError
from dsvrp.model.plan import Plan, Reason, Route, Unserved
from dsvrp.model.problem import Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.reasons import explain
from dsvrp.model.schedule import SLACK, earliest_route, is_feasible, loadings, rule_cost, visits_of


def build_plan(problem: Problem, visits: Mapping[str, Sequence[Visit]]) -> Plan:
    """The plan in which each vehicle, by id, makes these visits as early as it can."""
    routes = []
    for vehicle in problem.vehicles:
        own = _without_idle_loadings(problem, vehicle, visits.get(vehicle.id, ()))
        if own or vehicle.must_drive:
            routes.append(earliest_route(problem, vehicle, own))
    require_way_home(problem, routes)
    return priced_plan(problem, routes, explain(problem, routes))


def feasible_part(problem: Problem, plan: Plan | None) -> Plan | None:
    """A plan's feasible routes, with the times of this problem; `None` if they make no plan."""
    visits: dict[str, list[Visit]] = {}
    for vehicle in problem.vehicles:
        route = plan.by_vehicle.get(vehicle.id) if plan else None
        own = visits_of(problem, route) if route else []
        if own and is_feasible(problem, vehicle, own):
            visits[vehicle.id] = own
        elif vehicle.must_drive and not is_feasible(problem, vehicle, []):
            return None
    return build_plan(problem, visits)


def _without_idle_loadings(
    problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]
) -> list[Visit]:
    """Drop each warehouse stop that loads nothing, unless it is a short cut."""
    kept = list(visits)
    if not vehicle.must_drive and not any(isinstance(visit, Order) for visit in kept):
        return []
    distance = problem.network.distance
    for position, loaded in reversed(list(enumerate(loadings(visits)))):
        if isinstance(kept[position], Warehouse) and not loaded and not problem.rules:
            before = kept[position - 1].location if position else vehicle.start
            here = kept[position].location
            after = kept[position + 1].location if position + 1 < len(kept) else vehicle.end
            saves = (
                after is None
                or distance(before, after) <= distance(before, here) + distance(here, after) + SLACK
            )
            if saves and is_feasible(problem, vehicle, kept[:position] + kept[position + 1 :]):
                del kept[position]
    return kept


def priced_plan(problem: Problem, routes: Sequence[Route], unserved: Iterable[Unserved]) -> Plan:
    """The plan of these timed routes, with its distance and cost added up."""
    unserved = tuple(unserved)
    distance = sum(
        problem.network.distance(here.location, there.location)
        for route in routes
        for here, there in pairwise(route.stops)
    )
    charged = (left.order for left in unserved if left.reason is not Reason.CANCELLED)
    cost = distance + sum(problem.order(order).penalty or 0.0 for order in charged)
    for route in routes:
        vehicle = problem.vehicle(route.vehicle)
        cost += 0.0 if vehicle.underway else vehicle.fixed_cost
        if problem.rules:
            cost += rule_cost(problem, vehicle, visits_of(problem, route))
    return Plan(tuple(routes), unserved, float(cost), float(distance), len(routes))


def rank(problem: Problem, plan: Plan) -> tuple[int, float]:
    """The objective, least first: unserved orders that have no penalty, then cost."""
    return sum(problem.order(left.order).penalty is None for left in plan.unserved), plan.cost


def require_way_home(problem: Problem, routes: Sequence[Route]) -> None:
    """Refuse routes that leave a vehicle underway with no way to its end within its shift."""
    visits = {route.vehicle: visits_of(problem, route) for route in routes}
    for vehicle in problem.vehicles:
        if vehicle.must_drive and not is_feasible(problem, vehicle, visits.get(vehicle.id, [])):
            raise InputError(
                f"vehicle {vehicle.id!r} is underway, but no way was found from "
                f"{vehicle.start!r} to its end {vehicle.end!r} by {vehicle.close}"
            )
