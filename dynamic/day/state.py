"""All there is to know about a day in progress. It holds nothing about the future but the plan."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from dsvrp.dynamic.day.duty import breaks_after_work, rested_before_leaving
from dsvrp.dynamic.day.stops import Stops, cut, delivered, halts, is_used, loaded, wait_at
from dsvrp.dynamic.terms import NO_TERMS, Terms
from dsvrp.model.assemble import priced_plan
from dsvrp.model.errors import InputError, suggestion
from dsvrp.model.events import Breakdown, Slot
from dsvrp.model.plan import Plan, Reason, Route, Stop, Unserved
from dsvrp.model.problem import Problem, Vehicle
from dsvrp.model.result import Decision, Result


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
    """

    problem: Problem
    time: float
    routes: Mapping[str, Stops]
    decisions: tuple[Decision, ...] = ()
    unserved: Mapping[str, Reason] = field(default_factory=dict)
    held: Mapping[str, float] = field(default_factory=dict)
    stranded: frozenset[tuple[str, str]] = frozenset()
    steps: int = 0
    terms: Terms = NO_TERMS

    @classmethod
    def at_dawn(cls, problem: Problem) -> DayState:
        """Every vehicle at its start, with nothing planned."""
        routes = {v.id: (Stop("start", v.start, v.open, v.open, v.open),) for v in problem.vehicles}
        return cls(problem, 0.0, routes)

    @property
    def broken(self) -> set[str]:
        return {event.vehicle for event in self.problem.events if isinstance(event, Breakdown)}

    @cached_property
    def promises(self) -> dict[str, Slot]:
        """The promised windows, by order."""
        return {d.order: d.promised for d in self.decisions if d.promised}

    def plan(self) -> Plan:
        """The day so far, and then the plan for the rest."""
        routes = [Route(id_, self._listed(id_)) for id_, own in self.routes.items() if is_used(own)]
        return priced_plan(self.problem, routes, map(Unserved._make, self.unserved.items()))

    def result(self, method: str, seconds: float) -> Result:
        plan, promise = self.plan(), self.terms.promise
        return Result(
            plan, method=method, seconds=seconds, decisions=self.decisions, promise=promise
        )

    def served(self) -> set[str]:
        """The orders that are delivered or planned."""
        return {order for stops in self.routes.values() for order in delivered(stops)}

    def split(self, vehicle: str) -> Split:
        """The vehicle's route, cut now. What would begin at this very instant has not begun."""
        past, ahead = cut(self.problem, self.routes[vehicle], self.time)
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

        def is_next(before: Stop, stop: Stop) -> bool:
            if stop.kind in ("break", "end"):
                return stop.begin >= self.time
            is_void = before.kind == "break" and stop == wait_at(before.location, before.depart)
            return id(stop) in ahead and not is_void

        return tuple(stop for last, stop in pairwise(self._listed(vehicle)) if is_next(last, stop))

    def is_idle(self, vehicle: str) -> bool:
        """Whether the vehicle has no order left to begin."""
        _, ahead = cut(self.problem, self.routes[vehicle], self.time)
        return all(stop.order is None for stop in ahead)

    def has_ended(self, vehicle: str) -> bool:
        """Whether the vehicle has come to the last of its stops. It may yet be sent out again."""
        last = self.routes[vehicle][-1]
        return last.kind not in ("start", "break") and last.depart < self.time

    def without_cargo(self, vehicle: str, keep: Collection[str] = ()) -> DayState:
        """Give up on the parcels aboard, so that their orders are fetched again by others."""
        past = self.split(vehicle).past
        cargo = {order for stop in past for order in loaded(stop)}
        cargo.difference_update(keep, delivered(past))
        return replace(self, stranded=self.stranded | {(order, vehicle) for order in cargo})

    def _listed(self, vehicle: str) -> Stops:
        """The stops of a used vehicle, with the breaks that follow the last."""
        return (*self.routes[vehicle], *(rest for rest, _ in self._breaks_after_work(vehicle)))

    def _breaks_after_work(self, id_: str) -> list[tuple[Stop, float]]:
        day, vehicle = self.problem, self.problem.vehicle(id_)
        if not vehicle.breaks:
            return []
        breakdowns = (e.time for e in day.events if isinstance(e, Breakdown) and e.vehicle == id_)
        broken = min(breakdowns, default=math.inf)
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
