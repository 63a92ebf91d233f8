"""Driving times that depend on the hour. None of this is compiled for a problem without traffic.

The matrices hold the times of the day's lightest traffic, so a test that reads only them never
refuses a feasible insertion. A vehicle that leaves later never arrives sooner, so the caches of
earliest and latest times stay exact: only the step from one stop to the next changes.
"""

from dsvrp.heuristics.alns.kernels.compiler.jit import in_traffic, inline
from dsvrp.heuristics.alns.kernels.core.state import Workspace


@inline
def period_at(work: Workspace, time: float) -> int:
    periods = work.traffic.periods
    first, count = 0, len(periods)
    while count > 1:
        half = count >> 1
        if periods[first + half].start <= time:
            first += half
        count -= half
    return first


@in_traffic()
def drive_from(work: Workspace, leave: float, drive: float) -> float:
    """How long a drive takes that begins at this time."""
    periods, number, taken = work.traffic.periods, period_at(work, leave), 0.0
    while leave + drive * periods[number].pace > periods[number].end:
        period = periods[number]
        spent = period.end - leave
        leave, drive, taken = period.end, drive - spent * period.speed, taken + spent
        number += 1
    return taken + drive * periods[number].pace


@in_traffic()
def drive_until(work: Workspace, arrive: float, drive: float) -> float:
    """How long a drive takes that ends at this time."""
    periods, number, taken = work.traffic.periods, period_at(work, arrive), 0.0
    while arrive - drive * periods[number].pace < periods[number].start:
        period = periods[number]
        spent = arrive - period.start
        arrive, drive, taken = period.start, drive - spent * period.speed, taken + spent
        number -= 1
    return taken + drive * periods[number].pace
