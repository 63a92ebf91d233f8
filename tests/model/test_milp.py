from dataclasses import replace

import highspy
import pytest

from dsvrp import (
    Location,
    Network,
    Order,
    Problem,
    UnsupportedError,
    Vehicle,
    Warehouse,
    read_problem,
    solve,
)
from dsvrp.instances.generate import toy_problem
from dsvrp.model.assemble import rank
from dsvrp.model.milp import formulation
from dsvrp.model.milp.backend import Milp
from support import BENCHMARKS, CASES, needs_benchmarks, random_problem
from support.enumeration import optimum


def exactly(problem, **parameters):
    return solve(problem, backend="milp", parameters={"milp": parameters})


@pytest.mark.parametrize("seed", range(40))
def test_both_formulations_equal_brute_force(seed):
    problem = random_problem(seed, orders=3 + seed % 3)
    missing, cost = optimum(problem)
    for name in ("strong", "plain") if len(problem.orders) < 5 else ("strong",):
        result = exactly(problem, formulation=name)
        assert result.optimal
        assert rank(problem, result.plan) == (missing, pytest.approx(cost))
        assert result.bound == pytest.approx(cost)


@needs_benchmarks
@pytest.mark.parametrize(
    ("name", "published"), [("C101", 191.3), ("R101", 617.1), ("RC101", 461.1)]
)
def test_it_proves_the_optima_of_solomons_first_25(name, published):
    problem = read_problem(BENCHMARKS / "solomon" / f"{name}.txt")
    result = solve(
        replace(problem, orders=problem.orders[:25]),
        backend="milp",
        rounding="dimacs",
        iterations=100_000,
    )
    assert result.optimal
    assert result.plan.cost == pytest.approx(published)


def _two_doors(*orders, **vehicle):
    network = Network([Location("hub", 0, 0), Location("door", 10, 0), Location("far", 0, 20)])
    return Problem(network, [Vehicle("v", "hub", 10, **vehicle)], orders, [Warehouse("w", "far")])


@pytest.mark.parametrize(
    ("correction", "problem"),
    [
        ("break_instant_cycles", _two_doors(*(Order(i, "door", supply="depot") for i in "ab"))),
        ("load_weightless_orders", _two_doors(Order("a", "door"))),
        ("load_after_release", _two_doors(Order("a", "door", demand=1, release=50, close=60))),
        ("keep_depot_room", _two_doors(Order("a", "door", demand=2, supply="depot"), depot_room=1)),
    ],
)
def test_each_correction_is_needed(correction, problem, monkeypatch, tmp_path):
    def objective():
        Milp(formulation="plain").write(problem, tmp_path / "model.lp")
        return _optimum_of(tmp_path / "model.lp")

    corrected = objective()
    others = [rule for rule in formulation.CONSTRAINTS if rule.__name__ != correction]
    monkeypatch.setattr(formulation, "CONSTRAINTS", others)
    assert objective() < corrected - 1


def _optimum_of(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_another_solver_finds_the_same_optimum_in_its_file(street, tmp_path, suffix):
    Milp().write(street, tmp_path / f"street{suffix}")
    assert _optimum_of(tmp_path / f"street{suffix}") == pytest.approx(80)


def test_cut_short_it_gives_its_incumbent_and_a_bound():
    problem = toy_problem(0, orders=10)
    start = solve(problem, iterations=2000).plan
    result = solve(problem, start=start, backend="milp", iterations=1)
    assert result.optimal is False
    assert 0 < result.bound < result.plan.cost <= start.cost


def test_a_warm_start_leaves_the_optimum_as_it_is():
    problem = read_problem(CASES / "reload-nearby.json")
    assert exactly(problem, warm_start=True).plan.cost == pytest.approx(exactly(problem).plan.cost)


def test_a_large_problem_is_refused_with_the_limit_and_a_hint():
    with pytest.raises(UnsupportedError, match=r"limit of 50 .*use the alns backend"):
        exactly(toy_problem(0, orders=51))
