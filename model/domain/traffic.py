"""Driving times that depend on the hour (Ichoua, Gendreau and Potvin 2003).

The speed changes at given times, also part of the way along a leg. So a vehicle that leaves later
never arrives sooner. A `drive` is what a leg would take at the vehicle's own speed.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from dsvrp.model.base.errors import InputError, located, require_number
from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.base.validation import require_list
from dsvrp.model.domain.network import require_size
from dsvrp.model.domain.vehicles import Break

MAX_CHANGES = 2000
SLOWEST, FASTEST = 0.001, 10.0


class SpeedChange(NamedTuple):
    """From `time` on, vehicles drive at the share `speed` of their own speed."""

    time: float
    speed: float


class Pause(NamedTuple):
    """A break that has its time."""

    begin: float
    duration: float


class Traffic(tuple[SpeedChange, ...]):
    """The changes of speed, in order of time. Before the first, the share is 1.

    Args:
        changes: Each as `(420, 0.6)` or as `{"from": 420, "speed": 0.6}`: from that time on,
            vehicles drive at that share of their own speed.
    """

    def __new__(cls, changes: Iterable[Sequence[float] | Mapping[str, float]] = ()) -> Traffic:
        given = require_list("traffic", changes, "[(420, 0.6), (540, 1)]")
        with located("traffic"):
            require_size("changes", len(given), MAX_CHANGES)
        checked = []
        for number, change in enumerate(given):
            with located(f"traffic[{number}]"):
                checked.append(checked_change(change))
        checked.sort()
        for first, second in pairwise(checked):
            if first.time == second.time:
                raise InputError(f"traffic: two speeds are given from {first.time:g}")
        return super().__new__(cls, checked)

    @cached_property
    def speeds(self) -> tuple[float, ...]:
        """Of each period. Period `n` lasts from `bounds[n]` to `bounds[n + 1]`."""
        return (1.0, *(change.speed for change in self))

    @cached_property
    def bounds(self) -> tuple[float, ...]:
        return (-math.inf, *(change.time for change in self), math.inf)

    def period_at(self, time: float) -> int:
        return bisect_right(self.bounds, time, 1, len(self) + 1) - 1

    def arrival(self, leave: float, drive: float, breaks: Sequence[Break] = ()) -> float:
        """When a leg and its breaks are over, if they are taken as `pauses` has them."""
        if breaks:
            return self.arrival_despite(leave, drive, self.pauses(leave, drive, breaks))
        if not self or leave + drive == math.inf:
            return leave + drive
        period = self.period_at(leave)
        while (arrive := leave + drive / self.speeds[period]) > (end := self.bounds[period + 1]):
            leave, drive, period = end, (arrive - end) * self.speeds[period], period + 1
        return arrive

    def arrival_despite(self, leave: float, drive: float, pauses: Iterable[Pause]) -> float:
        for begin, duration in pauses:
            leave, drive = begin + duration, max(drive - self.driven(leave, begin), 0.0)
        return self.arrival(leave, drive)

    def pauses(self, leave: float, drive: float, breaks: Sequence[Break]) -> list[Pause]:
        """A leg's breaks: each as early as it may be, but the last where it loses least ground."""
        pauses = earliest_pauses(breaks, leave)
        if not (self and pauses):
            return pauses
        *before, (first, duration) = pauses
        there, soonest = self.arrival_despite(leave, drive, before), math.inf
        for moment in (first, *self.slow_moments(breaks[-1], there)):
            pause = Pause(max(min(moment, there), first), duration)
            arrive = self.arrival_despite(leave, drive, [*before, pause])
            if arrive < soonest - SLACK / 100:
                soonest, pauses[-1] = arrive, pause
        return pauses

    def slow_moments(self, rest: Break, until: float = math.inf) -> Iterator[float]:
        """When a break may best begin, up to about `until`: as a jam begins, or to end with one."""
        for period in range(self.period_at(rest.open), len(self)):
            time, speed = self[period]
            if time >= min(rest.close, until) + rest.duration:
                return
            yield min(time if speed < self.speeds[period] else time - rest.duration, rest.close)

    def departure(self, arrive: float, drive: float, breaks: Sequence[Break] = ()) -> float:
        """The inverse of `arrival`: the last time to leave, given that the breaks can be over."""
        if breaks:
            pauses = earliest_pauses(breaks, 0.0)
            *before, (first, duration) = pauses
            last = arrive - duration
            begins = (max(min(t, last), first) for t in self.slow_moments(breaks[-1], last))
            return max(
                self._departure_despite(arrive, drive, [*before, Pause(begin, duration)])
                for begin in (first, *begins)
            )
        if not self or not math.isfinite(arrive - drive):
            return arrive - drive
        period = bisect_left(self.bounds, arrive) - 1
        while (leave := arrive - drive / self.speeds[period]) < (start := self.bounds[period]):
            arrive, drive, period = start, (start - leave) * self.speeds[period], period - 1
        return leave

    def driven(self, since: float, until: float) -> float:
        """How much of a drive gets done between these times; 0 if they are the wrong way round."""
        total, period = 0.0, self.period_at(since)
        while since < until:
            end = min(self.bounds[period + 1], until)
            total, since, period = total + (end - since) * self.speeds[period], end, period + 1
        return total

    def _departure_despite(self, arrive: float, drive: float, pauses: Sequence[Pause]) -> float:
        """Going back in time, a break stays where it is unless the drive fits in after it."""
        for count in range(len(pauses), 0, -1):
            over = pauses[count - 1].begin + pauses[count - 1].duration
            if (leave := self.departure(arrive, drive)) >= over:
                return leave - sum(rest.duration for rest in pauses[:count])
            drive = max(drive - self.driven(over, arrive), 0.0)
            arrive = pauses[count - 1].begin
        return self.departure(arrive, drive)


def earliest_pauses(breaks: Iterable[Break], free: float) -> list[Pause]:
    pauses = []
    for rest in breaks:
        pauses.append(Pause(max(free, rest.open), rest.duration))
        free = pauses[-1].begin + rest.duration
    return pauses


def checked_change(change: Any) -> SpeedChange:
    if isinstance(change, Mapping) and set(change) == {"from", "speed"}:
        change = change["from"], change["speed"]
    if not isinstance(change, list | tuple) or len(change) != 2:
        raise InputError(
            f'it must be like (420, 0.6) or {{"from": 420, "speed": 0.6}}, not {change!r:.60}'
        )
    time, speed = change
    require_number("from", time)
    require_number("speed", speed)
    if not SLOWEST <= speed <= FASTEST:
        raise InputError(
            f"speed is a share of the usual speed, such as 0.6, and must lie from {SLOWEST:g} to "
            f"{FASTEST:g}, but is {speed:g}"
        )
    return SpeedChange(float(time), float(speed))


NO_TRAFFIC = Traffic()
