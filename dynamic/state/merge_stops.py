"""Making any policy's itinerary one that a driver would accept, at no cost."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.building.merge_stops import merge_stops
from dsvrp.model.domain.orders import Wait
from dsvrp.model.domain.problem import Order, Problem, Vehicle
from dsvrp.model.timing.itinerary import AT_ONCE, Call, Itinerary, timed_calls, visits_in
from dsvrp.model.timing.loads import idle_warehouses
from dsvrp.model.timing.schedule import rule_cost


def merge_calls(problem: Problem, vehicle: Vehicle, itinerary: Itinerary) -> Itinerary:
    """The itinerary with one call at an address, and with no warehouse call that loads nothing.

    Such a call is dropped. If the policy wants to wait there, or it is a short cut, it is a wait.
    """
    calls = list(itinerary.calls)
    held = [n for n in idle_loadings(vehicle, calls) if calls[n].begin]
    calls = as_waits(problem, vehicle, calls, held)
    if idle_loadings(vehicle, calls) or _comes_back(vehicle, calls):
        calls = _reorder_calls(problem, vehicle, calls)
        calls = as_waits(problem, vehicle, calls, idle_loadings(vehicle, calls))
    return replace(itinerary, calls=calls)


def idle_loadings(vehicle: Vehicle, calls: Sequence[Call]) -> list[int]:
    """The positions of the warehouse calls that neither load nor unload."""
    positions = [n for n, call in enumerate(calls) if call.visit is not None]
    return [positions[n] for n in idle_warehouses(vehicle, visits_in(calls))]


def as_waits(
    problem: Problem, vehicle: Vehicle, calls: list[Call], positions: list[int]
) -> list[Call]:
    """The calls with these turned into waits, except those that a user's rule wants."""
    for position in positions:
        fewer = [*calls[:position], replace(calls[position], visit=None), *calls[position + 1 :]]
        with_it, without = (rule_cost(problem, vehicle, visits_in(own)) for own in (calls, fewer))
        if without <= with_it:
            calls = fewer
    return calls


def _comes_back(vehicle: Vehicle, calls: Sequence[Call]) -> bool:
    """Whether the vehicle is at some order's address more than once."""
    places = [vehicle.start, *(call.location for call in calls), vehicle.end]
    stays = [place for place, _ in groupby(places)]
    doors = {call.location for call in calls if isinstance(call.visit, Order)}
    return sum(place in doors for place in stays) > len(doors)


def _reorder_calls(problem: Problem, vehicle: Vehicle, calls: list[Call]) -> list[Call]:
    """The calls in the order that `merge_stops` gives them. Each wait keeps its place and time."""
    timed = timed_calls(problem, vehicle, Itinerary(calls))
    if timed is None:
        return calls
    # Copies, since only identity tells two calls at one warehouse apart.
    visits = [
        copy.copy(call.visit) or _wait(call.location, stops[-1].arrive)
        for call, stops in zip(calls, timed[1:], strict=False)
    ]
    if vehicle.max_orders < math.inf:  # which no change of sequence affects, but waits would
        vehicle = replace(vehicle, max_orders=math.inf)
    position_of = {id(visit): position for position, visit in enumerate(visits)}
    sequence = [position_of[id(visit)] for visit in merge_stops(problem, vehicle, visits)]
    if sequence == sorted(sequence):
        return [calls[position] for position in sequence]
    merged: list[Call] = []
    for _, positions in groupby(sequence, lambda n: (calls[n].location, type(calls[n].visit))):
        run = list(positions)
        merged += _one_call([calls[position] for position in run], calls[min(run)])
    return merged


def _wait(location: str, time: float) -> Wait:
    close = time if time <= LARGEST_NUMBER else math.inf
    return Wait("wait", location, open=min(time, LARGEST_NUMBER), close=close, supply="depot")


def _one_call(run: list[Call], earliest: Call) -> list[Call]:
    """Orders at one address are served in one go, when the earliest of them was to be."""
    if not isinstance(earliest.visit, Order):
        return run
    first = replace(run[0], set_out=earliest.set_out, begin=earliest.begin)
    return [first, *(replace(call, set_out=AT_ONCE, begin=0.0) for call in run[1:])]
