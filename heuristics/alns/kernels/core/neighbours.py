"""Each order's nearest orders and pickups, found when they are first needed."""

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.state import FROM_PICKUP, Data, StopRow, Workspace

_WAITING, _LATENESS, _HELD_UP = 0.03, 0.15, 0.5  # their weights beside driving time
_APART = 3.0  # times as remote are two orders that no vehicle may both serve


@inline
def need_neighbours(data: Data, work: Workspace, order: int) -> None:
    """Make sure that `work.neighbours[order]` lists the nearest orders, this one first."""
    if not work.has_neighbours[order]:
        _find_neighbours(data, work, order)


@kernel
def _find_neighbours(data: Data, work: Workspace, order: int) -> None:
    nearest, keys, here = work.neighbours[order], work.keys, work.stops[order]
    count = 0
    search = work.search[0]
    for other in range(search.pickups + search.orders):
        if other >= search.orders and other != order and not _is_pickup(work, other):
            continue
        key = -1.0 if other == order else _remoteness(data, here, work.stops[other])
        if not data.carriers[here.group] & data.carriers[work.stops[other].group] and key > 0:
            key *= _APART
        if count == len(nearest) and key >= keys[count - 1]:
            continue
        count = min(count + 1, len(nearest))
        slot = count - 1
        while slot > 0 and keys[slot - 1] > key:
            nearest[slot], keys[slot] = nearest[slot - 1], keys[slot - 1]
            slot -= 1
        nearest[slot], keys[slot] = other, key
    for slot in range(count, len(nearest)):
        nearest[slot] = order
    work.has_neighbours[order] = True


@inline
def _is_pickup(work: Workspace, number: int) -> bool:
    order = number - work.search[0].pickups
    return bool(order >= 0 and work.stops[order].kind == FROM_PICKUP)


@inline
def _remoteness(data: Data, here: StopRow, there: StopRow) -> float:
    """Driving time plus part of the waiting or lateness forced by serving one after the other.

    After Vidal, Crainic, Gendreau and Prins (2013), in the better of the two directions.
    """
    out = _sequence_cost(here, there, data.duration_from[here.place, there.place])
    back = _sequence_cost(there, here, data.duration_to[here.place, there.place])
    return min(out, back) + _HELD_UP * max(_held_up(data, here, there), _held_up(data, there, here))


@inline
def _held_up(data: Data, order: StopRow, other: StopRow) -> float:
    """How late an order is on a trip that waits for the other's goods."""
    late: float = other.release + data.access[order.place].duration_in - order.close
    return max(late, 0.0) if other.release > order.release else 0.0


@inline
def _sequence_cost(first: StopRow, second: StopRow, drive: float) -> float:
    waiting = max(second.open - (first.close + first.service + drive), 0.0)
    lateness = max(first.open + first.service + drive - second.close, 0.0)
    cost: float = drive + _WAITING * waiting + _LATENESS * lateness
    return cost
