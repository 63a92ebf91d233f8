"""PyVRP and VROOM on our problems. Each returns every vehicle's visits, for our checker to judge.

They work in integers. Legs that are whole units, tenths or thousandths are given exactly, as
PyVRP's own reader scales them. Other driving times are rounded up, so that a plan holds for us too.
"""

import math
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pyvrp
import vroom
from pyvrp.stop import MaxRuntime

from dsvrp import Collection, Order, Problem, Vehicle
from dsvrp.model.domain.features import require_supported
from dsvrp.model.domain.problem import Visit

Visits = dict[str, list[Visit]]

_NOISE = 1e-6
_UNLIMITED = np.iinfo(np.int64).max
# The leg to a client that a vehicle may not serve. With its own 2**44, PyVRP may never return.
_FORBIDDEN = 10**7


class Scale:
    """A problem's numbers as integers: the coarsest that hold its legs, or else thousandths."""

    def __init__(self, problem: Problem) -> None:
        legs = problem.network.distances, problem.network.durations
        exact = (
            factor
            for factor in (1, 10)
            if all(np.abs(factor * own - np.rint(factor * own)).max() < _NOISE for own in legs)
        )
        self.factor = next(exact, 1000)
        self.distances = np.rint(self.factor * legs[0]).astype(np.int64)
        self.durations = np.ceil(self.factor * legs[1] - _NOISE).astype(np.int64)

    def up(self, value: float) -> int:
        return math.ceil(self.factor * value - _NOISE)

    def down(self, value: float) -> int:
        return _UNLIMITED if value == math.inf else math.floor(self.factor * value + _NOISE)


def by_pyvrp(problem: Problem, seconds: float, seed: int, *, reloads: bool = True) -> Visits:
    """With warehouses, one must be at each start, where PyVRP's first trip loads."""
    known = ("pickup", "distance_cost", "max_duration", "max_distance")
    require_supported(problem, known, "this translation for PyVRP")
    model = _PyvrpModel(problem, reloads)
    best = pyvrp.solve(model.data, MaxRuntime(seconds), seed, collect_stats=False).best
    free = [iter(vehicles) for vehicles in model.kinds]
    return {next(free[route.vehicle_type()]).id: model.visits(route) for route in best.routes()}


