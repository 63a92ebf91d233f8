"""From a problem to the arrays that kernels read."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from dsvrp.heuristics.alns.kernels import state
from dsvrp.heuristics.alns.kernels.records import Records, table
from dsvrp.heuristics.alns.kernels.state import NEVER, STOP, VEHICLE, Data
from dsvrp.model.network import Matrix, Network
from dsvrp.model.problem import Problem
from dsvrp.model.schedule import SLACK
from dsvrp.model.variations import NO_ANCHORS, Anchors, Scenario

_KINDS = {"depot": state.FROM_DEPOT, "warehouse": state.FROM_WAREHOUSE, "aboard": state.ABOARD}


class Roads(NamedTuple):
    matrices: tuple[Matrix, Matrix, Matrix, Matrix]  # as in `Data`
    longest: float
    missing: NDArray[np.bool_] | None  # where there is no road


@dataclass(frozen=True)
class Packed:
    """A problem as arrays. `starts` and `ends` hold a stop for each vehicle."""

    problem: Problem
    data: Data
    orders: Records
    vehicles: Records
    starts: Records
    ends: Records
    search: Records  # the problem's constants, for each search to copy
    forbidden: float

    def samples(self, scenario: Scenario) -> Records:
        """A scenario's orders as stops, numbered after the problem's own."""
        stops = blank_stops(len(scenario))
        for field in ("known", "open", "service", "demand", "penalty"):
            stops[field] = scenario[field]
        stops["place"], stops["close"] = scenario["location"], _limit(scenario["close"])
        stops["kind"] = np.where(scenario["from_warehouse"], state.FROM_WAREHOUSE, state.FROM_DEPOT)
        stops["release"] = scenario["release"] * scenario["from_warehouse"]
        stops["code"] = np.arange(len(self.orders), len(self.orders) + len(scenario))
        return stops


def pack(problem: Problem, anchors: Anchors = NO_ANCHORS) -> Packed:
    index, fleet = problem.network.index, problem.vehicles
    groups, surcharge = _surcharges(problem, anchors)
    orders = _orders(problem)
    orders["group"] = groups

    starts, ends = blank_stops(len(fleet)), blank_stops(len(fleet))
    starts["kind"], ends["kind"] = state.START, state.END
    starts["planned"] = ends["planned"] = True
    starts["place"] = [index(vehicle.start) for vehicle in fleet]
    ends["place"] = [len(problem.network) if v.end is None else index(v.end) for v in fleet]
    starts["open"], starts["close"] = [vehicle.open for vehicle in fleet], NEVER
    ends["close"] = _limit([vehicle.close for vehicle in fleet])

    warehouses = blank_stops(len(problem.warehouses))
    warehouses["kind"], warehouses["code"] = state.WAREHOUSE, ~np.arange(len(warehouses))
    warehouses["place"] = [index(warehouse.location) for warehouse in problem.warehouses]
    warehouses["open"] = [warehouse.open for warehouse in problem.warehouses]
    warehouses["close"] = _limit([warehouse.close for warehouse in problem.warehouses])
    warehouses["service"] = [warehouse.service for warehouse in problem.warehouses]

    vehicles = _vehicles(problem, surcharge)
    roads = _roads(problem.network)
    legs = 2 * (len(orders) + len(fleet))
    ceiling = legs * roads.longest + vehicles["fixed_cost"].sum() + orders["penalty"].sum()
    ceiling += anchors.cost * len(orders)
    required_penalty = (1000 if problem.rules else 10) * (ceiling + 1)  # rules' costs are unknown
    # A missing road is a leg that takes no time and costs more than leaving every order unserved.
    forbidden = 4 * required_penalty * (len(orders) + 1)
    matrices = _priced(roads, forbidden)
    nearest = np.argsort(matrices[1][:, warehouses["place"]], axis=1, kind="stable")
    data = Data(*matrices, surcharge, table(warehouses), np.ascontiguousarray(nearest, np.uint32))

    search = np.zeros(1, state.SEARCH)
    search["warehouses"], search["spares"] = len(warehouses), state.NOTHING
    search["metric"], search["has_rules"] = not problem.network.has_matrix, bool(problem.rules)
    search["required_penalty"], search["forbidden"] = required_penalty, forbidden
    return Packed(problem, data, orders, vehicles, starts, ends, search, forbidden)


def blank_stops(count: int) -> Records:
    stops = np.zeros(count, STOP)
    stops["soonest"] = math.inf
    return stops


def _limit(values: Sequence[float] | Matrix) -> Matrix:
    limits: Matrix = np.minimum(np.asarray(values, float) * (1 + 1e-15) + SLACK, NEVER)
    return limits


def _orders(problem: Problem) -> Records:
    wanted, orders = problem.orders, blank_stops(len(problem.orders))
    orders["code"] = np.arange(len(wanted))
    orders["kind"] = [_KINDS[order.supply or "depot"] for order in wanted]
    orders["place"] = [problem.network.index(order.location) for order in wanted]
    orders["open"] = [order.earliest_service for order in wanted]
    orders["close"] = _limit([order.close for order in wanted])
    orders["service"] = [order.service for order in wanted]
    orders["demand"] = [order.demand for order in wanted]
    orders["release"] = [o.earliest_loading if o.supply == "warehouse" else 0 for o in wanted]
    orders["required"] = [order.penalty is None for order in wanted]
    orders["penalty"] = [order.penalty or 0 for order in wanted]
    return orders


def _surcharges(problem: Problem, anchors: Anchors) -> tuple[list[int], NDArray[np.float32]]:
    """Each order's group, and what each vehicle pays to serve a group. Group 0 is free for all."""
    rows: dict[tuple[Sequence[str] | None, str | None], int] = {(None, None): 0}
    groups = [
        rows.setdefault((order.vehicles, anchors.vehicles.get(order.id)), len(rows))
        for order in problem.orders
    ]
    surcharge = np.full((len(rows), len(problem.vehicles)), math.inf, np.float32)
    for (allowed, anchor), row in rows.items():
        columns = slice(None) if allowed is None else [problem.vehicle_index[v] for v in allowed]
        surcharge[row, columns] = 0 if anchor is None else anchors.cost
        if anchor is not None and (allowed is None or anchor in allowed):
            surcharge[row, problem.vehicle_index[anchor]] = 0
    return groups, surcharge


