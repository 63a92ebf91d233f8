"""All there is to know about a day in progress. It holds nothing about the future but the plan."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from dsvrp.dynamic.state.driver_hours import breaks_after_work, rested_before_leaving
from dsvrp.dynamic.state.lateness import lateness
from dsvrp.dynamic.state.service_terms import NO_TERMS, ServiceTerms
from dsvrp.dynamic.state.stops import (
    Stops,
    cut,
    delivered_orders,
    halts,
    is_used,
    is_work,
    loaded_orders,
)
from dsvrp.model.base.errors import InputError, suggestion
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.domain.events import Breakdown, Cancel, Position, Slot
from dsvrp.model.domain.plan import Plan, Reason, Route, Stop, Unserved
from dsvrp.model.domain.problem import Order, Problem, Vehicle
from dsvrp.model.domain.vehicles import require_no_history
from dsvrp.model.result import Decision, Result, Tracking
from dsvrp.model.timing.walk import wait_at


@dataclass(frozen=True, slots=True)
class Track:
    """The first `reported` stops of its route rest on reports; the last ended at `time`.

    No plan changes those stops. The times of all others are estimates, and so is whether the next
    has begun. The orders in `implied` were served only in that a later stop was reported.

    A vehicle that `overruns` passes a limit of its own or a warehouse's hours, so it takes no new
    plan. `tried` has its late orders for which a better plan has been looked for.

    `out_of_turn` is what an undo needs of the orders that were not next when they were reported:
    how many stops with work came before each, or `None` if it was not on the route at all.
    """

    reported: int = 1
    time: float = 0.0
    implied: tuple[str, ...] = ()
    position: Position | None = None
    overruns: bool = False
    tried: tuple[str, ...] = ()
    out_of_turn: tuple[tuple[str, int | None], ...] = ()


_UNTRACKED = Track()


class Split(NamedTuple):
    """A route cut at some time: what can no longer change, and what is only planned.

    The last stop of `past` is where the vehicle is or is driving to, and `free` is when it can
    leave there. If no work has begun at that stop, it counts as a wait, and is in `ahead` too.
    For a vehicle that has not left, `past` is its start and the breaks taken there. `ahead` has no
    breaks: those that are not in `past` are owed.
    """

    past: Stops
    free: float
    ahead: Stops


@dataclass(frozen=True)
class DayState:
    """An immutable moment of a day; the dispatcher moves from one to the next.

    `problem` has the orders and events so far. `routes` has every vehicle's stops, past and
    planned, less the breaks after the last. `held` says until when a delayed vehicle must stay put.
    `stranded` pairs orders with vehicles that carry a parcel for them which they will not deliver.
    `steps` counts the decisions and reviews so far, and seeds the next.

    `changes` answers each change to an order, and `originals` has those orders as they were placed.
    `pins` has the vehicle to which each moved order was last given.
    Only a day with tracking has `tracks`. `policy_notes` are what its policy must not forget.
    """

    problem: Problem
    time: float
    routes: Mapping[str, Stops]
    decisions: tuple[Decision, ...] = ()
    unserved: Mapping[str, Reason] = field(default_factory=dict)
    held: Mapping[str, float] = field(default_factory=dict)
    stranded: frozenset[tuple[str, str]] = frozenset()
    steps: int = 0
    terms: ServiceTerms = NO_TERMS
    changes: tuple[Decision, ...] = ()
    originals: tuple[Order, ...] = ()
    tracks: Mapping[str, Track] | None = None
    policy_notes: Mapping[str, Any] = field(default_factory=dict)
    pins: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def at_dawn(cls, problem: Problem, tracking: bool = False) -> DayState:
        """Every vehicle at its start, with nothing planned."""
        routes = {vehicle.id: standing(vehicle) for vehicle in problem.vehicles}
        tracks = dict.fromkeys(routes, Track()) if tracking else None
        return cls(replace(problem, is_part=True), 0.0, routes, tracks=tracks)

    def with_vehicle(self, vehicle: Vehicle) -> DayState:
        return self.with_route(vehicle.id, standing(vehicle))

    def with_route(self, vehicle: str, stops: Stops, **track: Any) -> DayState:
        """The state with this route, and with these changes to the vehicle's track."""
        tracks = self.tracks and {**self.tracks, vehicle: replace(self.track(vehicle), **track)}
        return replace(self, routes={**self.routes, vehicle: stops}, tracks=tracks)

    def rerouted_since(self, before: DayState) -> list[str]:
        old = before.routes.get
        return [id_ for id_, own in self.routes.items() if own is not old(id_) and own != old(id_)]

    def track(self, vehicle: str) -> Track:
        return self.tracks.get(vehicle, _UNTRACKED) if self.tracks else _UNTRACKED

    def unreported(self, vehicle: str) -> Stops:
        return self.routes[vehicle][self.track(vehicle).reported :]

    def next_work(self, vehicle: str) -> Stop | None:
        """The first stop with work that has not been reported."""
        return next(filter(is_work, self.unreported(vehicle)), None)

    def overdue_stop(self, vehicle: str) -> Stop | None:
        """That stop, if it should have been reported by now."""
        stop = self.next_work(vehicle) if self.tracks else None
        return stop if stop and stop.depart < self.time else None

    def past(self, vehicle: str) -> Stops:
        """The stops that are known to have begun: by the reports, or else by the plan."""
        if self.tracks:
            return self.routes[vehicle][: self.track(vehicle).reported]
        return self.split(vehicle).past

    def has_begun(self, order: str) -> bool:
        return any(order in delivered_orders(self.past(id_)) for id_ in self.routes)

    def at_risk(self, vehicle: str) -> dict[str, float]:
        """By how much the orders that the vehicle is not known to have served will be late."""
        stops = self.unreported(vehicle) if self.tracks else ()
        return lateness(self.problem, self.promises, stops)

    def as_told(self) -> Problem:
        """The day with each order as it was placed, so that its events can be replayed."""
        if not (first := {order.id: order for order in self.originals}):
            return self.problem
        return replace(self.problem, orders=[first.get(o.id, o) for o in self.problem.orders])

    def pinned(self, order: Order) -> Order:
        """The order as a move has bound it, while that vehicle works and the order allows it."""
        pin = self.pins.get(order.id)
        if pin is None or pin in self.broken or not order.allows(self.problem.vehicle(pin)):
            return order
        return replace(order, vehicles=(pin,))

    def was_cancelled(self, order: str) -> bool:
        return any(isinstance(e, Cancel) and e.order == order for e in self.problem.disruptions)

    def was_rejected(self, order: str) -> bool:
        return order in self.unserved and any(
            decision.order == order and not decision.accepted for decision in self.decisions
        )

    @property
    def broken(self) -> set[str]:
        return {event.vehicle for event in self.problem.disruptions if isinstance(event, Breakdown)}

    @cached_property
    def promises(self) -> dict[str, Slot]:
        """The promised windows, by order."""
        if self.terms.promise is None:
            return {}
        latest = {d.order: d.promised for d in (*self.decisions, *self.changes) if d.accepted}
        return {order: window for order, window in latest.items() if window}

    def plan(self) -> Plan:
        """The day so far, and then the plan for the rest."""
        routes = self.used_routes(self.routes)
        return priced_plan(self.problem, routes, map(Unserved._make, self.unserved.items()))

    def result(self, method: str, seconds: float) -> Result:
        return Result(
            self.plan(),
            method=method,
            seconds=seconds,
            decisions=self.decisions,
            promise=self.terms.promise,
            changes=self.changes,
            tracking=self.tracking(self.routes),
            fallbacks=self.policy_notes.get("fallbacks", 0),
        )

    def used_routes(self, vehicles: Iterable[str]) -> list[Route]:
        """The routes of those of these vehicles that are used."""
        used = (id_ for id_ in vehicles if is_used(self.routes[id_]))
        return [Route(id_, self._stops_with_breaks(id_)) for id_ in used]

    def tracking(self, vehicles: Iterable[str]) -> Tracking | None:
        if not self.tracks:
            return None
        tracks = {id_: self.tracks[id_] for id_ in vehicles if is_used(self.routes[id_])}
        reported = (stop for id_ in tracks for stop in self.past(id_))
        return Tracking(
            self.time,
            {id_: track.reported for id_, track in tracks.items()},
            tuple(order for track in tracks.values() for order in track.implied),
            lateness(self.problem, self.promises, reported),
            {order: late for id_ in tracks for order, late in self.at_risk(id_).items()},
            tuple(id_ for id_, track in tracks.items() if track.overruns),
        )

    def served_orders(self) -> set[str]:
        """The orders that are delivered or planned."""
        return {order for stops in self.routes.values() for order in delivered_orders(stops)}

    def split(self, vehicle: str) -> Split:
        """The vehicle's route, cut now. What would begin at this very instant has not begun."""
        past, ahead = self._cut(vehicle)
        free = max(self.time, self.held.get(vehicle, 0.0))
        if (own := self.problem.vehicle(vehicle)).breaks:
            past = self._with_idle_breaks(own, past, free)
        return Split(past, max(free, past[-1].depart), ahead)

    def next_stops(self, vehicle: str) -> Stops:
        """The stops at which the vehicle has yet to begin."""
        if vehicle not in self.routes:
            raise InputError(f"vehicle {vehicle!r} is unknown{suggestion(vehicle, self.routes)}")
        if not is_used(self.routes[vehicle]):
            return ()
        ahead = set(map(id, self.split(vehicle).ahead))
        if self.tracks:  # a stop stays on the driver's list until it is reported
            ahead.add(id(self.next_work(vehicle)))

        def is_next(before: Stop, stop: Stop) -> bool:
            if stop.kind in ("break", "end"):
                return stop.begin >= self.time
            is_void = before.kind == "break" and stop == wait_at(before.location, before.depart)
            is_over = bool(self.tracks) and stop.kind == "wait" and stop.depart <= self.time
            return id(stop) in ahead and not (is_void or is_over)

        stops = self._stops_with_breaks(vehicle)
        return tuple(stop for last, stop in pairwise(stops) if is_next(last, stop))

    def is_idle(self, vehicle: str) -> bool:
        """Whether the vehicle has no order left to begin."""
        return all(stop.order is None for stop in self._cut(vehicle)[1])

    def has_ended(self, vehicle: str) -> bool:
        """Whether the vehicle has come to the last of its stops. It may yet be sent out again."""
        last = self.routes[vehicle][-1]
        return last.kind not in ("start", "break") and last.depart < self.time

    def with_unserved(self, reasons: Mapping[str, Reason]) -> DayState:
        return replace(self, unserved={**self.unserved, **reasons}) if reasons else self

    def without_unserved(self, orders: Collection[str]) -> DayState:
        """The state in which nothing says that these orders are not served."""
        left = {order: why for order, why in self.unserved.items() if order not in orders}
        return replace(self, unserved=left)

    def with_stranded(self, parcels: Iterable[tuple[str, str]]) -> DayState:
        return replace(self, stranded=self.stranded.union(parcels))

    def without_cargo(self, vehicle: str, keep: Collection[str] = ()) -> DayState:
        """Give up on the parcels aboard, so that their orders are fetched again by others."""
        past = self.split(vehicle).past
        cargo = {order for stop in past for order in loaded_orders(stop)}
        cargo.difference_update(keep, delivered_orders(past))
        return self.with_stranded((order, vehicle) for order in cargo)

    def _cut(self, vehicle: str) -> tuple[Stops, Stops]:
        """A vehicle at its last reported stop waits there, so that no plan changes that stop."""
        route, reported = self.routes[vehicle], self.track(vehicle).reported
        past, ahead = cut(self.problem, route, self.time)
        if reported == 1 or len(past) > reported:
            return past, ahead
        last = route[reported - 1]
        return (*route[:reported], wait_at(last.location, last.depart)), halts(route[reported:])

    def _stops_with_breaks(self, vehicle: str) -> Stops:
        """The stops of a used vehicle, with the breaks that follow the last."""
        return (*self.routes[vehicle], *(rest for rest, _ in self._breaks_after_work(vehicle)))

    def _breaks_after_work(self, id_: str) -> list[tuple[Stop, float]]:
        day, vehicle = self.problem, self.problem.vehicle(id_)
        if not vehicle.breaks:
            return []
        breakdowns = (e for e in day.disruptions if isinstance(e, Breakdown))
        broken = min((e.time for e in breakdowns if e.vehicle == id_), default=math.inf)
        rests = breaks_after_work(day, vehicle, self.routes[id_])
        return [(rest, free) for rest, free in rests if rest.begin < broken]

    def _with_idle_breaks(self, vehicle: Vehicle, past: Stops, free: float) -> Stops:
        """The past with the breaks taken before the vehicle's first stop, or since its last."""
        if len(halts(past)) == 1:
            return rested_before_leaving(self.problem, vehicle, past, free)
        for rest, over in self._breaks_after_work(vehicle.id):
            if rest.begin < self.time:
                here = past[-1]._replace(depart=rest.begin)
                past = (*past[:-1], here, rest, wait_at(rest.location, over))
        return past


def standing(vehicle: Vehicle) -> Stops:
    require_no_history(vehicle)
    return (Stop("start", vehicle.start, vehicle.open, vehicle.open, vehicle.open),)
