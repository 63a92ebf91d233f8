"""Valid days and plans, corrupted at random."""

import random
from dataclasses import replace

import pytest

from dsvrp import Dispatcher, Done, Result, check, simulate
from support.corruptions import CORRUPTIONS, Forgery
from support.days import QUICK, STRATEGIES, small_day, wild_day
from support.plans import broken, random_plan
from support.ruled import RULES, ruled_problem

TRIES = 150


@pytest.fixture(scope="module")
def valid():
    """Days as driven, and plans under the fleet rules: as such, and as days without events."""
    results = []
    for seed in range(24):
        day = wild_day(seed, events=seed % 4)
        settings = QUICK | STRATEGIES[seed % 3] | {"promise": 20 if seed % 5 < 2 else None}
        results.append((day.problem, simulate(day, **settings)))
    for seed in range(24):
        problem = ruled_problem(seed, 9, 3, RULES if seed % 3 == 0 else None, traffic=seed % 5 < 2)
        result = Result(random_plan(problem, seed))
        results.append((problem, replace(result, decisions=()) if seed % 2 else result))
    return results


@pytest.fixture(scope="module")
def tracked():
    """Days with tracking, on which each driver has made three stops, and slowly."""
    results = []
    for seed in range(8):
        problem, rng = small_day(seed, size=20, warehouses=seed % 2).problem, random.Random(seed)
        orders = [replace(order, placed=None) for order in problem.orders]
        vehicles = [replace(vehicle, capacity=60) for vehicle in problem.vehicles]
        day = Dispatcher(replace(problem, orders=orders, vehicles=vehicles), tracking=True, **QUICK)
        for _ in range(3 * len(vehicles)):
            nexts = ((day.state.next_work(vehicle.id), vehicle.id) for vehicle in vehicles)
            stop, id_ = min((own for own in nexts if own[0]), key=lambda own: own[0].depart)
            day.report(
                Done(stop.depart + rng.uniform(0, 20), id_, stop.order, warehouse=stop.warehouse)
            )
        results.append((day.problem, day.result()))
    return results


def test_the_originals_are_valid(valid, tracked):
    assert [violation for pair in valid + tracked for violation in check(*pair)] == []


@pytest.mark.parametrize("name", CORRUPTIONS)
def test_each_corruption_is_noticed_by_its_rule(valid, tracked, name):
    corrupt, rule, needs_tracking = CORRUPTIONS[name]
    noticed, valid = 0, tracked if needs_tracking else valid
    for seed in range(TRIES):
        forgery = Forgery(random.Random(f"{name} {seed}"), *valid[seed % len(valid)])
        try:
            corrupt(forgery)
        except IndexError:
            continue
        assert rule in broken(forgery.problem, forgery.result(rule)), seed
        noticed += 1
    assert noticed >= 3
