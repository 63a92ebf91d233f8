"""Accepting or undoing an iteration. Both cost only as much as the routes it touched."""

from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.state import NOTHING, WAREHOUSE, Plan


@kernel
def commit(plan: Plan) -> None:
    """Make the working plan the accepted one."""
    search = plan.search[0]
    for index in range(search.touched):
        vehicle = plan.touched[index]
        route = plan.vehicles[vehicle]
        route.touched, route.unsaved = False, True
        plan.kept_vehicles[vehicle] = plan.vehicles[vehicle]
        number = route.start
        while number != route.end:
            plan.kept_stops[number] = plan.stops[number]
            number = plan.stops[number].next
        plan.kept_stops[number] = plan.stops[number]
    for index in range(search.removed):
        number = plan.removed[index]
        if not plan.stops[number].planned:
            plan.kept_stops[number] = plan.stops[number]
        if plan.stops[number].kind == WAREHOUSE:
            plan.stock[search.stock] = number
            search.stock += 1
    if search.missing or search.kept_missing:
        _list_left_out(plan)
    search.kept_cost, search.kept_missing = search.cost, search.missing
    search.kept_stock = search.stock
    search.touched = search.removed = search.pending = 0


@inline
def _list_left_out(plan: Plan) -> None:
    search = plan.search[0]
    search.left_out = 0
    for order in range(search.orders):
        if plan.stops[order].required and not plan.stops[order].planned:
            plan.left_out[search.left_out] = order
            search.left_out += 1


@kernel
def roll_back(plan: Plan) -> None:
    """Return to the accepted plan."""
    search = plan.search[0]
    for index in range(search.touched):
        vehicle = plan.touched[index]
        route = plan.vehicles[vehicle]
        number = route.start
        while number != route.end:
            following = plan.stops[number].next
            plan.stops[number] = plan.kept_stops[number]
            number = following
        plan.stops[number] = plan.kept_stops[number]
        if (route.orders > 0) != (plan.kept_vehicles[vehicle].orders > 0):
            search.spares = NOTHING
        plan.vehicles[vehicle] = plan.kept_vehicles[vehicle]
    for index in range(search.removed):
        plan.stops[plan.removed[index]] = plan.kept_stops[plan.removed[index]]
    for index in range(search.pending):
        plan.stops[plan.pending[index]].pending = False
    search.cost, search.missing = search.kept_cost, search.kept_missing
    search.stock = search.kept_stock
    search.touched = search.removed = search.pending = 0


@kernel
def save_best(plan: Plan) -> None:
    """Remember the accepted plan as the best."""
    search = plan.search[0]
    search.best_cost, search.best_missing = search.cost, search.missing
    for vehicle in range(len(plan.vehicles)):
        route = plan.vehicles[vehicle]
        if route.unsaved:
            route.unsaved = plan.kept_vehicles[vehicle].unsaved = False
            number = route.start
            while number != route.end:
                stop = plan.stops[number]
                best = plan.best[number]
                best.next, best.code, best.begin = stop.next, stop.code, stop.depart - stop.service
                number = stop.next
