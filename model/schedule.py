"""From a backend's answer, the visits of each vehicle in order, to timed routes."""

import math
from collections.abc import Sequence

from dsvrp.model.plan import Route, Stop
from dsvrp.model.problem import Order, Problem, Vehicle, Visit, Warehouse

# How far a solver may run past a window or a capacity, so that 0.1 + 0.2 is on time for 0.3.
# The checker forgives a hundred times as much.
SLACK = 1e-8


def earliest_route(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> Route:
    """The route that does everything as early as it can, whether or not that is soon enough."""
    duration = problem.network.duration
    stops = [Stop("start", vehicle.start, vehicle.open, vehicle.open, vehicle.open)]
    for visit, loaded in zip(visits, loadings(visits), strict=True):
        arrive = stops[-1].depart + duration(stops[-1].location, visit.location)
        if isinstance(visit, Warehouse):
            begin = max(arrive, visit.open, *(order.earliest_loading for order in loaded))
            times = (arrive, begin, begin + visit.service)
            ids = tuple(order.id for order in loaded)
            stops.append(Stop("warehouse", visit.location, *times, warehouse=visit.id, orders=ids))
        else:
            begin = max(arrive, visit.earliest_service)
            stops.append(
                Stop("order", visit.location, arrive, begin, begin + visit.service, visit.id)
            )
    if vehicle.end is not None:
        arrive = stops[-1].depart + duration(stops[-1].location, vehicle.end)
        stops.append(Stop("end", vehicle.end, arrive, arrive, arrive))
    return Route(vehicle.id, tuple(stops))


def loadings(visits: Sequence[Visit]) -> list[list[Order]]:
    """What each visit loads: a warehouse takes the warehouse orders up to the next warehouse."""
    loaded: list[list[Order]] = [[] for _ in visits]
    trip: list[Order] = []
    for position, visit in enumerate(visits):
        if isinstance(visit, Warehouse):
            trip = loaded[position]
        elif visit.supply == "warehouse":
            trip.append(visit)
    return loaded


def visits_of(problem: Problem, route: Route) -> list[Visit]:
    """The orders and warehouses of a route, less any that the problem does not have."""
    visits: list[Visit] = []
    for stop in route.stops:
        if stop.order is not None and stop.order in problem.order_index:
            visits.append(problem.order(stop.order))
        elif stop.warehouse is not None and stop.warehouse in problem.warehouse_index:
            visits.append(problem.warehouse(stop.warehouse))
    return visits


def rule_cost(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> float:
    """What the problem's own rules charge for a route; infinity if one forbids it."""
    return sum(rule.cost(vehicle, visits) for rule in problem.rules) if visits else 0.0


def is_feasible(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> bool:
    """Whether the vehicle can make these visits in this order."""
    if not _carries(vehicle, visits):
        return False
    stops = earliest_route(problem, vehicle, visits).stops
    return (
        all(
            stop.begin <= visit.close + SLACK
            for stop, visit in zip(stops[1:], visits, strict=False)
        )
        and stops[-1].depart <= vehicle.close + SLACK
        and math.isfinite(stops[-1].depart + rule_cost(problem, vehicle, visits))
    )


def _carries(vehicle: Vehicle, visits: Sequence[Visit]) -> bool:
    orders = [visit for visit in visits if isinstance(visit, Order)]
    if (
        sum(order.demand for order in orders if order.supply == "depot")
        > vehicle.depot_room + SLACK
    ):
        return False
    load = peak = sum(order.demand for order in orders if order.supply != "warehouse")
    reloaded = False
    for visit, loaded in zip(visits, loadings(visits), strict=True):
        if isinstance(visit, Warehouse):
            load += sum(order.demand for order in loaded)
            peak, reloaded = max(peak, load), True
        elif not visit.allows(vehicle) or (visit.supply == "warehouse" and not reloaded):
            return False
        else:
            load -= visit.demand
    return peak <= vehicle.capacity + SLACK
