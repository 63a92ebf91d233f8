"""All there is to know about a day in progress. It holds nothing about the future but the plan."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dsvrp.model.assemble import priced_plan
from dsvrp.model.errors import InputError, suggestion
from dsvrp.model.events import Breakdown
from dsvrp.model.plan import Plan, Reason, Route, Stop, Unserved
from dsvrp.model.problem import Problem
from dsvrp.model.result import Decision

Stops = tuple[Stop, ...]


class Split(NamedTuple):
    """A route cut at some time: what can no longer change, and what is only planned.

    The last stop of `past` is where the vehicle is or is driving to, and `free` is when it can
    leave there. If no work has begun at that stop, it counts as a wait, and is in `ahead` too.
    """

    past: Stops
    free: float
    ahead: Stops


@dataclass(frozen=True)
class DayState:
    """An immutable moment of a day; the dispatcher moves from one to the next.

    `problem` has the orders and events so far. `routes` has every vehicle's stops, past and
    planned. `held` says until when a delayed vehicle must stay put. `stranded` pairs orders with
    vehicles that carry a parcel for them which they will not deliver. `steps` counts the
    decisions and reviews so far, and seeds the next.
    """

    problem: Problem
    time: float
    routes: Mapping[str, Stops]
    decisions: tuple[Decision, ...] = ()
    unserved: Mapping[str, Reason] = field(default_factory=dict)
    held: Mapping[str, float] = field(default_factory=dict)
    stranded: frozenset[tuple[str, str]] = frozenset()
    steps: int = 0

    @classmethod
    def at_dawn(cls, problem: Problem) -> DayState:
        """Every vehicle at its start, with nothing planned."""
        routes = {v.id: (Stop("start", v.start, v.open, v.open, v.open),) for v in problem.vehicles}
        return cls(problem, 0.0, routes)

    @property
    def broken(self) -> set[str]:
        return {event.vehicle for event in self.problem.events if isinstance(event, Breakdown)}

    def plan(self) -> Plan:
        """The day so far, and then the plan for the rest."""
        routes = [Route(vehicle, stops) for vehicle, stops in self.routes.items() if is_used(stops)]
        return priced_plan(self.problem, routes, map(Unserved._make, self.unserved.items()))

    def split(self, vehicle: str) -> Split:
        """The vehicle's route, cut now. What would begin at this very instant has not begun."""
        stops, reached = self.routes[vehicle], 0
        while reached + 1 < len(stops) and stops[reached].depart < self.time:
            reached += 1
        past, stop, ahead = stops[:reached], stops[reached], stops[reached + 1 :]
        if stop.kind == "start" or (stop.kind in ("order", "warehouse") and stop.begin < self.time):
            past += (self._finished(stop),)
        elif stop.location == past[-1].location:
            past, ahead = (*past[:-1], self._finished(past[-1])), (stop, *ahead)
        else:
            past += (Stop("wait", stop.location, stop.arrive, stop.arrive, stop.arrive),)
            ahead = (stop, *ahead)
        return Split(past, max(self.time, past[-1].depart, self.held.get(vehicle, 0.0)), ahead)

    def next_stops(self, vehicle: str) -> Stops:
        """The stops at which the vehicle has yet to begin."""
        if vehicle not in self.routes:
            raise InputError(f"vehicle {vehicle!r} is unknown{suggestion(vehicle, self.routes)}")
        ahead = self.split(vehicle).ahead if is_used(self.routes[vehicle]) else ()
        return tuple(stop for stop in ahead if stop.kind != "end" or stop.arrive >= self.time)

    def is_idle(self, vehicle: str) -> bool:
        """Whether the vehicle has no order left to begin."""
        return all(stop.order is None for stop in self.split(vehicle).ahead)

    def has_ended(self, vehicle: str) -> bool:
        """Whether the vehicle has reached its end. It may yet be sent out again."""
        last = self.routes[vehicle][-1]
        return last.kind == "end" and last.arrive < self.time

    def without_cargo(self, vehicle: str, keep: Collection[str] = ()) -> DayState:
        """Give up on the parcels aboard, so that their orders are fetched again by others."""
        past = self.split(vehicle).past
        cargo = {order for stop in past for order in stop.orders}
        cargo.difference_update(keep, (stop.order for stop in past))
        return replace(self, stranded=self.stranded | {(order, vehicle) for order in cargo})

    def _finished(self, stop: Stop) -> Stop:
        """The stop as if the vehicle left as soon as its work was over."""
        if stop.order is not None:
            return stop._replace(depart=stop.begin + self.problem.order(stop.order).service)
        if stop.warehouse is not None:
            return stop._replace(depart=stop.begin + self.problem.warehouse(stop.warehouse).service)
        return stop._replace(depart=stop.begin)


def is_used(stops: Stops) -> bool:
    """Whether a vehicle with these stops moves, loads or serves."""
    return any(stop.order or stop.orders or stop.location != stops[0].location for stop in stops)


def join(past: Stops, future: Stops) -> Stops:
    """A whole route again. `future` opens with a start stop, standing for the last of `past`."""
    here, start, rest = past[-1], future[0], future[1:]
    if not rest:
        return past
    if here.kind != "wait" or rest[0].location != here.location:
        return (*past[:-1], here._replace(depart=start.depart), *rest)
    if rest[0].kind == "end":
        return (*past[:-1], here._replace(kind="end"))
    begin = here.arrive if rest[0].kind == "wait" else rest[0].begin
    return (*past[:-1], rest[0]._replace(arrive=here.arrive, begin=begin), *rest[1:])
