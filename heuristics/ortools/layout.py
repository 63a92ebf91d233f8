"""The nodes and vehicles of a routing model, which knows only integers and visits a node once."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ortools.constraint_solver import pywrapcp

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit


class IntegerScale:
    """A power of ten that turns quantities up to `largest` into integers up to `room`.

    The default leaves room to add up within 64 bits.
    """

    def __init__(self, largest: float, finest: float = 1e10, room: float = 1e14) -> None:
        self.factor = 10.0 ** math.floor(math.log10(min(room / max(largest, 1e-4), finest)))
        self.ceiling = math.ceil((largest + SLACK) * self.factor) + 1000

    def up(self, values: ArrayLike) -> Any:
        """Infinity comes out above the ceiling. The nudge keeps 0.1 from becoming 0.1000000001."""
        scaled = np.minimum(np.asarray(values, float) * self.factor, self.ceiling + 1)
        return np.ceil(scaled * (1 - 4e-16)).astype(np.int64).tolist()

    def down(self, limit: float) -> int:
        return math.floor(min((limit + SLACK) * self.factor * (1 + 4e-16), self.ceiling))


class Layout:
    """Nodes are the orders, the pickups, the warehouse copies, and a start and an end per way.

    Each warehouse has several optional copies, one for each visit. Past the `deadline`, adding
    another matrix raises `TimeoutError`.
    """

    def __init__(
        self, problem: Problem, fleet: Sequence[Vehicle], copies: Mapping[str, int], deadline: float
    ) -> None:
        self.problem, self.fleet, self._deadline = problem, fleet, deadline
        self.visits: list[Visit] = [*problem.orders]
        self.visits += [Collection(order) for order in problem.orders if order.pickup]
        calls = len(self.visits)
        self.visits += [w for w in problem.warehouses for _ in range(copies[w.id])]
        ways = [(vehicle.start, vehicle.end, vehicle.underway) for vehicle in fleet]
        self._ways = {way: len(self.visits) + 2 * n for n, way in enumerate(dict.fromkeys(ways))}
        starts = [self._ways[way] for way in ways]
        self.size = len(self.visits) + 2 * len(self._ways)
        self.manager = pywrapcp.RoutingIndexManager(
            self.size, len(starts), starts, [start + 1 for start in starts]
        )
        self.routing = pywrapcp.RoutingModel(self.manager)
        self.solver = self.routing.solver()
        self.indices = [self.manager.NodeToIndex(node) for node in range(len(self.visits))]
        self.stops = list(zip(self.indices, self.visits, strict=True))
        self.orders: list[tuple[int, Order]] = list(zip(self.indices, problem.orders, strict=False))
        self.loadings = self.indices[calls:]
        self.starts = [self.routing.Start(number) for number in range(len(fleet))]
        self.ends = [self.routing.End(number) for number in range(len(fleet))]

    def copies_of(self, warehouse: str | None) -> list[int]:
        """The indices of this warehouse's copies, or of all."""
        copies = self.stops[len(self.stops) - len(self.loadings) :]
        return [index for index, visit in copies if warehouse in (None, visit.id)]

    def legs(self, matrix: NDArray[np.float64]) -> NDArray[np.float64]:
        """The matrix between nodes. An open route's end is free, and so is staying unused."""
        index = self.problem.network.index
        places = [index(visit.location) for visit in self.visits]
        places += [index(place or start) for start, end, _ in self._ways for place in (start, end)]
        legs = matrix[np.ix_(places, places)]
        for (_, end, underway), start in self._ways.items():
            if end is None:
                legs[:, start + 1] = 0
            if not underway:
                legs[start, start + 1] = 0
        return legs

    def register(self, matrix: NDArray[np.float64], scale: IntegerScale) -> int:
        if time.perf_counter() > self._deadline:
            raise TimeoutError
        return int(self.routing.RegisterTransitMatrix(scale.up(matrix)))

    def dimension(
        self, name: str, transits: list[int], limits: list[int], rises_at: Sequence[int] = ()
    ) -> Any:
        """A quantity that the first nodes change by `transits`, and that rises freely at some."""
        routing, slack = self.routing, max(limits) if rises_at else 0
        transit = routing.RegisterUnaryTransitVector(transits + [0] * (self.size - len(transits)))
        routing.AddDimensionWithVehicleCapacity(transit, 2 * slack, limits, False, name)
        dimension = routing.GetDimensionOrDie(name)
        for index in set(range(routing.Size())).difference(rises_at) if slack else ():
            dimension.SlackVar(index).SetValue(0)
        return dimension
