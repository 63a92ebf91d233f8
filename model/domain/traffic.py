"""Driving times that depend on the hour (Ichoua, Gendreau and Potvin 2003).

The speed changes at given times, also part of the way along a leg. So a vehicle that leaves later
never arrives sooner. A `drive` is what a leg would take at the vehicle's own speed.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from dsvrp.model.base.errors import InputError, located, require_number
from dsvrp.model.base.validation import require_list
from dsvrp.model.domain.network import require_size
from dsvrp.model.domain.vehicles import Break

MAX_CHANGES = 2000
SLOWEST, FASTEST = 0.001, 10.0


class SpeedChange(NamedTuple):
    """From `time` on, vehicles drive at the share `speed` of their own speed."""

    time: float
    speed: float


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
        """When a leg and its breaks are over. Each break begins as early as it may."""
        for rest in breaks:
            drive = max(drive - self.driven(leave, rest.open), 0.0)
            leave = max(leave, rest.open) + rest.duration
        if not self or leave + drive == math.inf:
            return leave + drive
        period = self.period_at(leave)
        while (arrive := leave + drive / self.speeds[period]) > (end := self.bounds[period + 1]):
            leave, drive, period = end, (arrive - end) * self.speeds[period], period + 1
        return arrive

    def departure(self, arrive: float, drive: float, breaks: Sequence[Break] = ()) -> float:
        """The inverse of `arrival`: the last time to leave, given that the breaks can be over."""
        if breaks:
            return self._departure_with(arrive, drive, breaks)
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

    def _departure_with(self, arrive: float, drive: float, breaks: Sequence[Break]) -> float:
        """Going back in time, a break stays where it is unless the drive fits in after it."""
        for count in range(len(breaks), 0, -1):
            over = self.arrival(0.0, 0.0, breaks[:count])
            if (leave := self.departure(arrive, drive)) >= over:
                return leave - sum(rest.duration for rest in breaks[:count])
            drive = max(drive - self.driven(over, arrive), 0.0)
            arrive = over - breaks[count - 1].duration
        return self.departure(arrive, drive)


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
