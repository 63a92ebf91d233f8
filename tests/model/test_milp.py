import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import pytest

from dsvrp import (
    Location,
    Network,
    Order,
    Problem,
    SolverError,
    UnsupportedError,
    Vehicle,
    Warehouse,
    read_problem,
    solve,
)
from dsvrp.instances.generate import toy_problem
from dsvrp.model.building.build_plan import rank
from dsvrp.model.milp import formulation, program, solver, time_rules
from dsvrp.model.milp.backend import Milp
from dsvrp.model.milp.deadline import NO_DEADLINE
from dsvrp.model.milp.program import Program
from dsvrp.model.solving import highs
from support import BENCHMARKS, CASES, needs_benchmarks, random_problem
from support.enumeration import optimum
from support.ruled import RULES, ruled_problem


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
        assert (result.least_unserved, result.bound) == (missing, pytest.approx(cost))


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
    other = highs.load(highspy.HighsLp(), {"mip_rel_gap": 0.0})
    other.readModel(str(path))
    highs.run(other)
    return other.getInfo().objective_function_value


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


def _program(problem, name="strong"):
    return Program(problem, *Milp(formulation=name)._groups(problem), strong=name == "strong")


def _with_equal_vehicles(seed):
    problem = ruled_problem(seed, orders=3, vehicles=1, rules=RULES[seed % 2 :: 2])
    fleet = [replace(problem.vehicles[0], id=f"v{n}") for n in range(3)]
    return replace(problem, vehicles=fleet)


@pytest.mark.parametrize("seed", range(42, 54))
def test_the_program_alone_states_the_fleet_rules(seed, tmp_path):
    """The backend would mend a missing constraint by excluding routes. A written file cannot."""
    problem = _with_equal_vehicles(seed) if seed % 3 else ruled_problem(seed, 3, rules=RULES)
    missing, cost = optimum(problem)
    for name in ("strong", "plain") if seed % 4 == 0 else ("strong",):
        (stated := _program(problem, name)).write(tmp_path / "model.lp")
        value = _optimum_of(tmp_path / "model.lp") - missing * stated.weight
        assert value == pytest.approx(cost, abs=1e-3)


@pytest.mark.parametrize("seed", range(50, 60))
def test_an_optimal_plan_is_a_start_whichever_equal_vehicles_drive_it(seed):
    problem = _with_equal_vehicles(seed)
    plan = exactly(problem).plan
    mirrored = replace(problem, vehicles=problem.vehicles[::-1])
    stated = _program(mirrored)
    assert stated.start_from(plan)
    for drives in stated.model.drives.values():
        drives.setlb(drives.value), drives.setub(drives.value)
    value = solver.solve(stated.model, NO_DEADLINE, None, 0, warm=True).objective
    assert value - rank(problem, plan)[0] * stated.weight == pytest.approx(plan.cost, abs=1e-3)


def test_a_plan_that_highs_prices_too_low_is_not_called_optimal(monkeypatch):
    problem = ruled_problem(3, orders=3, vehicles=1, rules=["due"], mid_day=False)
    problem = replace(problem, orders=[replace(o, due=0, late_cost=5) for o in problem.orders])
    blind = [rule for rule in time_rules.TIME_RULES if rule is not time_rules.measure_lateness]
    monkeypatch.setattr(program, "TIME_RULES", blind)
    result, (missing, cost) = exactly(problem), optimum(problem)
    assert result.optimal
    assert rank(problem, result.plan) == (missing, pytest.approx(cost))


@pytest.mark.parametrize("seed", range(4))
def test_cut_short_under_fleet_rules_its_bound_holds(seed):
    problem = ruled_problem(seed, orders=4, rules=RULES[seed % 2 :: 2])
    best = exactly(problem).plan
    assert 0 <= solve(problem, start=best, backend="milp", iterations=1).bound <= best.cost + 1e-6


def test_thousands_of_equal_vans_add_nothing_to_the_program(street):
    def size(count):
        vans = [replace(street.vehicles[0], id=f"v{n}", max_orders=1) for n in range(count)]
        return _program(replace(street, vehicles=vans)).model.nvariables()

    assert size(5000) == size(len(street.orders))


def test_without_a_plan_it_says_so_and_gives_no_empty_one():
    with pytest.raises(SolverError, match="found no plan within its budget"):
        solve(toy_problem(0, orders=8), backend="milp", seconds=0)


def test_it_solves_after_a_caller_has_used_highs_with_two_threads(street):
    def in_turn():
        own = highs.load(highspy.HighsLp(), {"threads": 2})
        own.run()
        return exactly(street)

    with ThreadPoolExecutor(1) as caller:
        assert caller.submit(in_turn).result().plan.cost == 80


def test_one_solve_does_not_hold_up_another(street, monkeypatch):
    both_inside, run = threading.Barrier(2, timeout=60), highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda own: (both_inside.wait(), run(own))[1])
    with ThreadPoolExecutor(2) as days:
        assert [result.plan.cost for result in days.map(exactly, [street] * 2)] == [80, 80]
