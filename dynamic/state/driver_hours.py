"""A driver's hours in a day: the deadlines that events move, and the breaks still owed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from dsvrp.dynamic.state.stops import Stops, finish_route
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.base.tolerance import is_by
from dsvrp.model.domain.events import Delay, ShiftChanged
from dsvrp.model.domain.plan import Stop
from dsvrp.model.domain.problem import Break, Problem, Vehicle
from dsvrp.model.timing.walk import break_at


def put_off(day: Problem, vehicle: Vehicle, deadline: float, since: float | None = None) -> float:
    """The deadline, later by what delays before it took from the time `since`, or of the shift."""
    since, over = vehicle.open if since is None else since, 0.0
    for delay in _delays(day, vehicle):
        if delay.time > deadline:
            break
        begin = max(over, delay.time)
        over = begin + delay.duration
        deadline += max(delay.duration - max(since - begin, 0.0), 0.0)
    return deadline if deadline == math.inf else min(deadline, LARGEST_NUMBER)


def shift_end(day: Problem, vehicle: Vehicle) -> float:
    """When the vehicle's shift ends, after all changes and delays so far."""
    if not (changes := _shift_changes(day, vehicle)):
        return put_off(day, vehicle, vehicle.close)
    last = changes[-1]
    return put_off(day, vehicle, max(last.close, last.time), max(last.time, vehicle.open))


def at_longest_shifts(day: Problem) -> Problem:
    """The day for a proof, which knows no events: each shift is as long as it has ever been."""
    if not any(isinstance(event, ShiftChanged) for event in day.disruptions):
        return day
    fleet = [
        replace(v, close=max([v.close, *(change.close for change in _shift_changes(day, v))]))
        for v in day.vehicles
    ]
    return replace(day, vehicles=fleet, events=())


def breaks_owed(
    day: Problem, vehicle: Vehicle, past: Stops, free: float, *, overtime: bool = False
) -> tuple[list[Break], float] | None:
    """The breaks not in `past`, and how soon they could be over; `None` if it is too late."""
    owed: list[Break] = []
    for rest in _still_owed(day, vehicle, past):
        # Windows that were put off might overlap, which those of a vehicle may not.
        opens = max(rest.open, owed[-1].close if owed else 0.0)
        begin, closes = max(free, opens), put_off(day, vehicle, rest.close)
        free = begin + rest.duration
        if not is_by(begin, closes) or not (overtime or is_by(free, shift_end(day, vehicle))):
            return None
        owed.append(Break(opens, max(closes, begin), rest.duration))
    return owed, free


def with_breaks_due(
    day: Problem, vehicle: Vehicle, past: Stops, stop: tuple[float, float], spare: float = 0.0
) -> Stops:
    """The past with the breaks that must have been taken before a stop, given as (arrive, end).

    Nobody reports a break. It counts as taken once it can no longer begin, or if the vehicle has
    lost as much time while it could.
    """
    arrive, end = stop
    for rest in _still_owed(day, vehicle, past):
        has_time = 0 < rest.duration <= spare and rest.open + rest.duration <= arrive
        if not has_time and is_by(end, put_off(day, vehicle, rest.close)):
            break
        begin, spare = min(max(past[-1].depart, rest.open), arrive), spare - rest.duration
        taken = break_at(past[-1].location, begin, rest.duration)
        past = (*past, taken._replace(depart=min(taken.depart, arrive)))
    return past


def rested_before_leaving(day: Problem, vehicle: Vehicle, past: Stops, free: float) -> Stops:
    """The past of a vehicle that is still at its start, with the breaks that it has had there.

    It has had each that could be over by `free`, and has begun any that cannot begin later.
    """
    for rest in _still_owed(day, vehicle, past):
        begin = max(past[-1].depart, rest.open)
        if begin + rest.duration > free and breaks_owed(day, vehicle, past, free):
            break
        if begin > free:
            break
        past += (break_at(vehicle.start, begin, rest.duration),)
        free = max(free, past[-1].depart)
    return past


def breaks_after_work(day: Problem, vehicle: Vehicle, stops: Stops) -> Iterator[tuple[Stop, float]]:
    """The breaks that follow a route's last stop, each with the time at which the vehicle is free.

    They are taken as early as they may be, so no later event changes one that has begun.
    """
    last, free = stops[-1], finish_route(day, stops)[-1].depart
    works = last.kind not in ("wait", "end")
    delays = [
        delay
        for delay in reversed(_delays(day, vehicle))
        if (delay.time > last.begin if works else delay.time >= last.arrive)
    ]
    for rest in _not_taken(vehicle, stops):
        opens = max(rest.open, last.depart)
        while delays and delays[-1].time <= max(free, opens):
            free = max(free, delays[-1].time) + delays.pop().duration
        stop = break_at(last.location, max(free, opens), rest.duration)
        if stop.begin >= _dropped_at(day, vehicle, rest):
            return
        free = stop.depart
        while delays and delays[-1].time < free:
            free += delays.pop().duration
        yield stop, free


def _not_taken(vehicle: Vehicle, stops: Stops) -> Sequence[Break]:
    return vehicle.breaks and vehicle.breaks[sum(stop.kind == "break" for stop in stops) :]


def _still_owed(day: Problem, vehicle: Vehicle, stops: Stops) -> Iterator[Break]:
    return takewhile(
        lambda rest: _dropped_at(day, vehicle, rest) == math.inf, _not_taken(vehicle, stops)
    )


def _dropped_at(day: Problem, vehicle: Vehicle, rest: Break) -> float:
    """When the shift was cut too short for this break, and so for those after it."""
    cuts = (
        change.time
        for change in _shift_changes(day, vehicle)
        if change.close < min(max(rest.open, change.time) + rest.duration, vehicle.close)
    )
    return next(cuts, math.inf)


def _delays(day: Problem, vehicle: Vehicle) -> list[Delay]:
    return [e for e in day.disruptions if isinstance(e, Delay) and e.vehicle == vehicle.id]


def _shift_changes(day: Problem, vehicle: Vehicle) -> list[ShiftChanged]:
    return [e for e in day.disruptions if isinstance(e, ShiftChanged) and e.vehicle == vehicle.id]
