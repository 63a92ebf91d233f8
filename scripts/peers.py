"""PyVRP and VROOM on our problems. Each returns every vehicle's visits, for our checker to judge.

They work in integers, so the problem's legs must be whole tenths. All vehicles are alike.
"""

from datetime import timedelta

import numpy as np
import pyvrp
import vroom
from pyvrp.stop import MaxRuntime

from dsvrp import Order, Problem, Warehouse

Visits = dict[str, list[Order | Warehouse]]


def _tenths(value: float) -> int:
    return round(10 * min(value, 1e8))


def _legs(matrix: np.ndarray) -> np.ndarray:
    return np.rint(10 * matrix).astype(np.int64)


def by_pyvrp(problem: Problem, seconds: float, seed: int) -> Visits:
    """With warehouses, the first must be at the depot, where PyVRP's first trip loads."""
    network, van, stores = problem.network, problem.vehicles[0], problem.warehouses
    shift = {"tw_early": _tenths(van.open), "tw_late": _tenths(van.close)}
    places = [store.location for store in stores] or [van.start]
    clients = [
        pyvrp.Client(
            network.index(order.location),
            delivery=[_tenths(order.demand)],
            service_duration=_tenths(order.service),
            tw_early=_tenths(order.open),
            tw_late=_tenths(order.close),
            release_time=_tenths(order.release),
            prize=_tenths(order.penalty or 0),
            required=order.penalty is None,
        )
        for order in problem.orders
    ]
    fleet = pyvrp.VehicleType(
        len(problem.vehicles),
        [_tenths(van.capacity)],
        reload_depots=list(range(len(stores))),
        **shift,
    )
    data = pyvrp.ProblemData(
        [pyvrp.Location(*place.point) for place in network.locations],
        clients,
        [pyvrp.Depot(network.index(place), **shift) for place in places],
        [fleet],
        [_legs(network.distances)],
        [_legs(network.durations)],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    return {
        vehicle.id: [
            stores[step.idx] if step.is_depot() else problem.orders[step.idx]
            for step in route.schedule()[0 if stores else 1 : -1]
        ]
        for vehicle, route in zip(problem.vehicles, best.routes(), strict=False)
    }


def by_vroom(problem: Problem, seconds: float, seed: int) -> Visits:
    """VROOM has neither reloads nor prizes, takes no seed, and may finish early."""
    index, model = problem.network.index, vroom.Input()
    model.set_durations_matrix("car", _legs(problem.network.durations).tolist())
    for number, van in enumerate(problem.vehicles):
        shift = vroom.TimeWindow(_tenths(van.open), _tenths(van.close))
        depot, capacity = index(van.start), [_tenths(van.capacity)]
        model.add_vehicle(vroom.Vehicle(number, depot, depot, capacity=capacity, time_window=shift))
    for number, order in enumerate(problem.orders):
        job = vroom.Job(
            number,
            index(order.location),
            default_service=_tenths(order.service),
            delivery=[_tenths(order.demand)],
            time_windows=[vroom.TimeWindow(_tenths(order.open), _tenths(order.close))],
        )
        model.add_job(job)
    steps = model.solve(5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    return {
        problem.vehicles[vehicle].id: [problem.orders[number] for number in jobs["id"]]
        for vehicle, jobs in steps[steps["type"] == "job"].groupby("vehicle_id")
    }
