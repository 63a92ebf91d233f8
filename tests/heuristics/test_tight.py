"""Problems with barely room for their orders, and the recombination of routes."""

import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from dsvrp import Location, Network, Order, Problem, Vehicle, check, read_problem, solve
from dsvrp.heuristics.alns.covering import Covering
from dsvrp.heuristics.alns.kernels.partitioning import CANDIDATE
from support import ROOT
from support.families.blind_spots import generated

FAULTS = ROOT / "tests" / "data" / "faults" / "search"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("name", "most"), [("tight-1", 0), ("tight-2", 1), ("tight-4", 0)])
def test_a_tight_fleet_serves_all_that_it_can(name, most, seed):
    problem = read_problem(FAULTS / f"{name}.json")
    plan = solve(problem, seed=seed).plan
    assert len(plan.unserved) <= most
    assert check(problem, plan) == []


@pytest.mark.parametrize("seed", range(8))
def test_large_penalties_do_not_wall_the_search_in(seed):
    plan = solve(read_problem(FAULTS / "optional-orders.json"), seed=seed).plan
    assert plan.cost == pytest.approx(667.61, abs=0.01)


@pytest.mark.parametrize(
    ("name", "penalty"), [("tight-1", 400), ("tight-4", 1e9), ("tight-4", 1e12)]
)
def test_a_large_penalty_gets_an_order_served_as_if_it_were_required(name, penalty):
    problem = read_problem(FAULTS / f"{name}.json")
    orders = [replace(order, penalty=penalty) for order in problem.orders]
    assert solve(replace(problem, orders=orders)).plan.unserved == ()


def test_a_fleet_that_is_far_too_small_still_puts_the_count_before_the_distance():
    problem = generated("small-fleet", 100, 0)
    plans = [solve(problem, seed=seed, iterations=60_000).plan for seed in range(3)]
    assert sum(len(plan.unserved) for plan in plans) <= 128


@pytest.mark.parametrize("seed", range(3))
def test_short_routes_far_from_the_depot_are_annealed_until_they_freeze(seed):
    rng = random.Random(0)
    town = [Location(str(n), 2000 + rng.uniform(0, 100), rng.uniform(0, 100)) for n in range(60)]
    problem = Problem(
        network=Network([Location("depot", 0, 0), *town]),
        orders=[Order(place.id, place.id, demand=1) for place in town],
        vehicles=[Vehicle(str(number), "depot", 4) for number in range(15)],
    )
    result = solve(problem, seed=seed, iterations=20_000, parameters={"alns": {"recombine": False}})
    assert result.plan.cost < 62_170  # the best known is 62,127


def random_covering(seed):
    """Eight orders, each with a dear column of its own; and two models with few vehicles."""
    rng = random.Random(seed)
    sets = [[order] for order in range(8)]
    sets += [rng.sample(range(8), rng.randint(2, 4)) for _ in range(22)]
    columns = np.zeros(len(sets), CANDIDATE)
    columns["end"] = np.cumsum([len(own) for own in sets])
    columns["first"][1:] = columns["end"][:-1]
    columns["cost"] = [3.0] * 8 + [len(own) * rng.uniform(0.5, 2) for own in sets[8:]]
    columns["model"] = [2] * 8 + [rng.randrange(2) for _ in sets[8:]]
    orders = np.concatenate(sets).astype(np.uint32)
    return sets, Covering(columns, orders, np.array([1, 2, 8]), np.zeros(11))


def cost_of(sets, covering, plan):
    used = np.bincount(covering.columns["model"][list(plan)], minlength=3)
    covered = sorted(order for column in plan for order in sets[column])
    is_legal = covered == list(range(8)) and (used <= covering.fleet).all()
    return covering.columns["cost"][list(plan)].sum() if is_legal else math.inf


@pytest.mark.parametrize("seed", range(20))
def test_the_search_among_columns_finds_the_best_cover(seed):
    sets, covering = random_covering(seed)
    routes = (some for count in range(4) for some in combinations(range(8, 30), count))
    plans = ((*some, *set(range(8)).difference(*(sets[c] for c in some))) for some in routes)
    best = min(cost_of(sets, covering, plan) for plan in plans)
    covering.relax(np.arange(8), math.inf)
    plan = covering.improve(np.arange(8), 1e-9, 10**6, math.inf, seed)
    assert cost_of(sets, covering, plan) == pytest.approx(best)
