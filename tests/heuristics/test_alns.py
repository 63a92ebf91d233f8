import math
from dataclasses import replace
from itertools import count

import pytest

from dsvrp import (
    InputError,
    Interrupted,
    Location,
    Network,
    Order,
    Problem,
    Remover,
    RouteRule,
    Vehicle,
    check,
    generate,
    read_problem,
    solve,
    write_day,
)
from dsvrp.heuristics.alns.kernels.core.state import REMOVERS
from dsvrp.model.building.build_plan import build_plan, feasible_part
from support import BENCHMARKS, needs_benchmarks, random_problem
from support.commands import refuse, succeed


@pytest.fixture(scope="module")
def town():
    return generate(0, size=40, warehouses=3, vehicles=10).problem


@pytest.mark.parametrize("remover", REMOVERS)
def test_each_remover_improves_on_the_first_plan(town, remover):
    weights = dict.fromkeys(REMOVERS, 0.0) | {"random-vehicle": 1e-9, remover: 1.0}
    parameters = {"alns": {"weights": weights, "recombine": False}}
    visits = {
        vehicle.id: [town.warehouses[0], order]
        for vehicle, order in zip(town.vehicles, town.orders, strict=False)
    }
    first = solve(town, start=feasible_part(town, build_plan(town, visits)), iterations=0).plan
    assert solve(town, start=first, iterations=500, parameters=parameters).plan.cost < first.cost


def test_the_size_of_the_chunks_does_not_change_a_seeded_result(town, monkeypatch):
    whole = solve(town, iterations=1500).plan
    monkeypatch.setattr("time.perf_counter", count().__next__)  # a slow machine takes small chunks
    assert solve(town, iterations=1500).plan == whole
    assert solve(town, iterations=1500, seed=1).plan != whole


def test_a_problem_cut_into_parts_repeats_for_any_number_of_workers():
    problem = generate(0, size=700, warehouses=4, vehicles=160).problem
    one, two = (solve(problem, iterations=3000, workers=workers) for workers in (1, 2))
    assert one.plan == two.plan
    assert one.iterations == 3000
    assert one.plan.cost < solve(problem, iterations=0).plan.cost


def test_a_large_search_with_a_race_keeps_to_its_iterations():
    problem = generate(0, size=330, vehicles=110).problem
    problem = replace(problem, orders=problem.orders[:301])
    result = solve(problem, iterations=550_000)
    assert (len(problem.orders), result.iterations, check(problem, result)) == (301, 550_000, [])
    assert result.plan.cost < solve(problem, iterations=5000).plan.cost


def test_the_result_does_not_depend_on_the_units(town):
    network = Network(replace(p, x=p.x * 1024, y=p.y * 1024) for p in town.network.locations)
    scaled = replace(town, network=network.measured(speed=1024))
    assert solve(scaled, iterations=2000).plan.cost == pytest.approx(
        1024 * solve(town, iterations=2000).plan.cost, rel=0.02
    )


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupt_keeps_the_best_plan_so_far(town, workers):
    def press_ctrl_c(progress):
        if progress.iterations > 500:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve(town, seconds=600, workers=workers, listeners=[press_ctrl_c])
    assert check(town, caught.value.result) == []
    assert caught.value.result.plan.cost < solve(town, iterations=0).plan.cost


@pytest.mark.parametrize("seed", range(12))
def test_rules_of_the_user_hold_on_random_problems(seed):
    rules = [
        RouteRule("few", lambda vehicle, visits: math.inf if len(visits) > 4 else 0),
        RouteRule("dear", lambda vehicle, visits: 2.0 * len(visits) ** 2),
    ]
    problem = replace(random_problem(seed, orders=8, vehicles=3), rules=rules)
    plan = solve(problem, iterations=300).plan
    assert check(problem, plan) == []
    assert all(sum(s.kind in ("order", "warehouse") for s in r.stops) <= 4 for r in plan.routes)


def test_a_remover_of_the_user_is_asked_and_does_the_work(town):
    asked = set()

    def by_demand(seed, order):
        asked.add(seed.id)
        return abs(seed.demand - order.demand)

    parameters = {"weights": dict.fromkeys(REMOVERS, 0), "removers": [Remover("demand", by_demand)]}
    plan = solve(town, iterations=500, parameters={"alns": parameters}).plan
    assert plan.cost < solve(town, iterations=0).plan.cost
    assert asked == set(town.order_index)


def test_an_error_in_a_rule_reaches_the_caller(street):
    with pytest.raises(ZeroDivisionError):
        solve(replace(street, rules=[RouteRule("bad", lambda *_: 1 / 0)]), iterations=10)
    with pytest.raises(InputError, match="zero or more"):
        solve(replace(street, rules=[RouteRule("bad", lambda *_: -1)]), iterations=10)


def test_a_warehouse_stop_that_was_undone_is_no_gap(street):
    """Where all is at one place and takes no time, a blank stop looks like a free one."""
    orders = [Order(f"o{n}", "at0", demand=4) for n in range(8)]
    problem = replace(
        street, orders=orders, warehouses=[replace(street.warehouses[0], location="at0", service=0)]
    )
    assert all(
        len(solve(problem, iterations=500, seed=seed).plan.by_order) == 8 for seed in range(5)
    )


def test_a_network_past_the_limit_is_refused_before_its_matrix_is_built():
    with pytest.raises(InputError, match="limit of 20,000"):
        Problem(Network(Location(str(n), n, 0) for n in range(20_001)), [Vehicle("v", "0", 1)])


@needs_benchmarks
def test_it_finds_the_best_known_plan_of_c101():
    problem = read_problem(BENCHMARKS / "solomon" / "C101.txt")
    assert solve(problem, iterations=5000, rounding="dimacs").plan.cost == pytest.approx(827.3)


def test_a_result_says_what_each_operator_did(town):
    own = Remover("demand", lambda seed, order: abs(seed.demand - order.demand))
    parameters = {"alns": {"weights": {"reversal": 0}, "removers": [own]}}
    result = solve(town, iterations=2000, parameters=parameters)
    uses = {use.name: use for use in result.operators}
    assert "reversal" not in uses
    assert all(use.calls >= use.wins >= use.bests and use.seconds > 0 for use in uses.values())
    assert sum(use.seconds for use in uses.values()) <= result.seconds
    assert uses.pop("recombination").calls > 0
    assert sum(use.calls for use in uses.values()) == result.iterations == 2000
    assert uses["string"].calls > uses["string"].wins > uses["string"].bests > 0
    assert uses["demand"].wins > 0


def test_the_operators_of_a_balanced_plan_add_up_over_its_searches(town):
    result = solve(town, iterations=2000, balance="orders")
    calls = [use.calls for use in result.operators if use.name in REMOVERS]
    assert len(calls) <= len(REMOVERS)
    assert sum(calls) == result.iterations


def test_the_command_lists_the_operators(town, tmp_path):
    write_day(path := tmp_path / "town.json", town)
    printed = succeed("solve", path, "--iterations", 500, "--operators")
    rows = [line.split() for line in printed.split("\n\n")[-1].splitlines()]
    assert rows[0] == ["operator", "calls", "wins", "bests", "seconds"]
    assert sum(int(row[1]) for row in rows if row[0] in REMOVERS) == 500
    assert "--operators" in refuse("solve", path, "--operators", "--backend", "milp")
