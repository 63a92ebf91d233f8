"""Why an order is unserved: a proof, or else a look at where it would fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.building.infeasibility import Mask, Prover
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.leg_tables import LegTable
from dsvrp.model.domain.network import leg_tables
from dsvrp.model.domain.plan import Reason, Route, Unserved
from dsvrp.model.domain.problem import Collection, Order, Problem, Visit
from dsvrp.model.timing.schedule import earliest_route, route_cost, visits_of

# Telling "no room found" from "not worth its cost" tries this many of the nearest gaps, and as
# many unused vehicles.
_GAPS_TRIED = 20
_NOISE = 1e-6  # a plan that is cheaper by less than this is no cheaper

_GAP = np.dtype(
    [
        ("vehicle", np.intp),
        ("position", np.intp),
        ("here", np.intp),
        ("there", np.intp),
        ("is_leg", np.bool_),  # the gap at the end of an open route is none
        ("free", np.float64),  # when the vehicle can leave `here`
        ("room", np.float64),  # how much longer the windows let the leg take
        ("duty", np.float64),  # and how much longer `max_duration` does
        ("speed", np.float64),
        ("price", np.float64),
    ]
)


def explain(problem: Problem, routes: Sequence[Route]) -> list[Unserved]:
    """A reason for each order that these routes do not serve."""
    served = {order: route.vehicle for route in routes for order in route.orders}
    left_out = [order for order in problem.orders if order.id not in served]
    if not left_out:
        return []
    prover = Prover(problem)
    gaps = cache(lambda: _Gaps(problem, routes, prover))
    groups = {o.group: served[o.id] for o in problem.orders if o.group and o.id in served}

    def reason(order: Order) -> Reason:
        if proven := prover.obstacle(order):
            return proven
        if order.after is not None and order.after not in served:
            return Reason.PREDECESSOR_UNSERVED
        if vehicle := groups.get(order.group or ""):
            if not order.allows(problem.vehicle(vehicle)):
                return Reason.NO_ROOM_FOUND
            order = replace(order, vehicles=[vehicle])
        if order.penalty is not None and gaps().is_too_dear(order, order.penalty):
            return Reason.NOT_WORTH_COST
        return Reason.NO_ROOM_FOUND

    return [Unserved(order.id, reason(order)) for order in left_out]


class _Gaps:
    """The gaps between the stops of a plan, for a quick look at what an order would cost."""

    def __init__(self, problem: Problem, routes: Sequence[Route], prover: Prover) -> None:
        self._problem, self._prover = problem, prover
        self._visits = {problem.vehicle_index[r.vehicle]: visits_of(problem, r) for r in routes}
        self._cost = cache(lambda n: route_cost(problem, problem.vehicles[n], self._visits[n]))
        self._is_spare = np.array([n not in self._visits for n in range(len(problem.vehicles))])
        gaps = [gap for number in self._visits for gap in self._gaps_of(number)]
        self._gaps = np.array(gaps, _GAP)

    def _gaps_of(self, number: int) -> Iterator[tuple[float, ...]]:
        problem, visits = self._problem, self._visits[number]
        vehicle = problem.vehicles[number]
        stops = [s for s in earliest_route(problem, vehicle, visits).stops if s.kind != "break"]
        if sum(stop.kind == "order" for stop in stops) >= vehicle.max_orders:
            return
        legs = list(pairwise(stops if vehicle.end is not None else [*stops, stops[-1]]))
        closes = [*(visit.close for visit in visits), vehicle.close]
        busy = sum(b.depart - b.begin + b.arrive - a.depart for a, b in pairwise(stops))
        room = math.inf
        for position, (here, there) in reversed(list(enumerate(legs))):
            wait = 0.0 if here is there else there.begin - there.arrive
            room = wait + min(closes[position] - there.begin, room)
            ends = (problem.network.index(stop.location) for stop in (here, there))
            times = (here.depart, room, vehicle.max_duration - busy)
            rates = (vehicle.speed_factor * max(problem.traffic.speeds), vehicle.distance_cost)
            yield number, position, *ends, here is not there, *times, *rates

    def is_too_dear(self, order: Order, penalty: float) -> bool:
        """Whether the order fits somewhere, and costs its penalty or more wherever it was tried."""
        roomy, able = self._prover.candidates(order)
        gaps, detours = self._nearest(order, roomy)
        places = list(zip(gaps["vehicle"].tolist(), gaps["position"].tolist(), strict=True))
        promising = int(np.count_nonzero(detours < penalty))
        fits = False
        for place in places[:promising]:
            extra = self._extra(order, *place)
            if extra < penalty - _NOISE:
                return False
            fits = fits or extra < math.inf
        if fits:
            return True
        spares = ((n, 0) for n in np.flatnonzero(able & self._is_spare)[:_GAPS_TRIED].tolist())
        extras = (self._extra(order, *place) for place in chain(spares, places[promising:]))
        return penalty - _NOISE <= next(filter(math.isfinite, extras), -math.inf)

    def _nearest(self, order: Order, roomy: Mask) -> tuple[NDArray[Any], Matrix]:
        """The gaps that seem to have the time, the cheapest detour first, and what each costs."""
        distances, durations = leg_tables(self._problem.network)
        door = self._problem.network.index(order.location)
        is_in_time = self._gaps["free"] <= order.close + SLACK
        gaps = self._gaps[roomy[self._gaps["vehicle"]] & is_in_time]
        here, there = gaps["here"], gaps["there"]

        def detour(legs: LegTable) -> Matrix:
            onward = np.where(gaps["is_leg"], legs[door, there] - legs[here, there], 0.0)
            return np.asarray(legs[here, door] + onward)

        with np.errstate(invalid="ignore"):  # a missing road makes a NaN, which sorts last
            busy = detour(durations) / gaps["speed"] + order.service
            wait = order.open - gaps["free"] - durations[here, door] / gaps["speed"]
            costs = detour(distances) * gaps["price"]
        has_time = busy + np.maximum(wait, 0) <= gaps["room"] + SLACK
        timely = np.flatnonzero(has_time & (busy <= gaps["duty"] + SLACK))
        cheapest = timely[np.argsort(costs[timely])[:_GAPS_TRIED]]
        return gaps[cheapest], costs[cheapest]

    def _extra(self, order: Order, number: int, position: int) -> float:
        """What the order adds to the vehicle's cost at this position, which may be infinite."""
        vehicle, visits = self._problem.vehicles[number], self._visits.get(number, [])
        ways = self._insertions(order, visits[:position], visits[position:])
        costs = (route_cost(self._problem, vehicle, longer) for longer in ways)
        cost = next(filter(math.isfinite, costs), math.inf)
        if number in self._visits:
            return cost - self._cost(number) if cost < math.inf else cost
        return cost + (0.0 if vehicle.underway else vehicle.fixed_cost)

    def _insertions(
        self, order: Order, before: list[Visit], after: list[Visit]
    ) -> Iterator[list[Visit]]:
        """The ways to fetch the order's goods, the likeliest to be cheap first."""
        if order.pickup is not None:
            yield [*before, Collection(order), order, *after]
            if before:
                yield [Collection(order), *before, order, *after]
            return
        yield [*before, order, *after]
        if order.supply == "warehouse":
            distance = self._problem.network.distance
            own = [w for w in self._problem.warehouses if order.warehouse in (None, w.id)]
            own.sort(key=lambda warehouse: distance(warehouse.location, order.location))
            for warehouse in own[:_GAPS_TRIED]:
                yield [*before, warehouse, order, *after]
