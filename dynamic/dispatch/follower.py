"""Putting routes in force: each is timed, checked, and joined to what has been driven."""

import math
from dataclasses import replace

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.waiting import drive_first, late, leave_late
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.merge_stops import merge_calls
from dsvrp.dynamic.state.snapshot import Snapshot, take_snapshot
from dsvrp.dynamic.state.stops import Stops, cut, is_used, is_work, join
from dsvrp.dynamic.state.ties import torn_orders
from dsvrp.model.domain.plan import Route
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit
from dsvrp.model.solving.arrays import EncodedPlan
from dsvrp.model.timing.itinerary import AT_ONCE, Call, Itinerary, has_room, timed_stops
from dsvrp.model.timing.legs import departure_for
from dsvrp.model.timing.schedule import is_forbidden, route_cost


class Follower:
    """Unless vehicles `may_be_early`, they leave late rather than wait at a door."""

    def __init__(self, may_be_early: bool) -> None:
        self._may_be_early = may_be_early

    def give_to_idle_vehicle(self, state: DayState, order: Order) -> DayState | None:
        """The state in which a vehicle with nothing else to do serves the order, if one can.

        It needs no search, so it holds whatever the policy, the backend and the time limit.
        """
        idle = {id_ for id_ in state.routes if state.is_idle(id_)}
        snapshot = take_snapshot(state, [order], only=idle) if idle else None
        if snapshot is None:
            return None
        ways = _lone_routes(snapshot, snapshot.problem.orders[-1])
        return next(filter(None, (self.give(state, snapshot, v.id, own) for v, own in ways)), None)

    def give(
        self, state: DayState, snapshot: Snapshot, id_: str, visits: list[Visit]
    ) -> DayState | None:
        """The state in which this vehicle makes these visits, which hold all that it has to do."""
        problem, vehicle = snapshot.problem, snapshot.problem.vehicle(id_)
        alone = replace(problem, vehicles=[vehicle], orders=[])
        calls = [Call(visit.location, visit) for visit in visits]
        own = Itinerary(calls) if self._may_be_early else late(problem, vehicle, visits)
        return self.follow(state, replace(snapshot, problem=alone), {id_: own})

    def plainly(self, epoch: ArrayEpoch, draft: EncodedPlan) -> Itineraries:
        """The itineraries of a plan that the policy did not make."""
        return (drive_first if self._may_be_early else leave_late)(epoch, draft)

    def follow(
        self, state: DayState, snapshot: Snapshot, itineraries: Itineraries, as_given: bool = False
    ) -> DayState | None:
        """The state with these itineraries in force, unless one fails or a promise is dropped."""
        problem, routes = snapshot.problem, dict(state.routes)
        timed = timed_stops if as_given else self._time_itinerary
        for vehicle in problem.vehicles:
            own = itineraries.get(vehicle.id, Itinerary())
            own = _without_overtime(state.problem.vehicle(vehicle.id).close, problem, vehicle, own)
            if (future := timed(problem, vehicle, own)) is None:
                return None
            if is_used(future) or not state.has_ended(vehicle.id):
                routes[vehicle.id] = stops = join(snapshot.splits[vehicle.id].past, future)
                if is_forbidden(state.problem, Route(vehicle.id, stops)):
                    return None
        state = replace(state, routes=routes)
        unserved = {o.id for o in problem.orders if o.penalty is None} - state.served_orders()
        return None if unserved or torn_orders(state) else state

    def _time_itinerary(
        self, problem: Problem, vehicle: Vehicle, itinerary: Itinerary
    ) -> Stops | None:
        """The itinerary's stops, tidied; without its waits if they make it infeasible or later."""

        def timed(calls: list[Call]) -> Stops | None:
            own = Itinerary(calls, itinerary.go_home, self._may_be_early)
            return timed_stops(problem, vehicle, merge_calls(problem, vehicle, own))

        calls = list(itinerary.calls)
        if vehicle.returns_aboard and not has_room(problem, vehicle, calls):
            return None  # a user's backend may not know of them
        visits, stops = [call for call in calls if call.visit is not None], timed(calls)
        if len(visits) == len(calls) or (stops and not _late_cost(calls, stops)):
            return stops
        options = (own for own in (stops, timed(visits)) if own is not None)
        return min(options, key=lambda own: _late_cost(calls, own), default=None)


