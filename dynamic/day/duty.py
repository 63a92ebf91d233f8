"""A driver's hours in a day: the deadlines that delays put off, and the breaks still owed."""

import math
from collections.abc import Iterator, Sequence

from dsvrp.dynamic.day.stops import Stops, finished
from dsvrp.model.errors import LARGEST_NUMBER
from dsvrp.model.events import Delay
from dsvrp.model.plan import Stop
from dsvrp.model.problem import Break, Problem, Vehicle
from dsvrp.model.tolerance import SLACK


def is_by(time: float, deadline: float) -> bool:
    """Whether a time meets a deadline, though the two were added up in opposite directions."""
    return time <= deadline + 2 * SLACK + 2e-15 * time and time < math.inf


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


def breaks_owed(
    day: Problem, vehicle: Vehicle, past: Stops, free: float
) -> tuple[list[Break], float] | None:
    """The breaks not in `past`, and how soon they could be over; `None` if it is too late."""
    owed: list[Break] = []
    for rest in _not_taken(vehicle, past):
        # Windows that were put off might overlap, which those of a vehicle may not.
        opens = max(rest.open, owed[-1].close if owed else 0.0)
        begin, closes = max(free, opens), put_off(day, vehicle, rest.close)
        free = begin + rest.duration
        if not is_by(begin, closes) or not is_by(free, put_off(day, vehicle, vehicle.close)):
            return None
        owed.append(Break(opens, max(closes, begin), rest.duration))
    return owed, free


def rested_before_leaving(day: Problem, vehicle: Vehicle, past: Stops, free: float) -> Stops:
    """The past of a vehicle that is still at its start, with the breaks that it has had there.

    It has had each that could be over by `free`, and has begun any that cannot begin later.
    """
    for rest in _not_taken(vehicle, past):
        begin = max(past[-1].depart, rest.open)
        if begin + rest.duration > free and breaks_owed(day, vehicle, past, free):
            break
        if begin > free:
            break
        past += (_break_stop(vehicle.start, begin, rest),)
        free = max(free, past[-1].depart)
    return past


def breaks_after_work(day: Problem, vehicle: Vehicle, stops: Stops) -> Iterator[tuple[Stop, float]]:
    """The breaks that follow a route's last stop, each with the time at which the vehicle is free.

    They are taken as early as they may be, so no later event changes one that has begun.
    """
    last, free = stops[-1], finished(day, stops)[-1].depart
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
        stop = _break_stop(last.location, max(free, opens), rest)
        free = stop.depart
        while delays and delays[-1].time < free:
            free += delays.pop().duration
        yield stop, free


def _not_taken(vehicle: Vehicle, stops: Stops) -> Sequence[Break]:
    return vehicle.breaks and vehicle.breaks[sum(stop.kind == "break" for stop in stops) :]


def _delays(day: Problem, vehicle: Vehicle) -> list[Delay]:
    return [e for e in day.events if isinstance(e, Delay) and e.vehicle == vehicle.id]


def _break_stop(location: str, begin: float, rest: Break) -> Stop:
    return Stop("break", location, begin, begin, begin + rest.duration)
