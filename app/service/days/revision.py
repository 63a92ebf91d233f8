"""One revision of a day."""

from dataclasses import dataclass
from functools import cached_property

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.tracking.eta import update_etas
from dsvrp.model.domain.day import Day
from dsvrp.model.result import Result
from dsvrp.service.days.options import DayOptions
from dsvrp.service.days.times import DayClock


@dataclass(frozen=True)
class Revision:
    """One revision of a day. `seconds` is the time spent deciding so far."""

    opening: Day
    options: DayOptions
    revision: int
    state: DayState
    policy: str
    seconds: float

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
        return max(time, self.clock.now()) if self.options.wall_clock else time
