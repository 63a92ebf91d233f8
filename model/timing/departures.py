"""The best timetable in traffic, where the cost is no longer convex in the departure.

It is still piecewise linear. So the route is driven from one departure, with each time as a line
in the departure, and with a note of how much later it could leave before any line bends. The best
departure of that piece is at one of its ends, or where `max_duration` binds. Then the sweep goes
on to the next piece that can hold a better one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsvrp.model.base.tolerance import SLACK, on_time
from dsvrp.model.base.validation import Window
from dsvrp.model.domain.traffic import Traffic
from dsvrp.model.domain.vehicles import Break, Vehicle, affordable_duration, duration_cost, top_rate
from dsvrp.model.timing.steps import Aim, Step, Timetable, deadlines, pause

_NOISE = 1e-12  # the share by which two sums of the same numbers may differ
_FLAT = 1e-10  # a slope below this is rounding


class _Linear(NamedTuple):
    """A value, and how fast it grows with a later departure."""

    value: float
    slope: float = 0.0

    def plus(self, constant: float) -> _Linear:
        return _Linear(self.value + constant, self.slope)

    def minus(self, other: _Linear) -> _Linear:
        return _Linear(self.value - other.value, self.slope - other.slope)

    def is_above_zero(self) -> bool:
        """Or about to be: of two lines that meet here, the flatter is the lower from now on."""
        return self.value > (-SLACK if self.slope > _FLAT else SLACK) / 100

    def at(self, delay: float) -> float:
        return self.value + self.slope * delay


class _SweepLabel(NamedTuple):
    """One way to have placed the breaks so far: when the vehicle is free, and its lateness cost."""

    rested: int
    free: _Linear
    late: _Linear = _Linear(0.0)
    window: Window = (0.0, math.inf)
    parent: _SweepLabel | None = None


class _SweepEnding(NamedTuple):
    score: float  # what the aim minimises
    finish: float
    departure: float
    cost: float
    label: _SweepLabel


def best_in_traffic(
    vehicle: Vehicle, steps: Sequence[Step], aim: Aim, traffic: Traffic
) -> Timetable | None:
    """The best feasible timetable in which only the last break of a leg may be put off."""
    best = _Sweep(vehicle, steps, aim, traffic).best()
    if best is None:
        return None
    line = [best.label]
    while line[-1].parent is not None:
        line.append(line[-1].parent)
    line.reverse()
    windows, rested = [label.window for label in line[1:]], [label.rested for label in line]
    return Timetable(best.departure, windows, rested, best.cost)


class _Sweep:
    def __init__(self, vehicle: Vehicle, steps: Sequence[Step], aim: Aim, traffic: Traffic) -> None:
        self._vehicle, self._steps, self._aim, self._traffic = vehicle, steps, aim, traffic
        self._deadlines = deadlines(vehicle)
        self._saving = 0.0 if vehicle.underway or aim == "earliest" else top_rate(vehicle)
        is_limited = vehicle.max_duration < math.inf and not vehicle.underway
        self._may_gain = bool(self._saving) or is_limited  # by leaving later
        fastest = max(traffic.speeds)
        self._shortest = sum(step.drive / fastest + step.length for step in steps)
        self._room = math.inf  # how much later it could leave before a line bends
        self._best: _SweepEnding | None = None

    def best(self) -> _SweepEnding | None:
        breaks = self._vehicle.breaks
        rests_first = self._shortest < math.inf and (self._may_gain or self._aim == "plan")
        for rested in range(len(breaks) + 1 if rests_first else 1):
            departure = pause(breaks[:rested], self._vehicle.open)[1]
            while departure < math.inf:
                labels = self._drive(departure, rested)
                for label in labels:
                    self._offer(label, departure)
                departure = min((self._next(x, departure) for x in labels), default=math.inf)
        return self._best

    def _drive(self, departure: float, rested: int) -> list[_SweepLabel]:
        self._room = math.inf
        labels = [_SweepLabel(rested, _Linear(departure, float(self._may_gain)))]
        for step in self._steps:
            parents, labels = labels, []
            for new in (new for parent in parents for new in self._extend(parent, step)):
                if not any(self._beats(other, new) for other in labels):
                    labels = [*(other for other in labels if not self._beats(new, other)), new]
        return labels

    def _extend(self, label: _SweepLabel, step: Step) -> Iterator[_SweepLabel]:
        """The label after the step, for each number of breaks on the way."""
        breaks, free, left = self._vehicle.breaks, label.free, _Linear(step.drive)
        arrive = self._arrival(free, left)
        for rested in range(label.rested, len(breaks) + 1):
            if new := self._serve(label, step, rested, arrive):
                yield new
            if rested == len(breaks) or not self._is_by(free, self._deadlines[rested]):
                return
            free, left, arrive = self._rest(free, left, breaks[rested])

    def _rest(self, free: _Linear, left: _Linear, rest: Break) -> tuple[_Linear, _Linear, _Linear]:
        """When an early break is over, the drive then left, and the arrival with the best break."""
        first = self._at_least(free, rest.open)
        over, left = first.plus(rest.duration), self._left_at(first, free, left)
        soonest = self._arrival(over, left)
        for moment in self._traffic.slow_moments(rest):
            there = self._arrival(first, left)
            begin = self._lower(self._at_least(first, moment), there)
            arrive = self._arrival(begin.plus(rest.duration), self._left_at(begin, first, left))
            soonest = self._lower(soonest, arrive)
        return over, left, soonest

    def _left_at(self, time: _Linear, since: _Linear, drive: _Linear) -> _Linear:
        """What is left at `time` of a drive that has gone on `since` then."""
        if time == since:
            return drive
        slope = drive.slope + since.slope * self._speed(since) - time.slope * self._speed(time)
        left = drive.value - self._traffic.driven(since.value, time.value)
        return self._at_least(_Linear(left, slope), 0.0)

    def _arrival(self, leave: _Linear, drive: _Linear) -> _Linear:
        time = self._traffic.arrival(leave.value, drive.value)
        if not (leave.slope or drive.slope) or time == math.inf:
            return _Linear(time)
        period = self._traffic.period_at(time)
        slope = (leave.slope * self._speed(leave) + drive.slope) / self._traffic.speeds[period]
        self._bends_at(_Linear(time, slope), self._traffic.bounds[period + 1])
        return _Linear(time, slope)

    def _serve(
        self, label: _SweepLabel, step: Step, rested: int, arrive: _Linear
    ) -> _SweepLabel | None:
        """The stop in the first window that it reaches, since waiting gains nothing."""
        window = next((w for w in step.windows if self._is_by(arrive, w[1])), None)
        if window is None:
            return None
        begin, late = self._at_least(arrive, window[0]), label.late
        if not self._is_by(begin, min(window[1], self._deadlines[rested] - step.length)):
            return None
        if step.late_cost and self._aim != "earliest":
            excess, slope = self._at_least(begin.plus(-step.due), 0.0)
            late = _Linear(
                late.value + step.late_cost * excess, late.slope + step.late_cost * slope
            )
        return _SweepLabel(rested, begin.plus(step.length), late, window, label)

    def _speed(self, time: _Linear) -> float:
        period = self._traffic.period_at(time.value)
        self._bends_at(time, self._traffic.bounds[period + 1])
        return self._traffic.speeds[period]

    def _at_least(self, line: _Linear, floor: float) -> _Linear:
        if line.value >= floor:
            return line
        self._bends_at(line, floor)
        return _Linear(floor)

    def _lower(self, one: _Linear, other: _Linear) -> _Linear:
        if one.minus(other).is_above_zero():
            one, other = other, one
        self._bends_at(one.minus(other), 0.0)
        return one

    def _is_by(self, time: _Linear, limit: float) -> bool:
        if not on_time(time.value, limit):
            return False
        self._bends_at(time, limit)
        return True

    def _bends_at(self, line: _Linear, level: float) -> None:
        if line.slope > _FLAT:
            self._room = min(self._room, max(level - line.value, 0.0) / line.slope)

    def _beats(self, one: _SweepLabel, other: _SweepLabel) -> bool:
        if one.rested != other.rested:
            return False
        leads = one.free.minus(other.free), one.late.minus(other.late)
        if any(lead.is_above_zero() for lead in leads):
            return False
        for lead in leads:
            self._bends_at(lead, 0.0)
        return True

    def _offer(self, label: _SweepLabel, departure: float) -> None:
        """Keep the label's best departure within this piece, if it is the best so far."""
        duration = _Linear(label.free.value - departure, label.free.slope - float(self._may_gain))
        if self._vehicle.underway:
            duration = label.free.plus(-self._vehicle.open)
        delay = self._best_delay(duration, label.late)
        if delay is None:
            return
        finish = label.free.at(delay)
        cost = duration_cost(self._vehicle, duration.at(delay)) + label.late.at(delay)
        score = finish if self._aim == "earliest" else cost
        ending = _SweepEnding(score, finish, departure + delay, cost, label)
        if self._best is None or self._is_better(ending, self._best):
            self._best = ending

    def _best_delay(self, duration: _Linear, late: _Linear) -> float | None:
        excess, first, last = duration.value - self._vehicle.max_duration, 0.0, self._room
        if excess > SLACK:
            if duration.slope > -_FLAT or excess + duration.slope * last > SLACK:
                return None
            first = min(excess / -duration.slope, last)
        elif duration.slope > _FLAT:
            last = min(last, max(-excess, 0.0) / duration.slope)

        def pays(rate: float) -> bool:
            return last < math.inf and rate * (duration.slope + _FLAT) + late.slope < 0

        if not pays(self._saving):
            return first
        if (overtime := self._vehicle.overtime) is None or pays(self._vehicle.time_cost):
            return last
        return min(max((overtime.after - duration.value) / duration.slope, first), last)

    def _is_better(self, one: _SweepEnding, other: _SweepEnding) -> bool:
        if abs(one.score - other.score) > _noise(other.score):
            return one.score < other.score
        if abs(one.finish - other.finish) > _noise(other.finish):
            return one.finish < other.finish
        # With more breaks behind it at the start, the vehicle is free to leave later.
        return self._aim == "plan" and one.departure > other.departure + _noise(other.departure)

    def _next(self, label: _SweepLabel, departure: float) -> float:
        """The next departure at which the label may do better: it cannot finish any sooner."""
        longest = self._vehicle.max_duration
        if self._best is not None:
            floor = label.free.value if self._aim == "earliest" else label.late.value
            to_gain = self._best.score - _noise(self._best.score) - floor
            if to_gain <= (duration_cost(self._vehicle, self._shortest) if self._saving else 0.0):
                return math.inf
            if self._saving:
                longest = min(longest, affordable_duration(self._vehicle, to_gain))
        if not self._may_gain or longest + SLACK < self._shortest:
            return math.inf
        return max(departure + self._room + _noise(departure), label.free.value - longest)


def _noise(value: float) -> float:
    """Too little to matter, but enough to step past a bend and the slack at a closing time."""
    return 10 * SLACK + _NOISE * value
