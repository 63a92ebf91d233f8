"""What keeps an order out of every plan, also on roads that break the triangle inequality.

No route serves an order sooner, or with less driving, than an errand for it alone over shortest
paths. Errands are timed in arrays, with a row for each kind of vehicle and a column for each
place that the goods may come from. The arrays assume the lightest traffic of the day.
"""

import math
from collections import Counter
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.building.shortest_paths import Places, ShortestPaths, direct_roads, shortest_roads
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import leg_tables
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle
from dsvrp.model.domain.vehicle_types import vehicle_kind
from dsvrp.model.timing.steps import Step
from dsvrp.model.timing.timetable import timetable
from dsvrp.model.timing.walk import order_step

Mask = NDArray[np.bool_]

# Breaks, traffic and late departures need a timetable for each errand. Past this many, it gives up.
_TIMETABLES_TRIED = 20

_NUMBERS = ("open", "close", "speed_factor", "max_duration", "max_distance", "max_orders")


class _Sources(NamedTuple):
    """The stops at which an order may be loaded."""

    places: Places
    open: Matrix
    close: Matrix
    service: Matrix


class _Errands(NamedTuple):
    """For an order, the drives of each vehicle in `kinds` (rows) by way of each source."""

    kinds: Places
    sources: _Sources | None
    to_source: Matrix
    to_door: Matrix
    home: Matrix
    door: Step
    reachable: Mask
    on_time: Mask  # were it not for breaks and traffic
    within_limits: Mask  # were it not for breaks, traffic and waits


