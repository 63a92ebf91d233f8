"""From a backend's answer, the visits of each vehicle in order, to timed routes."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

from dsvrp.model.base.tolerance import SLACK, on_time
from dsvrp.model.domain.plan import Route, Stop
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit
from dsvrp.model.domain.traffic import Pause, earliest_pauses
from dsvrp.model.timing.loads import carries, loadings
from dsvrp.model.timing.sequence import is_in_sequence
from dsvrp.model.timing.steps import Step, Timetable, deadlines, pause
from dsvrp.model.timing.timetable import timetable
from dsvrp.model.timing.walk import Walk, break_at


def timed_route(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> Route:
    """The cheapest times for these visits, over the departure, the windows and the breaks.

    Among those it finishes as early as it can, and waits at its start or a warehouse: it leaves
    later by as many whole waits as cost nothing. To put earlier orders off to the end of their
    windows, only to wait at the same door anyway, would be a risk for nothing.
    """
    walk = _Timer(problem, vehicle, visits)
    table = timetable(vehicle, walk.steps, "plan", problem.traffic)
    stops = walk.stops(table)
    if stops[-1].depart < math.inf and problem.traffic:
        stops = walk.stops(table, walk.late_departures(table, stops))
    elif stops[-1].depart < math.inf:
        stops = _postpone_waits(stops, walk.room(table, stops))
    return walk.with_breaks(stops, table)


def earliest_route(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> Route:
    """The route that does everything as early as it can, whether or not that is soon enough."""
    walk = _Timer(problem, vehicle, visits)
    table = timetable(vehicle, walk.steps, "earliest", problem.traffic)
    return walk.with_breaks(walk.stops(table), table)


def visits_of(problem: Problem, route: Route) -> list[Visit]:
    """The orders, collections and warehouses of a route, less any that the problem lacks."""
    visits: list[Visit] = []
    for stop in route.stops:
        if stop.order is not None and stop.order in problem.order_index:
            order = problem.order(stop.order)
            if stop.kind != "pickup":
                visits.append(order)
            elif order.pickup is not None:
                visits.append(Collection(order))
        elif stop.warehouse is not None and stop.warehouse in problem.warehouse_index:
            visits.append(problem.warehouse(stop.warehouse))
    return visits


def rule_cost(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> float:
    """What the problem's own rules charge for a route; infinity if one forbids it."""
    return sum(rule.cost(vehicle, visits) for rule in problem.rules) if visits else 0.0


def route_rule_cost(problem: Problem, route: Route) -> float:
    """The same for a route that has its times."""
    visits = visits_of(problem, route) if problem.rules else []
    return rule_cost(problem, problem.vehicle(route.vehicle), visits)


def is_forbidden(problem: Problem, route: Route) -> bool:
    return route_rule_cost(problem, route) == math.inf


