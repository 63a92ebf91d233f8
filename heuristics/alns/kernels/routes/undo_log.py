"""Accepting or undoing an iteration. Both cost only as much as the routes it touched."""

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.state import WAREHOUSE, SearchRow, Workspace
from dsvrp.heuristics.alns.kernels.routes.links import is_taken, note_use


@inline
def excess(search: SearchRow) -> float:
    """How much worse the working plan is than the accepted one."""
    worse: float = search.change + search.more_absent
    return worse


@kernel
def recount(work: Workspace) -> None:
    """Add up the change anew: a route that was forbidden for a moment has rounded it badly."""
    search = work.search[0]
    search.change = search.charges
    for index in range(search.touched):
        route, kept = work.vehicles[work.touched[index]], work.kept_vehicles[work.touched[index]]
        search.change += route.cost - kept.cost


@kernel
def commit(work: Workspace) -> None:
    """Make the working plan the accepted one."""
    search = work.search[0]
    for index in range(search.touched):
        vehicle = work.touched[index]
        route = work.vehicles[vehicle]
        route.touched, route.unsaved = False, True
        work.kept_vehicles[vehicle] = work.vehicles[vehicle]
        number = route.start
        while number != route.end:
            work.kept_stops[number] = work.stops[number]
            number = work.stops[number].next
        work.kept_stops[number] = work.stops[number]
    for index in range(search.removed):
        number = work.removed[index]
        if not work.stops[number].planned:
            work.kept_stops[number] = work.stops[number]
        if work.stops[number].kind == WAREHOUSE:
            work.stock[search.stock] = number
            search.stock += 1
    if search.missing or search.kept_missing:
        _list_left_out(work)
    search.cost += search.change
    search.behind += search.change
    search.kept_missing, search.kept_stock = search.missing, search.stock
    _clear(search)


@inline
def _clear(search: SearchRow) -> None:
    search.change = search.charges = search.more_absent = 0.0
    search.touched = search.removed = search.pending = 0


@inline
def _list_left_out(work: Workspace) -> None:
    search = work.search[0]
    search.left_out = 0
    for order in range(search.orders):
        if work.stops[order].required and not work.stops[order].planned:
            work.left_out[search.left_out] = order
            search.left_out += 1


@kernel
def roll_back(work: Workspace) -> None:
    """Return to the accepted plan."""
    search = work.search[0]
    for index in range(search.touched):
        vehicle = work.touched[index]
        route = work.vehicles[vehicle]
        number = route.start
        while number != route.end:
            following = work.stops[number].next
            work.stops[number] = work.kept_stops[number]
            number = following
        work.stops[number] = work.kept_stops[number]
        if is_taken(route) != is_taken(work.kept_vehicles[vehicle]):
            note_use(work, vehicle)
        work.vehicles[vehicle] = work.kept_vehicles[vehicle]
    for index in range(search.removed):
        work.stops[work.removed[index]] = work.kept_stops[work.removed[index]]
    for index in range(search.pending):
        work.stops[work.pending[index]].pending = False
    search.missing, search.stock = search.kept_missing, search.kept_stock
    _clear(search)


@kernel
def save_best(work: Workspace) -> None:
    """Remember the accepted plan as the best."""
    search = work.search[0]
    search.best_cost, search.behind = search.cost, 0.0
    search.best_missing = search.missing
    for vehicle in range(len(work.vehicles)):
        route = work.vehicles[vehicle]
        if route.unsaved:
            route.unsaved = work.kept_vehicles[vehicle].unsaved = False
            route.best_cost = work.kept_vehicles[vehicle].best_cost = route.cost
            number = route.start
            while number != route.end:
                stop = work.stops[number]
                best = work.best[number]
                best.next, best.code, best.begin = stop.next, stop.code, stop.depart - stop.service
                number = stop.next
