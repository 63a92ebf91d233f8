"""What it costs to let an order wait for the next wave, as a mean over solved scenarios.

`scripts/fit.py prices` fits the constants on the practice towns.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dsvrp.dynamic.planning.drafts import places_of
from dsvrp.dynamic.planning.epoch import Epoch
from dsvrp.dynamic.planning.policies.pool.outlook import DEAR
from dsvrp.model.problem import Problem
from dsvrp.model.variations import Draft, Scenario, joined, samples_of

Numbers = NDArray[np.float64]

_SCENARIOS, _ITERATIONS = 96, 4  # the latter for each order of a scenario
_AT_A_TIME = 8  # scenarios between looks at the clock
_WAVES_AHEAD = 3
_WAITING = 0.6  # the chance that an order is in a scenario, since some of its neighbours will leave
_TRIP_SHARE = 0.65  # of what the trip would cost without any detour
_SCALE = 0.95  # for an order that could leave with either of two waves
_PER_CHANCE = 0.2  # less for each further wave, which gives it a choice; more if there is just one


def waiting_prices(epoch: Epoch, wave: float) -> Numbers | None:
    """For each order; infinite if it cannot wait. `None` if all can, so that none need leave."""
    problem, sampler = epoch.problem, epoch.sampler
    fleet = [replace(v, open=min(max(v.open, wave), v.close), breaks=()) for v in problem.vehicles]
    future = epoch.among(fleet, ()).emptied()
    known = samples_of(problem, problem.orders)
    known["penalty"] = sampler.penalty * DEAR
    left_out, alone = (row[0] for row in future.alone(known))
    if not left_out.any():
        return None
    prices, patient = np.full(len(known), np.inf), left_out == 0
    if patient.any():
        waves = [time for time in sampler.waves if time >= wave]
        costs = _mean_costs(future, known[patient], alone[patient], waves[:_WAVES_AHEAD][-1])
        starts = sorted({problem.network.index(vehicle.start) for vehicle in fleet})
        drives = problem.network.durations[starts].min(axis=0)[known["location"]]
        chances = np.searchsorted(waves, (known["close"] - drives)[patient])
        factor = _SCALE * (1 - _PER_CHANCE * (np.clip(chances, 1, 4) - 2))
        prices[patient] = np.clip(factor * np.fmin(costs, alone[patient]), 0, alone[patient])
    return prices


def _mean_costs(future: Epoch, known: Scenario, alone: Numbers, horizon: float) -> Numbers:
    """What each order adds to the scenarios that it waits for; NaN if it is in none."""
    total, counts = np.zeros(len(known)), np.zeros(len(known))
    count = future.settings.scenarios or _SCENARIOS
    for first in range(0, count, _AT_A_TIME):
        waiting = future.rng.random((min(_AT_A_TIME, count - first), len(known))) < _WAITING
        scenarios = [joined(known[own], _later_orders(future, horizon)) for own in waiting]
        iterations = future.iterations(_ITERATIONS * len(scenarios[0]))
        outcomes = future.solve_all([future.start] * len(waiting), scenarios, iterations)
        for own, scenario, outcome in zip(waiting, scenarios, outcomes, strict=True):
            costs = order_costs(future.problem, outcome.draft, scenario)[: own.sum()]
            total[own] += np.minimum(costs, alone[own])
        counts += waiting.sum(axis=0)
        if not future.seconds_left:
            break
    return total / np.where(counts, counts, np.nan)


def _later_orders(epoch: Epoch, horizon: float) -> Scenario:
    (samples,) = epoch.draw(1)
    samples["penalty"] *= DEAR
    within: Scenario = samples[samples["placed"] <= horizon]
    return within


def order_costs(problem: Problem, draft: Draft, scenario: Scenario) -> Numbers:
    """What each sample costs a plan without real orders: its detour, and a share of its trip."""
    costs: Numbers = scenario["penalty"].copy()
    if not len(draft.visit):
        return costs
    network, fleet = problem.network, problem.vehicles
    places = np.array(places_of(problem, draft, scenario))
    is_first = np.diff(draft.vehicle, prepend=-1) != 0
    starts, ends = np.array(
        [[network.index(p or v.start) for p in (v.start, v.end)] for v in fleet]
    ).T
    rates, fixed = np.array([(v.distance_cost, v.fixed_cost) for v in fleet])[draft.vehicle].T
    before = np.where(is_first, starts[draft.vehicle], np.roll(places, 1))
    after = np.where(np.roll(is_first, -1), ends[draft.vehicle], np.roll(places, -1))
    inward, onward, direct = (
        rates * np.nan_to_num(network.distances[leg], posinf=0)
        for leg in ((before, places), (places, after), (before, after))
    )
    is_order = draft.visit >= 0
    detours = (inward + onward - direct) * is_order
    trips = np.cumsum(is_first | ~is_order) - 1
    rest = np.bincount(trips, onward + is_first * (inward + fixed) - detours)
    shares = rest / np.maximum(np.bincount(trips, is_order), 1)
    costs[draft.visit[is_order]] = (detours + _TRIP_SHARE * shares[trips])[is_order]
    return costs
