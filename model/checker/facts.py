"""What the rules need to know, each worked out once, so that a check takes near-linear time."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

from dsvrp.model.checker.roads import CheckedRoads
from dsvrp.model.checker.traffic import drive_ends, knock_on
from dsvrp.model.checker.violations import exceeds
from dsvrp.model.domain.events import Breakdown, Cancel, Delay, Done, Missed, ShiftChanged, Undo
from dsvrp.model.domain.plan import Reason, Route, Stop
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.result import Result, as_changed


class Parcel(NamedTuple):
    """An order's goods, from the time at which a vehicle begins to load them."""

    time: float
    vehicle: str
    delivered: bool


class Facts:
    """A problem and a result, indexed. A static plan knows of no events.

    `problem` has each order as it was last changed, and `as_told` as it was given.
    """

    def __init__(self, problem: Problem, result: Result) -> None:
        self.as_told, self.result, self.plan = problem, result, result.plan
        self.problem = problem = as_changed(problem, result)
        self.now = result.tracking.time if result.tracking else -math.inf
        self.is_day = result.decisions is not None
        self.events = problem.events if self.is_day else ()
        self.delays: dict[str, list[Delay]] = defaultdict(list)
        self.shift_changes: dict[str, list[ShiftChanged]] = defaultdict(list)
        self._breakdowns: dict[str, float] = {}
        self._cancellations: dict[str, float] = {}
        for event in problem.disruptions if self.is_day else ():
            if isinstance(event, Cancel):
                self._cancellations.setdefault(event.order, event.time)
            elif isinstance(event, Breakdown):
                self._breakdowns.setdefault(event.vehicle, event.time)
            elif isinstance(event, Delay):
                self.delays[event.vehicle].append(event)
            elif isinstance(event, ShiftChanged):
                self.shift_changes[event.vehicle].append(event)
        self.rejected = frozenset(result.rejected)
        accepted = [answer for answer in result.changes if answer.accepted]
        self.changed_at = {answer.order: answer.time for answer in accepted}
        self.answers = {answer.order: answer for answer in (*(result.decisions or ()), *accepted)}
        self.promised = {id_: own.promised for id_, own in self.answers.items() if own.promised}
        self.reasons = dict(self.plan.unserved)
        self.roads = CheckedRoads(problem)
        self.put_off, self.has_work = cache(self._put_off), cache(self._has_work)
        self.routes = [RouteFacts(self, route) for route in self.plan.routes]
        self.by_vehicle = {route.vehicle_id: route for route in self.routes}

    def broken_at(self, vehicle: str) -> float:
        return self._breakdowns.get(vehicle, math.inf)

    def cancelled_at(self, order: str) -> float:
        return self._cancellations.get(order, math.inf)

    def shift_end(self, vehicle: Vehicle, time: float = math.inf) -> float:
        """The end of its shift, as that stood at this time, and later by its delays."""
        changes = [c for c in self.shift_changes.get(vehicle.id, ()) if c.time <= time]
        close = max(changes[-1].close, changes[-1].time) if changes else vehicle.close
        return self.put_off(vehicle.id, close)

    def latest_shift_end(self, vehicle: Vehicle) -> float:
        times = (-math.inf, *(change.time for change in self.shift_changes.get(vehicle.id, ())))
        return max(self.shift_end(vehicle, time) for time in times)

    def _put_off(self, vehicle: str, deadline: float) -> float:
        """The deadline, later by each delay that struck the vehicle before it had passed."""
        for delay in self.delays.get(vehicle, ()):
            if exceeds(delay.time, deadline):
                break
            deadline += knock_on(self.problem.traffic, delay.time, delay.duration, deadline)
        return deadline

    def _has_work(self, vehicle: Vehicle, time: float) -> bool:
        """Whether an order that the vehicle may serve was, for all one knows, pending then."""
        return any(
            (order.placed or 0.0) <= time and not exceeds(time, until) and order.allows(vehicle)
            for order, until in self._pending_until
        )

    @cached_property
    def reports(self) -> list[Done | Missed]:
        """Those on stops that stand. An undo takes back the last before it, with its copies."""
        by_stop: dict[tuple[str | None, ...], list[Done | Missed]] = defaultdict(list)
        for event in self.events:
            if isinstance(event, Done | Missed | Undo):
                own = by_stop[event.vehicle, event.order, getattr(event, "warehouse", None)]
                if isinstance(event, Undo):
                    own[:] = [report for report in own if report != own[-1]]
                else:
                    own.append(event)
        return [report for own in by_stop.values() for report in own]

    @cached_property
    def reported_orders(self) -> set[str]:
        """Those whose deliveries rest on reports."""
        return {o.id for r in self.routes for n, o in r.deliveries.items() if n < r.reported}

    @cached_property
    def aboard(self) -> dict[str, list[Order]]:
        """For each vehicle, the orders whose goods it has had from the start."""
        orders = defaultdict(list)
        for order in self.problem.orders:
            if order.supply == "aboard" and order.vehicles:
                orders[order.vehicles[0]].append(order)
        return orders

    @cached_property
    def parcels(self) -> dict[str, list[Parcel]]:
        """For each order that was loaded, its parcels in order of time."""
        parcels = defaultdict(list)
        for route in self.routes:
            delivered_at = {order.id: position for position, order in route.deliveries.items()}
            for position, orders in route.loadings.items():
                time = route.stops[position].begin
                for order in orders:
                    delivered = delivered_at.get(order.id, 0) > position
                    parcels[order.id].append(Parcel(time, route.vehicle_id, delivered))
        return {order: sorted(own) for order, own in parcels.items()}

    @cached_property
    def _pending_until(self) -> list[tuple[Order, float]]:
        served = [
            (order, route.stops[position].begin)
            for route in self.routes
            for position, order in route.deliveries.items()
        ]
        lost = (o for o, why in self.reasons.items() if why.failed or why is Reason.CANCELLED)
        return served + [(order, order.close) for order in map(self.problem.order, lost)]


