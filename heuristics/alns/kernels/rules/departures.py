"""The cheapest times of `rules.route` in traffic, by the sweep of model/timing/departures.py.

A `Line` is a value, and how fast it grows with a later departure. `traffic.room` is how much later
the vehicle could leave before any line bends. Only the ways to two stops are kept at a time.
"""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import in_traffic, inline, kernel
from dsvrp.heuristics.alns.kernels.core.rule_tables import MOST_LABELS, Rest, TrafficLabelRow
from dsvrp.heuristics.alns.kernels.core.state import (
    END,
    NEVER,
    NOTHING,
    PICKUP,
    WAREHOUSE,
    Data,
    VehicleRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.core.traffic import drive_from, period_at
from dsvrp.heuristics.alns.kernels.rules.durations import duration_cost
from dsvrp.heuristics.alns.kernels.rules.times import (
    departure_matters,
    setup_at,
    time_route,
)

_FLAT = 1e-10  # a slope below this is rounding
_TIE = 1e-10

Line = tuple[float, float]


@in_traffic(time_route)
def best_times(
    data: Data, work: Workspace, route: VehicleRow, length: int, keep: bool
) -> tuple[int, float, float]:
    """As `time_route`, which it is without traffic."""
    ways, matters = work.traffic.ways, departure_matters(route)
    opens, next_break = work.stops[route.start].open, int(route.first_break)
    least, duration, is_earliest = math.inf, math.inf, True
    while True:
        leave = opens
        while leave < NEVER:
            fault, first, end, busy = _drive(data, work, route, length, leave, next_break, keep)
            if fault != NOTHING and is_earliest:
                return fault, math.inf, math.inf
            for way in range(first, end):
                cost, own = _best_of_piece(work, route, ways[way], leave)
                if cost < least:
                    least, duration = cost, own
            onward, keep, is_earliest = math.inf, False, False
            for way in range(first, end if matters else first):
                onward = min(onward, _next_departure(work, route, ways[way], leave, least, busy))
            leave = onward
        if not matters or next_break == route.breaks_end:
            return NOTHING if least < math.inf else length - 1, least, duration
        rest = work.rules.breaks[next_break]  # one more is taken before leaving
        opens, next_break = max(opens, rest.open) + rest.duration, next_break + 1


@inline
def _drive(
    data: Data,
    work: Workspace,
    route: VehicleRow,
    length: int,
    leave: float,
    next_break: int,
    keep: bool,
) -> tuple[int, int, int, float]:
    """The position that is missed, the range of the ways to the end, and a bound on duration."""
    rules, stops, ways = work.rules, work.stops, work.traffic.ways
    work.traffic.room[0], first, end, busy = math.inf, 0, 1, 0.0
    start = ways[0]
    start.free, start.free_slope = leave, 1.0 if departure_matters(route) else 0.0
    start.lateness, start.late_slope, start.next_break = 0.0, 0.0, next_break
    for position in range(1, length):
        before, stop = stops[rules.route[position - 1]], stops[rules.route[position]]
        drive = data.duration_from[before.place, stop.place] * route.pace
        parents, busy = range(first, end), busy + drive + stop.service
        first = end = MOST_LABELS - first
        for parent in parents:
            end = _extend(work, route, ways[parent], position, drive, first, end)
        if first == end:
            return position, first, end, busy
        if keep:
            stop.depart = math.inf
            for way in range(first, end):
                stop.depart = min(stop.depart, ways[way].free)
    return NOTHING, first, end, busy


@inline
def _extend(
    work: Workspace,
    route: VehicleRow,
    way: TrafficLabelRow,
    position: int,
    drive: float,
    first: int,
    end: int,
) -> int:
    """Drive a leg with each possible number of breaks. Returns the new end of the stop's ways."""
    free = _at_least(work, (way.free, way.free_slope), work.stops[work.rules.route[position]].known)
    left, next_break = (drive, 0.0), int(way.next_break)
    arrive = _arrival(work, free, left)
    while True:
        if end - first < MOST_LABELS and _serve(
            work, route, way, position, arrive, next_break, work.traffic.ways[end]
        ):
            end = end + 1 if end == first else _keep_unbeaten(work, first, end)
        if next_break == route.breaks_end:
            return end
        rest = work.rules.breaks[next_break]
        if not _is_by(work, free, rest.close):
            return end
        begin = _at_least(work, free, rest.open)
        left = _left_at(work, begin, free, left)
        arrive = _soonest_arrival(work, rest, begin, left)
        free, next_break = (begin[0] + rest.duration, begin[1]), next_break + 1


@inline
def _arrival(work: Workspace, leave: Line, drive: Line) -> Line:
    arrive = leave[0] + drive_from(work, leave[0], drive[0])
    slope = leave[1] * _speed(work, leave) + drive[1] if leave[1] else drive[1]
    if slope:
        period = work.traffic.periods[period_at(work, arrive)]
        slope *= period.pace
        _bends_at(work, (arrive, slope), period.end)
    return arrive, slope


@kernel
def _soonest_arrival(work: Workspace, rest: Rest, first: Line, left: Line) -> Line:
    """With a break that begins at `first`, or at one of `Traffic.slow_moments`."""
    periods, number = work.traffic.periods, period_at(work, rest.open)
    soonest = _arrival(work, (first[0] + rest.duration, first[1]), left)
    while number + 1 < len(periods) and periods[number].end < rest.close + rest.duration:
        slows = periods[number + 1].speed < periods[number].speed
        moment = min(periods[number].end - (0.0 if slows else rest.duration), rest.close)
        begin = _lower(work, _at_least(work, first, moment), _arrival(work, first, left))
        over = begin[0] + rest.duration, begin[1]
        soonest = _lower(work, soonest, _arrival(work, over, _left_at(work, begin, first, left)))
        number += 1
    return soonest


@kernel
def _left_at(work: Workspace, time: Line, since: Line, drive: Line) -> Line:
    """What is left at `time` of a drive that has gone on `since` then."""
    if time[0] <= since[0] and time[1] == since[1]:
        return drive
    slope = drive[1] + since[1] * _speed(work, since) - time[1] * _speed(work, time)
    return _at_least(work, (drive[0] - _progress_between(work, since[0], time[0]), slope), 0.0)


@inline
def _serve(
    work: Workspace,
    route: VehicleRow,
    old: TrafficLabelRow,
    position: int,
    arrive: Line,
    rest: int,
    new: TrafficLabelRow,
) -> bool:
    """Fill in `new` for the first window that the stop can begin in, if there is one."""
    rules, stop = work.rules, work.stops[work.rules.route[position]]
    service, open_, close, due, late_cost = stop.service, stop.open, stop.close, 0.0, 0.0
    if stop.kind < PICKUP:
        terms = rules.terms[stop.code]
        due, late_cost = terms.due, terms.late_cost
        service += setup_at(work, route, position)
        for window in range(terms.first_window, terms.windows_end):
            open_, close = max(stop.open, rules.windows[window].open), rules.windows[window].close
            if open_ <= close and arrive[0] <= close:
                break
    elif stop.kind == PICKUP:
        service += setup_at(work, route, position)
    elif stop.kind == WAREHOUSE:
        open_ = max(open_, rules.ready[position])
    if rest < route.breaks_end:
        must_rest = rules.breaks[rest].close
        close = must_rest if stop.kind == END else min(close, must_rest - service)
    begin = _at_least(work, arrive, open_)
    if not _is_by(work, begin, close):
        return False
    late = _at_least(work, (begin[0] - due, begin[1]), 0.0) if late_cost else (0.0, 0.0)
    new.free, new.free_slope, new.next_break = begin[0] + service, begin[1], rest
    new.lateness = old.lateness + late_cost * late[0]
    new.late_slope = old.late_slope + late_cost * late[1]
    return True


@inline
def _speed(work: Workspace, time: Line) -> float:
    period = work.traffic.periods[period_at(work, time[0])]
    _bends_at(work, time, period.end)
    return period.speed


@kernel
def _progress_between(work: Workspace, since: float, until: float) -> float:
    total, number = 0.0, period_at(work, since)
    while since < until:
        period = work.traffic.periods[number]
        total += (min(period.end, until) - since) * period.speed
        since, number = period.end, number + 1
    return total


@inline
def _at_least(work: Workspace, line: Line, floor: float) -> Line:
    if line[0] >= floor:
        return line
    _bends_at(work, line, floor)
    return floor, 0.0


@inline
def _lower(work: Workspace, one: Line, other: Line) -> Line:
    if _is_above((one[0] - other[0], one[1] - other[1])):
        one, other = other, one
    _bends_at(work, (one[0] - other[0], one[1] - other[1]), 0.0)
    return one


@inline
def _is_by(work: Workspace, time: Line, limit: float) -> bool:
    if time[0] > limit:
        return False
    _bends_at(work, time, limit)
    return True


@inline
def _bends_at(work: Workspace, line: Line, level: float) -> None:
    room = work.traffic.room
    if line[1] > _FLAT and level - line[0] < room[0] * line[1]:
        room[0] = max(level - line[0], 0.0) / line[1]


@kernel
def _keep_unbeaten(work: Workspace, first: int, new: int) -> int:
    """Add the way at `new` unless another beats it, and drop those it beats. Returns the end."""
    ways, end = work.traffic.ways, first
    for other in range(first, new):
        if _beats(work, ways[other], ways[new]):
            return new
    for other in range(first, new + 1):
        if other == new or not _beats(work, ways[new], ways[other]):
            ways[end], end = ways[other], end + 1
    return end


@inline
def _beats(work: Workspace, one: TrafficLabelRow, other: TrafficLabelRow) -> bool:
    sooner = one.free - other.free, one.free_slope - other.free_slope
    cheaper = one.lateness - other.lateness, one.late_slope - other.late_slope
    if one.next_break != other.next_break or _is_above(sooner) or _is_above(cheaper):
        return False
    _bends_at(work, sooner, 0.0)
    _bends_at(work, cheaper, 0.0)
    return True


@inline
def _is_above(line: Line) -> bool:
    """Whether it is above 0, or about to be."""
    return line[0] > (-_TIE if line[1] > _FLAT else _TIE)


@inline
def _best_of_piece(
    work: Workspace, route: VehicleRow, way: TrafficLabelRow, leave: float
) -> tuple[float, float]:
    """A finished way's least cost before any line bends, and its duration then."""
    duration, slope = way.free - leave, way.free_slope - 1 if departure_matters(route) else 0.0
    excess, first, last = duration - route.max_duration, 0.0, work.traffic.room[0]
    if excess > 0:
        if slope > -_FLAT or excess + slope * last > 0:
            return math.inf, math.inf
        first = excess / -slope
    elif slope > _FLAT:
        last = min(last, -excess / slope)
    pays = route.time_cost * (slope + _FLAT) + way.late_slope < 0
    delay = last if pays and last < math.inf else first
    top_rate = route.time_cost + route.overtime_cost
    if not pays and last < math.inf and top_rate * (slope + _FLAT) + way.late_slope < 0:
        delay = min(max((route.overtime_after - duration) / slope, first), last)
    duration += slope * delay
    return way.lateness + way.late_slope * delay + duration_cost(route, duration), duration


@inline
def _next_departure(
    work: Workspace,
    route: VehicleRow,
    way: TrafficLabelRow,
    leave: float,
    least: float,
    busy: float,
) -> float:
    """The next at which the way may cost less than `least`: it cannot finish any sooner."""
    to_gain, longest = least * (1 - 1e-12) - way.lateness, route.max_duration
    if to_gain <= duration_cost(route, busy) or longest < busy:
        return math.inf
    if route.time_cost:
        longest = min(longest, to_gain / route.time_cost)
    if route.overtime_cost:
        to_gain += route.overtime_cost * route.overtime_after
        longest = min(longest, to_gain / (route.time_cost + route.overtime_cost))
    past_the_bend: float = (leave + work.traffic.room[0]) * (1 + 1e-12) + 1e-7
    return max(past_the_bend, way.free - longest)
