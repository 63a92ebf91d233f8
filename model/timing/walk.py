"""A vehicle's visits as the steps of a timetable, and the steps as stops once they have times."""

import math
from collections.abc import Sequence
from itertools import pairwise

from dsvrp.model.base.tolerance import on_time
from dsvrp.model.domain.plan import Stop
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.timing.legs import drive_time
from dsvrp.model.timing.loads import loadings
from dsvrp.model.timing.steps import Step

_ANY_TIME = ((0.0, math.inf),)


class Walk:
    """A step to each of `places`, for its visit. With none, it is a wait or the end."""

    def __init__(
        self,
        problem: Problem,
        vehicle: Vehicle,
        visits: Sequence[Visit | None],
        places: Sequence[str],
        loaded: Sequence[Sequence[Order]] | None = None,
    ) -> None:
        self.problem, self.vehicle, self._visits, self._places = problem, vehicle, visits, places
        self._loaded = loadings(visits) if loaded is None else loaded
        self.steps: list[Step] = []
        here, is_set_up = vehicle.start, not vehicle.owes_setup
        for visit, place, goods in zip(visits, places, self._loaded, strict=True):
            drive = drive_time(problem, vehicle, here, place)
            is_set_up = is_set_up and place == here
            if isinstance(visit, Order):
                self.steps.append(order_step(visit, drive, sets_up=not is_set_up))
            elif visit is None:
                self.steps.append(Step(drive, _ANY_TIME, 0.0))
            else:
                opens = max([visit.open, *(order.earliest_loading for order in goods)])
                setup = 0.0 if is_set_up or isinstance(visit, Warehouse) else visit.setup
                self.steps.append(Step(drive, ((opens, visit.close),), setup + visit.service))
            here, is_set_up = place, is_set_up or visit is not None

    def distance(self) -> float:
        distance = self.problem.network.distance
        return sum(distance(a, b) for a, b in pairwise([self.vehicle.start, *self._places]))

    def stop(self, number: int, arrive: float, begin: float) -> Stop:
        visit, place = self._visits[number], self._places[number]
        if visit is None:
            is_end = number + 1 == len(self.steps) and self.vehicle.end is not None
            return Stop("end" if is_end else "wait", place, arrive, arrive, begin)
        times = (arrive, begin, begin + self.steps[number].length)
        if isinstance(visit, Warehouse):
            ids = tuple(order.id for order in self._loaded[number])
            return Stop("warehouse", place, *times, warehouse=visit.id, orders=ids)
        return Stop("order" if isinstance(visit, Order) else "pickup", place, *times, visit.id)


def order_step(order: Order, drive: float, *, sets_up: bool) -> Step:
    """The drive to an order and its stop, which begins no sooner than the order is placed."""
    windows = order.spans
    if order.placed is not None and order.placed > order.open:
        windows = [(max(open_, order.placed), close) for open_, close in windows]
        windows = [window for window in windows if on_time(*window)] or windows[-1:]
    length = order.service + order.setup if sets_up else order.service
    if order.due is None or not order.late_cost:
        return Step(drive, windows, length)
    return Step(drive, windows, length, order.due, order.late_cost)


def wait_at(location: str, time: float) -> Stop:
    return Stop("wait", location, time, time, time)


def break_at(location: str, begin: float, duration: float) -> Stop:
    return Stop("break", location, begin, begin, begin + duration)
