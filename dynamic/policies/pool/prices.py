"""What it costs to let an order wait for the next wave, as a mean over solved scenarios.

`scripts/tuning/fit.py prices` fits the weights on the practice towns.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.decision.encoded_plans import places_of
from dsvrp.model.domain.problem import Problem
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan, Scenario, concatenate, samples_of

Numbers = NDArray[np.float64]
Mask = NDArray[np.bool_]

_AT_A_TIME = 8  # scenarios between looks at the clock


@dataclass(frozen=True, kw_only=True)
class PriceParameters:
    scenarios: int = 96
    """Solved to price the orders of one wave."""
    scenario_iterations: int = 4
    """Of a scenario's search, for each of its orders."""
    waves_ahead: int = 3
    """How many waves a scenario holds."""
    sample_penalty: float = 10.0
    """Times a sample's usual penalty, so that only a lack of room leaves one out."""
    detour_weight: float = 0.75
    """Of an order's detour in its price. The weights are fitted to costs in hindsight."""
    trip_weight: float = 0.39
    """Of its share of a trip."""
    insertion_weight: float = 0.18
    """Of its cheapest insertion into a plan that lacks it."""


def waiting_prices(epoch: ArrayEpoch, wave: float, pricing: PriceParameters) -> Numbers | None:
    """For each order; infinite if it cannot wait. `None` if all can, so that none need leave."""
    problem, sampler = epoch.problem, epoch.sampler
    fleet = [replace(v, open=min(max(v.open, wave), v.close), breaks=()) for v in problem.vehicles]
    future = epoch.among(fleet, ()).without_orders()
    known = samples_of(problem, problem.orders)
    known["penalty"] = sampler.penalty * pricing.sample_penalty
    left_out, alone = (row[0] for row in future.alone(known))
    if not left_out.any():
        return None
    prices, patient = np.full(len(known), np.inf), left_out == 0
    if patient.any():
        waves = [time for time in sampler.waves if time >= wave]
        costs = _mean_costs(future, known[patient], alone[patient], waves, pricing)
        prices[patient] = np.clip(costs, 0, alone[patient])
    return prices


def _mean_costs(
    future: ArrayEpoch,
    known: Scenario,
    alone: Numbers,
    waves: Sequence[float],
    pricing: PriceParameters,
) -> Numbers:
    """What each order costs the scenarios that have it, and would cost those that lack it."""
    total, pairs = np.zeros(len(known)), 0.0
    horizon = waves[: pricing.waves_ahead][-1]
    for waiting, scenario, draft in _solved_scenarios(future, known, horizon, pricing):
        weights = _trip_weights(future.problem, scenario, waves)
        costs = order_costs(future.problem, draft, scenario, weights, pricing)[: waiting.sum()]
        total[waiting] += np.minimum(costs, alone[waiting])
        costs = _insertion_costs(future, draft, scenario, known[~waiting])
        total[~waiting] += pricing.insertion_weight * np.minimum(costs, alone[~waiting])
        pairs += 0.5
    return total / pairs


def _solved_scenarios(
    future: ArrayEpoch, known: Scenario, horizon: float, pricing: PriceParameters
) -> Iterator[tuple[Mask, Scenario, EncodedPlan]]:
    """Which known orders each scenario begins with, the scenario, and its plan.

    They come in pairs that split the known orders, since some of an order's neighbours will leave.
    """
    count = future.settings.scenarios or pricing.scenarios
    for first in range(0, count, _AT_A_TIME):
        half = future.rng.random(((min(_AT_A_TIME, count - first) + 1) // 2, len(known))) < 0.5
        waiting = [*half, *~half]
        scenarios = [
            concatenate(known[mask], _later_orders(future, horizon, pricing)) for mask in waiting
        ]
        iterations = future.iterations(pricing.scenario_iterations * len(scenarios[0]))
        outcomes = future.solve_all([future.start] * len(waiting), scenarios, iterations)
        yield from zip(waiting, scenarios, (outcome.draft for outcome in outcomes), strict=True)
        if not future.seconds_left:
            return


def _later_orders(epoch: ArrayEpoch, horizon: float, pricing: PriceParameters) -> Scenario:
    (samples,) = epoch.draw(1)
    samples["penalty"] *= pricing.sample_penalty
    within: Scenario = samples[samples["placed"] <= horizon]
    return within


def _insertion_costs(
    future: ArrayEpoch, draft: EncodedPlan, scenario: Scenario, others: Scenario
) -> Numbers:
    """What each of the others by itself would add to the scenario's plan."""
    singles = [NO_SAMPLES, *(others[number : number + 1] for number in range(len(others)))]
    cost = future.prepared.evaluate([draft], singles, waits=[scenario]).cost[0]
    return np.asarray(cost[1:] - cost[0])


def _trip_weights(problem: Problem, samples: Scenario, waves: Sequence[float]) -> Numbers:
    """A trip is there for those of its orders that have few waves to choose from, or take long."""
    starts = sorted({problem.network.index(vehicle.start) for vehicle in problem.vehicles})
    drives = problem.network.durations[starts].min(axis=0)[samples["location"]]
    last = np.searchsorted(waves, samples["close"] - drives)
    chances = np.maximum(last - np.searchsorted(waves, samples["release"]), 1)
    service = samples["service"]
    return np.asarray((1 + service * len(service) / (service.sum() or 1)) / chances)


def order_costs(
    problem: Problem,
    draft: EncodedPlan,
    scenario: Scenario,
    weights: Numbers,
    pricing: PriceParameters,
) -> Numbers:
    """What each sample costs a plan without real orders: its detour, and a share of its trip.

    What a trip costs beyond all its detours is shared by the samples' weights.
    """
    costs: Numbers = scenario["penalty"].copy()
    is_order = draft.visit >= 0
    if not is_order.any():
        return costs
    network, fleet = problem.network, problem.vehicles
    places = np.array(places_of(problem, draft, scenario))
    is_first = np.diff(draft.vehicle, prepend=-1) != 0
    terminals = [[network.index(p or v.start) for p in (v.start, v.end)] for v in fleet]
    starts, ends = np.array(terminals).T
    rates, fixed = np.array([(v.distance_cost, v.fixed_cost) for v in fleet])[draft.vehicle].T
    before = np.where(is_first, starts[draft.vehicle], np.roll(places, 1))
    after = np.where(np.roll(is_first, -1), ends[draft.vehicle], np.roll(places, -1))
    inward, onward, direct = (
        rates * np.nan_to_num(network.distances[leg], posinf=0)
        for leg in ((before, places), (places, after), (before, after))
    )
    detours = np.where(is_order, inward + onward - direct, 0.0)
    trips = np.cumsum(is_first | ~is_order) - 1
    rest = np.bincount(trips, onward + np.where(is_first, inward + fixed, 0.0) - detours)
    samples, trips = draft.visit[is_order], trips[is_order]
    shares = weights[samples] / np.bincount(trips, weights[samples])[trips]
    of_trips = pricing.trip_weight * shares * rest[trips]
    costs[samples] = pricing.detour_weight * detours[is_order] + of_trips
    return costs
