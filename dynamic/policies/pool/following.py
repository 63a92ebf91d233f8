"""Following a plan with its samples, so that waiting and relocation come by themselves."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.encoded_plans import entries
from dsvrp.dynamic.state.merge_stops import idle_loadings
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.solving.arrays import SAMPLE, EncodedPlan, Scenario
from dsvrp.model.timing.itinerary import AT_ONCE, JUST_IN_TIME, Call, Itinerary
from dsvrp.model.timing.legs import departure_for, drive_time


def with_samples(
    epoch: ArrayEpoch, draft: EncodedPlan, scenario: Scenario, near: float
) -> Itineraries:
    """Each vehicle's calls at the plan's times. Where it would serve a sample, it only waits.

    It drives to a warehouse at once, and to an order just in time. It stays out until no more
    orders are expected.
    """
    problem, itineraries = epoch.problem, {}
    go_home = epoch.sampler.period[1] + epoch.sampler.drive_time
    for vehicle, calls in zip(problem.vehicles, _calls(problem, draft, scenario), strict=True):
        calls = _real_work_first(epoch, vehicle, _with_late_loading(problem, vehicle, calls), near)
        for position in idle_loadings(vehicle, calls):
            calls[position] = replace(calls[position], visit=None)
        itineraries[vehicle.id] = Itinerary(calls, go_home)
    return itineraries


def first_waits(
    epoch: ArrayEpoch, draft: EncodedPlan, scenario: Scenario, until: float
) -> dict[int, tuple[str, float]]:
    """The waits that following a plan until then would commit vehicles to."""
    problem = epoch.problem
    position = np.arange(len(draft.visit)) - np.searchsorted(draft.vehicle, draft.vehicle)
    openings = _calls(problem, draft.select(position < 2), scenario)
    return {
        number: wait
        for number, calls in enumerate(openings)
        if calls and (wait := _first_wait(epoch, problem.vehicles[number], calls, until))
    }


def with_waits(
    problem: Problem, plan: EncodedPlan, waits: dict[int, tuple[str, float]]
) -> tuple[EncodedPlan, Scenario]:
    """The plan for a replay in which these vehicles first wait at a place, until a time.

    The waits are samples that need and earn nothing, and close when the vehicle moves on.
    """
    samples = np.zeros(len(waits), SAMPLE)
    samples["location"] = [problem.network.index(place) for place, _ in waits.values()]
    samples["close"] = [until for _, until in waits.values()]
    fronts = np.searchsorted(plan.vehicle, list(waits))
    vehicles = np.insert(plan.vehicle, fronts, list(waits))
    visits = np.insert(plan.visit, fronts, len(problem.orders) + np.arange(len(waits)))
    return EncodedPlan(vehicles, visits, np.insert(plan.begin, fronts, 0.0)), samples


def _first_wait(
    epoch: ArrayEpoch, vehicle: Vehicle, calls: list[Call], until: float
) -> tuple[str, float] | None:
    """Where and until when a vehicle with these calls waits before any real work."""
    call = _with_late_loading(epoch.problem, vehicle, calls)[0]
    if call.visit is not None:
        return (call.location, call.begin) if isinstance(call.visit, Warehouse) else None
    set_out = departure_for(epoch.problem, vehicle, vehicle.start, call.location, call.begin)
    if set_out <= max(until, vehicle.open):
        return call.location, call.begin
    return (vehicle.start, set_out) if vehicle.underway else None


def _calls(problem: Problem, draft: EncodedPlan, scenario: Scenario) -> list[list[Call]]:
    calls: list[list[Call]] = [[] for _ in problem.vehicles]
    seen = set()
    for vehicle, code, begin, place in entries(problem, draft, scenario):
        visit: Visit | None = None
        if code < 0:
            visit = problem.warehouses[~code]
        elif code < len(problem.orders):
            order = problem.orders[code]
            visit = Collection(order) if order.pickup and code not in seen else order
            seen.add(code)
        set_out = AT_ONCE if code < 0 else JUST_IN_TIME
        calls[vehicle].append(Call(place, visit, set_out, begin))
    return calls


def _with_late_loading(problem: Problem, vehicle: Vehicle, calls: list[Call]) -> list[Call]:
    """Wait before loading and not after it, since a loaded order can no longer change vehicles."""
    later = list(calls)
    for position, (call, following) in enumerate(pairwise(calls)):
        if isinstance(call.visit, Warehouse):
            leg = call.location, following.location
            begin = departure_for(problem, vehicle, *leg, following.begin) - call.visit.service
            later[position] = replace(call, begin=max(call.begin, begin))
    return later


def _real_work_first(
    epoch: ArrayEpoch, vehicle: Vehicle, calls: list[Call], near: float
) -> list[Call]:
    """Do not wait for samples while a depot order nearby could be served."""
    first = next((position for position, call in enumerate(calls) if call.visit is not None), 0)
    order, drive = calls[first].visit if first else None, epoch.sampler.drive_time
    if isinstance(order, Order) and order.supply == "depot":
        away = drive_time(epoch.problem, vehicle, vehicle.start, order.location)
        if away < near * drive and order.open < epoch.time + drive:
            return [replace(calls[first], begin=0.0), *calls[first + 1 :]]
    return calls
