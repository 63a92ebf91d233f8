"""Which rules the labels hold, and how the others are relaxed so that no plan is lost or dearer."""

from typing import NamedTuple

import numpy as np

from dsvrp.model.bcp.kernels.labels import Floats
from dsvrp.model.domain.features import features
from dsvrp.model.domain.problem import Order, Problem, Vehicle

HELD = frozenset({"amounts", "skills", "distance_cost", "speed_factor", "max_orders"})
# A new rule belongs here only if the graph, which knows nothing of it, keeps every plan at no more
# than its cost. A `RouteRule` does not, as its cost may be negative.
RELAXED = {
    "windows": "one window spans them all",
    "setup": "it counts only at an address that nothing else shares",
    "due": "lateness counts as if service began when the window opens",
    "pickup": "the goods need no collecting and no room",
    "pickup_setup": "it takes no time",
    "warehouse": "any warehouse has the goods",
    "returns": "they take no room",
    "group": "its orders may part",
    "after": "any vehicle may serve the order, at any turn",
    "time_cost": "waiting is free",
    "max_duration": "there is no limit",
    "max_distance": "there is no limit",
    "breaks": "none is taken",
    "first_orders": "they are orders like any other",
    "overtime": "it is free",
    "counts_pickups": "only deliveries count",
    "traffic": "the highest speed holds all day",
}


def relaxed_rules(problem: Problem) -> tuple[str, ...]:
    """The problem's rules that the bound leaves out."""
    used = features(problem)
    return tuple(name for name in RELAXED if name in used)


class RelaxedLegs(NamedTuple):
    """Between the orders, the warehouses and the terminal, in that order. Infinity is no road.

    A lag is the work at the tail and the drive to the head.
    """

    cost: Floats
    lag: Floats


def relaxed_legs(problem: Problem, vehicle: Vehicle) -> RelaxedLegs:
    """No route of this vehicle, less its pickups, costs or takes less than these legs add up to."""
    distance = _legs(problem, vehicle, problem.network.distances)
    drive = _legs(problem, vehicle, problem.network.durations)
    no_road = np.isinf(distance) | np.isinf(drive)
    distance[no_road] = drive[no_road] = 0.0
    work = [*_work(problem, vehicle), *(site.service for site in problem.warehouses), 0.0]
    lag = np.array(work)[:, None] + drive / (vehicle.speed_factor * max(problem.traffic.speeds))
    cost = vehicle.distance_cost * distance + vehicle.time_cost * lag
    cost[:, : len(problem.orders)] += [o.lateness_cost(o.earliest_service) for o in problem.orders]
    cost[-1] += 0.0 if vehicle.underway else vehicle.fixed_cost
    cost[no_road] = lag[no_road] = np.inf
    return RelaxedLegs(cost, lag)


def opening(order: Order) -> float:
    """No service of the order begins sooner."""
    if order.pickup is None:
        return order.earliest_service
    collected = max(order.pickup.open, order.earliest_loading) + order.pickup.service
    return max(order.earliest_service, collected)


def _legs(problem: Problem, vehicle: Vehicle, matrix: Floats) -> Floats:
    """The matrix between the nodes, by way of the stops that the relaxation skips, if shorter.

    Those are pickups, and warehouses that lead straight to another one.
    """
    sites = [site.location for site in problem.warehouses]
    nodes = [*(order.location for order in problem.orders), *sites]
    skipped = sorted({order.pickup.location for order in problem.orders if order.pickup})
    if skipped or any(order.warehouse for order in problem.orders):
        skipped += sites
    tails = [problem.network.index(place) for place in (*nodes, vehicle.start, *skipped)]
    heads, size = list(tails), len(nodes) + 1
    heads[size - 1] = problem.network.index(vehicle.end or vehicle.start)
    legs: Floats = matrix[np.ix_(tails, heads)]
    if vehicle.end is None:
        legs[:, size - 1] = 0.0
    for via in range(size, len(legs)):
        np.minimum(legs, legs[:, via, None] + legs[via], out=legs)
    return legs[:size, :size].copy()


def _work(problem: Problem, vehicle: Vehicle) -> list[float]:
    places = [vehicle.start, *(order.location for order in problem.orders)]
    places += [site.location for site in problem.warehouses]
    places += [order.pickup.location for order in problem.orders if order.pickup]
    return [
        order.service + (order.setup if order.setup and places.count(order.location) == 1 else 0.0)
        for order in problem.orders
    ]
