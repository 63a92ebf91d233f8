"""Changes to the structure of routes that removing and inserting single orders seldom makes.

Each is followed by string removal at the same seed, so the inserter can smooth the joints.
"""

from dsvrp.heuristics.alns.kernels.chance import below, uniform
from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.routes import link, put_warehouse_after, remove, touch
from dsvrp.heuristics.alns.kernels.state import START, WAREHOUSE, Data, Plan

_VEHICLES_TRIED = 8


@kernel
def exchange_tails(data: Data, plan: Plan, seed: int) -> None:
    """Swap the ends of two routes, so that a neighbour follows the seed (2-opt*)."""
    stops, here = plan.stops, plan.stops[seed]
    for order in plan.neighbours[seed]:
        there = stops[order]
        if not there.planned or there.vehicle == here.vehicle or uniform(plan.search[0]) < 0.3:
            continue
        if _may_precede(data, plan, seed, order) and _may_precede(
            data, plan, there.previous, here.next
        ):
            ends = plan.vehicles[here.vehicle].end, plan.vehicles[there.vehicle].end
            _swap(data, plan, seed, ends[0], there.previous, ends[1])
            return


@kernel
def exchange_trips(data: Data, plan: Plan, seed: int) -> None:
    """Move the seed's trip to another vehicle, swap it for one there, or swap all from it on."""
    search, stops = plan.search[0], plan.stops
    first = seed
    while stops[first].kind < WAREHOUSE:
        first = stops[first].previous
    if stops[first].kind == START:
        return
    own, style = plan.vehicles[stops[seed].vehicle], below(search, 3)
    before, after = stops[first].previous, own.end if style == 2 else _next_loading(plan, first)
    offset = below(search, len(plan.vehicles))
    for step in range(min(len(plan.vehicles), _VEHICLES_TRIED)):
        other = plan.vehicles[(offset + step) % len(plan.vehicles)]
        head = _next_loading(plan, other.start)
        while other.start != own.start:
            gap = stops[head].previous
            tail = head if style == 0 or head == other.end else _next_loading(plan, head)
            tail = other.end if style == 2 else tail
            if _may_swap(data, plan, before, after, gap, tail):
                _swap(data, plan, before, after, gap, tail)
                return
            if head == other.end:
                break
            head = _next_loading(plan, head)


@kernel
def add_warehouse(data: Data, plan: Plan, seed: int) -> None:
    """Load at a nearby warehouse just before or after the seed, in place of any stop there."""
    search, stops = plan.search[0], plan.stops
    gap = seed if uniform(search) < 0.5 else stops[seed].previous
    if stops[gap].kind == WAREHOUSE:
        remove(data, plan, gap)
        gap = stops[gap].previous
    if stops[stops[gap].next].kind == WAREHOUSE:
        remove(data, plan, stops[gap].next)
    rank = int(uniform(search) ** 2 * min(search.warehouses, 6))
    put_warehouse_after(data, plan, gap, data.nearest_warehouses[stops[seed].place, rank])


@inline
def _next_loading(plan: Plan, number: int) -> int:
    """The next warehouse stop, or else the end."""
    number = plan.stops[number].next
    while plan.stops[number].kind < WAREHOUSE:
        number = plan.stops[number].next
    return int(number)


@inline
def _may_precede(data: Data, plan: Plan, first: int, second: int) -> bool:
    here, there = plan.stops[first], plan.stops[second]
    arrive = here.depart + data.duration_from[here.place, there.place]
    return bool(arrive <= plan.stops[there.previous].next_latest)


@inline
def _may_swap(data: Data, plan: Plan, before: int, after: int, gap: int, tail: int) -> bool:
    """Whether the stops between two pairs of stops would each be on time between the other."""
    return _runs_between(data, plan, plan.stops[before].next, after, gap, tail) and _runs_between(
        data, plan, plan.stops[gap].next, tail, before, after
    )


@kernel
def _runs_between(data: Data, plan: Plan, first: int, beyond: int, gap: int, tail: int) -> bool:
    place, depart = plan.stops[gap].place, plan.stops[gap].depart
    while first != beyond:
        stop = plan.stops[first]
        begin = max(depart + data.duration_from[place, stop.place], stop.open)
        if stop.kind == WAREHOUSE:
            begin = max(begin, stop.rest_release)
        if begin > stop.close:
            return False
        place, depart, first = stop.place, begin + stop.service, stop.next
    arrive = depart + data.duration_from[place, plan.stops[tail].place]
    return bool(arrive <= plan.stops[plan.stops[tail].previous].next_latest)


@kernel
def _swap(data: Data, plan: Plan, before: int, after: int, gap: int, tail: int) -> None:
    """Swap the stops between `before` and `after` with those between `gap` and `tail`."""
    stops = plan.stops
    ours = (stops[before].next, stops[after].previous, after)
    theirs = (stops[gap].next, stops[tail].previous, tail)
    _splice(data, plan, before, after, theirs)
    _splice(data, plan, gap, tail, ours)


@inline
def _splice(data: Data, plan: Plan, before: int, after: int, run: tuple[int, int, int]) -> None:
    first, last, beyond = run
    vehicle = plan.stops[before].vehicle
    touch(plan, vehicle)
    if first == beyond:
        link(data, plan.stops, before, after)
        return
    link(data, plan.stops, before, first)
    link(data, plan.stops, last, after)
    while first != after:
        plan.stops[first].vehicle = vehicle
        first = plan.stops[first].next
