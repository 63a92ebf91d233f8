"""The removers: the eight of Eichler (2018, section 5.1.2), string removal, and a user's own.

Each starts from a seed order and takes some orders out of the plan. On a large problem, the ones
that rank orders by a metric look only at the seed's neighbours.
"""

from dsvrp.heuristics.alns.kernels.compiler.jit import call_hook, inline, kernel
from dsvrp.heuristics.alns.kernels.core.ranking import sort_by_key
from dsvrp.heuristics.alns.kernels.core.rng import below, log_uniform, uniform
from dsvrp.heuristics.alns.kernels.core.state import (
    DISTANCE,
    END,
    FROM_WAREHOUSE,
    IDLE,
    NOTHING,
    OUTLYING,
    START,
    TIME,
    WAREHOUSE,
    Data,
    SearchRow,
    StopRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.routes.caches import refresh
from dsvrp.heuristics.alns.kernels.routes.links import remove

_SPLIT_CHANCE = 0.5  # that a string keeps some orders in its middle
_KEEP_NO_MORE = 0.2  # the chance, after each order kept
_LARGEST_REMOVAL = 80  # of a whole route or trip; the inserter cannot rebuild more


@kernel
def remove_strings(data: Data, work: Workspace, seed: int) -> None:
    """Runs of consecutive orders from adjacent routes (Christiaens and Vanden Berghe 2020)."""
    search = work.search[0]
    longest = min(search.longest_string, max(_typical_trip(work, seed), 2.0))
    strings = int(uniform(search) * (4 * search.mean_removed / (1 + longest) - 1)) + 1
    for order in work.neighbours[seed]:
        stop = work.stops[order]
        # Caches are stale once a string is cut, so a spoilt `soonest` marks what is ruined.
        if stop.planned and stop.soonest >= 0:
            _remove_string(data, work, order, longest)
            strings -= 1
            if strings <= 0:
                return


@inline
def _typical_trip(work: Workspace, seed: int) -> float:
    stop = work.stops[seed]
    return float(work.vehicles[stop.vehicle].orders) if stop.planned else 10.0


@inline
def _remove_string(data: Data, work: Workspace, order: int, longest: float) -> None:
    """Cut a string through this order, within its trip. A long trip can lose several."""
    search, stops, trip = work.search[0], work.stops, work.shortlist
    number, size, position, reach = order, 0, 0, int(2 * longest)
    while position < reach and stops[stops[number].previous].kind < WAREHOUSE:
        number = stops[number].previous
        position += 1
    while size <= position + reach and stops[number].kind < WAREHOUSE:
        trip[size], stops[number].soonest = number, -1.0
        number = stops[number].next
        size += 1
    length = int(uniform(search) * min(size, longest)) + 1
    kept = 0
    if 1 < length < size and uniform(search) < _SPLIT_CHANCE:
        kept = 1
        while length + kept < size and uniform(search) > _KEEP_NO_MORE:
            kept += 1
    span = length + kept
    lowest, highest = max(position - span + 1, 0), min(position, size - span)
    first = lowest + below(search, highest - lowest + 1)
    first_kept = first + 1 + below(search, length - 1)
    for index in range(first, first + span):
        if not first_kept <= index < first_kept + kept:
            remove(data, work, trip[index])


@kernel
def remove_by_metric(data: Data, work: Workspace, seed: int, metric: int) -> None:
    """The default remover (Algorithm 4.4): the orders that rank first by a metric."""
    search, nearest = work.search[0], work.neighbours[seed]
    count = 0
    for order in nearest:
        if work.stops[order].planned:
            work.shortlist[count] = order
            work.keys[count] = _measure(data, work, metric, work.stops[seed], work.stops[order])
            count += 1
    sort_by_key(work.shortlist, work.keys, count)
    for index in range(min(count, _amount(search))):
        remove(data, work, work.shortlist[index])


@inline
def _measure(data: Data, work: Workspace, metric: int, seed: StopRow, order: StopRow) -> float:
    """Least goes first. Noise keeps the two that ignore the seed from repeating themselves."""
    before, noise = work.stops[order.previous], uniform(work.search[0])
    key: float = noise
    if metric == DISTANCE:
        key = data.distance_from[seed.place, order.place]
    elif metric == TIME:
        key = abs(order.depart - (seed.depart if seed.planned else seed.open))
    elif metric == OUTLYING:
        key = -(before.leg + order.leg) * (0.5 + noise)
    elif metric == IDLE:
        key = -(order.depart - order.service - before.depart - before.drive) * (0.5 + noise)
    return key


@inline
def _amount(search: SearchRow) -> int:
    return 1 + below(search, int(2 * search.mean_removed))


@kernel
def remove_by_hook(data: Data, work: Workspace, seed: int, remover: int) -> None:
    """The same with a user's metric. Python ranks the orders, nearest to the seed first."""
    search = work.search[0]
    ranked, amount = int(call_hook(search.hook, remover, seed, 0)), _amount(search)
    for index in range(ranked):
        if work.stops[work.message[index]].planned and search.pending < amount:
            remove(data, work, work.message[index])


@kernel
def remove_vehicle(data: Data, work: Workspace, seed: int, most_expensive: bool) -> None:
    """The whole route of the seed, or the one near it that costs most per order."""
    chosen, highest = NOTHING, -1.0
    for order in work.neighbours[seed]:
        stop = work.stops[order]
        route = work.vehicles[stop.vehicle]
        if stop.planned and route.orders <= _LARGEST_REMOVAL:
            if route.cost / route.orders > highest:
                chosen, highest = stop.vehicle, route.cost / route.orders
            if not most_expensive:
                break
    if chosen != NOTHING:
        route = work.vehicles[chosen]
        while work.stops[route.start].next != route.end:
            remove(data, work, work.stops[route.start].next)


@kernel
def eject(data: Data, work: Workspace, seed: int) -> None:
    """A run of any length from a route near the seed, to make room for it."""
    search, stops = work.search[0], work.stops
    number = NOTHING
    for order in work.neighbours[seed]:
        if stops[order].planned and (number == NOTHING or uniform(search) < 0.3):
            number = int(order)
    if number == NOTHING:
        return
    for _ in range(log_uniform(search, work.vehicles[stops[number].vehicle].orders)):
        stop = stops[number]
        remove(data, work, number)
        onward = stops[stop.next].kind != END
        backward = stops[stop.previous].kind != START
        if not onward and not backward:
            return
        number = stop.previous if backward and (not onward or uniform(search) < 0.5) else stop.next


@kernel
def shed(data: Data, work: Workspace, vehicle: int) -> None:
    """Consecutive orders from anywhere in a route, until its vehicle can carry the rest."""
    route, stops = work.vehicles[vehicle], work.stops
    refresh(data, work, vehicle)
    surplus, number = route.carried - route.capacity, route.start
    for _ in range(below(work.search[0], route.orders)):
        number = stops[number].next
    while surplus > 0 and not work.search[0].warehouses and stops[route.start].next != route.end:
        gone = stops[number].next == route.end or not stops[number].planned
        number = route.start if gone else number
        surplus -= stops[stops[number].next].demand
        remove(data, work, stops[number].next)


@kernel
def remove_least_used_warehouse(data: Data, work: Workspace, seed: int) -> None:
    """The warehouse stop near the seed that loads fewest orders, and those orders."""
    stops, chosen, fewest = work.stops, NOTHING, _LARGEST_REMOVAL + 1
    for order in work.neighbours[seed]:
        if stops[order].planned and stops[stops[order].previous].kind == WAREHOUSE:
            loaded, number = 0, order
            while stops[number].kind < WAREHOUSE:
                loaded += stops[number].kind == FROM_WAREHOUSE
                number = stops[number].next
            if loaded < fewest:
                chosen, fewest = stops[order].previous, loaded
    if chosen != NOTHING:
        number = stops[chosen].next
        remove(data, work, chosen)
        while stops[number].kind < WAREHOUSE:
            if stops[number].kind == FROM_WAREHOUSE:
                remove(data, work, number)
            number = stops[number].next
