"""From a backend's answer, the visits of each vehicle in order, to timed routes."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise

from dsvrp.model.plan import Route, Stop
from dsvrp.model.problem import Order, Problem, Vehicle, Visit, Warehouse

# How far a solver may run past a window or a capacity, so that 0.1 + 0.2 is on time for 0.3.
# The checker forgives a hundred times as much.
SLACK = 1e-8


def on_time(time: float, limit: float) -> bool:
    """Whether `time` is by `limit`. With no road it is infinite, and late even for no limit."""
    return time <= limit + SLACK and time < math.inf


def timed_route(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> Route:
    """The route that finishes as early as it can, and waits at its start or a warehouse.

    It leaves later by as many whole waits as the windows allow. To put earlier orders off to the
    end of their windows, only to wait at the same door anyway, would be a risk for nothing.
    """
    stops = earliest_route(problem, vehicle, visits).stops
    if stops[-1].depart == math.inf:
        return Route(vehicle.id, stops)
    # How much later each stop can be left (the forward time slack of Savelsbergh 1992).
    room = [0.0] * len(stops)
    for n in reversed(range(len(visits))):
        stop = stops[n + 1]
        room[n] = stop.begin - stop.arrive + max(min(visits[n].close - stop.begin, room[n + 1]), 0)
    late, delay = [], 0.0
    waited = list(accumulate(stop.begin - stop.arrive for stop in stops))
    for n, stop in enumerate(stops):
        arrive = stop.arrive + delay
        delay = max(delay - (stop.begin - stop.arrive), 0.0)
        begin = stop.begin + delay
        if stop.kind in ("start", "warehouse"):
            delay = waited[bisect_right(waited, waited[n] + room[n] + SLACK) - 1] - waited[n]
        late.append(
            stop._replace(arrive=min(arrive, begin), begin=begin, depart=stop.depart + delay)
        )
    return Route(vehicle.id, tuple(late))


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


def idle_warehouses(visits: Sequence[Visit]) -> list[int]:
    """The positions of the warehouse stops that load nothing."""
    loaded = loadings(visits)
    return [n for n, visit in enumerate(visits) if isinstance(visit, Warehouse) and not loaded[n]]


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
    return route_cost(problem, vehicle, visits) < math.inf


def route_cost(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> float:
    """What these visits cost in this order, the fixed cost aside; infinity if it is infeasible."""
    if not _carries(vehicle, visits):
        return math.inf
    stops = earliest_route(problem, vehicle, visits).stops
    if not on_time(stops[-1].depart, vehicle.close) or not all(
        on_time(stop.begin, visit.close) for stop, visit in zip(stops[1:], visits, strict=False)
    ):
        return math.inf
    distance = sum(problem.network.distance(a.location, b.location) for a, b in pairwise(stops))
    return distance + rule_cost(problem, vehicle, visits)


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
