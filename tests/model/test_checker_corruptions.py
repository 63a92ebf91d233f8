"""Valid days and plans, corrupted at random."""

import random
from dataclasses import replace

import pytest

from dsvrp import Result, check, simulate
from support.corruptions import CORRUPTIONS, Forgery
from support.days import QUICK, STRATEGIES, wild_day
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


def test_the_originals_are_valid(valid):
    assert [violation for pair in valid for violation in check(*pair)] == []


@pytest.mark.parametrize("name", CORRUPTIONS)
def test_each_corruption_is_noticed_by_its_rule(valid, name):
    corrupt, rule = CORRUPTIONS[name]
    noticed = 0
    for seed in range(TRIES):
        forgery = Forgery(random.Random(f"{name} {seed}"), *valid[seed % len(valid)])
        try:
            corrupt(forgery)
        except IndexError:
            continue
        assert rule in broken(forgery.problem, forgery.result(rule)), seed
        noticed += 1
    assert noticed >= 3