def _vehicles(problem: Problem, surcharge: NDArray[np.float32]) -> Records:
    fleet, vehicles = problem.vehicles, np.zeros(len(problem.vehicles), VEHICLE)
    vehicles["number"] = np.arange(len(fleet))
    vehicles["capacity"] = _limit([vehicle.capacity for vehicle in fleet])
    vehicles["depot_room"] = _limit([vehicle.depot_room for vehicle in fleet])
    vehicles["underway"] = [vehicle.underway for vehicle in fleet]
    vehicles["fixed_cost"] = [0 if vehicle.underway else vehicle.fixed_cost for vehicle in fleet]
    models: dict[object, int] = defaultdict(lambda: len(models))
    for number, v in enumerate(fleet):
        # A user's rule may tell any two vehicles apart.
        traits = (
            v.start,
            v.end,
            v.open,
            v.close,
            v.capacity,
            v.depot_room,
            v.fixed_cost,
            v.underway,
        )
        vehicles["model"][number] = models[
            number if problem.rules else (traits, surcharge[:, number].tobytes())
        ]
    return vehicles


_ROADS: WeakKeyDictionary[Network, Roads] = WeakKeyDictionary()


def _roads(network: Network) -> Roads:
    """The network's matrices for the kernels, kept for as long as the network lives."""
    if network not in _ROADS:
        distances = _padded(network.distances)
        missing = np.isinf(distances) if network.has_matrix else None
        missing = missing if missing is not None and missing.any() else None
        shared = network.durations is network.distances and missing is None
        durations = distances if shared else _padded(network.durations)
        if missing is not None:
            distances[missing] = durations[missing] = 0
        to_distances = _transposed(network, distances)
        to_durations = to_distances if shared else _transposed(network, durations)
        matrices = (distances, to_distances, durations, to_durations)
        _ROADS[network] = Roads(matrices, float(distances.max()), missing)
    return _ROADS[network]


def _priced(roads: Roads, forbidden: float) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    if roads.missing is None:
        return roads.matrices
    distances = np.where(roads.missing, forbidden, roads.matrices[0])
    return distances, distances.T.copy(), *roads.matrices[2:]


def _padded(matrix: Matrix) -> Matrix:
    padded = np.zeros((len(matrix) + 1, len(matrix) + 1))
    padded[:-1, :-1] = matrix
    return padded


def _transposed(network: Network, matrix: Matrix) -> Matrix:
    symmetric = not network.has_matrix or np.array_equal(matrix, matrix.T)
    return matrix if symmetric else matrix.T.copy()
