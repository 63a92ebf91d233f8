"""A fleet with room to spare never speculates, and holds its routes back while that pays."""

from dataclasses import replace

import numpy as np

from dsvrp.dynamic.decision.array_epoch import PLAIN_ITERATIONS, ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.waiting import late
from dsvrp.dynamic.policies.pool.capacity_estimate import review_times, trial_scenarios
from dsvrp.dynamic.policies.pool.following import with_waits
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Visit
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan, Replay, Scenario
from dsvrp.model.timing.itinerary import Itinerary

_HOLDS = 1 / 8, 1 / 2  # shares of the time in which orders may still come
_ITERATIONS, _TEMPERATURE_SCALE = 300, 0.3  # to fit a plan to a hold


def plan(epoch: ArrayEpoch) -> Itineraries | None:
    draft, problem = epoch.solve_steadily(epoch.iterations(PLAIN_ITERATIONS)), epoch.problem
    if draft is None:
        return None
    last = epoch.sampler.period[1]
    review = next((time for time in review_times(epoch.sampler) if time > epoch.time), last)
    places: dict[str, str] = {}
    if epoch.expected.any() and problem.orders:
        draft, places = _best_hold(replace(epoch, start=draft))
    routes, itineraries = draft.visits(problem), {}
    for vehicle in problem.vehicles:
        own = late(problem, vehicle, routes.get(vehicle.id, []))
        # One that has finished stays where it is, as it may be sent on from there.
        itineraries[vehicle.id] = replace(
            _hold_until(own, review) if vehicle.id in places else own, go_home=last
        )
    return itineraries


def _best_hold(epoch: ArrayEpoch) -> tuple[EncodedPlan, dict[str, str]]:
    """The plan that is cheapest in a replay of a busy day, and where it holds each vehicle."""
    problem, left = epoch.problem, epoch.sampler.period[1] - epoch.time
    scenarios = trial_scenarios(epoch, epoch.level.mean + epoch.level.deviation)
    from_depot = any(map(_has_depot_goods, scenarios))
    options: list[tuple[EncodedPlan, dict[str, str]]] = [(epoch.start, {})]
    replayed = [(epoch.start, NO_SAMPLES)]
    for until in (epoch.time + share * left for share in _HOLDS):
        later = replace(epoch, problem=_postpone_loading(problem, until, from_depot))
        draft = (
            later.solve_steadily(
                epoch.iterations(_ITERATIONS), temperature_scale=_TEMPERATURE_SCALE
            )
            or epoch.start
        )
        if places := _holding_places(problem, draft, from_depot):
            waits = {problem.vehicle_index[id_]: (place, until) for id_, place in places.items()}
            options.append((draft, places))
            replayed.append(with_waits(problem, draft, waits))
    if len(options) == 1:
        return options[0]
    plans, waits_of = zip(*replayed, strict=True)
    lost, cost = epoch.evaluate(plans, scenarios, replay=Replay.DRIVE_FIRST, waits=waits_of)
    risky = np.append(False, lost[1:].any(axis=1))
    return options[np.where(risky, np.inf, cost.mean(axis=1)).argmin()]


def _has_depot_goods(samples: Scenario) -> bool:
    return not (
        samples["from_warehouse"] | samples["has_pickup"] | samples["names_warehouse"]
    ).all()


def _postpone_loading(problem: Problem, until: float, from_depot: bool) -> Problem:
    """The problem in which nothing is loaded before then; with depot goods, nothing is served."""
    orders = [
        order
        if order.close < until or (order.supply == "aboard" and not from_depot)
        else replace(order, release=max(order.release, until))
        for order in problem.orders
    ]
    return replace(problem, orders=orders)


def _holding_places(problem: Problem, draft: EncodedPlan, from_depot: bool) -> dict[str, str]:
    """By vehicle, where later orders could still join its route."""
    routes = draft.visits(problem).items()
    places = {id_: _holding_place(problem.vehicle(id_), own[0], from_depot) for id_, own in routes}
    return {id_: place for id_, place in places.items() if place is not None}


def _holding_place(vehicle: Vehicle, first: Visit, from_depot: bool) -> str | None:
    if isinstance(first, Order):
        return vehicle.start if from_depot else None
    return first.location if vehicle.underway else vehicle.start


def _hold_until(own: Itinerary, until: float) -> Itinerary:
    first = own.calls[0]
    if isinstance(first.visit, Order):
        first = replace(first, set_out=until)
    else:
        first = replace(first, begin=max(first.begin, until))
    return replace(own, calls=[first, *own.calls[1:]])
