"""Orders that can be served in only one way: by a detour, or with a break at the right moment."""

import random
from dataclasses import replace

import pytest

from dsvrp import Network, check, read_problem, simulate, solve
from dsvrp.model.building.build_plan import rank
from support import ROOT
from support.enumeration import optimum
from support.ruled import ruled_problem

FAULTS = ROOT / "tests" / "data" / "faults" / "search"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("name", "cost"),
    [("home-by-the-warehouse", 24), ("within-max-distance", 44), ("break-in-traffic", 50)],
)
def test_the_only_way_is_found(name, cost, seed):
    problem = read_problem(FAULTS / f"{name}.json")
    plan = solve(problem, seed=seed).plan
    assert (plan.unserved, plan.cost, check(problem, plan)) == ((), cost, [])


def test_a_day_rests_in_the_jam_too():
    problem = read_problem(FAULTS / "break-in-traffic.json")
    result = simulate(problem, policy="greedy")
    assert (result.plan.unserved, result.plan.cost, check(problem, result)) == ((), 50, [])


def with_few_roads(seed):
    problem = ruled_problem(seed, 3, 1, ["max_distance"][: seed % 2], metric=False, mid_day=False)
    rng, distances = random.Random(seed), problem.network.distances.tolist()
    roads = [[None if leg and rng.random() < 0.4 else leg for leg in row] for row in distances]
    fleet = [replace(van, end=van.start) for van in problem.vehicles]
    return replace(problem, network=Network(problem.network.locations, roads), vehicles=fleet)


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_brute_force_where_roads_are_few(seed):
    problem = with_few_roads(seed)
    missing, cost = optimum(problem)
    assert rank(problem, solve(problem).plan) == (missing, pytest.approx(cost))