def is_feasible(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> bool:
    """Whether the vehicle can make these visits in this order."""
    return route_cost(problem, vehicle, visits) < math.inf


def route_cost(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> float:
    """What these visits cost in this order, the fixed cost aside; infinity if it is infeasible."""
    loaded = loadings(visits)
    if not (carries(problem, vehicle, visits, loaded) and is_in_sequence(vehicle, visits)):
        return math.inf
    walk = _Timer(problem, vehicle, visits, loaded)
    distance = walk.distance()
    if not on_time(distance, vehicle.max_distance):
        return math.inf
    time_costs = timetable(vehicle, walk.steps, "cost", problem.traffic).cost
    if time_costs == math.inf:
        return math.inf
    return vehicle.distance_cost * distance + time_costs + rule_cost(problem, vehicle, visits)


class _Timer(Walk):
    """The walk by a vehicle's visits to its end, and its stops under a timetable."""

    def __init__(
        self,
        problem: Problem,
        vehicle: Vehicle,
        visits: Sequence[Visit],
        loaded: Sequence[Sequence[Order]] | None = None,
    ) -> None:
        places = [visit.location for visit in visits]
        if vehicle.end is None:
            super().__init__(problem, vehicle, visits, places, loaded)
        else:
            loaded = None if loaded is None else [*loaded, ()]
            super().__init__(problem, vehicle, [*visits, None], [*places, vehicle.end], loaded)
            self.steps[-1] = Step(self.steps[-1].drive, ((0.0, vehicle.close),), 0.0)

    def stops(self, table: Timetable, stays: Mapping[int, float] | None = None) -> list[Stop]:
        """The stops but for breaks. A wait for a break to open counts as one at the next stop.

        `stays` has times before which some of them are not left.
        """
        vehicle = self.vehicle
        stops = [Stop("start", vehicle.start, vehicle.open, vehicle.open, table.departure)]
        for n, step in enumerate(self.steps):
            if stays and stays.get(n, 0.0) > stops[-1].depart:
                stops[-1] = stops[-1]._replace(depart=stays[n])
            breaks = vehicle.breaks[table.rested[n] : table.rested[n + 1]]
            resting, over = pause(breaks)
            arrive = stops[-1].depart + step.drive + resting
            if self.problem.traffic:
                arrive = self.problem.traffic.arrival(stops[-1].depart, step.drive, breaks)
            begin = max(arrive, over, table.windows[n][0])
            stop = self.stop(n, arrive, begin)
            stops.append(stop._replace(begin=begin) if stop.kind == "end" else stop)
        return stops

    def with_breaks(self, stops: Sequence[Stop], table: Timetable) -> Route:
        """The route with each break listed after the stop that it follows."""
        vehicle, breaks, rested = self.vehicle, self.vehicle.breaks, table.rested
        if not breaks:
            return Route(vehicle.id, tuple(stops))
        first, last = breaks[: rested[0]], breaks[rested[-1] :]
        listed = [stops[0], *_rests(vehicle.start, earliest_pauses(first, vehicle.open))]
        for n, (here, there) in enumerate(pairwise(stops)):
            leg = self.steps[n].drive, breaks[rested[n] : rested[n + 1]]
            listed += _rests(here.location, self.problem.traffic.pauses(here.depart, *leg))
            arrive = min(max(there.arrive, listed[-1].depart), there.begin)
            listed.append(there._replace(arrive=arrive))
        listed += _rests(stops[-1].location, earliest_pauses(last, stops[-1].depart))
        return Route(vehicle.id, tuple(listed))

    def room(self, table: Timetable, stops: Sequence[Stop]) -> list[float]:
        """How much later each stop can be left for free (forward time slack, Savelsbergh 1992)."""
        room, latest = [0.0] * len(stops), deadlines(self.vehicle)
        for n in reversed(range(len(self.steps))):
            stop, close = stops[n + 1], min(table.windows[n][1], self.steps[n].due)
            room[n] = stop.begin - stop.arrive + max(min(close - stop.begin, room[n + 1]), 0)
            if table.rested[n] < table.rested[n + 1]:
                room[n] = max(min(room[n], latest[table.rested[n]] - stops[n].depart), 0)
        return room

    def late_departures(self, table: Timetable, stops: Sequence[Stop]) -> dict[int, float]:
        """In traffic: when to leave the start and each warehouse, to be spared whole waits."""
        traffic, steps, rest_by = self.problem.traffic, self.steps, deadlines(self.vehicle)
        legs = [
            (step.drive, self.vehicle.breaks[rested:taken])
            for step, (rested, taken) in zip(steps, pairwise(table.rested), strict=True)
        ]
        latest = [stop.depart for stop in stops]  # at no cost
        for n in reversed(range(len(steps))):
            close = min(table.windows[n][1], steps[n].due, latest[n + 1] - steps[n].length)
            leave = traffic.departure(max(close, stops[n + 1].begin), *legs[n])
            latest[n] = min(leave, rest_by[table.rested[n]])
        punctual = [
            traffic.departure(s.begin, *leg) for s, leg in zip(stops[1:], legs, strict=True)
        ]

        def departure(first: int) -> float:
            time, last = latest[first], None  # `last` is the last leg whose wait it can be spared
            for n in range(first, len(steps)):
                if time + SLACK < punctual[n]:
                    break
                last = n if punctual[n] > stops[n].depart + SLACK else last
                time = traffic.arrival(time, *legs[n]) + steps[n].length
            if last is None:
                return 0.0
            time = punctual[last]
            for n in reversed(range(first, last)):
                time = traffic.departure(time - steps[n].length, *legs[n])
            return min(time, latest[first])

        return {n: departure(n) for n, s in enumerate(stops) if s.kind in ("start", "warehouse")}


def _postpone_waits(stops: Sequence[Stop], room: Sequence[float]) -> list[Stop]:
    """The stops with as many whole waits as have room moved back to the start or a warehouse."""
    late, delay = [], 0.0
    waited = list(accumulate(stop.begin - stop.arrive for stop in stops))
    for n, stop in enumerate(stops):
        arrive = stop.arrive + delay
        delay = max(delay - (stop.begin - stop.arrive), 0.0)
        begin = stop.begin + delay
        if stop.kind in ("start", "warehouse"):
            delay = waited[bisect_right(waited, waited[n] + room[n] + SLACK) - 1] - waited[n]
        depart = stop.depart + delay
        late.append(stop._replace(arrive=min(arrive, begin), begin=begin, depart=depart))
    return late


def _rests(location: str, pauses: Sequence[Pause]) -> list[Stop]:
    return [break_at(location, *own) for own in pauses]
