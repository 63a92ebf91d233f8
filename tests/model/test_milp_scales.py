"""The MILP's proofs hold in any units, and its time limit covers building."""

import random
from dataclasses import replace

import pytest

from dsvrp import SolverError, build_plan, read_problem, solve
from dsvrp.instances.generate import toy_problem
from dsvrp.model.building.build_plan import rank
from dsvrp.model.milp import program
from support import CASES, random_problem
from support.enumeration import optimum
from support.rescaled import rescaled
from support.ruled import RULES, ruled_problem

CHANGES = [
    {"shift": 1.8e9},
    {"shift": 9e11},
    {"time": 2.0**-16},
    {"time": 2.0**16, "shift": 2e11},
    {"cost": 1e-7},
    {"cost": 1e8},
    {"amount": 2.0**-20},
    {"amount": 2.0**33},
]


@pytest.mark.parametrize(("name", "cost"), [("unix-seconds", 55.74), ("large-times", 25.19)])
def test_large_times_are_served_at_the_least_cost(name, cost):
    result = solve(read_problem(CASES.parent / "faults" / "milp" / f"{name}.json"), backend="milp")
    assert (result.optimal, result.plan.unserved) == (True, ())
    assert result.plan.cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize("seed", range(3 * len(CHANGES)))
def test_the_optimum_is_the_same_in_other_units(seed):
    rules = random.Random(seed).sample(list(RULES), 4)
    problem = ruled_problem(seed, 3, rules=rules) if seed % 3 else random_problem(seed, orders=4)
    change, (missing, cost) = CHANGES[seed // 3], optimum(problem)
    result = solve(rescaled(problem, **change), backend="milp", iterations=100_000)
    assert (result.optimal, result.least_unserved) == (True, missing)
    assert result.plan.cost / change.get("cost", 1) == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_a_shift_may_open_at_zero_and_its_orders_in_unix_seconds(seed):
    problem = rescaled(random_problem(seed, orders=4), shift=1.8e9, dawn=False)
    result, (missing, cost) = solve(problem, backend="milp", iterations=100_000), optimum(problem)
    assert result.optimal
    assert rank(problem, result.plan) == (missing, pytest.approx(cost))


def test_a_paid_wait_through_a_long_idle_stretch_is_priced_in_full(street):
    first, second = street.orders[:2]
    orders = [replace(first, close=100), replace(second, open=1e9, close=2e9, penalty=1e6)]
    problem = replace(
        street, vehicles=[replace(street.vehicles[0], close=3e9, time_cost=1)], orders=orders
    )
    result = solve(problem, backend="milp", iterations=100_000)
    assert result.optimal
    assert result.plan.cost == pytest.approx(optimum(problem)[1])


def test_out_of_time_it_builds_no_constraint(monkeypatch):
    monkeypatch.setattr(program, "Variables", lambda *_, **__: pytest.fail("it went on building"))
    problem = toy_problem(0, orders=30)
    with pytest.raises(SolverError, match="found no plan within its budget"):
        solve(problem, backend="milp", seconds=0)
    result = solve(problem, start=build_plan(problem, {}), backend="milp", seconds=0)
    assert (result.optimal, result.bound, result.least_unserved) == (False, 0, 0)
