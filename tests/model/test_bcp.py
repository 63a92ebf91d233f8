"""Branch, cut and price as a backend: its limits, its reports and what it refuses."""

import signal
from dataclasses import replace

import pytest

import dsvrp
from dsvrp import Location, Network, Order, Problem, RouteRule, Vehicle
from dsvrp.heuristics.warm_bcp import WarmBcp
from dsvrp.instances.generate import bent_day, synthetic_town, toy_problem
from dsvrp.model.base.errors import InputError, UnsupportedError
from dsvrp.model.bcp.backend import MAX_NODES, Bcp
from dsvrp.model.bcp.proof import ProofInterrupted
from dsvrp.model.building.build_plan import rank
from dsvrp.model.solving.backend import Budget
from support.proofs import TunedBcp, crowded_problem


def hard_problem():
    problem = bent_day(synthetic_town(150, 0), 4, 30, 0).problem
    return replace(problem, orders=[replace(o, open=0, close=240) for o in problem.orders])


def test_it_is_a_backend_by_name(street):
    result = dsvrp.solve(street, backend="bcp")
    assert (result.method, result.plan.cost, result.bound, result.optimal) == ("bcp", 80, 80, True)


def test_it_serves_as_many_as_can_be_before_it_saves_cost():
    network = Network([Location("depot", 0, 0), Location("near", 1, 0), Location("far", 50, 0)])
    orders = [Order("big", "near", demand=2), *(Order(name, "far", demand=1) for name in "ab")]
    proof = Bcp().prove(Problem(network, [Vehicle("van", "depot", 2)], orders))
    assert (proof.least_unserved, proof.bound, proof.optimal) == (1, 100, True)


@pytest.mark.parametrize("backend", [Bcp(), WarmBcp()])
def test_a_problem_without_orders_costs_nothing(street, backend):
    proof = backend.prove(replace(street, orders=[]))
    assert (proof.plan.routes, proof.bound, proof.optimal) == ((), 0, True)


def test_a_plan_that_misses_a_relaxed_bound_is_not_called_optimal():
    network = Network([Location("depot", 0, 0), Location("a", 10, 0), Location("b", 10, 1)])
    vans = [Vehicle(name, "depot", 9, max_distance=20.5) for name in "vw"]
    proof = WarmBcp().prove(Problem(network, vans, [Order(name, name) for name in "ab"]))
    assert (proof.relaxed, proof.optimal, len(proof.plan.routes)) == (("max_distance",), False, 2)
    assert proof.bound == pytest.approx(11 + 101**0.5)


def test_with_no_time_it_keeps_the_plan_that_it_was_given():
    problem = toy_problem(1, 20)
    plan = dsvrp.solve(problem, iterations=500).plan
    proof = Bcp().prove(problem, plan, budget=Budget(seconds=0))
    assert rank(problem, proof.plan) <= rank(problem, plan)
    assert not proof.optimal


def test_a_limit_on_nodes_gives_the_same_result_each_time():
    problem, backend = crowded_problem(5, 14), TunedBcp(way="labels and branches")
    first, second = (backend.prove(problem, budget=Budget(iterations=3)) for _ in range(2))
    assert replace(first, seconds=0) == replace(second, seconds=0)
    assert first.nodes <= 3


def test_a_time_limit_ends_a_hard_proof_with_a_plan_and_reports_on_the_way():
    problem, reports = hard_problem(), []
    result = WarmBcp().solve(problem, budget=Budget(seconds=1.5), listeners=[reports.append])
    assert dsvrp.check(problem, result) == []
    assert not result.optimal
    assert [reports[0].stage, reports[-1].stage] == ["started", "finished"]
    assert all(r.bound <= r.cost for r in reports[1:-1])


def test_ctrl_c_gives_the_plan_and_the_bound_so_far(ctrl_c):
    def press(proof):
        if proof.bound > 0:
            signal.raise_signal(ctrl_c)

    problem = hard_problem()
    plan = dsvrp.solve(problem, iterations=2000).plan
    with pytest.raises(ProofInterrupted) as caught:
        Bcp().prove(problem, plan, budget=Budget(seconds=600), on_progress=press)
    assert 0 < caught.value.proof.bound == caught.value.result.bound < plan.cost
    assert dsvrp.check(problem, caught.value.result) == []


def test_an_error_in_a_listener_ends_the_search():
    def fail(proof):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        Bcp().prove(hard_problem(), budget=Budget(seconds=600), on_progress=fail)


def test_a_users_rule_is_refused_as_its_cost_could_be_negative(street):
    with pytest.raises(UnsupportedError, match=r"bcp backend.*bonus"):
        Bcp().prove(replace(street, rules=[RouteRule("bonus", lambda vehicle, visits: -5)]))


def test_what_would_not_fit_is_refused_at_once(street):
    orders = [Order(str(n), "at20") for n in range(MAX_NODES)]
    with pytest.raises(UnsupportedError, match="limit of 500"):
        Bcp().prove(replace(street, orders=orders))
    with pytest.raises(UnsupportedError, match=r"bcp\.megabytes"):
        Bcp(megabytes=100).prove(replace(street, orders=orders[:400]))
    with pytest.raises(InputError, match="megabytes"):
        Bcp(megabytes=2)


def test_a_vehicle_with_no_way_home_is_named():
    network = Network([Location("here", 0, 0), Location("home", 30, 0)])
    van = Vehicle("van", "here", 1, end="home", close=10, underway=True)
    with pytest.raises(InputError, match="'van' is underway"):
        Bcp().prove(Problem(network, [van], [Order("o", "here")]))
