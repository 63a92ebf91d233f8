"""Planning a few routes afresh, as a problem that is small enough to be solved exactly.

This is POPMUSIC (Queiroga, Sadykov and Uchoa 2021). It finds room for an order where a heuristic,
which moves a few orders at a time, is walled in by full routes.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dsvrp.model.building.build_plan import feasible_part, feasible_plan
from dsvrp.model.domain.plan import Plan, Route
from dsvrp.model.domain.problem import Problem
from dsvrp.model.timing.schedule import visits_of

# From a problem, a first plan and the most required orders that it may leave out.
PartSolver = Callable[[Problem, Plan | None, int], Plan | None]

_NEAREST, _NOISE = 3, 0.5


def remote_routes(problem: Problem, plan: Plan, size: int, rng: np.random.Generator) -> list[Route]:
    """The routes that stay, if so many orders near a random one are planned afresh.

    Half of the time, that is an unserved one.
    """
    ids = [left.order for left in plan.unserved if not left.reason.proven]
    ids = ids if ids and rng.random() < 0.5 else [order.id for order in problem.orders]
    centre = problem.order(ids[rng.integers(len(ids))]).location

    def remoteness(route: Route) -> float:
        legs = (
            problem.network.distance(centre, stop.location) for stop in route.stops if stop.order
        )
        return sum(sorted(legs)[:_NEAREST]) * rng.lognormal(0.0, _NOISE)

    routes = sorted(plan.routes, key=remoteness)
    sizes = np.cumsum([len(route.orders) for route in routes]) + len(plan.unserved)
    return routes[max(int((sizes <= size).sum()), 2) :]


def replan(
    problem: Problem, plan: Plan, kept: Sequence[Route], allowance: int, solve: PartSolver
) -> Plan:
    """The plan with all but these routes planned afresh."""
    busy, served = {route.vehicle for route in kept}, {id_ for r in kept for id_ in r.orders}
    orders = []
    for order in problem.orders:
        allowed = order.vehicles and [id_ for id_ in order.vehicles if id_ not in busy]
        if order.id not in served and (allowed is None or allowed):
            orders.append(replace(order, vehicles=allowed))
        elif order.id not in served and order.penalty is None:
            allowance -= 1
    vehicles = [vehicle for vehicle in problem.vehicles if vehicle.id not in busy]
    if not vehicles or allowance < 0:
        return plan
    part = replace(problem, vehicles=vehicles, orders=orders, events=(), is_part=True)
    if (solved := solve(part, feasible_part(part, plan), allowance)) is None:
        return plan
    visits = {route.vehicle: visits_of(problem, route) for route in (*kept, *solved.routes)}
    return feasible_plan(problem, visits) or plan
