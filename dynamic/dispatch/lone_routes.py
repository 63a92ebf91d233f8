"""The ways in which a vehicle with nothing else to do can serve one order."""

import math

from dsvrp.dynamic.state.snapshot import Snapshot
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit
from dsvrp.model.timing.schedule import route_cost


def lone_routes(snapshot: Snapshot, order: Order) -> list[tuple[Vehicle, list[Visit]]]:
    """Each way in which a vehicle can serve this order alone, the cheapest first."""
    problem, priced = snapshot.problem, []
    for vehicle in problem.vehicles:
        fixed_cost = 0.0 if vehicle.underway else vehicle.fixed_cost
        for visits in _ways(problem, order, may_unload=bool(vehicle.returns_aboard)):
            priced.append((route_cost(problem, vehicle, visits) + fixed_cost, vehicle, visits))
    limit = math.inf if order.penalty is None else order.penalty
    return [(v, visits) for cost, v, visits in sorted(priced, key=lambda p: p[0]) if cost < limit]


def _ways(problem: Problem, order: Order, *, may_unload: bool) -> list[list[Visit]]:
    """To fetch the order and deliver it. A warehouse may also be a short cut, or take returns."""
    if order.supply == "warehouse":
        return [[w, order] for w in problem.warehouses if order.warehouse in (None, w.id)]
    direct: list[Visit] = [order] if order.pickup is None else [Collection(order), order]
    detours = problem.warehouses if may_unload or problem.network.has_matrix else ()
    return [direct, *([warehouse, *direct] for warehouse in detours)]
