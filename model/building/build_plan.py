"""From routes to a whole plan: its totals, and a reason for each order left out."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from dsvrp.model.base.errors import InputError
from dsvrp.model.building.merge_stops import merge_stops
from dsvrp.model.building.openings import opening_routes
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.domain.plan import Plan, Reason, Route, Unserved
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Visit
from dsvrp.model.domain.vehicles import duration_cost, top_rate
from dsvrp.model.summary.stop_details import on_duty
from dsvrp.model.timing.schedule import is_feasible, route_rule_cost, timed_route, visits_of


def build_plan(problem: Problem, visits: Mapping[str, Sequence[Visit]]) -> Plan:
    """The timed and priced plan in which each vehicle makes these visits.

    Where it costs nothing, orders at one address are served in one call, a warehouse stop that
    loads nothing is left out, and a vehicle leaves late rather than waiting at a door.

    Args:
        problem: Its orders that no vehicle visits are left unserved, each with a reason.
        visits: By the id of a vehicle, its orders, warehouses and collections in driving order.
    """
    routes = []
    for vehicle in problem.vehicles:
        own = merge_stops(problem, vehicle, visits.get(vehicle.id, ()))
        if own or vehicle.must_drive:
            routes.append(timed_route(problem, vehicle, own))
    require_way_home(problem, routes)
    return priced_plan(problem, routes, explain(problem, routes))


def feasible_part(problem: Problem, plan: Plan | None) -> Plan | None:
    """A plan's feasible routes, with the times of this problem; `None` if they make no plan."""
    routes = plan.routes if plan else ()
    return feasible_plan(problem, {route.vehicle: visits_of(problem, route) for route in routes})


def feasible_plan(problem: Problem, wanted: Mapping[str, Sequence[Visit]]) -> Plan | None:
    """The plan of those routes that keep every rule. A vehicle serves its first orders at least."""
    visits = opening_routes(problem)
    owners = {tie: id_ for id_, own in visits.items() for tie in _ties(own)}
    for vehicle in problem.vehicles:
        own = list(wanted.get(vehicle.id, ()))
        ties = _ties(own)
        is_alone = all(owners.get(tie, vehicle.id) == vehicle.id for tie in ties)
        is_whole = ties >= _ties(visits.get(vehicle.id, ()))
        if own and is_alone and is_whole and is_feasible(problem, vehicle, own):
            visits[vehicle.id] = own
            owners |= dict.fromkeys(ties, vehicle.id)
        elif vehicle.must_drive and not is_feasible(problem, vehicle, visits.get(vehicle.id, [])):
            return None
    return build_plan(problem, visits)


def _ties(visits: Iterable[Visit]) -> set[tuple[str, str]]:
    """What a route shares with no other: its orders, and their groups."""
    orders = [visit for visit in visits if isinstance(visit, Order)]
    return {("order", o.id) for o in orders} | {("group", o.group) for o in orders if o.group}


def priced_plan(problem: Problem, routes: Sequence[Route], unserved: Iterable[Unserved]) -> Plan:
    """The plan of these timed routes, with its distance and cost added up."""
    unserved = tuple(unserved)
    legs = [
        (problem.vehicle(route.vehicle), problem.network.distance(here.location, there.location))
        for route in routes
        for here, there in pairwise(route.stops)
    ]
    charged = (left.order for left in unserved if left.reason is not Reason.CANCELLED)
    cost = sum(vehicle.distance_cost * leg for vehicle, leg in legs if vehicle.distance_cost)
    cost += sum(problem.order(order).penalty or 0.0 for order in charged)
    for route in routes:
        vehicle = problem.vehicle(route.vehicle)
        cost += 0.0 if vehicle.underway else vehicle.fixed_cost
        cost += _time_costs(problem, vehicle, route)
        cost += route_rule_cost(problem, route)
    distance = sum(leg for _, leg in legs)
    return Plan(tuple(routes), unserved, float(cost), float(distance), len(routes))


def _time_costs(problem: Problem, vehicle: Vehicle, route: Route) -> float:
    lateness = sum(
        problem.order(stop.order).lateness_cost(stop.begin)
        for stop in route.stops
        if stop.kind == "order" and stop.order is not None
    )
    if not top_rate(vehicle):
        return lateness
    since, until = on_duty(problem, route)
    return lateness + duration_cost(vehicle, until - since)


def rank(problem: Problem, plan: Plan) -> tuple[int, float]:
    """The objective, least first: unserved orders that have no penalty, then cost."""
    return sum(problem.order(left.order).penalty is None for left in plan.unserved), plan.cost


def require_way_home(problem: Problem, routes: Sequence[Route]) -> None:
    """Refuse routes that leave a vehicle underway with no way to its end within its shift."""
    visits = {route.vehicle: visits_of(problem, route) for route in routes}
    for vehicle in problem.vehicles:
        if vehicle.must_drive and not is_feasible(problem, vehicle, visits.get(vehicle.id, [])):
            has_limits = min(vehicle.max_duration, vehicle.max_distance) < math.inf
            raise InputError(
                f"vehicle {vehicle.id!r} is underway, but no way was found from "
                f"{vehicle.start!r} to its end {vehicle.end!r} by {vehicle.close}"
                + (" within its limits" if has_limits else "")
            )
