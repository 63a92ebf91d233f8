"""Where a vehicle stands at some time of its day, and what it has left to give."""

import math
from bisect import bisect_left
from functools import cached_property

from dsvrp.model.checker.facts import RouteFacts
from dsvrp.model.checker.goods import peak_loads, total
from dsvrp.model.domain.problem import Break, Order

BEFORE_THE_DAY = -math.inf
# Finer than any solver's tolerance, so that a case on the edge is never held against a proof.
NOISE = 1e-9


class Standing:
    """A vehicle at `time`, were it to drop all that it has not begun.

    Where the result leaves a doubt, the vehicle gets less: what it can do from here, it really can.
    """

    def __init__(self, route: RouteFacts, time: float) -> None:
        self.vehicle, self._route, self._time = route.vehicle, route, time
        self.traffic = route.problem.traffic
        stops, halts = route.stops, route.halts
        reached = bisect_left(halts, time, hi=len(halts) - 1, key=lambda n: stops[n].depart)
        self._position = position = halts[reached]
        self.place = stops[position].location
        self.has_left = position > 0
        free = route.free_at(position, time) if time > BEFORE_THE_DAY else 0.0
        self.free = max(free, time, self.vehicle.open, *self._ends_of_breaks)
        # A wait does not count as the stop before, which spares the next its setup.
        self.at_door = position == 0 or (position in route.visits and stops[position].begin < time)

    @property
    def on_duty_since(self) -> float | None:
        """`None` while it may still choose when to leave."""
        return self._route.on_duty[0] if self.has_left or self.vehicle.underway else None

    @property
    def breaks(self) -> tuple[Break, ...]:
        return tuple(self.vehicle.breaks[len(self._ends_of_breaks) :])

    @property
    def distance(self) -> float:
        return self._route.distance_to(self._position)

    @cached_property
    def served(self) -> list[Order]:
        stops = self._route.stops
        return [o for n, o in self._route.deliveries.items() if stops[n].begin < self._time]

    @property
    def pickups(self) -> int:
        return sum(s.kind == "pickup" and s.begin < self._time for s in self._route.stops)

    def has_room(self, order: Order) -> bool:
        """Whether the order's goods fit, and then its returns."""
        amounts = self._route.problem.amounts
        fields = order.demand, order.returns, self.vehicle.capacity, self.vehicle.depot_room
        sizes = list(zip(*map(amounts, fields), strict=True))
        if any(_above(max(demand, returns), capacity) for demand, returns, capacity, _ in sizes):
            return False
        for dimension, (demand, returns, capacity, depot_room) in enumerate(sizes):
            depot_goods, dead_weight, peak = self._loads(order, dimension)
            if _above(max(demand, returns) + dead_weight, capacity):
                return False
            if order.supply in ("depot", "aboard") and _above(demand + peak, capacity):
                return False
            if order.supply == "depot" and _above(demand + depot_goods, depot_room):
                return False
        return True

    def _loads(self, order: Order, dimension: int) -> tuple[float, float, float]:
        """So far: the depot goods delivered, the goods that it is stuck with, the highest load."""
        route, time = self._route, self._time
        if time == BEFORE_THE_DAY:
            return 0.0, 0.0, 0.0
        depot_goods = total(route, [o for o in self.served if o.supply == "depot"], dimension)
        aboard = [o for o in route.facts.aboard.get(self.vehicle.id, ()) if o.id != order.id]
        at_start = depot_goods + total(route, aboard, dimension)
        peaks = peak_loads(route, at_start, dimension)
        peak = max(load for n, load in peaks if n == 0 or route.stops[n].begin < time)
        loaded = (
            o for n, own in route.loadings.items() if route.stops[n].begin < time for o in own
        )
        done = {o.id for o in self.served}
        # Any parcel aboard may have been given up on, once an event has happened.
        upset = bool(route.facts.events) and route.facts.events[0].time <= time
        stuck = total(route, [o for o in loaded if upset and o.id not in done], dimension)
        returns = sum(route.problem.amounts(o.returns)[dimension] for o in self.served)
        return depot_goods, stuck + returns, peak

    @cached_property
    def _ends_of_breaks(self) -> list[float]:
        """Of those that have begun, or lie on the leg that it is driving."""
        if not self.vehicle.breaks:
            return []
        rests = ((n, stop) for n, stop in enumerate(self._route.stops) if stop.kind == "break")
        return [stop.depart for n, stop in rests if n < self._position or stop.begin < self._time]


def _above(amount: float, room: float) -> bool:
    return amount > room + NOISE
