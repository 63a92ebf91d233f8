"""Making any policy's itinerary one that a driver would accept, at no cost."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from dsvrp.dynamic.day.timing import AT_ONCE, JUST_IN_TIME, Call, Itinerary, passage, timed_stops
from dsvrp.model.problem import Order, Problem, Vehicle, Visit
from dsvrp.model.regroup import regrouped
from dsvrp.model.schedule import idle_warehouses, rule_cost


def tidied(problem: Problem, vehicle: Vehicle, itinerary: Itinerary) -> Itinerary:
    """The itinerary with one call at an address, and with no warehouse call that loads nothing.

    Such a call is dropped. If the policy wants to wait there, or it is a short cut, it is a wait.
    """
    calls = list(itinerary.calls)
    calls = _as_waits(problem, vehicle, calls, [n for n in idle_loadings(calls) if calls[n].begin])
    if idle_loadings(calls) or _comes_back(vehicle, calls):
        calls = _regrouped(problem, vehicle, calls)
        calls = _as_waits(problem, vehicle, calls, idle_loadings(calls))
    return replace(itinerary, calls=calls)


def never_early(problem: Problem, vehicle: Vehicle, itinerary: Itinerary) -> Itinerary:
    """The itinerary in which the vehicle leaves late rather than wait at an order's door."""
    calls, here = [], vehicle.start
    for call in itinerary.calls:
        set_out = call.set_out
        if isinstance(call.visit, Order) and set_out != JUST_IN_TIME:
            begin = max(call.begin, call.visit.earliest_service)
            set_out = max(set_out, begin - problem.network.duration(here, call.location))
        calls.append(call if set_out == call.set_out else replace(call, set_out=set_out))
        here = call.location
    return replace(itinerary, calls=calls)


def idle_loadings(calls: Sequence[Call]) -> list[int]:
    """The positions of the warehouse calls that load nothing."""
    positions = [n for n, call in enumerate(calls) if call.visit is not None]
    return [positions[n] for n in idle_warehouses(_visits(calls))]


def _visits(calls: Sequence[Call]) -> list[Visit]:
    return [call.visit for call in calls if call.visit is not None]


def _as_waits(
    problem: Problem, vehicle: Vehicle, calls: list[Call], positions: list[int]
) -> list[Call]:
    """The calls with these turned into waits, except those that a user's rule wants."""
    for position in positions:
        fewer = [*calls[:position], replace(calls[position], visit=None), *calls[position + 1 :]]
        with_it, without = (rule_cost(problem, vehicle, _visits(own)) for own in (calls, fewer))
        if without <= with_it:
            calls = fewer
    return calls


def _comes_back(vehicle: Vehicle, calls: Sequence[Call]) -> bool:
    """Whether the vehicle is at some order's address more than once."""
    places = [vehicle.start, *(call.location for call in calls), vehicle.end]
    stays = [place for place, _ in groupby(places)]
    doors = {call.location for call in calls if isinstance(call.visit, Order)}
    return sum(place in doors for place in stays) > len(doors)


def _regrouped(problem: Problem, vehicle: Vehicle, calls: list[Call]) -> list[Call]:
    """The calls in the order that `regrouped` gives them. Each wait keeps its place and time."""
    stops = timed_stops(problem, vehicle, Itinerary(calls))
    if stops is None or (problem.rules and len(_visits(calls)) < len(calls)):
        return calls  # a user's rule would take the waits for orders
    # Copies, since only identity tells two calls at one warehouse apart.
    visits = [
        copy.copy(call.visit) or passage(call.location, stop.arrive, stop.arrive)
        for call, stop in zip(calls, stops[1:], strict=False)
    ]
    position_of = {id(visit): position for position, visit in enumerate(visits)}
    sequence = [position_of[id(visit)] for visit in regrouped(problem, vehicle, visits)]
    if sequence == sorted(sequence):
        return [calls[position] for position in sequence]
    merged: list[Call] = []
    for _, positions in groupby(sequence, lambda n: (calls[n].location, type(calls[n].visit))):
        run = list(positions)
        merged += _one_call([calls[position] for position in run], calls[min(run)])
    return merged


def _one_call(run: list[Call], earliest: Call) -> list[Call]:
    """Orders at one address are served in one go, when the earliest of them was to be."""
    if not isinstance(earliest.visit, Order):
        return run
    first = replace(run[0], set_out=earliest.set_out, begin=earliest.begin)
    return [first, *(replace(call, set_out=AT_ONCE, begin=0.0) for call in run[1:])]
