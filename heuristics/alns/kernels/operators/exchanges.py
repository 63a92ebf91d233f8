"""Changes to the structure of routes that removing and inserting single orders seldom makes.

Each is followed by string removal at the same seed, so the inserter can smooth the joints.
"""

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.neighbours import need_neighbours
from dsvrp.heuristics.alns.kernels.core.rng import below, uniform
from dsvrp.heuristics.alns.kernels.core.state import (
    FROM_PICKUP,
    FROM_WAREHOUSE,
    NOTHING,
    START,
    WAREHOUSE,
    Data,
    SearchRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.operators.pairs import put_pickup_after
from dsvrp.heuristics.alns.kernels.operators.removers import remove_vehicle, shed
from dsvrp.heuristics.alns.kernels.routes.feasibility import restore
from dsvrp.heuristics.alns.kernels.routes.fleet import need_spares
from dsvrp.heuristics.alns.kernels.routes.links import (
    link,
    put_after,
    put_warehouse_after,
    remove,
    swap_runs,
    touch,
)
from dsvrp.heuristics.alns.kernels.rules.exact import has_rules

_VEHICLES_TRIED = 8


@kernel
def exchange_tails(data: Data, work: Workspace, seed: int) -> None:
    """Swap the ends of two routes, so that a neighbour follows the seed (2-opt*)."""
    stops, here = work.stops, work.stops[seed]
    for order in work.neighbours[seed]:
        there = stops[order]
        if not there.planned or there.vehicle == here.vehicle or uniform(work.search[0]) < 0.3:
            continue
        if not work.search[0].timed and uniform(work.search[0]) < 0.5:
            other = work.vehicles[there.vehicle]
            _reverse(data, work, other.start, stops[other.end].previous)
        if _may_precede(data, work, seed, order) and _may_precede(
            data, work, there.previous, here.next
        ):
            ends = work.vehicles[here.vehicle].end, work.vehicles[there.vehicle].end
            swap_runs(data, work, seed, ends[0], there.previous, ends[1])
            return


@kernel
def exchange_trips(data: Data, work: Workspace, seed: int) -> None:
    """Move the seed's trip to another vehicle, swap it for one there, or swap all from it on."""
    search, stops = work.search[0], work.stops
    first = seed
    while stops[first].kind < WAREHOUSE:
        first = stops[first].previous
    if stops[first].kind == START:
        return
    own, style = work.vehicles[stops[seed].vehicle], below(search, 3)
    before, after = stops[first].previous, own.end if style == 2 else _next_loading(work, first)
    offset = below(search, len(work.vehicles))
    for step in range(min(len(work.vehicles), _VEHICLES_TRIED)):
        other = work.vehicles[(offset + step) % len(work.vehicles)]
        head = _next_loading(work, other.start)
        while other.start != own.start:
            gap = stops[head].previous
            tail = head if style == 0 or head == other.end else _next_loading(work, head)
            tail = other.end if style == 2 else tail
            if _may_swap(data, work, before, after, gap, tail):
                swap_runs(data, work, before, after, gap, tail)
                return
            if head == other.end:
                break
            head = _next_loading(work, head)


@kernel
def add_warehouse(data: Data, work: Workspace, seed: int) -> None:
    """Load at a nearby warehouse just before or after the seed, in place of any stop there."""
    search, stops = work.search[0], work.stops
    gap = seed if uniform(search) < 0.5 else stops[seed].previous
    if stops[gap].kind == WAREHOUSE and not stops[gap].loads_named:
        remove(data, work, gap)
        gap = stops[gap].previous
    if stops[stops[gap].next].kind == WAREHOUSE and not stops[stops[gap].next].loads_named:
        remove(data, work, stops[gap].next)
    put_warehouse_after(data, work, gap, _warehouse_near(data, work, seed))


@inline
def _warehouse_near(data: Data, work: Workspace, number: int) -> int:
    rank = int(uniform(work.search[0]) ** 2 * min(work.search[0].warehouses, 6))
    return int(data.nearest_warehouses[work.stops[number].place, rank])


@kernel
def reverse_run(data: Data, work: Workspace, seed: int) -> None:
    """Reverse part of the seed's route, so that a neighbour comes next to it (2-opt)."""
    search, stops, here = work.search[0], work.stops, work.stops[seed]
    for order in work.neighbours[seed][1:]:
        there = stops[order]
        apart = here.next != order and here.previous != order
        if there.planned and there.vehicle == here.vehicle and apart and uniform(search) < 0.5:
            number = seed
            while number != order and number != work.vehicles[here.vehicle].end:
                number = stops[number].next
            before, last = (seed, int(order)) if number == order else (int(order), seed)
            if uniform(search) < 0.5:
                before, last = stops[before].previous, stops[last].previous
            if _may_precede(data, work, before, last):
                _reverse(data, work, before, last)
            return


@kernel
def _reverse(data: Data, work: Workspace, before: int, last: int) -> None:
    """Reverse the stops after `before`, up to `last`."""
    stops = work.stops
    touch(work, stops[before].vehicle)
    number, beyond = stops[before].next, stops[last].next
    following = beyond
    while number != beyond:
        onward = stops[number].next
        link(data, stops, number, following)
        following, number = number, onward
    link(data, stops, before, following)


@kernel
def exchange_vehicles(data: Data, work: Workspace, seed: int) -> None:
    """Give the seed's route to a vehicle of another model, which may have a route to give back.

    A smaller one sheds orders. For a larger one, a route nearby may be taken apart.
    """
    search, vehicle = work.search[0], int(work.stops[seed].vehicle)
    own, chosen = work.vehicles[vehicle], NOTHING
    need_spares(work)
    if search.spares and uniform(search) < 0.5:
        chosen = int(work.spares[below(search, search.spares)])
    for order in work.neighbours[seed]:
        there = work.stops[order]
        differs = there.planned and work.vehicles[there.vehicle].model != own.model
        if chosen == NOTHING and differs and uniform(search) < 0.3:
            chosen = int(there.vehicle)
    if chosen == NOTHING or work.vehicles[chosen].model == own.model:
        return
    other = work.vehicles[chosen]
    swap_runs(data, work, own.start, own.end, other.start, other.end)
    shed(data, work, vehicle)
    shed(data, work, chosen)
    if other.capacity > own.capacity and uniform(search) < 0.5:
        for order in work.neighbours[seed]:
            if work.stops[order].planned and work.stops[order].vehicle != chosen:
                need_neighbours(data, work, order)
                remove_vehicle(data, work, order, False)
                return


@kernel
def open_route(data: Data, work: Workspace) -> None:
    """Give a pending order a vehicle of its own, at any cost, so that others can join it."""
    search = work.search[0]
    need_spares(work)
    if not search.spares or not search.pending:
        return
    vehicle, index = work.spares[below(search, search.spares)], below(search, search.pending)
    order, gap = work.pending[index], int(work.vehicles[vehicle].start)
    search.pending -= 1
    work.pending[index], work.stops[order].pending = work.pending[search.pending], False
    if has_rules(work) and work.stops[order].kind >= FROM_PICKUP:
        gap = put_pickup_after(data, work, gap, order)
    if _tries_short_cut(search) or work.stops[order].kind == FROM_WAREHOUSE:
        gap = put_warehouse_after(data, work, gap, _warehouse_near(data, work, order))
    put_after(data, work, gap, order)
    if _tries_short_cut(search):
        put_warehouse_after(data, work, order, _warehouse_near(data, work, order))
    restore(data, work, vehicle)


@inline
def _tries_short_cut(search: SearchRow) -> bool:
    """Whether to go by way of a warehouse, which may be the only road."""
    return bool(search.warehouses > 0 and not search.metric and uniform(search) < 0.3)


@inline
def _next_loading(work: Workspace, number: int) -> int:
    """The next warehouse stop, or else the end."""
    number = work.stops[number].next
    while work.stops[number].kind < WAREHOUSE:
        number = work.stops[number].next
    return int(number)


@inline
def _may_precede(data: Data, work: Workspace, first: int, second: int) -> bool:
    here, there = work.stops[first], work.stops[second]
    if not work.search[0].timed:
        return True
    arrive = here.depart + data.duration_from[here.place, there.place]
    return bool(arrive <= work.stops[there.previous].next_latest)


@inline
def _may_swap(data: Data, work: Workspace, before: int, after: int, gap: int, tail: int) -> bool:
    """Whether the stops between two pairs of stops would each be on time between the other."""
    return _runs_between(data, work, work.stops[before].next, after, gap, tail) and _runs_between(
        data, work, work.stops[gap].next, tail, before, after
    )


@kernel
def _runs_between(
    data: Data, work: Workspace, first: int, beyond: int, gap: int, tail: int
) -> bool:
    place, depart = work.stops[gap].place, work.stops[gap].depart
    while first != beyond:
        stop = work.stops[first]
        begin = max(depart + data.duration_from[place, stop.place], stop.open)
        if stop.kind == WAREHOUSE:
            begin = max(begin, stop.rest_release)
        if begin > stop.close:
            return False
        place, depart, first = stop.place, begin + stop.service, stop.next
    arrive = depart + data.duration_from[place, work.stops[tail].place]
    return bool(arrive <= work.stops[work.stops[tail].previous].next_latest)
