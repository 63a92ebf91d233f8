"""A problem as a routing model of OR-Tools, which knows only integers and visits a node once.

Times and loads are scaled up and rounded towards feasibility. Each warehouse has several optional
copies, one for each visit. Dimensions count goods *still aboard*, so a load is set by what follows.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ortools.constraint_solver import pywrapcp

from dsvrp.model.problem import Order, Problem, Visit, Warehouse
from dsvrp.model.schedule import SLACK

_LARGEST = 1e14  # leaves room to add up within 64 bits


class Scale:
    """A power of ten that turns quantities up to `largest` into integers."""

    def __init__(self, largest: float, finest: float = 1e10) -> None:
        self._factor = min(10.0 ** math.floor(math.log10(_LARGEST / max(largest, 1e-4))), finest)
        self.ceiling = math.ceil((largest + SLACK) * self._factor) + 1000

    def up(self, values: ArrayLike) -> Any:
        """Infinity comes out above the ceiling. The nudge keeps 0.1 from becoming 0.1000000001."""
        scaled = np.minimum(np.asarray(values, float) * self._factor, self.ceiling + 1)
        return np.ceil(scaled * (1 - 4e-16)).astype(np.int64).tolist()

    def down(self, limit: float) -> int:
        return math.floor(min((limit + SLACK) * self._factor * (1 + 4e-16), self.ceiling))


class Translation:
    """Nodes are the orders, the warehouse copies, and a start and an end per kind of route."""

    def __init__(self, problem: Problem, copies: Mapping[str, int]) -> None:
        self._problem = problem
        self.visits: list[Visit] = [*problem.orders]
        self.visits += [w for w in problem.warehouses for _ in range(copies[w.id])]
        self._ways = list(dict.fromkeys((v.start, v.end, v.underway) for v in problem.vehicles))
        starts = [
            len(self.visits) + 2 * self._ways.index((v.start, v.end, v.underway))
            for v in problem.vehicles
        ]
        self._size = len(self.visits) + 2 * len(self._ways)
        self._manager = pywrapcp.RoutingIndexManager(
            self._size, len(starts), starts, [s + 1 for s in starts]
        )
        self.routing = pywrapcp.RoutingModel(self._manager)
        self._indices = [self._manager.NodeToIndex(node) for node in range(len(self.visits))]
        self._loadings = self._indices[len(problem.orders) :]
        self._add_costs()
        self._add_releases(*self._add_time())
        self._add_loads()
        for index in self._loadings:
            self.routing.NextVar(index).RemoveValues([i for i in self._loadings if i != index])
        for index, order in zip(self._indices, problem.orders, strict=False):
            if order.vehicles is not None:
                allowed = [problem.vehicle_index[vehicle] for vehicle in order.vehicles]
                self.routing.VehicleVar(index).SetValues([-1, *allowed])

    def routes_of(self, visits: Mapping[str, Sequence[Visit]]) -> list[list[int]]:
        """Each vehicle's visits as indices of the model."""
        free: dict[Visit, list[int]] = {}
        for visit, index in zip(self.visits, self._indices, strict=True):
            free.setdefault(visit, []).append(index)
        return [
            [free[visit].pop() for visit in visits.get(v.id, ())] for v in self._problem.vehicles
        ]

    def visits_of(self, assignment: Any) -> dict[str, list[Visit]]:
        visits: dict[str, list[Visit]] = {vehicle.id: [] for vehicle in self._problem.vehicles}
        for number, route in enumerate(visits.values()):
            index = assignment.Value(self.routing.NextVar(self.routing.Start(number)))
            while not self.routing.IsEnd(index):
                route.append(self.visits[self._manager.IndexToNode(index)])
                index = assignment.Value(self.routing.NextVar(index))
        return visits

    def _legs(self, matrix: NDArray[np.float64]) -> NDArray[np.float64]:
        """The matrix between nodes. An open route's end is free, and so is staying unused."""
        index = self._problem.network.index
        places = [index(visit.location) for visit in self.visits]
        places += [index(place or start) for start, end, _ in self._ways for place in (start, end)]
        legs = matrix[np.ix_(places, places)]
        for number, (_, end, underway) in enumerate(self._ways):
            start = len(self.visits) + 2 * number
            if end is None:
                legs[:, start + 1] = 0
            if not underway:
                legs[start, start + 1] = 0
        return legs

    def _add_costs(self) -> None:
        problem, routing = self._problem, self.routing
        distances = self._legs(problem.network.distances)
        distances[np.isinf(distances)] = 0  # time rules these legs out
        others = sum(v.fixed_cost for v in problem.vehicles) + sum(
            o.penalty or 0 for o in problem.orders
        )
        required = distances.max() * (self._size + len(problem.vehicles)) + others + 1
        scale = Scale(required * (len(problem.orders) + 1), finest=1e6)
        routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(scale.up(distances)))
        for number, vehicle in enumerate(problem.vehicles):
            routing.SetVehicleUsedWhenEmpty(vehicle.underway, number)
            routing.SetFixedCostOfVehicle(
                0 if vehicle.underway else scale.up(vehicle.fixed_cost), number
            )
        for index, visit in zip(self._indices, self.visits, strict=True):
            penalty = visit.penalty if isinstance(visit, Order) else 0.0
            routing.AddDisjunction([index], scale.up(required if penalty is None else penalty))

    def _add_time(self) -> tuple[Any, Scale]:
        problem, routing = self._problem, self.routing
        lags = self._legs(problem.network.durations)
        lags[: len(self.visits)] += np.array([visit.service for visit in self.visits])[:, None]
        opens = [v.earliest_service if isinstance(v, Order) else v.open for v in self.visits]
        last_opening = max(
            [*opens, *(v.open for v in problem.vehicles), *(o.release for o in problem.orders)]
        )
        scale = Scale(last_opening + lags[np.isfinite(lags)].max() * self._size)
        transit = routing.RegisterTransitMatrix(scale.up(lags))
        routing.AddDimension(transit, scale.ceiling, scale.ceiling, False, "time")
        time = routing.GetDimensionOrDie("time")
        for index, visit, open_ in zip(self._indices, self.visits, opens, strict=True):
            if scale.up(open_) > scale.down(visit.close):
                routing.ActiveVar(index).SetValue(0)  # an empty window would fail the whole model
            else:
                time.CumulVar(index).SetRange(scale.up(open_), scale.down(visit.close))
        for number, vehicle in enumerate(problem.vehicles):
            close = scale.down(vehicle.close)
            time.CumulVar(routing.Start(number)).SetMin(min(scale.up(vehicle.open), close))
            time.CumulVar(routing.End(number)).SetMax(close)
        return time, scale

    def _add_releases(self, time: Any, scale: Scale) -> None:
        """One more than the time of the last loading; 0 before the first, even for no demand."""
        fetched = [o for o in self._problem.orders if o.supply == "warehouse"]
        if not any(order.earliest_loading or not order.demand for order in fetched):
            return
        loaded = self._dimension(
            "loaded", [0] * self._size, [scale.ceiling + 2] * len(self._problem.vehicles)
        )
        for index, visit in zip(self._indices, self.visits, strict=True):
            if isinstance(visit, Warehouse):
                after = loaded.CumulVar(index) + loaded.SlackVar(index)
                self.routing.solver().Add(after <= time.CumulVar(index) + 1)
            elif visit.supply == "warehouse":
                loaded.CumulVar(index).SetMin(scale.up(visit.earliest_loading) + 1)
        for number in range(len(self._problem.vehicles)):
            loaded.CumulVar(self.routing.Start(number)).SetValue(0)

    def _add_loads(self) -> None:
        orders, fleet, routing = self._problem.orders, self._problem.vehicles, self.routing
        scale = Scale(sum(order.demand for order in orders))

        def goods(
            name: str, counts: Callable[[Order], bool], limits: list[float], *, reloads: bool
        ) -> Any:
            drops = [-scale.up(order.demand) * counts(order) for order in orders]
            transits = drops + [0] * (self._size - len(orders))
            dimension = self._dimension(
                name, transits, list(map(scale.down, limits)), reloads=reloads
            )
            for number in range(len(fleet)):
                dimension.CumulVar(routing.End(number)).SetValue(0)
            return dimension

        capacities = [vehicle.capacity for vehicle in fleet]
        if any(vehicle.depot_room < vehicle.capacity for vehicle in fleet):
            goods(
                "depot", lambda o: o.supply == "depot", [v.depot_room for v in fleet], reloads=False
            )
        carried = goods("carried", lambda o: o.supply != "warehouse", capacities, reloads=False)
        if not any(order.supply == "warehouse" for order in orders):
            return
        fetched = goods("fetched", lambda o: o.supply == "warehouse", capacities, reloads=True)
        empty = [*self._loadings, *map(routing.Start, range(len(fleet)))]
        for index in empty:
            fetched.CumulVar(index).SetValue(0)
        if any(order.supply != "warehouse" for order in orders):
            total = goods("total", lambda _: True, capacities, reloads=True)
            for index in empty:
                routing.solver().Add(total.CumulVar(index) == carried.CumulVar(index))

    def _dimension(
        self, name: str, transits: list[int], limits: list[int], *, reloads: bool = True
    ) -> Any:
        """A dimension that rises freely at warehouse copies, if it `reloads`, and nowhere else."""
        routing, slack = self.routing, max(limits) * reloads
        transit = routing.RegisterUnaryTransitVector(transits)
        routing.AddDimensionWithVehicleCapacity(transit, slack, limits, False, name)
        dimension = routing.GetDimensionOrDie(name)
        for index in set(range(routing.Size())).difference(self._loadings) if reloads else ():
            dimension.SlackVar(index).SetValue(0)
        return dimension
