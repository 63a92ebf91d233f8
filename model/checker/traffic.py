"""Driving at speeds that change with the hour."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from operator import itemgetter

Changes = Sequence[tuple[float, float]]  # from when, and what share of a vehicle's speed


def drive_ends(
    changes: Changes, leave: float, drive: float, rests: Iterable[tuple[float, float]] = ()
) -> float:
    """When a drive is done if each rest, from one time to another, is taken on the way.

    Whatever could have been driven during a rest is still to be driven.
    """
    drive += sum(_mileage(changes, begin, end) for begin, end in rests)
    for since, until, speed in _periods(changes, leave):
        if drive <= (until - since) * speed:
            return since + drive / speed
        drive -= (until - since) * speed
    return math.inf


def knock_on(changes: Changes, time: float, delay: float, deadline: float) -> float:
    """The most that a delay can grow to by a deadline, as it pushes legs into slower hours."""
    for (_, until, before), (_, _, after) in pairwise(_periods(changes, time)):
        if until >= deadline + delay:
            break
        delay *= max(before / after, 1.0)
    return delay


def _mileage(changes: Changes, begin: float, end: float) -> float:
    total = 0.0
    for since, until, speed in _periods(changes, begin):
        total += (min(until, end) - since) * speed
        if until >= end:
            break
    return total


def _periods(changes: Changes, time: float) -> Iterator[tuple[float, float, float]]:
    """From this time on: when each period begins and ends, and its speed."""
    past = bisect_right(changes, time, key=itemgetter(0))
    speed = changes[past - 1][1] if past else 1.0
    for number in range(past, len(changes)):
        yield time, changes[number][0], speed
        time, speed = changes[number]
    yield time, math.inf, speed
