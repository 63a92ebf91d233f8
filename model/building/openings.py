"""For each vehicle with `first_orders`, a route that serves just those.

Their sequence is given, so only the stops that fetch their goods are open. A depth-first search
adds one order at a time, and backs up when the next has no place.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from dsvrp.model.base.errors import InputError
from dsvrp.model.checker import check
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.timing.loads import leads_to_warehouse, loadings
from dsvrp.model.timing.schedule import earliest_route, is_feasible

_EFFORT = 300_000  # visits looked at on routes that lead nowhere, before it gives up


def opening_routes(problem: Problem, *, required: bool = False) -> dict[str, list[Visit]]:
    """By vehicle. To find none is an error; in a problem's part, only if they are `required`."""
    routes = {}
    for id_ in dict.fromkeys(problem.first_on.values()):
        vehicle = problem.vehicle(id_)
        orders = [problem.order(own) for own in vehicle.first_orders if own in problem.order_index]
        visits, is_found = _search(problem, vehicle, orders)
        if is_found:
            routes[id_] = visits
        elif required or not problem.is_part:
            raise InputError(
                f"vehicle {id_!r}: no way was found to serve its first_orders; "
                + _obstacle(problem, vehicle, visits)
            )
    return routes


def _search(problem: Problem, vehicle: Vehicle, orders: list[Order]) -> tuple[list[Visit], bool]:
    """A feasible route; or else the first try at the furthest order that it came to."""
    # Off the triangle inequality, the only way home may lead past the later orders.
    outbound = replace(vehicle, end=None)
    stack, effort = [_extensions(problem, [], orders[0])], _EFFORT
    furthest, reached = list[Visit](), 0
    while stack and effort > 0:
        if (visits := next(stack[-1], None)) is None:
            stack.pop()
            continue
        if len(stack) > reached:
            furthest, reached = visits, len(stack)
        if not is_feasible(problem, outbound, visits):
            effort -= len(visits)
        elif len(stack) < len(orders):
            stack.append(_extensions(problem, visits, orders[len(stack)]))
        else:
            short_cuts = problem.warehouses if problem.network.has_matrix else ()
            for whole in (visits, *([*visits, warehouse] for warehouse in short_cuts)):
                if is_feasible(problem, vehicle, whole):
                    return whole, True
                effort -= len(whole)
    return furthest, False


def _extensions(problem: Problem, visits: list[Visit], order: Order) -> Iterator[list[Visit]]:
    """The visits and then the order, with each way to fetch its goods; the likeliest first."""
    here, distance = visits[-1].location if visits else order.location, problem.network.distance
    sites = sorted(
        problem.warehouses,
        key=lambda site: distance(here, site.location) + distance(site.location, order.location),
    )
    own = [site for site in sites if order.warehouse in (None, site.id)]
    route: list[Visit] = [*visits, order]
    if order.pickup is not None:
        routes = list(_with_stop(route, [Collection(order)]))
    elif order.supply != "warehouse" or any(visit in own for visit in visits):
        routes = [route]
    else:
        routes = []
    yield from routes
    if order.supply == "warehouse":
        yield from _with_stop(route, own)
    # A warehouse may also take returns, spare a setup, or be a short cut.
    for longer in routes if order.supply != "warehouse" or order.warehouse else ():
        yield from _with_stop(longer, sites)


def _with_stop(route: list[Visit], stops: Sequence[Visit]) -> Iterator[list[Visit]]:
    """The route with one of these stops somewhere before its last visit."""
    for position in reversed(range(len(route))):
        for stop in stops:
            longer = [*route[:position], stop, *route[position:]]
            loaded = enumerate(loadings(longer))
            idle = (n for n, goods in loaded if isinstance(longer[n], Warehouse) and not goods)
            if not any(leads_to_warehouse(longer, n) for n in idle):  # which no plan may do
                yield longer


def _obstacle(problem: Problem, vehicle: Vehicle, visits: list[Visit]) -> str:
    """The first rule that the route breaks, in the checker's words."""
    places = [vehicle.start, *(visit.location for visit in visits), vehicle.end]
    for here, there in pairwise(place for place in places if place is not None):
        if problem.network.duration(here, there) == math.inf:
            return f"there is no road from {here!r} to {there!r}"
    plan = Plan((earliest_route(problem, vehicle, visits),), (), 0.0, 0.0, 1)
    faults = (own for own in check(problem, plan) if own.where.startswith("vehicle"))
    return str(next(faults, "they do not fit"))