class _PyvrpModel:
    """Equal vehicles are one type, and each set of allowed orders is a profile of legs."""

    def __init__(self, problem: Problem, reloads: bool) -> None:
        self._problem, self._scale, self._index = problem, Scale(problem), problem.network.index
        self._singles = [order for order in problem.orders if order.pickup is None]
        self._pairs = [order for order in problem.orders if order.pickup is not None]
        self._reloads = list(range(len(problem.warehouses) if reloads else 0))
        homes = sorted({place for v in problem.vehicles for place in (v.start, v.end)})
        self._depots = [store.location for store in problem.warehouses] or homes
        choosy = [order for order in problem.orders if order.vehicles is not None]
        kinds = defaultdict(list)
        for vehicle in problem.vehicles:
            barred = tuple(self._index(o.location) for o in choosy if not o.allows(vehicle))
            kinds[replace(vehicle, id="any"), barred].append(vehicle)
        self.kinds: list[list[Vehicle]] = list(kinds.values())
        profiles = list(dict.fromkeys(barred for _, barred in kinds))
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(*place.point) for place in problem.network.locations],
            list(map(self._client, self._singles)),
            list(map(self._depot, range(len(self._depots)))),
            [self._type(own, profiles.index(barred)) for (_, barred), own in kinds.items()],
            [_without(self._scale.distances, barred) for barred in profiles],
            [_without(self._scale.durations, barred) for barred in profiles],
            shipments=list(map(self._shipment, self._pairs)),
        )

    def visits(self, route: pyvrp.Route) -> list[Visit]:
        stores, visits = self._problem.warehouses, []
        for step in route.schedule()[0 if stores else 1 : -1]:
            if step.is_depot() or step.is_client():
                visits.append((stores if step.is_depot() else self._singles)[step.idx])
            else:
                order = self._pairs[step.idx]
                visits.append(Collection(order) if step.is_pickup() else order)
        return visits

    def _stop(self, visit: Visit, prefix: str = "") -> dict[str, int]:
        return {
            f"{prefix}location": self._index(visit.location),
            f"{prefix}tw_early": self._scale.up(visit.open),
            f"{prefix}tw_late": self._scale.down(visit.close),
            f"{prefix}service_duration": self._scale.up(visit.service),
        }

    def _worth(self, order: Order) -> dict[str, int]:
        return {"prize": self._scale.up(order.penalty or 0), "required": order.penalty is None}

    def _client(self, order: Order) -> pyvrp.Client:
        return pyvrp.Client(
            **self._stop(order),
            **self._worth(order),
            delivery=[self._scale.up(order.demand)],
            release_time=self._scale.up(order.earliest_loading),
        )

    def _shipment(self, order: Order) -> pyvrp.Shipment:
        return pyvrp.Shipment(
            **self._stop(Collection(order), "pickup_"),
            **self._stop(order, "delivery_"),
            **self._worth(order),
            amount=[self._scale.up(order.demand)],
        )

    def _depot(self, number: int) -> pyvrp.Depot:
        if self._problem.warehouses:
            return pyvrp.Depot(**self._stop(self._problem.warehouses[number]))
        return pyvrp.Depot(self._index(self._depots[number]))

    def _depot_at(self, place: str) -> int:
        if place in self._depots:
            return self._depots.index(place)
        return [self._problem.network.distance(place, depot) for depot in self._depots].index(0)

    def _type(self, vehicles: list[Vehicle], profile: int) -> pyvrp.VehicleType:
        van, scale = vehicles[0], self._scale
        if van.distance_cost % 1:
            raise ValueError(f"vehicle {van.id!r}: PyVRP needs a whole distance_cost")
        return pyvrp.VehicleType(
            len(vehicles),
            [scale.down(van.capacity)],
            start_depot=self._depot_at(van.start),
            end_depot=self._depot_at(van.end),
            fixed_cost=scale.up(van.fixed_cost),
            tw_early=scale.up(van.open),
            tw_late=scale.down(van.close),
            shift_duration=scale.down(van.max_duration),
            max_distance=scale.down(van.max_distance),
            unit_distance_cost=int(van.distance_cost),
            profile=profile,
            reload_depots=self._reloads,
        )


def _without(legs: np.ndarray, barred: tuple[int, ...]) -> np.ndarray:
    legs = legs.copy()
    legs[list(barred)] = legs[:, list(barred)] = _FORBIDDEN
    np.fill_diagonal(legs, 0)
    return legs


def by_vroom(problem: Problem, seconds: float) -> Visits:
    """For equal vehicles without reloads or prizes. It takes no seed, and may finish early."""
    index, model, scale = problem.network.index, vroom.Input(), Scale(problem)
    model.set_durations_matrix("car", scale.durations.tolist())
    for number, van in enumerate(problem.vehicles):
        shift = vroom.TimeWindow(scale.up(van.open), scale.down(van.close))
        depot, capacity = index(van.start), [scale.down(van.capacity)]
        model.add_vehicle(vroom.Vehicle(number, depot, depot, capacity=capacity, time_window=shift))
    for number, order in enumerate(problem.orders):
        job = vroom.Job(
            number,
            index(order.location),
            default_service=scale.up(order.service),
            delivery=[scale.up(order.demand)],
            time_windows=[vroom.TimeWindow(scale.up(order.open), scale.down(order.close))],
        )
        model.add_job(job)
    steps = model.solve(5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    return {
        problem.vehicles[vehicle].id: [problem.orders[number] for number in jobs["id"]]
        for vehicle, jobs in steps[steps["type"] == "job"].groupby("vehicle_id")
    }
