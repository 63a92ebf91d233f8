"""The table of traffic: from when, perhaps until when, and at what share of their speed."""

import math
from itertools import pairwise
from typing import NamedTuple

from dsvrp.instances.tables.cells.table import Table
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.clock.instants import DAY
from dsvrp.instances.tables.clock.times import Hours, Timeline, row_times
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.traffic import NO_TRAFFIC, Traffic, checked_change


class _TrafficPeriod(NamedTuple):
    start: float
    end: float  # infinite if it lasts until the next one starts
    speed: float
    row: int


def read_traffic(table: Table, clock: Clock, day: int | None, hours: Hours) -> Traffic:
    speed_column = table.column("speed")
    if speed_column is None or not table.all("open", "windows"):
        table.fail(None, "it needs the columns 'from' and 'speed', with rows such as 07:00 and 0.6")
        return NO_TRAFFIC
    if speed_column.meaning.unit not in ("", "%"):
        table.fail(None, "it must be a share of the usual speed, such as 0.6 or 60%", speed_column)
        return NO_TRAFFIC
    periods = sorted(_periods(table, clock, day, hours))
    for first, second in pairwise(periods):
        if second.start == first.start or second.start < first.end < math.inf:
            other = table.numbers[first.row]
            table.fail(second.row, f"row {other} gives a speed at {clock.text(second.start)} too")
    changes = {period.end: 1.0 for period in periods if period.end < math.inf}
    changes |= {period.start: period.speed for period in periods}
    # Of the changes before the day, the last holds when it begins.
    from_midnight = {max(time, 0.0): speed for time, speed in sorted(changes.items())}
    with located(table.name):
        return Traffic(from_midnight.items())


def _periods(table: Table, clock: Clock, day: int | None, hours: Hours) -> list[_TrafficPeriod]:
    speeds, times, timeline = table.values("speed"), row_times(table, clock), Timeline(clock, hours)
    clock.report(table)

    def of_row(row: int) -> list[_TrafficPeriod]:
        if speeds[row] is None or not times[row].windows:
            raise InputError("it needs a time and a speed")
        speed, periods = checked_change((0, speeds[row])).speed, []
        for span in times[row].windows:
            start, end = timeline.window(span, day, times[row])
            if start < 0 and span[0] and not clock.is_clock:
                raise InputError(f"from must not be negative, but is {start:g}")
            if start == end:
                raise InputError("it ends when it starts")
            periods.append(_TrafficPeriod(start, end, speed, row))
            is_daily = clock.is_clock and not (times[row].date or (span[0] and span[0].day))
            if is_daily and start < DAY < end < math.inf:  # last night's hours reach into the day
                periods.append(_TrafficPeriod(start - DAY, end - DAY, speed, row))
        return periods

    return [period for periods in table.each(of_row) for period in periods]
