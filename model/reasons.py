"""Why an order is unserved. A proven reason holds for every plan, also on non-metric roads."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.network import Matrix
from dsvrp.model.plan import Reason, Route, Unserved
from dsvrp.model.problem import Order, Problem, Vehicle, Visit
from dsvrp.model.schedule import SLACK, is_feasible, visits_of

Drive = Callable[[str, str], float]

# Telling "no room found" from "not worth its cost" tries this many of the cheapest gaps.
_GAPS_TRIED = 20


def explain(problem: Problem, routes: Sequence[Route]) -> list[Unserved]:
    """A reason for each order that these routes do not serve."""
    served = {order for route in routes for order in route.orders}
    left_out = [order for order in problem.orders if order.id not in served]
    if not left_out:
        return []
    prover, gaps = Prover(problem), _Gaps(problem, routes)

    def reason(order: Order) -> Reason:
        if proven := prover.obstacle(order):
            return proven
        fits = order.penalty is not None and gaps.fit(order)
        return Reason.NOT_WORTH_COST if fits else Reason.NO_ROOM_FOUND

    return [Unserved(order.id, reason(order)) for order in left_out]


class Prover:
    """Finds what keeps an order out of every plan of a problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        durations = problem.network.durations
        self._from = cache(lambda origin: _shortest_times(durations, origin))
        self._to = cache(lambda destination: _shortest_times(durations.T, destination))
        self._hubs = {warehouse.location for warehouse in problem.warehouses}
        self._hubs.update(vehicle.start for vehicle in problem.vehicles)

    def obstacle(self, order: Order) -> Reason | None:
        """The proven reason why no plan serves the order, if there is one."""
        allowed = [vehicle for vehicle in self._problem.vehicles if order.allows(vehicle)]
        if not allowed:
            return Reason.NO_ALLOWED_VEHICLE
        roomy = [vehicle for vehicle in allowed if _has_room(vehicle, order)]
        if not roomy:
            return Reason.TOO_LARGE
        # Direct legs settle most orders, and spare the shortest paths that a proof needs.
        for drive in (self._problem.network.duration, self._quickest):
            if any(self._lateness(vehicle, order, drive) <= SLACK for vehicle in roomy):
                return None
        if any(self._lateness(vehicle, order, self._quickest) < math.inf for vehicle in roomy):
            return Reason.WINDOW_OUT_OF_REACH
        return Reason.UNREACHABLE

    def _quickest(self, origin: str, destination: str) -> float:
        index = self._problem.network.index
        if origin in self._hubs:
            return float(self._from(index(origin))[index(destination)])
        return float(self._to(index(destination))[index(origin)])

    def _lateness(self, vehicle: Vehicle, order: Order, drive: Drive) -> float:
        """How late the vehicle is at best if it serves this order alone; infinite with no road."""
        departures = [(vehicle.start, vehicle.open, -math.inf)]
        if order.supply == "warehouse":
            departures = []
            for warehouse in self._problem.warehouses:
                arrive = vehicle.open + drive(vehicle.start, warehouse.location)
                begin = max(arrive, warehouse.open, order.earliest_loading)
                departures.append(
                    (warehouse.location, begin + warehouse.service, begin - warehouse.close)
                )
        way_home = 0.0 if vehicle.end is None else drive(order.location, vehicle.end)
        least = math.inf
        for origin, depart, late in departures:
            begin = max(depart + drive(origin, order.location), order.earliest_service)
            finish = begin + order.service + way_home
            if finish < math.inf:
                least = min(least, max(late, begin - order.close, finish - vehicle.close))
        return least


def _has_room(vehicle: Vehicle, order: Order) -> bool:
    room = (
        min(vehicle.capacity, vehicle.depot_room) if order.supply == "depot" else vehicle.capacity
    )
    return order.demand <= room + SLACK


def _shortest_times(durations: Matrix, origin: int) -> NDArray[np.float64]:
    """Dijkstra's algorithm on a full matrix."""
    times: NDArray[np.float64] = durations[origin].copy()
    settled = np.zeros(len(times))  # infinite once settled, which hides a location from argmin
    for _ in range(len(times)):
        nearest = int(np.argmin(times + settled))
        settled[nearest] = math.inf
        np.minimum(times, times[nearest] + durations[nearest], out=times)
    return times


class _Gaps:
    """The gaps between the stops of a plan, for a quick look at whether an order would fit."""

    def __init__(self, problem: Problem, routes: Sequence[Route]) -> None:
        self._problem = problem
        index = problem.network.index
        used = {route.vehicle for route in routes}
        self._spare = [vehicle for vehicle in problem.vehicles if vehicle.id not in used]
        self._gaps: list[tuple[Vehicle, list[Visit], int]] = []
        legs, free_from, free_until = [], [], []
        for route in routes:
            vehicle, visits = problem.vehicle(route.vehicle), visits_of(problem, route)
            stops = route.stops if vehicle.end is not None else (*route.stops, route.stops[-1])
            for position, (here, there) in enumerate(pairwise(stops)):
                self._gaps.append((vehicle, visits, position))
                legs.append((index(here.location), index(there.location)))
                free_from.append(here.depart)
                free_until.append(visits[position].close if position < len(visits) else math.inf)
        self._here, self._there = np.array(legs, int).reshape(-1, 2).T
        self._free_from, self._free_until = np.array(free_from), np.array(free_until)

    def fit(self, order: Order) -> bool:
        distances, place = (
            self._problem.network.distances,
            self._problem.network.index(order.location),
        )
        open_gaps = np.flatnonzero(
            (self._free_from <= order.close) & (self._free_until >= order.open)
        )
        way = distances[self._here[open_gaps], place] + distances[place, self._there[open_gaps]]
        nearest = (self._gaps[gap] for gap in open_gaps[np.argsort(way)])
        allowed = (gap for gap in nearest if order.allows(gap[0]))
        return any(self._fits(order, vehicle, [], 0) for vehicle in self._spare) or any(
            self._fits(order, *gap) for gap in islice(allowed, _GAPS_TRIED)
        )

    def _fits(self, order: Order, vehicle: Vehicle, visits: list[Visit], position: int) -> bool:
        additions: list[list[Visit]] = [[order]]
        if order.supply == "warehouse":
            additions += [[warehouse, order] for warehouse in self._problem.warehouses]
        return any(
            is_feasible(self._problem, vehicle, [*visits[:position], *added, *visits[position:]])
            for added in additions
        )
