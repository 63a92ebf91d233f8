"""What a vehicle's position says about when it reaches its next stop."""

import math
from dataclasses import replace

import numpy as np

from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.driver_hours import shift_end, with_breaks_due
from dsvrp.dynamic.state.stops import Stops, halts, is_work
from dsvrp.dynamic.tracking.eta import retime_route
from dsvrp.model.domain.events import Position
from dsvrp.model.domain.geometry import euclidean, great_circles
from dsvrp.model.domain.network import Location, Network
from dsvrp.model.timing.legs import arrival_after
from dsvrp.model.timing.walk import wait_at

# A vehicle is at a place if it is within this share of the leg, or within this many kilometres.
_NEAR, _NEAR_KM = 0.02, 0.1


def with_position(state: DayState, fact: Position) -> DayState:
    """A position moves the estimates. It never shows that a stop is done."""
    id_, track, route = fact.vehicle, state.track(fact.vehicle), state.routes[fact.vehicle]
    if track.position is not None and fact.time <= track.position.time:
        return state
    at = _target(state, fact)
    state = state.with_route(id_, route, position=fact)
    if fact.time <= max(track.time, route[0].arrive) or id_ in state.broken:
        return state
    if at is None:
        split = _moved_while_idle(state, fact)
    else:
        split = _on_the_way(state, fact, route[:at], halts(route[at:]))
    return state if split is None else retime_route(state, id_, split)


def _target(state: DayState, fact: Position) -> int | None:
    """Where the route has the stop that the vehicle is bound for, if it has one."""
    route, track = state.routes[fact.vehicle], state.track(fact.vehicle)
    seen = track.time if track.position is None else max(track.position.time, track.time)
    for at, stop in enumerate(route[track.reported :], track.reported):
        is_ahead = stop.arrive > (seen if stop.kind == "end" else fact.time)
        if is_work(stop) or (stop.kind != "break" and is_ahead):
            return at
    return None


def _on_the_way(state: DayState, fact: Position, before: Stops, ahead: Stops) -> Split | None:
    network, origin, target = state.problem.network, halts(before)[-1], ahead[0]
    leg = network.duration(origin.location, target.location)
    left = _drive(network, fact, origin.location, target.location)
    if _is_at(network, fact, target.location, left, leg):
        is_news = target.arrive > fact.time and origin.location != target.location
        return _arriving(state, fact, before, ahead, 0.0) if is_news else None
    back = _drive(network, fact, target.location, origin.location)
    if _is_at(network, fact, origin.location, back, leg):
        is_late = origin.depart < fact.time
        return _standing(state, fact, before, ahead, origin.location) if is_late else None
    if left == math.inf:
        return None
    if fact.location is not None and network.duration(origin.location, fact.location) < math.inf:
        return _standing(state, fact, before, ahead, fact.location)
    split = _arriving(state, fact, before, ahead, left)
    # While it is to wait, it may do so anywhere from which it can be on time.
    return None if origin.depart >= fact.time and split.free <= target.arrive else split


def _moved_while_idle(state: DayState, fact: Position) -> Split | None:
    """Only a known location can be where the next plan starts from."""
    day, route, place = state.problem, state.routes[fact.vehicle], fact.location
    vehicle, here = day.vehicle(fact.vehicle), route[-1].location
    if place is None or place == here or fact.time > shift_end(day, vehicle):
        return None
    duration = day.network.duration
    if math.inf in (duration(here, place), duration(place, vehicle.end or place)):
        return None
    past = tuple(stop._replace(kind="wait") if stop.kind == "end" else stop for stop in route)
    return _standing(state, fact, past, (), place)


def _standing(state: DayState, fact: Position, before: Stops, ahead: Stops, place: str) -> Split:
    day, past = state.problem, _until(state, fact, before)
    free = max(fact.time, past[-1].depart, state.held.get(fact.vehicle, 0.0))
    since = max(fact.time, past[-1].depart)
    past = with_breaks_due(day, day.vehicle(fact.vehicle), past, (since, free))
    if place != past[-1].location or (past[-1].kind == "break" and len(halts(past)) > 1):
        past = (*past, wait_at(place, since))
    return Split(past, free, ahead)


def _arriving(state: DayState, fact: Position, before: Stops, ahead: Stops, drive: float) -> Split:
    """The breaks that were planned on this leg are still taken on it, as are any that fall due."""
    day, vehicle = state.problem, state.problem.vehicle(fact.vehicle)
    leave = max(fact.time, state.held.get(vehicle.id, 0.0)) if drive else fact.time
    arrive = arrival_after(day, vehicle, drive, leave)
    past = _until(state, fact, before)
    for rest in (stop for stop in before[len(past) - 1 :] if stop.kind == "break"):
        if leave < rest.depart and rest.begin < arrive:
            arrive += rest.depart - max(rest.begin, leave)
            past = past if rest in past else (*past, rest._replace(location=past[-1].location))
    arrive = max(arrive, past[-1].depart)
    while due := with_breaks_due(day, vehicle, past, (math.inf, arrive))[len(past) :]:
        rests = (max(rest.depart - max(rest.begin, leave), 0.0) for rest in due)
        past, arrive = (*past, *due), max(arrive + sum(rests), due[-1].depart)
    return Split((*past, wait_at(ahead[0].location, arrive)), arrive, ahead)


def _until(state: DayState, fact: Position, stops: Stops) -> Stops:
    """The stops of a vehicle that has left the last of them, and has begun no later break."""
    reported, just_before = state.track(fact.vehicle).reported, math.nextafter(fact.time, 0.0)
    kept = [s for n, s in enumerate(stops) if n < reported or s.arrive < fact.time]
    return tuple(
        stop
        if stop.kind == "break" or stop.depart < fact.time
        else stop._replace(begin=min(stop.begin, just_before), depart=just_before)
        for stop in kept
    )


def _is_at(network: Network, fact: Position, place: str, drive: float, leg: float) -> bool:
    if fact.location is not None:
        return fact.location == place
    is_close = network.geographic and _line(fact.place, network[place]) <= _NEAR_KM
    return is_close or drive <= _NEAR * leg


def _drive(network: Network, fact: Position, origin: str, target: str) -> float:
    """The drive from the position to the target. Beside a matrix, it has the pace of the leg."""
    if fact.location is not None:
        return network.duration(fact.location, target)
    there = network[target]
    if not network.has_matrix:
        return network.over([fact.place, replace(there, id="there")]).duration("here", "there")
    for other in (network[origin], *network.locations[:8]):
        line, leg = _line(other, there), network.duration(other.id, target)
        if 0 < line < math.inf and leg < math.inf:
            return leg * _line(fact.place, there) / line
    return math.inf


def _line(here: Location, there: Location) -> float:
    if here.point is None or there.point is None:
        return math.inf
    measure = euclidean if here.lat is None else great_circles
    return float(measure(np.array([here.point], float), np.array([there.point], float))[0, 0])
