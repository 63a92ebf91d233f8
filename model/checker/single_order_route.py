"""Routes on which a vehicle serves one order and nothing else: the evidence against a proof."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from dsvrp.model.checker.roads import Way
from dsvrp.model.checker.traffic import drive_ends
from dsvrp.model.checker.vehicle_position import NOISE, Standing
from dsvrp.model.domain.problem import Break, Collection, Order, Problem, Warehouse

_DEPARTURES_TRIED = 50
_LOADED = ("warehouse", "pickup")


class _Approach(NamedTuple):
    """A drive, and the work at its end, which begins in one of the windows."""

    way: Way
    windows: Sequence[tuple[float, float]]
    work: float = 0.0


class LoneRoute:
    """From where the vehicle stands, by way of `calls`, to the order and on to its end."""

    def __init__(
        self,
        standing: Standing,
        calls: Sequence[Warehouse | Collection],
        order: Order,
        way: Callable[[str, str | None], Way],
    ) -> None:
        self._standing, self._vehicle = standing, standing.vehicle
        self._orders = len(standing.served) + 1
        if self._vehicle.counts_pickups:
            self._orders += standing.pickups + (1 if order.pickup else 0)
        place, at_door, self._steps = standing.place, standing.at_door, []
        ready = max(order.release, order.placed or 0.0) if order.supply in _LOADED else 0.0
        for call in calls:
            hours = max(call.open, ready), call.close
            is_set_up = at_door and place == call.location
            setup = call.setup if isinstance(call, Collection) and not is_set_up else 0.0
            self._steps.append(_Approach(way(place, call.location), [hours], setup + call.service))
            place, at_door = call.location, True
        windows = [(max(opens, order.placed or 0.0), closes) for opens, closes in order.spans]
        setup = 0.0 if at_door and place == order.location else order.setup
        self._steps += [
            _Approach(way(place, order.location), windows, setup + order.service),
            _Approach(way(order.location, self._vehicle.end), [(0.0, self._vehicle.close)]),
        ]

    def has_roads(self) -> bool:
        return all(step.way.duration < math.inf for step in self._steps)

    def is_on_time(self) -> bool:
        return self.has_roads() and self._end(self._standing.free) < math.inf

    def is_within_limits(self) -> bool:
        standing, vehicle = self._standing, self._vehicle
        if not self.is_on_time() or self._orders > vehicle.max_orders:
            return False
        distance = standing.distance + sum(step.way.distance for step in self._steps)
        if distance > vehicle.max_distance + NOISE:
            return False
        if (since := standing.on_duty_since) is not None:
            return self._end(standing.free) <= since + vehicle.max_duration + NOISE
        rested = (
            self._rest(vehicle.breaks[:n], vehicle.open) for n in range(len(vehicle.breaks) + 1)
        )
        return any(self._is_short_enough(max(time, standing.free)) for time in rested)

    def _is_short_enough(self, departure: float) -> bool:
        """Whether some departure from this one on is found to keep the limit on duration."""
        for _ in range(_DEPARTURES_TRIED):
            # It cannot end sooner by leaving later, so no departure before this one will do.
            needed = self._end(departure) - self._vehicle.max_duration
            if needed <= departure + NOISE:
                return True
            if not needed < math.inf:
                break
            departure = needed
        return False

    def _end(self, departure: float) -> float:
        """The earliest end of the route with all its breaks; infinity if something is missed."""
        owed = self._standing.breaks
        early = range(1 if self._standing.has_left else len(owed) + 1)
        # For each number of breaks taken so far, the earliest time at which the vehicle is free.
        free = {
            n: departure for n in early if self._rest(owed[:n], self._vehicle.open) <= departure
        }
        for step in self._steps:
            drive, reached = step.way.duration / self._vehicle.speed_factor, dict[int, float]()
            for taken, time in free.items():
                for until in range(taken, len(owed) + 1):
                    rests = owed[taken:until]
                    driven = drive_ends(self._standing.traffic, time, drive, _at_once(rests, time))
                    begin = _begin(step, max(driven, self._rest(rests, time)))
                    if begin + step.work < reached.get(until, math.inf):
                        reached[until] = begin + step.work
            free = reached
        ends = (time for taken, time in free.items() if self._rest(owed[taken:], time) < math.inf)
        return min(ends, default=math.inf)

    def _rest(self, breaks: Sequence[Break], time: float) -> float:
        """When these breaks are over at the earliest; infinity if one is missed."""
        over = time
        for rest, (begin, over) in zip(breaks, _at_once(breaks, time), strict=True):
            if begin > rest.close + NOISE or over > self._vehicle.close + NOISE:
                return math.inf
        return over


def _at_once(breaks: Sequence[Break], time: float) -> Iterator[tuple[float, float]]:
    """From when to when each break lasts, if it is taken as early as it may be."""
    for rest in breaks:
        begin = max(time, rest.open)
        time = begin + rest.duration
        yield begin, time


def _begin(step: _Approach, arrival: float) -> float:
    begins = (max(arrival, a) for a, b in step.windows if max(arrival, a) <= b + NOISE)
    return min(begins, default=math.inf)


def approaches(problem: Problem, order: Order) -> Iterator[Sequence[Warehouse | Collection]]:
    """The calls that may come before the order: for its goods, and to spare it its setup."""
    if order.warehouse is None and order.supply == "warehouse":
        yield from ([warehouse] for warehouse in problem.warehouses)
        return
    source: list[Warehouse | Collection] = [Collection(order)] if order.pickup else []
    if order.warehouse is not None:
        source.append(problem.warehouse(order.warehouse))
    yield source
    if order.setup:
        yield from ([*source, w] for w in problem.warehouses if w.location == order.location)
