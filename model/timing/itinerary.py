"""Turning wishes about when to wait into stops whose times are feasible.

A waiting rule only wishes. Each wish is cut back to what the route's slack allows, on its real
legs, so no rule depends on the triangle inequality, or needs to know of breaks and limits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dsvrp.model.base.tolerance import is_by, on_time
from dsvrp.model.domain.plan import Stop
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Visit
from dsvrp.model.domain.traffic import Pause, Traffic
from dsvrp.model.timing.loads import carries, loadings
from dsvrp.model.timing.slack import Slack, first_begin
from dsvrp.model.timing.steps import Step
from dsvrp.model.timing.walk import Walk, break_at, wait_at

JUST_IN_TIME = -1.0  # as `set_out`: so as to arrive when the call can begin
AT_ONCE = 0.0


@dataclass(frozen=True, slots=True)
class Call:
    """A visit, or with none a place to wait at; when to set out for it, and when to begin."""

    location: str
    visit: Visit | None = None
    set_out: float = AT_ONCE
    begin: float = 0.0


@dataclass(frozen=True, slots=True)
class Itinerary:
    """A vehicle's calls, and when it should set out for its end.

    Unless it `may_be_early`, it leaves late rather than wait at an order's door.
    """

    calls: Sequence[Call] = ()
    go_home: float = AT_ONCE
    may_be_early: bool = True


def visits_in(calls: Sequence[Call]) -> list[Visit]:
    return [call.visit for call in calls if call.visit is not None]


def timed_stops(
    problem: Problem, vehicle: Vehicle, itinerary: Itinerary
) -> tuple[Stop, ...] | None:
    """The stops from the vehicle's start, as near to the wishes as feasible; else `None`.

    The breaks that the vehicle can take after its last stop are left out.
    """
    timed = timed_calls(problem, vehicle, itinerary)
    return None if timed is None else tuple(stop for stops in timed for stop in stops)


def timed_calls(
    problem: Problem, vehicle: Vehicle, itinerary: Itinerary
) -> list[list[Stop]] | None:
    """The same in groups: the start, and then each call's stop after the breaks on its way."""
    calls = _to_the_end(vehicle, itinerary)
    start = Stop("start", vehicle.start, vehicle.open, vehicle.open, vehicle.open)
    if not calls:
        return [[start]]
    walk = Walk(problem, vehicle, [call.visit for call in calls], [c.location for c in calls])
    farthest = vehicle.max_distance
    is_too_far = farthest < math.inf and not on_time(walk.distance(), farthest)
    if is_too_far or any(step.drive == math.inf for step in walk.steps):
        return None
    holds = [call.begin if call.visit is None or not n else 0.0 for n, call in enumerate(calls)]
    drive = _Drive(walk, Slack(vehicle, walk.steps, holds, problem.traffic), start)
    for call in calls:
        if not drive.call_at(call, isinstance(call.visit, Order) and not itinerary.may_be_early):
            return None
    return drive.groups


def has_room(problem: Problem, vehicle: Vehicle, calls: Sequence[Call]) -> bool:
    """Whether the vehicle may serve these calls' orders, gets their goods, and can carry them."""
    visits = visits_in(calls)
    return carries(problem, vehicle, visits, loadings(visits))


def can_make(problem: Problem, vehicle: Vehicle, calls: Sequence[Call]) -> bool:
    """Whether the vehicle has the time and the room for these calls. A user's rule is not asked."""
    hurried = Itinerary([Call(call.location, call.visit) for call in calls])
    return has_room(problem, vehicle, calls) and bool(timed_calls(problem, vehicle, hurried))


def _to_the_end(vehicle: Vehicle, itinerary: Itinerary) -> list[Call]:
    calls = list(itinerary.calls)
    if vehicle.end is None or not (calls or vehicle.underway):
        return calls
    go_home = itinerary.go_home
    is_there = vehicle.end == (calls[-1].location if calls else vehicle.start)
    # Without an end to the shift, "as late as possible" would be never. And a break is no reason
    # to stay on duty at the end.
    if min(go_home, vehicle.close) == math.inf or (is_there and vehicle.breaks):
        go_home = AT_ONCE
    return [*calls, Call(vehicle.end, set_out=go_home)]


class _Option(NamedTuple):
    """When a call would begin with `rested` breaks taken, and how far that is from the wish."""

    miss: float
    rested: int
    begin: float


