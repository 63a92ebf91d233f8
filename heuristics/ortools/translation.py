"""A problem as a routing model of OR-Tools, and the way between its routes and ours."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from ortools.constraint_solver.routing_enums_pb2 import RoutingSearchStatus

from dsvrp.heuristics.ortools.layout import IntegerScale, Layout
from dsvrp.heuristics.ortools.loads import add_loads
from dsvrp.heuristics.ortools.times import TimeDimension
from dsvrp.model.domain.features import features
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit

# With these rules a linear program times each route, and it is only as exact as a float.
_SCHEDULED = {"due", "time_cost", "max_duration", "breaks"}
_FINEST_SCHEDULE = 1e4
_LEAST_RATE = 100  # as an integer, so that rounding changes a cost per time by under 1%


class Translation:
    """Building it raises `TimeoutError` once the `deadline` has passed."""

    def __init__(
        self, problem: Problem, fleet: Sequence[Vehicle], copies: Mapping[str, int], deadline: float
    ) -> None:
        layout = Layout(problem, fleet, copies, deadline)
        self._layout, self.routing, self._clock = layout, layout.routing, TimeDimension(layout)
        self._distances = layout.legs(layout.problem.network.distances)
        self._distances[np.isinf(self._distances)] = 0  # time rules these legs out
        required = self._dearest()
        self.costs, times = self._scales(required * (len(layout.orders) + 1))
        self._price_routes()
        self._price_orders(required)
        self._clock.add(times)
        self._price_time()
        add_loads(layout)
        self._keep_limits()
        self._pair_pickups()
        self._allow_vehicles()

    @property
    def status(self) -> str:
        """How the last search ended, in the words of OR-Tools."""
        return str(RoutingSearchStatus.Value.Name(self.routing.status()))

    def assignment_of(self, visits: Mapping[str, Sequence[Visit]]) -> Any:
        """These routes, untested, for a model that is closed.

        `ReadAssignmentFromRoutes` would test them, but where time has a price it then tries tick
        after tick for a cheaper schedule, until the time limit.
        """
        free: dict[Visit, list[int]] = {}
        for index, visit in self._layout.stops:
            free.setdefault(visit, []).append(index)
        routes = [[free[visit].pop() for visit in visits.get(v.id, ())] for v in self._layout.fleet]
        assignment = self._layout.solver.Assignment()
        self.routing.RoutesToAssignment(routes, True, True, assignment)
        return assignment

    def visits_of(self, assignment: Any) -> dict[str, list[Visit]]:
        layout = self._layout
        visits: dict[str, list[Visit]] = {vehicle.id: [] for vehicle in layout.fleet}
        for start, route in zip(layout.starts, visits.values(), strict=True):
            index = assignment.Value(self.routing.NextVar(start))
            while not self.routing.IsEnd(index):
                route.append(layout.visits[layout.manager.IndexToNode(index)])
                index = assignment.Value(self.routing.NextVar(index))
        return visits

    def _dearest(self) -> float:
        """More than any plan can cost, and so the penalty of an order that has none."""
        fleet, orders = self._layout.fleet, self._layout.problem.orders
        horizon = min(self._clock.horizon, max(vehicle.close for vehicle in fleet))
        leg = self._distances.max() * max(vehicle.distance_cost for vehicle in fleet)
        return float(
            leg * (self._layout.size + len(fleet))
            + sum(v.fixed_cost + v.time_cost * min(horizon, v.max_duration) for v in fleet)
            + sum((o.penalty or 0) + o.lateness_cost(min(horizon, o.close)) for o in orders)
            + 1
        )

    def _scales(self, most_cost: float) -> tuple[IntegerScale, IntegerScale]:
        """Of costs and of times. A cost per time is an integer too, so costs must be the finer."""
        layout, horizon = self._layout, self._clock.horizon
        if not features(layout.problem) & _SCHEDULED:
            return IntegerScale(most_cost, finest=1e6), IntegerScale(horizon)
        rates = [*(v.time_cost for v in layout.fleet), *(o.late_cost for _, o in layout.orders)]
        least = min((rate for rate in rates if rate), default=math.inf)
        costs = IntegerScale(most_cost, finest=1e9, room=1e17)
        return costs, IntegerScale(
            horizon, min(_FINEST_SCHEDULE, costs.factor * least / _LEAST_RATE)
        )

    def _price_routes(self) -> None:
        layout, routing = self._layout, self.routing
        prices = {
            rate: layout.register(rate * self._distances, self.costs)
            for rate in dict.fromkeys(vehicle.distance_cost for vehicle in layout.fleet)
        }
        for number, vehicle in enumerate(layout.fleet):
            routing.SetArcCostEvaluatorOfVehicle(prices[vehicle.distance_cost], number)
            routing.SetVehicleUsedWhenEmpty(vehicle.underway, number)
            fixed = 0 if vehicle.underway else self.costs.up(vehicle.fixed_cost)
            routing.SetFixedCostOfVehicle(fixed, number)

    def _price_orders(self, required: float) -> None:
        for index, visit in self._layout.stops:
            penalty = visit.penalty if isinstance(visit, Order) else 0.0
            self.routing.AddDisjunction(
                [index], self.costs.up(required if penalty is None else penalty)
            )

    def _price_time(self) -> None:
        time, scale = self._clock.time, self._clock.scale
        per_tick = self.costs.factor / scale.factor
        for number, vehicle in enumerate(self._layout.fleet):
            if vehicle.time_cost:
                time.SetSpanCostCoefficientForVehicle(round(vehicle.time_cost * per_tick), number)
        for index, order in self._layout.orders:
            if order.due is not None and order.late_cost:
                rate = round(order.late_cost * per_tick)
                time.SetCumulVarSoftUpperBound(index, scale.down(order.due), rate)

    def _keep_limits(self) -> None:
        layout, routing = self._layout, self.routing
        if any(vehicle.max_distance < math.inf for vehicle in layout.fleet):
            scale = IntegerScale(self._distances.max() * layout.size)
            limits = [scale.down(vehicle.max_distance) for vehicle in layout.fleet]
            transit = layout.register(self._distances, scale)
            routing.AddDimensionWithVehicleCapacity(transit, 0, limits, True, "distance")
        if any(vehicle.max_orders < len(layout.orders) for vehicle in layout.fleet):
            limits = [int(min(vehicle.max_orders, len(layout.orders))) for vehicle in layout.fleet]
            layout.dimension("orders", [1] * len(layout.orders), limits)

    def _pair_pickups(self) -> None:
        layout, routing = self._layout, self.routing
        for pickup, visit in layout.stops:
            if isinstance(visit, Collection):
                door = layout.indices[layout.problem.order_index[visit.order.id]]
                routing.AddPickupAndDelivery(pickup, door)
                layout.solver.Add(routing.VehicleVar(pickup) == routing.VehicleVar(door))

    def _allow_vehicles(self) -> None:
        for index, order in self._layout.orders:
            if order.vehicles is not None or order.skills:
                allowed = [n for n, own in enumerate(self._layout.fleet) if order.allows(own)]
                self.routing.VehicleVar(index).SetValues([-1, *allowed])