class Leg(NamedTuple):
    """The drive to the stop in `position`, which ends from `earliest` to `latest`.

    The two differ only where a delay may have passed while the driver waited for a break.
    """

    origin: Stop
    position: int
    earliest: float
    latest: float


class RouteFacts:
    """One route. Its properties may be read only once the rule `shape` holds."""

    def __init__(self, facts: Facts, route: Route) -> None:
        self.facts, self.problem = facts, facts.problem
        self.vehicle_id, self.stops = route.vehicle, route.stops
        # The positions of the stops that have a place of their own, which a break has not.
        self.halts = [n for n, stop in enumerate(route.stops) if stop.kind != "break"]

    @cached_property
    def vehicle(self) -> Vehicle:
        return self.problem.vehicle(self.vehicle_id)

    @cached_property
    def reported(self) -> int:
        """How many of its stops rest on reports."""
        tracking = self.facts.result.tracking
        return tracking.reported.get(self.vehicle_id, 1) if tracking else 1

    @cached_property
    def bound_for(self) -> int:
        """With tracking: the position of the stop that the vehicle is at, or has set out for."""
        ahead = (n for n in self.halts if n >= self.reported - 1)
        return next((n for n in ahead if self.stops[n].depart >= self.facts.now), self.halts[-1])

    @cached_property
    def begun(self) -> int:
        """With tracking: the position of the last stop that is a matter of fact, or else -1."""
        at = self.bound_for
        has_begun = at > 0 and (at < self.reported or self.stops[at].begin < self.facts.now)
        return at if has_begun else at - 1

    @cached_property
    def visits(self) -> dict[int, Visit]:
        """By position, the visit of each stop at which there is work."""
        found = ((n, visit_at(self.problem, stop)) for n, stop in enumerate(self.stops))
        return {n: visit for n, visit in found if visit is not None}

    @cached_property
    def deliveries(self) -> dict[int, Order]:
        return {n: visit for n, visit in self.visits.items() if isinstance(visit, Order)}

    @cached_property
    def loadings(self) -> dict[int, list[Order]]:
        """By position, the orders that come aboard at a warehouse or a pickup."""
        order = self.problem.order
        return {
            n: [visit.order]
            if isinstance(visit, Collection)
            else [*map(order, self.stops[n].orders)]
            for n, visit in self.visits.items()
            if not isinstance(visit, Order)
        }

    @cached_property
    def finishes(self) -> list[float]:
        """When the work at each stop is over. A setup is skipped at the door of the stop before."""
        times = [stop.begin for stop in self.stops]
        door = None if self.vehicle.owes_setup else self.vehicle.start
        for position, visit in self.visits.items():
            sets_up = 0.0 if isinstance(visit, Warehouse) or visit.location == door else visit.setup
            times[position] += sets_up + visit.service
            door = visit.location
        return times

    @cached_property
    def breaks_before_leaving(self) -> int:
        count, leaves = 0, self.stops[0].depart
        for stop in self.stops[1:]:
            if stop.kind != "break" or exceeds(stop.depart, leaves):
                break
            count += 1
        return count

    @cached_property
    def timeline(self) -> tuple[list[Leg], list[Delay]]:
        """The legs, with the delays that struck on them; and the delays that struck at stops."""
        to_come = self.facts.delays.get(self.vehicle_id, [])[::-1]
        legs, at_stops = [], []
        for origin, position in pairwise(self.halts):
            here, there = self.stops[origin], self.stops[position]
            while to_come and to_come[-1].time <= here.depart:
                at_stops.append(to_come.pop())
            rests = self.stops[(origin or self.breaks_before_leaving) + 1 : position]
            drive = self.problem.network.duration(here.location, there.location)
            drive /= self.vehicle.speed_factor
            pauses = [(rest.begin, rest.depart) for rest in rests]
            driven = drive_ends(self.problem.traffic, here.depart, drive, pauses)
            rested = rests[-1].depart if rests else here.depart
            latest = max(driven, rested)
            while to_come and to_come[-1].time < latest:
                delay = to_come.pop()
                latest += delay.duration
                if delay.time < driven:
                    driven += delay.duration
                else:
                    at_stops.append(delay)
            legs.append(Leg(here, position, max(driven, rested), latest))
        return legs, at_stops + to_come[::-1]

    @cached_property
    def distance(self) -> float:
        return self.distance_to(len(self.stops) - 1)

    def distance_to(self, position: int) -> float:
        places = (stop.location for stop in self.stops[: position + 1])
        return sum(self.problem.network.distance(here, there) for here, there in pairwise(places))

    @property
    def on_duty(self) -> tuple[float, float]:
        """From when to when its duration counts."""
        start, last = self.stops[0], self.stops[self.halts[-1]]
        until = last.arrive if last.kind == "end" else last.depart
        return (self.vehicle.open if self.vehicle.underway else start.depart), until

    def free_at(self, position: int, time: float) -> float:
        """When a vehicle that is at or bound for this stop at `time` can go on."""
        stop = self.stops[position]
        free = self.finishes[position] if stop.begin < time else stop.arrive
        return max(free, self.held_until(time))

    def held_until(self, time: float) -> float:
        """When the delays that have struck it at stops by this time are over."""
        struck = bisect_right(self.timeline[1], time, key=lambda delay: delay.time)
        return self._ends_of_delays[struck - 1] if struck else -math.inf

    @cached_property
    def _ends_of_delays(self) -> list[float]:
        """A delay at a stop runs from the end of the work in progress, or of the delay before."""
        working, ends, free = list(self.visits), [], 0.0
        for delay in self.timeline[1]:
            begun = bisect_left(working, delay.time, key=lambda n: self.stops[n].begin)
            done = self.finishes[working[begun - 1]] if begun else 0.0
            free = max(free, done, delay.time) + delay.duration
            ends.append(free)
        return ends


def visit_at(problem: Problem, stop: Stop) -> Visit | None:
    if stop.kind == "warehouse" and stop.warehouse is not None:
        return problem.warehouse(stop.warehouse)
    if stop.order is None:
        return None
    order = problem.order(stop.order)
    return Collection(order) if stop.kind == "pickup" else order
