"""One revision of a day."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.stops import work_at
from dsvrp.dynamic.tracking.eta import update_etas
from dsvrp.model.domain.day import Day
from dsvrp.model.result import Result
from dsvrp.service.days.options import DayOptions
from dsvrp.service.days.times import DayClock

Planned = tuple[str, float, float]


@dataclass(frozen=True)
class Revision:
    """One revision of a day. `seconds` is the time spent deciding so far.

    `first_planned` has each order's vehicle, and the begin and end of its service, when it first
    had any. `last_planned` has its vehicle and begin before it last left the plan, and when that
    was. `revoked` counts each vehicle's links that no longer hold.
    """

    opening: Day
    options: DayOptions
    revision: int
    state: DayState
    policy: str
    seconds: float
    first_planned: Mapping[str, Planned] = field(default_factory=dict)
    revoked: Mapping[str, int] = field(default_factory=dict)
    closed: bool = False
    last_planned: Mapping[str, Planned] = field(default_factory=dict)

    def result(self) -> Result:
        return self.present.result(self.policy, self.seconds)

    @cached_property
    def present(self) -> DayState:
        """The state with the estimates of every vehicle moved on to its time."""
        return update_etas(self.state)

    @cached_property
    def clock(self) -> DayClock:
        return DayClock.of(self.state.problem)

    @property
    def now(self) -> float:
        """The day's time. On a wall clock, the state's is that of its last change."""
        time = self.state.time
        return max(time, self.clock.now()) if self.options.wall_clock and not self.closed else time


def planned_ahead(state: DayState, vehicles: Iterable[str]) -> dict[str, Planned]:
    """The orders that are not reported. A wait at the door after one is no part of its service."""
    planned = {}
    for id_ in vehicles:
        route, reported = state.routes[id_], state.track(id_).reported
        for n, stop in enumerate(route[reported:], reported):
            if stop.order and stop.kind == "order":
                end = stop.begin + work_at(state.problem, route[:n], stop)
                planned[stop.order] = id_, stop.begin, min(end, stop.depart)
    return planned
