"""Tidying a route's visits at no cost: one call at an address, and no stop that loads nothing.

A call is a run of visits at one location. Changes are tried in batches that are halved when they
fail, within a budget, so a long route takes time in proportion to its length.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, count, groupby, pairwise
from typing import NamedTuple, TypeGuard, TypeVar

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.amounts import part
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.domain.vehicles import is_timed
from dsvrp.model.timing.loads import idle_warehouses, leads_to_warehouse
from dsvrp.model.timing.schedule import route_cost

# The budget, in visits looked at: enough to try everything on a route of a day's usual length.
_BASE_EFFORT, _EFFORT_PER_VISIT = 20_000, 60
_NOISE = 1e-12  # the share by which two sums of the same legs may differ

_Change = TypeVar("_Change")


def merge_stops(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> list[Visit]:
    """The same orders with fewer calls and idle warehouse stops, where that is feasible and free.

    A warehouse stop that does nothing stays only as a short cut, or if a `RouteRule` wants it.
    """
    if not vehicle.must_drive and all(isinstance(visit, Warehouse) for visit in visits):
        return []
    route = _Tidier(problem, vehicle, visits)
    route.drop_idle_warehouses()
    while route.merge_calls():
        route.drop_idle_warehouses()
    return route.visits


class _VisitSpan(NamedTuple):
    """The visits from `first` up to `stop`. The start and the end are calls, also with none."""

    location: str
    first: int
    stop: int


class _Relocation(NamedTuple):
    """A whole call goes in front of the visit at `position`."""

    call: _VisitSpan
    position: int


class _Tidier:
    def __init__(self, problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> None:
        self.visits = list(visits)
        self._problem, self._vehicle = problem, vehicle
        self._effort = _BASE_EFFORT + _EFFORT_PER_VISIT * len(visits)
        self._effort //= (1 + len(vehicle.breaks)) ** 2  # each break makes a look dearer
        if problem.traffic and is_timed(vehicle):
            self._effort //= 1 + len(problem.traffic)  # and so does each change of speed

    def drop_idle_warehouses(self) -> None:
        while idle := idle_warehouses(self._vehicle, self.visits):
            if not self._adopt(idle, partial(_without, self.visits)):
                break

    def merge_calls(self) -> bool:
        """Gather calls at each address's first call, or else at its last, its second, ..."""
        calls = _calls(self._vehicle, self.visits)
        by_address = defaultdict(list)
        for call in calls:
            by_address[call.location].append(call)
        movable = [call for call in self._movable(calls) if len(by_address[call.location]) > 1]
        if not movable or route_cost(self._problem, self._vehicle, self.visits) == math.inf:
            return False
        may_fit = _quick_test(self._problem, self._vehicle, self.visits)
        for turn in count():
            movable = [call for call in movable if len(by_address[call.location]) > turn]
            self._effort -= len(movable)
            if not movable or self._effort < 0:
                break
            host = ~(turn // 2) if turn % 2 else turn // 2
            hosts = [(call, by_address[call.location][host]) for call in movable]
            for near_side in (True, False):
                moves = [
                    _Relocation(call, to.stop if (to.first < call.first) == near_side else to.first)
                    for call, to in hosts
                    if call is not to and (near_side or to.first < to.stop)
                ]
                if self._adopt(list(filter(may_fit, moves)), partial(_apply_moves, self.visits)):
                    return True
        return False

    def _movable(self, calls: list[_VisitSpan]) -> Iterator[_VisitSpan]:
        """The calls that load nothing at a warehouse, and that the route can skip for free."""
        distance = self._problem.network.distance
        for number, call in enumerate(calls[1:], start=1):
            if any(isinstance(v, Warehouse) for v in self.visits[call.first : call.stop]):
                continue
            if number + 1 < len(calls):
                before, after = calls[number - 1].location, calls[number + 1].location
                way = distance(before, call.location) + distance(call.location, after)
                if distance(before, after) <= way * (1 + _NOISE):
                    yield call
            elif self._vehicle.end is None:
                yield call

    def _adopt(
        self, changes: list[_Change], applied: Callable[[list[_Change]], list[Visit]]
    ) -> bool:
        """Make those of the changes that do no harm, and say whether there were any."""
        if not changes or self._effort < 0:
            return False
        cost = route_cost(self._problem, self._vehicle, self.visits)
        idle = idle_warehouses(self._vehicle, self.visits)
        most_idle = len(idle)
        adopted: list[_Change] = []
        batches = [changes]
        while batches and self._effort >= 0:
            batch = batches.pop()
            visits = applied(adopted + batch)
            self._effort -= len(visits) + 1
            new_cost = route_cost(self._problem, self._vehicle, visits)
            new_idle = idle_warehouses(self._vehicle, visits)
            if (
                new_cost < math.inf
                and new_cost <= cost * (1 + _NOISE)
                and len(new_idle) <= most_idle
                and _stalls(visits, new_idle) <= _stalls(self.visits, idle)
            ):
                self.visits, cost, idle = visits, min(cost, new_cost), new_idle
                adopted += batch
            elif len(batch) > 1:
                batches += batch[len(batch) // 2 :], batch[: len(batch) // 2]
        return bool(adopted)


def _calls(vehicle: Vehicle, visits: Sequence[Visit]) -> list[_VisitSpan]:
    places = [vehicle.start, *(visit.location for visit in visits)]
    if vehicle.end is not None:
        places.append(vehicle.end)
    runs = [(place, len(list(run))) for place, run in groupby(places)]
    bounds = accumulate((length for _, length in runs), initial=-1)
    return [
        _VisitSpan(place, max(first, 0), min(stop, len(visits)))
        for (place, _), (first, stop) in zip(runs, pairwise(bounds), strict=True)
    ]


def _quick_test(
    problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]
) -> Callable[[_Relocation], bool]:
    """A test that spares the budget most of the moves that windows or a full trip forbid."""
    opened = list(accumulate((visit.open for visit in visits), max, initial=0.0))
    closes = list(accumulate((v.close for v in reversed(visits)), min, initial=math.inf))[::-1]
    trips = list(accumulate((isinstance(visit, Warehouse) for visit in visits), initial=0))
    dimension = problem.dimensions[0]
    goods = [part(v.demand, dimension) if _is_trip_bound(v) else 0.0 for v in visits]
    loads = [0.0] * (trips[-1] + 1)
    for trip, amount in zip(trips, goods, strict=False):
        loads[trip] += amount

    def may_fit(move: _Relocation) -> bool:
        (_, first, stop), position = move
        if any(
            visit.open > closes[position] + SLACK or visit.close + SLACK < opened[position]
            for visit in visits[first:stop]
        ):
            return False
        load = loads[trips[position]] + sum(goods[first:stop])
        return trips[position] == trips[first] or load <= part(vehicle.capacity, dimension) + SLACK

    return may_fit


def _is_trip_bound(visit: Visit) -> TypeGuard[Order]:
    """Whether it is an order that is loaded at the start of whichever trip it is on."""
    return isinstance(visit, Order) and visit.supply == "warehouse" and visit.warehouse is None


def _stalls(visits: Sequence[Visit], idle: list[int]) -> int:
    """How many idle warehouse stops lead straight to another warehouse, which no plan may do."""
    return sum(leads_to_warehouse(visits, n) for n in idle)


def _without(visits: Sequence[Visit], positions: list[int]) -> list[Visit]:
    dropped = set(positions)
    return [visit for position, visit in enumerate(visits) if position not in dropped]


def _apply_moves(visits: Sequence[Visit], moves: list[_Relocation]) -> list[Visit]:
    places = [float(position) for position in range(len(visits))]
    for (_, first, stop), position in moves:
        places[first:stop] = [position - 0.5] * (stop - first)
    return [visits[n] for n in sorted(range(len(visits)), key=places.__getitem__)]
