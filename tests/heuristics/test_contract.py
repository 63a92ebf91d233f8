"""What every backend promises."""

import subprocess
import sys
from dataclasses import replace

import pytest

from dsvrp import Order, RouteRule, UnsupportedError, check, read_problem, solve
from dsvrp.instances.generate import toy_problem
from dsvrp.model.building.build_plan import rank
from support import cases, random_problem
from support.enumeration import optimum

ITERATIONS = {"alns": 3000, "ortools": 1500, "milp": 100_000, "bcp": 1000}


@pytest.fixture(params=ITERATIONS)
def settings(request):
    return {"backend": request.param, "iterations": ITERATIONS[request.param]}


@pytest.mark.parametrize(("path", "cost", "unserved"), cases())
def test_it_finds_the_optimum_of_each_case(settings, path, cost, unserved):
    problem = read_problem(path)
    plan = solve(problem, **settings).plan
    assert check(problem, plan) == []
    assert plan.cost == pytest.approx(cost)
    assert {left.order for left in plan.unserved} == unserved


@pytest.mark.parametrize("seed", range(100, 120))
def test_random_problems_get_valid_plans_and_none_beats_brute_force(settings, seed):
    problem = random_problem(seed, orders=4)
    plan, (missing, cost) = solve(problem, **settings).plan, optimum(problem)
    assert check(problem, plan) == []
    assert rank(problem, plan) >= (missing, cost - 1e-6)
    if settings["backend"] != "ortools" or not problem.network.has_matrix:
        assert rank(problem, plan) == (missing, pytest.approx(cost))


def test_a_seed_repeats_for_any_number_of_workers(settings):
    problem = toy_problem(3, orders=6)
    assert (
        solve(problem, seed=7, **settings).plan
        == solve(problem, seed=7, workers=2, **settings).plan
    )


def test_the_answer_is_no_worse_than_a_feasible_start(settings):
    problem = toy_problem(4, orders=8)
    start = solve(problem, iterations=5000).plan
    plan = solve(problem, start=start, **settings | {"iterations": 0}).plan
    assert rank(problem, plan) <= (rank(problem, start)[0], start.cost + 1e-9)


def test_a_start_may_be_infeasible_and_name_orders_that_are_gone(settings, street):
    start = solve(street, iterations=100).plan
    orders = [street.order("a"), Order("c", "at40", demand=9, supply="depot")]
    plan = solve(replace(street, orders=orders), start=start, **settings).plan
    assert set(plan.by_order) == {"a", "c"}


def test_a_vehicle_underway_drives_home_and_its_fixed_cost_is_sunk(settings, street):
    van = replace(street.vehicle("spare"), start="at30", end="at0", underway=True)
    assert solve(replace(street, vehicles=[van], orders=[]), **settings).plan.cost == 30


def test_listeners_hear_the_start_and_the_finish(settings, street):
    heard = []
    solve(street, listeners=[heard.append], **settings)
    assert (heard[0].stage, heard[-1].stage, heard[-1].cost) == ("started", "finished", 80)


def test_a_rule_is_honoured_or_refused_by_name(settings, street):
    problem = replace(street, rules=[RouteRule("toll", lambda vehicle, visits: 3)])
    if settings["backend"] == "alns":
        assert solve(problem, **settings).plan.cost == 83
    else:
        with pytest.raises(UnsupportedError, match="cannot honour the rule 'toll'"):
            solve(problem, **settings)


@pytest.mark.parametrize("order", ["highspy, {}", "{}, highspy"])
def test_highs_and_ortools_share_a_process_in_either_order(order):
    imports = order.format("ortools.constraint_solver.pywrapcp")
    code = f"import {imports}; print(highspy.Highs().run().name)"
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert output.stdout.split()[-1] == "kOk"
