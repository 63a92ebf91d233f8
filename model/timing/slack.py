"""How late each call of a route may begin, at no cost and within every rule."""

import math
from collections.abc import Sequence

from dsvrp.model.base.tolerance import is_by
from dsvrp.model.domain.problem import Vehicle
from dsvrp.model.domain.traffic import Traffic
from dsvrp.model.domain.vehicles import affordable_duration, is_timed
from dsvrp.model.timing.steps import Step, Timetable, deadlines, pause
from dsvrp.model.timing.timetable import timetable

_NEVER = -math.inf


class Slack:
    """Any times that keep within these bounds are feasible, and cost no more than the cheapest.

    `holds` has, for each step, a time until which it is worth being on duty to wait for it.
    Lateness is never worth a wait.
    """

    def __init__(
        self, vehicle: Vehicle, steps: Sequence[Step], holds: Sequence[float], traffic: Traffic
    ) -> None:
        self._vehicle, self.steps, self.traffic = vehicle, steps, traffic
        self.departure = vehicle.open  # the earliest
        self._begins: list[list[float]] = []  # by step, and by the breaks taken before it
        if not is_timed(vehicle) and not any(step.late_cost for step in steps):
            self._look_back(vehicle.close)
            return
        table = timetable(vehicle, steps, "plan", traffic)
        if table.cost == math.inf:
            self._look_back(_NEVER)
            return
        self.steps = list(map(_no_later, steps, _begins(vehicle, steps, table, traffic)))
        self._look_back(vehicle.close)
        if is_timed(vehicle):
            self._limit_duty(table, holds)

    def latest_begin(self, step: int, rested: int) -> float:
        """When the step must begin, with so many breaks taken; minus infinity if it cannot."""
        return self._begins[step][rested]

    def _limit_duty(self, cheapest: Timetable, holds: Sequence[float]) -> None:
        """Fix the earliest departure and the latest finish, by the cheapest times that hold."""
        vehicle, steps = self._vehicle, self.steps
        held = [
            _no_sooner(step, min(hold, max(latest)))
            for step, hold, latest in zip(steps, holds, self._begins, strict=True)
        ]
        table = timetable(vehicle, held, "plan", self.traffic) if held != steps else cheapest
        if table.cost == math.inf:
            held, table = list(steps), cheapest
        if not vehicle.underway:
            self.departure = table.departure
        finish = _begins(vehicle, held, table, self.traffic)[-1] + steps[-1].length
        free = min(affordable_duration(vehicle, 0.0), vehicle.max_duration)
        self._look_back(max(finish, self.departure + free))

    def _look_back(self, finish: float) -> None:
        breaks, rest_by = self._vehicle.breaks, deadlines(self._vehicle)
        free_by = [min(finish, deadline) for deadline in rest_by]
        self._begins, departure = [], self.traffic.departure
        for step in reversed(self.steps):
            begins = [_last_begin(step, time - step.length) for time in free_by]
            self._begins.append(begins)
            free_by = [departure(begin, step.drive) for begin in begins]
            for rested in range(len(breaks)):
                for taken in range(rested + 1, len(breaks) + 1):
                    if is_by(pause(breaks[rested:taken])[1], begins[taken]):
                        leave_by = departure(begins[taken], step.drive, breaks[rested:taken])
                        free_by[rested] = max(free_by[rested], min(leave_by, rest_by[rested]))
        self._begins.reverse()


def first_begin(step: Step, time: float) -> float:
    """The first moment from `time` on in one of the step's windows, or else `time`."""
    return next((max(time, opens) for opens, closes in step.windows if is_by(time, closes)), time)


def _last_begin(step: Step, time: float) -> float:
    for opens, closes in reversed(step.windows):
        if is_by(opens, time):
            return min(closes, time)
    return _NEVER


def _begins(
    vehicle: Vehicle, steps: Sequence[Step], table: Timetable, traffic: Traffic
) -> list[float]:
    begins, free = [], table.departure
    for number, step in enumerate(steps):
        breaks = vehicle.breaks[table.rested[number] : table.rested[number + 1]]
        begins.append(max(traffic.arrival(free, step.drive, breaks), table.windows[number][0]))
        free = begins[-1] + step.length
    return begins


def _no_later(step: Step, begin: float) -> Step:
    """The step with its windows cut off where it would be later than it has to be."""
    if not step.late_cost:
        return step
    limit = max(step.due, begin)
    return step._replace(windows=[(a, min(b, limit)) for a, b in step.windows if a <= limit])


def _no_sooner(step: Step, time: float) -> Step:
    windows = [(max(a, time), b) for a, b in step.windows if time <= b]
    return step._replace(windows=windows) if windows and time > step.windows[0][0] else step
