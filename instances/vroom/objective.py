"""VROOM's costs, limits and priorities in our terms.

VROOM prices and limits the seconds and the metres of driving apart. We have one distance, so it
becomes the blend of them that most vehicles pay for. What is a multiple of that blend is a
vehicle's `distance_cost` or `max_distance`. The rest is exact too, but as slower route rules.
"""

import logging
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

from dsvrp.instances.vroom import request as vroom
from dsvrp.instances.vroom.legs import VroomMatrices
from dsvrp.model.base.errors import LARGEST_NUMBER, InputError
from dsvrp.model.base.tolerance import on_time
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.problem import RouteRule, Vehicle, Visit, Warehouse

Rates = dict[str, Fraction]  # what a unit of each matrix counts, if anything
Visits = Sequence[Visit]


class Objective:
    """The fleet's costs and limits, split into fields of our vehicles and route rules."""

    def __init__(self, request: vroom.Request, legs: VroomMatrices) -> None:
        self._request, self._legs = request, legs
        self._rates = {vehicle.id: _rates(vehicle, legs) for vehicle in request.vehicles}
        blends = Counter(_blend(rates) for rates in self._rates.values() if rates)
        self._blend = dict(blends.most_common(1)[0][0]) if blends else {"durations": Fraction(1)}
        self._tasks = len(request.jobs) + 2 * len(request.shipments)

    @property
    def unit(self) -> str:
        """That of our distance."""
        return {"durations": "s", "distances": "m"}.get(" and ".join(self._blend), "")

    def distances(self) -> Matrix:
        first, *others = (
            float(weight) * self._legs.matrices[measure] for measure, weight in self._blend.items()
        )
        return sum(others, first)

    def fields(self, vehicle: vroom.VroomVehicle) -> dict[str, float]:
        fields = {"fixed_cost": vehicle.costs.fixed, "distance_cost": float(self._share(vehicle))}
        for measure, limit in _limits(vehicle).items():
            if self._blend.keys() == {measure}:
                fields["max_distance"] = limit
        if vehicle.max_tasks is not None and vehicle.max_tasks < self._tasks:
            fields["max_orders"] = vehicle.max_tasks // (1 if self._request.jobs else 2)
            fields["counts_pickups"] = bool(self._request.jobs and self._request.shipments)
        return fields

    def rules(self) -> list[RouteRule]:
        """A rule for each of VROOM's keys that `fields` cannot express."""
        fleet = {str(vehicle.id): vehicle for vehicle in self._request.vehicles}
        rules = []
        for name, measure in (("max_travel_time", "durations"), ("max_distance", "distances")):
            limits = {id_: _limits(v)[measure] for id_, v in fleet.items() if measure in _limits(v)}
            if limits and self._blend.keys() != {measure}:
                rules.append(RouteRule(name, partial(_limit_driving, self._legs, measure, limits)))
        if rates := {id_: rest for id_, v in fleet.items() if (rest := self._remainder(v))}:
            rules.append(
                RouteRule("per_hour and per_km", partial(_driving_cost, self._legs, rates))
            )
        if wages := {id_: wage for id_, v in fleet.items() if (wage := v.costs.per_task_hour)}:
            rules.append(RouteRule("per_task_hour", partial(_task_cost, wages)))
        return rules

    def penalties(self) -> dict[str, float]:
        """By order; none if all rank alike, for then to serve the most orders is VROOM's aim too.

        VROOM ranks plans by the sum of their tasks' priorities, then by the number of tasks, and
        only then by cost. So a task outweighs any cost, and a step of priority all tasks.
        """
        work = self._request.work
        step = math.gcd(*(entry.priority for entry in work.values())) or 1
        ranks = {id_: (len(vroom.tasks_of(w)), w.priority // step) for id_, w in work.items()}
        if len(set(ranks.values())) < 2:
            return {}
        tier = self._tasks + 1 if len({priority for _, priority in ranks.values()}) > 1 else 0
        weights = {id_: tasks * (tier * priority + 1) for id_, (tasks, priority) in ranks.items()}
        unit, most = math.ceil(self._dearest_plan()) + 1, LARGEST_NUMBER // max(weights.values())
        if unit > most:
            logging.getLogger("dsvrp").warning(
                "With these priorities and costs, a task is served only if it adds less than "
                "%d to the cost.",
                most,
            )
        return {id_: weight * min(unit, most) for id_, weight in weights.items()}

    def _share(self, vehicle: vroom.VroomVehicle) -> Fraction:
        """The most that our distance can cost without charging the vehicle too much."""
        rates = self._rates[vehicle.id]
        return min(rates.get(name, Fraction()) / weight for name, weight in self._blend.items())

    def _remainder(self, vehicle: vroom.VroomVehicle) -> dict[str, float]:
        share, rates = self._share(vehicle), self._rates[vehicle.id]
        rest = {name: rate - share * self._blend.get(name, 0) for name, rate in rates.items()}
        return {name: float(rate) for name, rate in rest.items() if rate}

    def _dearest_plan(self) -> float:
        """No plan costs more: it has a leg to each task, and to the end of each used vehicle."""
        fleet, tasks = self._request.vehicles, [task for _, task in self._request.tasks()]
        longest_leg = sum(
            float(max(rates.get(measure, 0) for rates in self._rates.values()))
            * matrix.max(where=matrix < math.inf, initial=0)
            for measure, matrix in self._legs.matrices.items()
        )
        work = sum(rest.service for vehicle in fleet for rest in vehicle.breaks) + sum(
            max([task.setup, *task.setup_per_type.values()])
            + max([task.service, *task.service_per_type.values()])
            for task in tasks
        )
        used = min(len(fleet), len(tasks))
        return float(
            (len(tasks) + used) * longest_leg
            + used * max(vehicle.costs.fixed for vehicle in fleet)
            + work * max(vehicle.costs.per_task_hour for vehicle in fleet) / 3600
        )


def _rates(vehicle: vroom.VroomVehicle, legs: VroomMatrices) -> Rates:
    if "costs" in legs.matrices:
        if vehicle.costs.per_hour != 3600 or vehicle.costs.per_km:
            raise InputError(
                f"vehicle {vehicle.id}: a matrix of costs takes the place of per_hour and per_km; "
                "give one or the other"
            )
        return {"costs": Fraction(1)}
    rates = {
        "durations": Fraction(vehicle.costs.per_hour * round(100 * vehicle.pace), 360_000),
        "distances": Fraction(vehicle.costs.per_km, 1000),
    }
    return {measure: rate for measure, rate in rates.items() if rate}


def _blend(rates: Rates) -> tuple[tuple[str, Fraction], ...]:
    """The rates in proportion to the first, so that those in the same proportion are equal."""
    first = next(iter(rates.values()))
    return tuple((measure, rate / first) for measure, rate in rates.items())


def _limits(vehicle: vroom.VroomVehicle) -> dict[str, float]:
    """The most that a route may add up to in each matrix."""
    limits: dict[str, float] = {}
    if vehicle.max_travel_time is not None:
        limits["durations"] = vehicle.max_travel_time / vehicle.pace
    if vehicle.max_distance is not None:
        limits["distances"] = vehicle.max_distance
    return limits


def _places(vehicle: Vehicle, visits: Visits) -> list[str]:
    places = [vehicle.start, *(visit.location for visit in visits)]
    return places if vehicle.end is None else [*places, vehicle.end]


# The rules are bound by `partial`, not closures, so that a problem can be sent to another process.
def _limit_driving(
    legs: VroomMatrices, measure: str, limits: Mapping[str, float], vehicle: Vehicle, visits: Visits
) -> float:
    if vehicle.id not in limits:
        return 0.0
    driven = legs.along(measure, _places(vehicle, visits))
    return 0.0 if on_time(driven, limits[vehicle.id]) else math.inf


def _driving_cost(
    legs: VroomMatrices, rates: Mapping[str, Mapping[str, float]], vehicle: Vehicle, visits: Visits
) -> float:
    places, own = _places(vehicle, visits), rates.get(vehicle.id, {})
    return sum(rate * legs.along(measure, places) for measure, rate in own.items())


def _task_cost(per_hour: Mapping[str, int], vehicle: Vehicle, visits: Visits) -> float:
    # VROOM's documentation speaks of tasks alone, but the cost that it reports has the breaks.
    seconds = sum(rest.duration for rest in vehicle.breaks)
    for before, visit in zip(_places(vehicle, visits), visits, strict=False):
        seconds += visit.service
        if not isinstance(visit, Warehouse) and visit.location != before:
            seconds += visit.setup
    return seconds * per_hour.get(vehicle.id, 0) / 3600
