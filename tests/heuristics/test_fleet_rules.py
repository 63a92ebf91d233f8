"""Every backend under the fleet rules: against brute force, and against its table in the docs."""

import re
from dataclasses import replace
from functools import cache

import pytest

from dsvrp import UnsupportedError, check, solve
from dsvrp.model.building.build_plan import rank
from dsvrp.model.domain.features import FEATURES, features
from support import ROOT
from support.enumeration import optimum
from support.ruled import RULES, ruled_problem

ITERATIONS = {"alns": 3000, "ortools": 300, "milp": 100_000, "bcp": 100}
EXACT = ["milp", "alns"]  # these must find each optimum
BACKENDS = [*EXACT, "ortools", "bcp"]

SAMPLES = [
    *(pytest.param(seed, None, id=f"mixed-{seed}") for seed in range(24)),
    *(pytest.param(seed, RULES, id=f"all-{seed}") for seed in range(4)),
]


@cache
def solved(seed, rules):
    problem = ruled_problem(seed, orders=3 + (seed % 4 == 1), rules=rules)
    return problem, optimum(problem)


def run(problem, backend, **settings):
    return solve(problem, backend=backend, iterations=ITERATIONS[backend], **settings)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("seed", "rules"), SAMPLES)
def test_it_agrees_with_brute_force(backend, seed, rules):
    problem, (missing, cost) = solved(seed, rules)
    plan = run(problem, backend).plan
    assert check(problem, plan) == []
    assert rank(problem, plan) >= (missing, cost - 1e-6)
    if backend in EXACT:
        assert rank(problem, plan) == (missing, pytest.approx(cost))


@pytest.mark.parametrize("seed", range(24))
def test_the_alns_agrees_with_brute_force_in_traffic(seed):
    rules = [(), None, ("time_cost", "max_duration", "breaks", "due"), RULES][seed % 4]
    problem = ruled_problem(seed, orders=3 + (seed % 4 == 0), rules=rules, traffic=True)
    plan, (missing, cost) = run(problem, "alns").plan, optimum(problem)
    assert check(problem, plan) == []
    assert rank(problem, plan) == (missing, pytest.approx(cost))


@cache
def in_mid_day(seed):
    """Vehicles that are nearly full of returns, or stand at an order's door with its setup owed."""
    problem = ruled_problem(seed, orders=3, rules=["setup", "returns"][: 1 + seed % 2], metric=True)
    door = max(problem.orders, key=lambda order: order.setup).location
    fleet = [
        replace(
            v, start=door, end=door, time_cost=1, returns_aboard=v.capacity - 1, owes_setup=True
        )
        for v in problem.vehicles
    ]
    problem = replace(problem, vehicles=fleet)
    return problem, optimum(problem)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("seed", range(8))
def test_returns_aboard_and_a_setup_owed_are_honoured(backend, seed):
    problem, (missing, cost) = in_mid_day(seed)
    plan = run(problem, backend).plan
    assert check(problem, plan) == []
    if backend in EXACT:
        assert rank(problem, plan) == (missing, pytest.approx(cost))


@pytest.mark.parametrize("field", ["returns_aboard", "owes_setup"])
def test_the_checker_notices_a_plan_that_forgets_what_a_vehicle_has_done(field):
    def faults(problem):
        fresh = replace(problem, vehicles=[replace(v, **{field: 0}) for v in problem.vehicles])
        return check(problem, run(fresh, "alns").plan)

    assert any(faults(in_mid_day(seed)[0]) for seed in range(8))


@cache
def documented():
    """What docs/reference/backends.md says of each rule, by backend."""
    page = (ROOT / "docs" / "reference/backends.md").read_text(encoding="utf-8")
    lines = re.search(r"^\| rule \|.*?\n\n", page, re.DOTALL | re.MULTILINE)[0].strip().split("\n")
    header, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_the_docs_list_every_rule():
    assert [rule for rule in documented() if rule != "your own"] == list(FEATURES)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("rule", FEATURES)
def test_a_rule_is_honoured_or_refused_as_the_docs_say(backend, rule):
    problem = ruled_problem(2, orders=3, rules=[rule])
    assert features(problem) == {rule, rule.removesuffix("_setup")}  # a pickup's needs a pickup
    if documented()[rule][backend].startswith("yes"):
        assert check(problem, run(problem, backend).plan) == []
    else:
        with pytest.raises(UnsupportedError, match=f"cannot honour {rule}"):
            run(problem, backend)