def keep_unchanged_routes(
    before: DayState, after: DayState, until: float | None = None
) -> DayState:
    """The new plan, with the times that they had for the vehicles whose work is the same.

    With `until`, only for those that both plans also drive alike up to that time.
    """

    def is_same(old: Stops, new: Stops) -> bool:
        if _work(old) != _work(new):
            return False
        day = after.problem
        return until is None or cut(day, old, until)[0] == cut(day, new, until)[0]

    same = {id_: own for id_, own in before.routes.items() if is_same(own, after.routes[id_])}
    return replace(after, routes={**after.routes, **same})


def _work(route: Stops) -> list[tuple[object, ...]]:
    return [(s.kind, s.order, s.warehouse, s.orders) for s in route if is_work(s)]


def _lone_routes(snapshot: Snapshot, order: Order) -> list[tuple[Vehicle, list[Visit]]]:
    """Each way in which a vehicle can serve this order alone, the cheapest first."""
    problem, priced = snapshot.problem, []
    for vehicle in problem.vehicles:
        fixed_cost = 0.0 if vehicle.underway else vehicle.fixed_cost
        for visits in _ways(problem, order, may_unload=bool(vehicle.returns_aboard)):
            priced.append((route_cost(problem, vehicle, visits) + fixed_cost, vehicle, visits))
    limit = math.inf if order.penalty is None else order.penalty
    return [(v, visits) for cost, v, visits in sorted(priced, key=lambda p: p[0]) if cost < limit]


def _ways(problem: Problem, order: Order, *, may_unload: bool) -> list[list[Visit]]:
    """To fetch the order and deliver it. A warehouse may also be a short cut, or take returns."""
    if order.supply == "warehouse":
        return [[w, order] for w in problem.warehouses if order.warehouse in (None, w.id)]
    direct: list[Visit] = [order] if order.pickup is None else [Collection(order), order]
    detours = problem.warehouses if may_unload or problem.network.has_matrix else ()
    return [direct, *([warehouse, *direct] for warehouse in detours)]


def _late_cost(calls: list[Call], stops: Stops) -> float:
    visits = (call.visit for call in calls)
    orders = {own.id: own for own in visits if isinstance(own, Order) and own.late_cost}
    deliveries = (stop for stop in stops if stop.kind == "order" and stop.order in orders)
    return sum(orders[stop.order or ""].lateness_cost(stop.begin) for stop in deliveries)


def at_real_places(itineraries: Itineraries, day: Problem, imagined: set[str]) -> Itineraries:
    """Move each wait at a place that only the forecast has to the nearest that the day has used.

    A result then names no location that its problem lacks.
    """
    if not imagined:
        return itineraries
    network = day.network
    visited = {o.location for o in day.orders} | {w.location for w in day.warehouses}
    visited.update(order.pickup.location for order in day.orders if order.pickup)
    used = sorted(visited | {vehicle.start for vehicle in day.vehicles})
    columns = list(map(network.index, used))

    def moved(call: Call) -> Call:
        if call.visit is not None or call.location not in imagined:
            return call
        nearest = network.durations[network.index(call.location), columns].argmin()
        return replace(call, location=used[nearest])

    return {
        id_: replace(own, calls=list(map(moved, own.calls))) for id_, own in itineraries.items()
    }


def _without_overtime(
    close: float, problem: Problem, vehicle: Vehicle, own: Itinerary
) -> Itinerary:
    """A delayed vehicle may work past `close`, but does not stay out for that long to wait."""
    if vehicle.close == close or vehicle.end is None:
        return own
    last = own.calls[-1].location if own.calls else vehicle.start
    in_time = max(departure_for(problem, vehicle, last, vehicle.end, close), AT_ONCE)
    return replace(own, go_home=min(own.go_home, in_time))