class Prover:
    """Finds what keeps an order out of every plan of a problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        index, kinds = problem.network.index, {vehicle_kind(v): v for v in problem.vehicles}
        rows = {kind: row for row, kind in enumerate(kinds)}
        self._fleet = fleet = list(kinds.values())
        self._kinds = np.array([rows[vehicle_kind(vehicle)] for vehicle in problem.vehicles])
        self._numbers = np.array(list(map(attrgetter(*_NUMBERS), fleet)), float)
        self._starts = np.array([index(vehicle.start) for vehicle in fleet])
        self._ends = np.array([index(vehicle.end or vehicle.start) for vehicle in fleet])
        self._has_end = np.array([vehicle.end is not None for vehicle in fleet])
        self._capacity = np.array([problem.amounts(vehicle.capacity) for vehicle in fleet])
        self._depot_room = np.array([problem.amounts(vehicle.depot_room) for vehicle in fleet])
        self._matrices = leg_tables(problem.network)[::-1]
        self._direct = tuple(map(direct_roads, self._matrices))
        self._skilled: dict[tuple[str, ...], Mask] = {}
        self._hopeless: dict[str, bool] = {}  # of predecessors

    def obstacle(self, order: Order) -> Reason | None:
        """The reason why no plan serves the order, if one is proven of it or of a predecessor."""
        if (reason := self._own_obstacle(order)) or order.after is None:
            return reason
        return Reason.PREDECESSOR_UNSERVED if self._is_hopeless(order.after) else None

    def _is_hopeless(self, id_: str | None) -> bool:
        """Whether the order, or one that it is to follow, is absent or has an obstacle."""
        problem, chain = self._problem, []
        while id_ is not None and id_ not in self._hopeless:
            self._hopeless[id_] = True  # and so it stays in a cycle
            if id_ in problem.order_index and not self._own_obstacle(problem.order(id_)):
                chain.append(id_)
                id_ = problem.order(id_).after
        is_hopeless = id_ is not None and self._hopeless[id_]
        self._hopeless |= dict.fromkeys(chain, is_hopeless)
        return is_hopeless

    def _own_obstacle(self, order: Order) -> Reason | None:
        if order.unlocated is not None:
            return Reason.ADDRESS_NOT_FOUND
        allowed = self._allowed_vehicles(order)
        if not allowed.any():
            return Reason.NO_ALLOWED_VEHICLE
        kinds = self._roomy_kinds(order, allowed)
        if not len(kinds):
            return Reason.TOO_LARGE
        # Direct legs settle most orders, and spare the shortest paths that a proof needs.
        reason = self._hindrance(self._errands(order, kinds, *self._direct))
        network = self._problem.network
        if reason is None or (network.rounding == "none" and not network.has_matrix):
            return reason
        return self._hindrance(self._errands(order, kinds, *self._shortest))

    def candidates(self, order: Order) -> tuple[Mask, Mask]:
        """Which vehicles may carry the order, and which might also serve it with no other."""
        allowed = self._allowed_vehicles(order)
        errands = self._errands(order, self._roomy_kinds(order, allowed), *self._direct)
        roomy, able = np.zeros((2, len(self._fleet)), bool)
        roomy[errands.kinds], able[errands.kinds] = True, errands.within_limits.any(axis=1)
        return allowed & roomy[self._kinds], allowed & able[self._kinds]

    @cached_property
    def _shortest(self) -> tuple[ShortestPaths, ...]:
        return tuple(map(shortest_roads, self._matrices))

    @cached_property
    def _warehouses(self) -> _Sources:
        warehouses, index = self._problem.warehouses, self._problem.network.index
        hours = np.array([(w.open, w.close, w.service) for w in warehouses], float).reshape(-1, 3)
        return _Sources(np.array([index(w.location) for w in warehouses], np.intp), *hours.T)

    @cached_property
    def _stops_at(self) -> Counter[str]:
        """How many orders, pickups, warehouses and starts there are at each location."""
        problem = self._problem
        pickups = [order.pickup for order in problem.orders if order.pickup is not None]
        count = Counter(vehicle.start for vehicle in self._fleet)
        for group in (problem.orders, pickups, problem.warehouses):
            count.update(stop.location for stop in group)
        return count

    def _allowed_vehicles(self, order: Order) -> Mask:
        """`order.allows` for each vehicle of the problem."""
        skills = tuple(order.skills)
        if skills not in self._skilled:
            has_all = [set(skills).issubset(vehicle.skills) for vehicle in self._fleet]
            self._skilled[skills] = np.array(has_all)[self._kinds]
        if order.vehicles is None:
            return self._skilled[skills]
        index, named = self._problem.vehicle_index, np.zeros(len(self._kinds), bool)
        named[[index[id_] for id_ in order.vehicles if id_ in index]] = True
        return named & self._skilled[skills]

    def _roomy_kinds(self, order: Order, allowed: Mask) -> Places:
        demand, returns = np.array(list(map(self._problem.amounts, (order.demand, order.returns))))
        fits = np.maximum(demand, returns) <= self._capacity + SLACK
        if order.supply == "depot":
            fits &= demand <= self._depot_room + SLACK
        is_allowed = np.bincount(self._kinds[allowed], minlength=len(self._fleet)) > 0
        return np.flatnonzero(is_allowed & fits.all(axis=1))

    def _sources(self, order: Order) -> _Sources | None:
        if order.pickup is not None:
            visit = Collection(order)
            setup = visit.setup if visit.setup and self._stops_at[visit.location] <= 1 else 0.0
            hours = np.array([[visit.open], [visit.close], [setup + visit.service]], float)
            return _Sources(np.array([self._problem.network.index(visit.location)]), *hours)
        if order.supply != "warehouse":
            return None
        sources = self._warehouses
        if order.warehouse is not None:
            named = [self._problem.warehouse_index[order.warehouse]]
            sources = _Sources._make(column[named] for column in sources)
        return sources._replace(open=np.maximum(sources.open, order.earliest_loading))

    def _legs(
        self, order: Order, kinds: Places, sources: _Sources | None, roads: ShortestPaths
    ) -> tuple[Matrix, Matrix, Matrix]:
        """The legs to the source, on to the door, and home."""
        starts = self._starts[kinds, None]
        door = np.array([self._problem.network.index(order.location)])
        home = np.where(self._has_end[kinds], roads.homeward(door, self._ends[kinds]), 0.0)[:, None]
        if sources is None:
            return np.zeros_like(home), roads.outward(starts, door), home
        return roads.outward(starts, sources.places), roads.outward(sources.places, door), home

    def _errands(
        self, order: Order, kinds: Places, times: ShortestPaths, distances: ShortestPaths
    ) -> _Errands:
        opens, closes, speed, longest, farthest, most = self._numbers[kinds].T[:, :, None]
        sources, speed = self._sources(order), speed * max(self._problem.traffic.speeds)
        to_source, to_door, home = (leg / speed for leg in self._legs(order, kinds, sources, times))
        # Any other stop at its location may come just before, and spare the setup.
        sets_up = bool(order.setup) and self._stops_at[order.location] <= 1
        door = order_step(order, 0.0, sets_up=sets_up)
        busy, leave = to_source + to_door + door.length + home, opens + to_source
        if sources is not None:
            begin = np.maximum(leave, sources.open)
            leave = np.where(begin <= sources.close + SLACK, begin + sources.service, math.inf)
            busy = busy + sources.service
        finish = np.full(busy.shape, math.inf)
        for open_, close in reversed(door.windows):
            begin = np.maximum(leave + to_door, open_)
            finish = np.where(begin <= close + SLACK, begin + door.length + home, finish)
        on_time = (finish <= closes + SLACK) & (finish < math.inf)
        within = on_time & (busy <= longest + SLACK) & (most >= 1)
        if (farthest < math.inf).any():
            within &= sum(self._legs(order, kinds, sources, distances)) <= farthest + SLACK
        drives = (to_source, to_door, home)
        return _Errands(kinds, sources, *drives, door, busy < math.inf, on_time, within)

    def _hindrance(self, errands: _Errands) -> Reason | None:
        if self._may_be_timed(errands, errands.within_limits, limited=True):
            return None
        if self._may_be_timed(errands, errands.on_time, limited=False):
            return Reason.BEYOND_LIMITS
        return Reason.WINDOW_OUT_OF_REACH if errands.reachable.any() else Reason.UNREACHABLE

    def _may_be_timed(self, errands: _Errands, among: Mask, *, limited: bool) -> bool:
        """Whether one of these errands has a timetable, or there are too many to tell."""
        if np.count_nonzero(among) > _TIMETABLES_TRIED:
            return True
        for row, column in zip(*np.nonzero(among), strict=True):
            vehicle = self._fleet[errands.kinds[row]]
            is_limited = limited and vehicle.max_duration < math.inf
            if not (vehicle.breaks or is_limited or self._problem.traffic):
                return True
            if not limited:
                vehicle = replace(vehicle, max_duration=math.inf)
            if self._has_timetable(vehicle, _steps(errands, vehicle, row, column)):
                return True
        return False

    def _has_timetable(self, vehicle: Vehicle, steps: list[Step]) -> bool:
        """Breaks and traffic are tried apart: no timetable tries every moment for a break."""
        if timetable(vehicle, steps, "earliest").cost == math.inf:
            return False
        if not (traffic := self._problem.traffic):
            return True
        steps = [step._replace(drive=step.drive * max(traffic.speeds)) for step in steps]
        return timetable(replace(vehicle, breaks=()), steps, "earliest", traffic).cost < math.inf


def _steps(errands: _Errands, vehicle: Vehicle, row: int, column: int) -> list[Step]:
    steps = [errands.door._replace(drive=float(errands.to_door[row, column]))]
    if (sources := errands.sources) is not None:
        open_, close, service = (float(hours[column]) for hours in sources[1:])
        steps.insert(0, Step(float(errands.to_source[row, column]), [(open_, close)], service))
    if vehicle.end is not None:
        steps.append(Step(float(errands.home[row, 0]), [(0.0, vehicle.close)], 0.0))
    return steps
