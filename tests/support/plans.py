"""Plans written by hand or drawn at random, and small changes to them and their problems."""

import random
from dataclasses import replace

from dsvrp import Reason, check
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.domain.plan import Unserved
from dsvrp.model.domain.problem import Collection
from dsvrp.model.timing.loads import idle_warehouses
from dsvrp.model.timing.schedule import earliest_route, is_feasible, timed_route


def plan_of(problem, **routes):
    """Each route is a string of one-letter ids. A capital is the pickup of that order."""
    visits = {visit.id: visit for visit in (*problem.orders, *problem.warehouses)}
    visits |= {order.id.upper(): Collection(order) for order in problem.orders if order.pickup}
    timed = [
        earliest_route(problem, problem.vehicle(vehicle), [visits[id_] for id_ in ids])
        for vehicle, ids in routes.items()
    ]
    return priced(problem, timed)


def random_plan(problem, seed):
    """A valid plan: each order is tried at a few random places."""
    rng, visits = random.Random(seed), {vehicle.id: [] for vehicle in problem.vehicles}
    for order in problem.orders:
        sources = [w for w in problem.warehouses if order.warehouse in (None, w.id)]
        for _ in range(12):
            vehicle = rng.choice(problem.vehicles)
            longer = list(visits[vehicle.id])
            longer.insert(position := rng.randint(0, len(longer)), order)
            if order.pickup or (order.supply == "warehouse" and rng.random() < 0.6):
                source = Collection(order) if order.pickup else rng.choice(sources)
                longer.insert(rng.randint(0, position), source)
            if is_feasible(problem, vehicle, longer) and not idle_warehouses(vehicle, longer):
                visits[vehicle.id] = longer
                break
    used = [vehicle for vehicle in problem.vehicles if visits[vehicle.id] or vehicle.must_drive]
    return priced(problem, [timed_route(problem, v, visits[v.id]) for v in used])


def priced(problem, routes, **reasons):
    """The plan of these routes. An order that they leave out found no room, unless named."""
    served = {order for route in routes for order in route.orders}
    left_out = (order.id for order in problem.orders if order.id not in served)
    unserved = [Unserved(id_, reasons.get(id_, Reason.NO_ROOM_FOUND)) for id_ in left_out]
    return priced_plan(problem, routes, unserved)


def changed(problem, kind, id_, **fields):
    items = [replace(item, **fields) if item.id == id_ else item for item in getattr(problem, kind)]
    return replace(problem, **{kind: items})


def with_stop(plan, position, **fields):
    route, stops = plan.routes[0], list(plan.routes[0].stops)
    stops[position] = stops[position]._replace(**fields)
    return replace(plan, routes=(replace(route, stops=tuple(stops)),))


def broken(problem, result):
    return {violation.rule: violation.amount for violation in check(problem, result)}
