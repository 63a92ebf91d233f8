"""The four waiting heuristics (Eichler 2018, Algorithms 5.8 to 5.11), and leaving late.

Each takes a plan, and that plan's adaptations to some scenarios, and says where vehicles wait.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.encoded_plans import entries
from dsvrp.dynamic.state.stops import halts
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.domain.problem import Problem, Vehicle, Visit, Warehouse
from dsvrp.model.domain.vehicles import top_rate
from dsvrp.model.solving.arrays import EncodedPlan, Scenario
from dsvrp.model.timing.itinerary import AT_ONCE, JUST_IN_TIME, Call, Itinerary, timed_stops
from dsvrp.model.timing.legs import departure_for
from dsvrp.model.timing.schedule import timed_route

Rule = Callable[[ArrayEpoch, EncodedPlan, Sequence[Scenario]], Itineraries]


def drive_first(epoch: ArrayEpoch, plan: EncodedPlan, _: Sequence[Scenario] = ()) -> Itineraries:
    """Leave each stop as soon as its work is done."""
    return uniform(epoch.problem, plan, set_out=AT_ONCE, go_home=AT_ONCE)


def wait_first(epoch: ArrayEpoch, plan: EncodedPlan, _: Sequence[Scenario] = ()) -> Itineraries:
    """Stay at each stop until it is time to leave for the next."""
    return uniform(epoch.problem, plan, set_out=JUST_IN_TIME, go_home=math.inf)


def scenario(epoch: ArrayEpoch, plan: EncodedPlan, scenarios: Sequence[Scenario]) -> Itineraries:
    """Leave each stop at its mean departure time over the scenarios."""
    return _by_scenarios(epoch, plan, scenarios, relocate=False)


def relocation(epoch: ArrayEpoch, plan: EncodedPlan, scenarios: Sequence[Scenario]) -> Itineraries:
    """The same, but first go and wait wherever at least half of the scenarios go next."""
    return _by_scenarios(epoch, plan, scenarios, relocate=True)


def leave_late(epoch: ArrayEpoch, plan: EncodedPlan) -> Itineraries:
    """Hold back each route that need not leave yet, as a static plan does."""
    problem = epoch.problem
    return {id_: late(problem, problem.vehicle(id_), v) for id_, v in plan.visits(problem).items()}


RULES: dict[str, Rule] = {
    "drive-first": drive_first,
    "wait-first": wait_first,
    "scenario": scenario,
    "relocation": relocation,
}


def uniform(problem: Problem, plan: EncodedPlan, *, set_out: float, go_home: float) -> Itineraries:
    """The plan with the same wish for every departure."""
    visits = plan.visits(problem)
    return {
        vehicle.id: Itinerary(
            [Call(visit.location, visit, set_out) for visit in visits.get(vehicle.id, ())], go_home
        )
        for vehicle in problem.vehicles
    }


def late(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> Itinerary:
    """The itinerary that waits at the start or before a loading, and finishes no later for it.

    A vehicle that is on the road is held back only from its next warehouse on.
    """
    stops = halts(timed_route(problem, vehicle, visits).stops)
    if stops[-1].depart > LARGEST_NUMBER:
        return Itinerary([Call(visit.location, visit, JUST_IN_TIME) for visit in visits])
    calls: list[Call] = []
    may_hold = not vehicle.underway or vehicle.start == vehicle.end
    for visit, stop in zip(visits, stops[1:], strict=False):
        if isinstance(visit, Warehouse):
            set_out = AT_ONCE if calls or vehicle.underway else JUST_IN_TIME
            calls.append(Call(visit.location, visit, set_out, stop.depart - visit.service))
            may_hold = True
        else:
            calls.append(Call(visit.location, visit, JUST_IN_TIME, stop.begin if may_hold else 0.0))
    return Itinerary(calls)


class _AdaptedLeg(NamedTuple):
    """A leg of an adapted route. The vehicle sets out on it just in time."""

    code: int
    place: str
    set_out: float
    begin: float


class _ScenarioDetour(NamedTuple):
    """What one scenario does between two neighbouring stops of the plan."""

    added: list[_AdaptedLeg]
    onward: _AdaptedLeg | None  # to the plan's next stop; none at the end of the route


def _by_scenarios(
    epoch: ArrayEpoch, plan: EncodedPlan, scenarios: Sequence[Scenario], *, relocate: bool
) -> Itineraries:
    problem = epoch.problem
    adapted = [
        _adapted_legs(epoch, plan, scenario)
        for number, scenario in enumerate(scenarios)
        if not number or epoch.seconds_left
    ]
    visits, itineraries = plan.visits(problem), {}
    for number, vehicle in enumerate(problem.vehicles):
        codes = plan.visit[plan.vehicle == number].tolist()
        aligned = [gaps for legs in adapted if (gaps := _align(codes, legs[number])) is not None]
        by_gap = list(zip(*aligned, strict=True)) or [()] * (len(codes) + 1)
        own = visits.get(vehicle.id, [])
        itineraries[vehicle.id] = _itinerary(problem, vehicle, own, by_gap, relocate)
    return itineraries


def _adapted_legs(
    epoch: ArrayEpoch, plan: EncodedPlan, scenario: Scenario
) -> dict[int, list[_AdaptedLeg]]:
    """Each vehicle's legs once the scenario's samples are inserted into the plan."""
    problem, draft = epoch.problem, epoch.prepared.insert(plan, scenario).draft
    legs: dict[int, list[_AdaptedLeg]] = defaultdict(list)
    for number, code, begin, place in entries(problem, draft, scenario):
        route, vehicle = legs[number], problem.vehicles[number]
        origin = route[-1].place if route else vehicle.start
        set_out = departure_for(problem, vehicle, origin, place, begin)
        route.append(_AdaptedLeg(code, place, set_out, begin))
    return legs


def _align(codes: list[int], legs: list[_AdaptedLeg]) -> list[_ScenarioDetour] | None:
    """Cut an adapted route at the plan's stops. Of equal warehouses, the last one is the plan's."""
    gaps, waiting = [_ScenarioDetour([], None)], list(codes)
    for leg in reversed(legs):
        if waiting and leg.code == waiting[-1]:
            waiting.pop()
            gaps.append(_ScenarioDetour([], leg))
        else:
            gaps[-1].added.insert(0, leg)
    return None if waiting else gaps[::-1]


def _itinerary(
    problem: Problem,
    vehicle: Vehicle,
    visits: list[Visit],
    by_gap: Sequence[Sequence[_ScenarioDetour]],
    relocate: bool,
) -> Itinerary:
    calls = [
        Call(visit.location, visit, AT_ONCE, _mean_loading(gaps))
        if isinstance(visit, Warehouse)
        else Call(visit.location, visit, _mean_departure(gaps))
        for visit, gaps in zip(visits, by_gap, strict=False)
    ]
    itinerary = Itinerary(calls, go_home=math.inf)
    # Nothing here weighs a relocation against the time that it takes.
    relocate = relocate and not top_rate(vehicle)
    for position in reversed(range(len(by_gap)) if relocate else ()):
        here = visits[position - 1].location if position else vehicle.start
        moved = _relocate(itinerary, position, by_gap[position], here)
        if moved and timed_stops(problem, vehicle, moved) is not None:
            itinerary = moved
    return itinerary


def _mean_departure(gaps: Sequence[_ScenarioDetour]) -> float:
    legs = [gap.added[0] if gap.added else gap.onward for gap in gaps]
    return max(fmean([leg.set_out for leg in legs if leg] or [AT_ONCE]), AT_ONCE)


def _mean_loading(gaps: Sequence[_ScenarioDetour]) -> float:
    """A vehicle waits at a warehouse and not on the way there, to take later orders along."""
    return fmean([gap.onward.begin for gap in gaps if gap.onward and gap.onward.code < 0] or [0.0])


def _relocate(
    itinerary: Itinerary, position: int, gaps: Sequence[_ScenarioDetour], here: str
) -> Itinerary | None:
    """The itinerary with a wait at the place that most scenarios go to in this gap, if any."""
    votes = Counter(gap.added[0].place for gap in gaps if gap.added).most_common(1)
    if not votes or votes[0][1] < len(gaps) / 2:
        return None
    place, calls = votes[0][0], list(itinerary.calls)
    if place == here:
        return None
    going = [gap for gap in gaps if gap.added and gap.added[0].place == place]
    if position < len(calls):
        onward = _mean_departure([_ScenarioDetour(gap.added[1:], gap.onward) for gap in going])
        calls[position] = replace(calls[position], set_out=onward)
    calls.insert(position, Call(place))
    return replace(itinerary, calls=calls)
