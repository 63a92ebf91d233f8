"""Bounds as users meet them: `solve --bound`, `gap --reference`, and a result's keys."""

import csv
import json
from dataclasses import replace

import pytest

import dsvrp
from dsvrp import InputError, Interrupted, Result, RouteRule, UnsupportedError, check, solve
from dsvrp.instances.generate import toy_problem
from dsvrp.model.building.build_plan import rank
from dsvrp.reporting.proof_lines import gap_text, proof_lines
from support import random_problem
from support.commands import refuse, run, succeed
from support.enumeration import optimum


class Echo:
    """A backend that answers with its start."""

    def solve(self, problem, *, start, **_):
        return Result(start or dsvrp.build_plan(problem, {}))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, street):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("dsvrp.registry.BACKENDS.registered", {"echo": Echo})
    dsvrp.write_day("street.json", street)
    return tmp_path


@pytest.mark.parametrize("seed", range(8))
def test_a_bound_holds_and_leaves_the_backends_plan_as_it_is(seed):
    problem = random_problem(seed, orders=4)
    (missing, cost), plain = optimum(problem), solve(problem, iterations=0)
    result = solve(problem, iterations=0, bound=600)
    assert (result.plan, result.method, result.least_unserved) == (plain.plan, "alns", missing)
    assert result.optimal == (rank(problem, result.plan) == (missing, pytest.approx(cost)))
    assert result.bound == pytest.approx(cost if rank(problem, plain.plan)[0] == missing else 0)


def test_a_cheaper_plan_is_announced_and_the_gap_is_to_it(street, caplog):
    orders = [replace(order, penalty=100) for order in street.orders]
    problem = replace(street, orders=orders)
    result = solve(problem, backend="echo", bound=600)
    assert (result.plan.cost, result.bound, result.optimal) == (300, pytest.approx(80), False)
    assert "a better plan, which is optimal: it costs 80.00 rather than 300.00" in caplog.text
    assert "at most 275.00% more than the optimum" in proof_lines(problem, result)["bound"]


def test_a_plan_that_serves_too_few_gets_no_bound_on_its_cost():
    finished = run("solve", "street.json", "--backend", "echo", "--bound", 600)
    assert "leaves out 0 rather than 3" in finished.err
    assert "none on the cost, as a plan may serve more orders" in finished.out


def test_a_gap_is_rounded_up():
    assert [gap_text(cost, 100) for cost in (100, 100.0001, 101)] == ["0.00%", "0.01%", "1.00%"]


def test_the_keys_reach_the_file_the_summary_and_the_report(street, folder):
    vans = [replace(van, max_distance=1000) for van in street.vehicles]
    orders = [*street.orders, replace(street.orders[0], id="piano", demand=1000)]
    dsvrp.write_day("day.json", problem := replace(street, vehicles=vans, orders=orders))
    (folder / "proof.toml").write_text("bound = 600\n[bcp]\nmegabytes = 500\n")
    arguments = ("--config", "proof.toml", "--out", "plan.json", "--report", "plan.html")
    summary = succeed("solve", "day.json", "--iterations", 300, *arguments)
    for text in (summary, (folder / "plan.html").read_text(encoding="utf-8")):
        assert all(words in text for words in ("proven optimal", "out fewer", "max_distance (in"))
    result = dsvrp.read_result("plan.json", problem)
    assert (result.optimal, result.least_unserved, result.relaxed) == (True, 1, ("max_distance",))
    assert json.loads((folder / "plan.json").read_text())["format"] == 1


@pytest.mark.parametrize("claim", [{"bound": 80.1}, {"least_unserved": 1}])
def test_the_checker_refuses_a_bound_that_the_plan_itself_beats(street, claim):
    result = replace(solve(street, iterations=300), bound=80.0, least_unserved=0)
    assert check(street, result) == []
    broken = check(street, replace(result, **claim))
    assert [(violation.rule, violation.where) for violation in broken] == [("bounds", *claim)]


def test_listeners_hear_the_cost_and_the_bound(street):
    heard = []
    solve(street, iterations=300, bound=600, listeners=[heard.append])
    assert (heard[-1].stage, heard[-1].cost, heard[-1].bound) == ("bounding", 80, 80)


def test_ctrl_c_in_the_proof_keeps_the_plan_with_a_valid_bound():
    def press(progress):
        if progress.stage == "bounding":
            raise KeyboardInterrupt

    problem = toy_problem(0, orders=40, vehicles=6)
    with pytest.raises(Interrupted) as stop:
        solve(problem, iterations=300, bound=600, listeners=[press])
    result = stop.value.result
    assert result.plan == solve(problem, iterations=300).plan
    assert (result.bound is None, check(problem, result)) == (False, [])


def test_a_bound_is_refused_where_it_means_nothing(street, folder):
    for verb in (dsvrp.simulate, dsvrp.Dispatcher):
        with pytest.raises(InputError, match="bound certifies"):
            verb(street, bound=1)
    (folder / "proof.toml").write_text("bound = 1")
    for command in (
        ["gap"],
        ["bench", "street.json", "--out", "runs"],
        ["solve", "street.json", "--write-model", "model.lp"],
    ):
        assert "bound certifies" in refuse(*command, "--config", "proof.toml")
    assert "must not be negative" in refuse("solve", "street.json", "--bound", -1)


def test_what_cannot_be_bounded_is_refused_before_the_search(street):
    problem = replace(street, rules=[RouteRule("mine", lambda *_: pytest.fail("it searched"))])
    with pytest.raises(UnsupportedError, match=r"no bound: .*'mine'"):
        solve(problem, bound=1)


@pytest.mark.parametrize("choice", [("--orders", 11), ("--orders", 5, "--reference", "bcp")])
def test_gap_measures_against_bcp_and_writes_its_problems(choice, folder):
    files = ("--out", "gaps.csv", "--write-problems", "toys")
    succeed("gap", "--count", 1, *choice, "--backend", "alns", "--iterations", 300, *files)
    exact, alns = csv.DictReader((folder / "gaps.csv").read_text().splitlines())
    assert (exact["method"], exact["verdict"], alns["method"]) == ("bcp", "optimal", "alns")
    again = solve(folder / "toys" / f"{alns['problem']}.json", iterations=300)
    assert again.plan.cost == pytest.approx(float(alns["cost"]))


@pytest.mark.parametrize(
    "flag", [("--reference", "bcp"), ("--reference-seconds", 5), ("--backend", "alns")]
)
def test_gap_to_the_optimal_policy_refuses_what_is_for_static_proofs(flag):
    assert "against the optimal one" in refuse("gap", "--expected", *flag)
