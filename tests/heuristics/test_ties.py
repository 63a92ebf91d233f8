"""The backends under the rules of format 3, mixed with the others: against brute force."""

from functools import cache
from random import Random

import numpy as np
import pytest

from dsvrp import Location, Network, Order, Problem, Vehicle, build_plan, check, solve
from dsvrp.heuristics.alns import decomposition
from dsvrp.heuristics.alns.annealer import Annealer, Phase
from dsvrp.heuristics.alns.encoding import pack
from dsvrp.heuristics.alns.kernels.core.state import REMOVERS
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.model.building.build_plan import feasible_part, rank
from dsvrp.model.solving.arrays import EncodedPlan
from support.enumeration import optimum
from support.later_rules import LATER_RULES
from support.ruled import RULES, ruled_problem


def mixed_rules(seed, most=4):
    rng = Random(seed)
    return rng.sample(RULES, rng.randint(0, most)) + rng.sample(LATER_RULES, rng.randint(1, 4))


@cache
def solved(seed):
    problem = ruled_problem(seed, 3, rules=mixed_rules(seed))
    return problem, optimum(problem)


@pytest.mark.parametrize("backend", ["alns", "milp"])
@pytest.mark.parametrize("seed", range(7, 24))
def test_it_finds_the_optimum(seed, backend):
    problem, (missing, cost) = solved(seed)
    plan = solve(problem, backend=backend, iterations=3000).plan
    assert rank(problem, plan) == (missing, pytest.approx(cost))


@pytest.mark.parametrize("seed", range(7, 15))
def test_the_bound_holds_and_names_what_it_leaves_out(seed):
    problem, (missing, cost) = solved(seed)
    result = solve(problem, backend="bcp", iterations=20)
    assert result.least_unserved <= missing
    assert rank(problem, result.plan)[0] > missing or result.bound <= cost + 1e-6
    assert set(result.relaxed) & set(LATER_RULES)


@pytest.mark.parametrize("seed", range(10))
def test_overtime_is_weighed_against_lateness_in_traffic(seed):
    rules = ["overtime", "due", *Random(seed).sample(["time_cost", "max_duration", "windows"], 1)]
    problem = ruled_problem(seed, 2, 1, rules, metric=True, traffic=True)
    missing, cost = optimum(problem)
    assert rank(problem, solve(problem, iterations=1000).plan) == (missing, pytest.approx(cost))


@pytest.mark.parametrize("seed", range(40))
def test_a_hot_search_stays_legal_and_knows_its_cost(seed):
    size = 70 if seed % 10 == 0 else 14  # above 60, the inserter looks only near the order
    cached = ["group", "after", "first_orders", "overtime", "time_cost"]  # need no exact pass
    rules = mixed_rules(seed) if seed % 4 > 1 else Random(seed).sample(cached, 4)
    problem = ruled_problem(seed, size, size // 5 + 1, rules, traffic=seed % 7 == 0)
    hot = Parameters(weights=dict.fromkeys(REMOVERS, 1.0), start_temperature=5)
    start = EncodedPlan.of(problem, feasible_part(problem, None))
    annealer = Annealer(pack(problem), hot, start, seed)
    annealer.complete()
    annealer.set_temperature(annealer.mean_leg())
    for _ in range(3):
        annealer.anneal(Phase(100, None))
        outcome = annealer.current()
        plan = build_plan(problem, outcome.draft.visits(problem))
        assert check(problem, plan) == []
        assert plan.cost <= outcome.cost + 1e-6  # building it drops needless stops


@pytest.mark.parametrize("tie", ["group", "after"])
def test_many_tied_orders_change_vehicles_together(tie):
    """Each van starts with the orders of the other's town."""
    rng, size = Random(0), 35
    towns = {"west": 0, "east": 500}
    sites = [Location(town, x, 0) for town, x in towns.items()]
    orders = []
    for town, x in towns.items():
        for n in range(size):
            sites.append(Location(f"{town}{n}", x + n, rng.random()))
            link = town if tie == "group" else f"{town}{n - 1}" if n else None
            orders.append(Order(f"{town}{n}", f"{town}{n}", demand=1, **{tie: link}))
    fleet = [Vehicle(town, town, 2 * size) for town in towns]
    problem = Problem(Network(sites), fleet, orders)
    start = build_plan(problem, {"west": orders[size:], "east": orders[:size]})
    assert solve(problem, start=start, iterations=2000).plan.cost < 200


def test_the_parts_of_a_large_problem_share_no_group():
    problem = ruled_problem(1, 60, 12, ["group"], metric=True, mid_day=False)
    draft = EncodedPlan.of(problem, solve(problem, iterations=0).plan)
    draft = draft.select(draft.visit % 2 == 0)
    parts = decomposition.split(pack(problem), draft, 3, np.random.default_rng(0))
    names = [{problem.orders[n].group for n in part.orders} - {None} for part, _ in parts]
    assert sum(map(len, names)) == len(set().union(*names))
    assert sorted(n for part, _ in parts for n in part.orders) == list(range(60))