class _Drive:
    """A route that is timed call by call."""

    def __init__(self, walk: Walk, slack: Slack, start: Stop) -> None:
        self._breaks, self._slack, self._traffic = walk.vehicle.breaks, slack, slack.traffic
        self._walk, self._rested, self._calls = walk, 0, 0
        self.groups = [[start]]
        self._way: list[Stop] = []  # to the next call
        for rest in self._breaks:
            begin = max(self._last.depart, rest.open)
            if not is_by(begin + rest.duration, slack.departure):
                break
            self._stand(Pause(begin, rest.duration))
        self._leave_at(slack.departure)

    def call_at(self, call: Call, is_punctual: bool) -> bool:
        """Add the call's stop, and the breaks that best go before it, if it can be on time."""
        step = self._slack.steps[self._calls]
        counts = range(self._rested, len(self._breaks) + 1)
        options = [option for n in counts if (option := self._option(call, step, n))]
        if not options:
            return False
        # Of equally good times, take the one that gets more breaks done.
        _, rested, begin = min(options, key=lambda o: (o.miss, -o.begin, -o.rested))
        set_out = math.inf if is_punctual or call.set_out == JUST_IN_TIME else call.set_out
        if call.set_out == math.inf and self._slack.latest_begin(self._calls, rested) == math.inf:
            set_out = math.inf if is_punctual else AT_ONCE
        arrive = self._travel(call.location, step.drive, rested, set_out, begin)
        self.groups.append([*self._way, self._walk.stop(self._calls, arrive, max(arrive, begin))])
        self._way, self._calls = [], self._calls + 1
        return True

    @property
    def _last(self) -> Stop:
        return (self._way or self.groups[-1])[-1]

    def _option(self, call: Call, step: Step, rested: int) -> _Option | None:
        free, latest = self._last.depart, self._slack.latest_begin(self._calls, rested)
        soonest = self._traffic.arrival(free, step.drive, self._breaks[self._rested : rested])
        wish = call.begin
        if call.set_out != JUST_IN_TIME:
            wish = max(wish, self._traffic.arrival(call.set_out, step.drive))
        if min(wish, latest) == math.inf:
            wish = call.begin
        begin = first_begin(step, max(soonest, min(wish, latest)))
        return _Option(abs(begin - wish), rested, begin) if is_by(begin, latest) else None

    def _travel(self, place: str, drive: float, rested: int, set_out: float, by: float) -> float:
        """Drive to `place`, with the breaks on the way. Returns the arrival."""
        traffic = self._traffic
        rests = traffic.pauses(self._last.depart, drive, self._breaks[self._rested : rested])
        latest = _last_departure(traffic, rests, drive, by)
        set_out = max(self._last.depart, min(set_out, latest))
        while rests and rests[0].begin <= max(set_out, self._last.depart):
            self._stand(rests.pop(0))
        self._leave_at(set_out)
        leave, taken = self._last.depart, []
        arrive = traffic.arrival(leave, drive)
        while rests and is_by(rests[0].begin, arrive):
            taken.append(rests.pop(0))
            self._rest(taken[-1])
            arrive = traffic.arrival_despite(leave, drive, taken)
        if rests:
            self._way.append(wait_at(place, arrive))
            for rest in rests:
                self._stand(rest)
            arrive = self._way.pop().arrive
        return arrive

    def _leave_at(self, time: float) -> None:
        stops = self._way or self.groups[-1]
        if time > stops[-1].depart:
            stops[-1] = stops[-1]._replace(depart=time)

    def _rest(self, rest: Pause) -> None:
        self._way.append(break_at(self._last.location, *rest))
        self._rested += 1

    def _stand(self, rest: Pause) -> None:
        """Take a break without moving."""
        self._leave_at(rest.begin)
        self._rest(rest)
        self._way.append(wait_at(self._last.location, self._last.depart))


def _last_departure(traffic: Traffic, rests: list[Pause], drive: float, by: float) -> float:
    """The last time from which the gaps between these breaks hold the drive."""
    for begin, duration in reversed(rests):
        gap = traffic.driven(begin + duration, by)
        if is_by(drive, gap):
            return max(traffic.departure(by, drive), begin + duration)
        drive, by = drive - gap, begin
    return traffic.departure(by, drive)
