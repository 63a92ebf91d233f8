"""The ALNS under the fleet rules, against the plain-Python schedule."""

from dataclasses import replace

import numpy as np
import pytest

from dsvrp import Collection, RouteRule, check, solve
from dsvrp.heuristics.alns.annealer import Annealer, Phase
from dsvrp.heuristics.alns.encoding import pack
from dsvrp.heuristics.alns.kernels.core import state
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.scenario_backend import PreparedAlns
from dsvrp.model.building.build_plan import build_plan
from dsvrp.model.solving.arrays import (
    NO_SAMPLES,
    NO_STEERING,
    SAMPLE,
    EncodedPlan,
    Replay,
    sampled_order,
)
from dsvrp.model.timing.schedule import route_cost
from support.ruled import RULES, ruled_problem

EVERY_REMOVER = Parameters(weights=dict.fromkeys(state.REMOVERS, 1.0), start_temperature=5)


def cost_by_schedule(problem, visits):
    served = {visit.id for own in visits.values() for visit in own if hasattr(visit, "demand")}
    cost = sum(order.penalty or 0 for order in problem.orders if order.id not in served)
    for vehicle in problem.vehicles:
        if vehicle.id in visits or vehicle.must_drive:
            cost += route_cost(problem, vehicle, visits.get(vehicle.id, ()))
            cost += 0 if vehicle.underway else vehicle.fixed_cost
    return cost


@pytest.mark.parametrize("traffic", [False, True])
@pytest.mark.parametrize("seed", range(60))
def test_a_hot_search_stays_feasible_and_knows_its_cost(seed, traffic):
    size = 70 if seed % 10 == 0 else 14  # above 60, the inserter looks only near the order
    problem = ruled_problem(
        seed, size, size // 5 + 1, RULES if seed % 4 == 0 else None, traffic=traffic
    )
    annealer = Annealer(pack(problem), EVERY_REMOVER, EncodedPlan.of(problem, None), seed)
    annealer.complete()
    annealer.set_temperature(annealer.mean_leg())
    for _ in range(3):
        annealer.anneal(Phase(100, None))
        outcome = annealer.current()
        visits = outcome.draft.visits(problem)
        assert outcome.cost == pytest.approx(cost_by_schedule(problem, visits))
    assert check(problem, build_plan(problem, visits)) == []


@pytest.mark.parametrize("rules", [["speed_factor"], ["speed_factor", "pickup"], ["pickup"]])
@pytest.mark.parametrize("traffic", [False, True])
def test_plain_insertion_is_on_time_where_no_other_rule_asks_for_the_exact_pass(rules, traffic):
    for seed in range(20, 40):
        problem = ruled_problem(seed, 10, 3, rules, traffic=traffic)
        assert check(problem, solve(problem, iterations=0).plan) == []


def test_a_users_rule_sees_pickups_as_collections():
    problem = ruled_problem(1, 8, 2, ["pickup"], metric=True, mid_day=False)
    toll = RouteRule("toll", lambda _, visits: 7 * sum(isinstance(v, Collection) for v in visits))
    problem = replace(problem, rules=[toll])
    heard = []
    plan = solve(problem, iterations=500, listeners=[heard.append]).plan
    assert any(stop.kind == "pickup" for route in plan.routes for stop in route.stops)
    assert heard[-1].cost == pytest.approx(plan.cost)


@pytest.mark.parametrize("seed", range(20))
def test_samples_with_pickups_and_named_warehouses_go_in_and_leave_no_trace(seed):
    problem = ruled_problem(
        seed, 8, 3, None if seed % 2 else [], metric=True, mid_day=False, traffic=seed % 3 == 0
    )
    rng, samples = np.random.default_rng(seed), np.zeros(6, SAMPLE)
    samples["location"], samples["pickup"] = rng.integers(len(problem.network), size=(2, 6))
    samples["placed"] = samples["open"] = samples["release"] = np.sort(rng.uniform(0, 40, 6))
    samples["close"], samples["penalty"], samples["demand"] = 200, 500, 1
    samples["due"], samples["late_cost"] = samples["open"] + 10, 0.5
    samples["has_pickup"][::2] = True
    samples["names_warehouse"][1::2] = samples["from_warehouse"][1::2] = bool(problem.warehouses)
    prepared = PreparedAlns(problem, Parameters(), NO_STEERING)
    plan = prepared.insert(EncodedPlan.of(problem, None), NO_SAMPLES).draft
    for replay in Replay:
        once, again = prepared.evaluate([plan], [samples, samples], replay=replay).cost[0]
        assert once == pytest.approx(again)
    orders = [*problem.orders, *(sampled_order(problem, samples, n) for n in range(6))]
    whole, inserted = replace(problem, orders=orders), prepared.insert(plan, samples)
    assert (inserted.draft.visit >= len(problem.orders)).any()
    assert inserted.cost == pytest.approx(cost_by_schedule(whole, inserted.draft.visits(whole)))
