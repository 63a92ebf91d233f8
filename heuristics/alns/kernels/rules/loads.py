"""Where each order's goods come aboard, and whether they fit, along `rules.route`."""

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.state import (
    FROM_DEPOT,
    FROM_NAMED,
    FROM_PICKUP,
    FROM_WAREHOUSE,
    NOTHING,
    PICKUP,
    WAREHOUSE,
    Workspace,
)


@kernel
def find_sources(work: Workspace, length: int) -> int:
    """Fill in `source`, `loaded` and `ready`. Returns the position of a stop out of place."""
    rules, stops, fault = work.rules, work.stops, NOTHING
    last_warehouse = NOTHING
    for position in range(length):
        number = rules.route[position]
        stop = stops[number]
        rules.loaded[position], rules.ready[position], rules.position[number] = 0, 0.0, position
        if stop.kind == WAREHOUSE:
            last_warehouse = rules.last_call[~stop.code] = position
        elif stop.kind < PICKUP:
            source = rules.source[position] = _source(work, position, last_warehouse)
            if source == NOTHING:
                fault = position
            else:
                named = stop.kind == FROM_NAMED
                release = rules.terms[stop.code].pickup_open if named else stop.release
                rules.loaded[source] += 1
                rules.ready[source] = max(rules.ready[source], release)
    for position in range(1, length - 1):
        kind, following = stops[rules.route[position]].kind, stops[rules.route[position + 1]].kind
        if not rules.loaded[position] and (kind == PICKUP or kind == following == WAREHOUSE):
            fault = position
    return fault


@inline
def _source(work: Workspace, position: int, last_warehouse: int) -> int:
    """What is noted by stop and by warehouse may be of another route, and so is checked."""
    rules, number = work.rules, work.rules.route[position]
    stop = work.stops[number]
    if stop.kind == FROM_PICKUP:
        pickup = number + work.search[0].pickups
        source = int(rules.position[pickup])
        return source if source < position and rules.route[source] == pickup else NOTHING
    if stop.kind == FROM_NAMED:
        warehouse = rules.terms[stop.code].warehouse
        source = int(rules.last_call[warehouse])
        found = 0 < source < position and work.stops[rules.route[source]].code == ~warehouse
        return source if found else NOTHING
    return last_warehouse if stop.kind == FROM_WAREHOUSE else 0


@kernel
def find_overload(work: Workspace, vehicle: int, length: int, keep: bool) -> int:
    """The first position that is left with too much aboard. With `keep`, the loads are cached."""
    rules, number = work.rules, work.vehicles[vehicle].number
    for dimension in range(rules.demand.shape[1]):
        # A replay forgets the returns of a vehicle that has moved on.
        returns = (
            0.0 if work.vehicles[vehicle].has_set_out else rules.returns_aboard[number, dimension]
        )
        if _note_changes(work, length, dimension, returns) > rules.depot_room[number, dimension]:
            return 0
        load = peak = 0.0
        for position in range(length):
            load += rules.change[position]
            peak = max(peak, load)
            if load > rules.capacity[number, dimension]:
                return position
            if keep and dimension == 0:
                work.stops[rules.route[position]].aboard = load
        if keep:
            rules.peaks[vehicle, dimension] = peak
    return NOTHING


@inline
def _note_changes(work: Workspace, length: int, dimension: int, returns: float) -> float:
    """How each stop changes the load. Returns the goods of the depot orders."""
    rules, depot_load = work.rules, 0.0
    rules.change[0] = returns
    for position in range(1, length):
        stop, change = work.stops[rules.route[position]], 0.0
        if stop.kind < PICKUP:
            demand, back = rules.demand[stop.code, dimension], rules.returns[stop.code, dimension]
            rules.change[rules.source[position]] += demand
            depot_load += demand * (stop.kind == FROM_DEPOT)
            change, returns = back - demand, returns + back
        elif stop.kind == WAREHOUSE:
            change, returns = -returns, 0.0
        rules.change[position] = change
    return depot_load


@kernel
def blame_overload(work: Workspace, length: int, position: int) -> int:
    """The position of an order whose goods or returns came aboard at an overloaded one."""
    rules, blamed = work.rules, position
    for later in range(position + 1, length):
        if work.stops[rules.route[later]].kind < PICKUP and rules.source[later] == position:
            blamed = later
    return blamed
