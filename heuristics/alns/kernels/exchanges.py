"""Changes to the structure of routes that removing and inserting single orders seldom makes.

Each is followed by string removal at the same seed, so the inserter can smooth the joints.
"""

from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.rng import below, uniform
from dsvrp.heuristics.alns.kernels.routes import link, put_warehouse_after, remove, touch
from dsvrp.heuristics.alns.kernels.state import START, WAREHOUSE, Data, Workspace

_VEHICLES_TRIED = 8


@kernel
def exchange_tails(data: Data, work: Workspace, seed: int) -> None:
    """Swap the ends of two routes, so that a neighbour follows the seed (2-opt*)."""
    stops, here = work.stops, work.stops[seed]
    for order in work.neighbours[seed]:
        there = stops[order]
        if not there.planned or there.vehicle == here.vehicle or uniform(work.search[0]) < 0.3:
            continue
        if _may_precede(data, work, seed, order) and _may_precede(
            data, work, there.previous, here.next
        ):
            ends = work.vehicles[here.vehicle].end, work.vehicles[there.vehicle].end
            _swap(data, work, seed, ends[0], there.previous, ends[1])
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
                _swap(data, work, before, after, gap, tail)
                return
            if head == other.end:
                break
            head = _next_loading(work, head)


@kernel
def add_warehouse(data: Data, work: Workspace, seed: int) -> None:
    """Load at a nearby warehouse just before or after the seed, in place of any stop there."""
    search, stops = work.search[0], work.stops
    gap = seed if uniform(search) < 0.5 else stops[seed].previous
    if stops[gap].kind == WAREHOUSE:
        remove(data, work, gap)
        gap = stops[gap].previous
    if stops[stops[gap].next].kind == WAREHOUSE:
        remove(data, work, stops[gap].next)
    rank = int(uniform(search) ** 2 * min(search.warehouses, 6))
    put_warehouse_after(data, work, gap, data.nearest_warehouses[stops[seed].place, rank])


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


@kernel
def _swap(data: Data, work: Workspace, before: int, after: int, gap: int, tail: int) -> None:
    """Swap the stops between `before` and `after` with those between `gap` and `tail`."""
    stops = work.stops
    ours = (stops[before].next, stops[after].previous, after)
    theirs = (stops[gap].next, stops[tail].previous, tail)
    _splice(data, work, before, after, theirs)
    _splice(data, work, gap, tail, ours)


@inline
def _splice(
    data: Data, work: Workspace, before: int, after: int, run: tuple[int, int, int]
) -> None:
    first, last, beyond = run
    vehicle = work.stops[before].vehicle
    touch(work, vehicle)
    if first == beyond:
        link(data, work.stops, before, after)
        return
    link(data, work.stops, before, first)
    link(data, work.stops, last, after)
    while first != after:
        work.stops[first].vehicle = vehicle
        first = work.stops[first].next
