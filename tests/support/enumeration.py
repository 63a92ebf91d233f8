"""The optimum of a tiny problem by brute force. It shares no code with the product."""

import math
from itertools import product

EPSILON = 1e-9


def optimum(problem):
    """(unserved orders without a penalty, cost) of the best plan."""
    orders = problem.orders
    cheapest = [_cheapest_routes(problem, vehicle) for vehicle in problem.vehicles]
    best = (math.inf, math.inf)
    for owners in product(range(-1, len(cheapest)), repeat=len(orders)):
        cost = 0
        for number, routes in enumerate(cheapest):
            own = frozenset(
                o.id for o, owner in zip(orders, owners, strict=True) if owner == number
            )
            cost += routes.get(own, math.inf)
        left = [order for order, owner in zip(orders, owners, strict=True) if owner < 0]
        if cost < math.inf:
            missing = sum(order.penalty is None for order in left)
            best = min(best, (missing, cost + sum(order.penalty or 0 for order in left)))
    return best


def _cheapest_routes(problem, vehicle):
    """The least cost at which the vehicle can serve each set of orders."""
    costs = {} if vehicle.underway else {frozenset(): 0}
    loadings = [[], *([warehouse] for warehouse in problem.warehouses)]

    def extend(visits, served):
        for loading in loadings:
            cost = route_cost(problem, vehicle, visits + loading)
            costs[served] = min(costs.get(served, math.inf), cost)
            for order in problem.orders:
                longer = [*visits, *loading, order]
                if (
                    order.id not in served
                    and route_cost(problem, vehicle, longer, False) < math.inf
                ):
                    extend(longer, served | {order.id})

    extend([], frozenset())
    return costs


def route_cost(problem, vehicle, visits, to_end=True):
    """The cost of a route, or infinity if it breaks a rule."""
    trips = _trips(visits)
    if not _may_carry(vehicle, trips):
        return math.inf
    place, time, distance = vehicle.start, vehicle.open, 0
    for warehouse, orders in trips:
        releases = [max(o.release, o.placed or 0) for o in orders if o.supply == "warehouse"]
        stops = [(warehouse, max([0, *releases]))] if warehouse else []
        for visit, ready in stops + [(order, order.placed or 0) for order in orders]:
            distance += problem.network.distance(place, visit.location)
            time = max(time + problem.network.duration(place, visit.location), visit.open, ready)
            if time > visit.close + EPSILON:
                return math.inf
            place, time = visit.location, time + visit.service
    if to_end and vehicle.end is not None:
        distance += problem.network.distance(place, vehicle.end)
        time += problem.network.duration(place, vehicle.end)
    if time > vehicle.close + EPSILON:
        return math.inf
    return distance + (0 if vehicle.underway else vehicle.fixed_cost)


def _trips(visits):
    trips = [(None, [])]
    for visit in visits:
        if hasattr(visit, "demand"):
            trips[-1][1].append(visit)
        else:
            trips.append((visit, []))
    return trips


def _may_carry(vehicle, trips):
    orders = [order for _, trip in trips for order in trip]
    if any(order.vehicles is not None and vehicle.id not in order.vehicles for order in orders):
        return False
    if sum(o.demand for o in orders if o.supply == "depot") > vehicle.depot_room + EPSILON:
        return False
    aboard = sum(order.demand for order in orders if order.supply != "warehouse")
    for warehouse, trip in trips:
        fetched = [order.demand for order in trip if order.supply == "warehouse"]
        if (fetched and not warehouse) or aboard + sum(fetched) > vehicle.capacity + EPSILON:
            return False
        aboard -= sum(order.demand for order in trip if order.supply != "warehouse")
    return True
