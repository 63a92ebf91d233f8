"""No bound of branch, cut and price may pass an optimum that was found in another way."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

import dsvrp
from dsvrp import Location, Network, Order, Problem, Vehicle, Warehouse
from dsvrp.heuristics.warm_bcp import WarmBcp
from dsvrp.instances.generate import toy_problem
from dsvrp.model.bcp.backend import Bcp
from dsvrp.model.bcp.relaxation import RELAXED
from dsvrp.model.building.build_plan import rank
from dsvrp.model.solving.backend import Budget
from support import BENCHMARKS, cases, needs_benchmarks
from support.enumeration import optimum
from support.proofs import TUNINGS, TunedBcp, crowded_problem, faults
from support.ruled import ruled_problem

NODES = Budget(iterations=500)


@pytest.mark.parametrize(
    ("family", "count"),
    [("random", 25), ("held", 25), ("relaxed", 25), ("milp", 2), ("crowded", 4)],
)
def test_every_way_of_proving_agrees_with_the_optimum(family, count):
    assert {seed: faults(family, seed) for seed in range(count)} == {s: [] for s in range(count)}


@pytest.mark.parametrize(("path", "cost", "unserved"), cases())
def test_a_known_case_is_proven_or_bounded(path, cost, unserved):
    problem = dsvrp.read_problem(path)
    proof = Bcp().prove(problem, budget=NODES)
    assert proof.least_unserved <= sum(problem.order(o).penalty is None for o in unserved)
    assert proof.bound <= cost + 1e-3
    assert proof.relaxed or (proof.optimal and proof.bound == pytest.approx(cost, abs=1e-3))


@pytest.mark.parametrize("rule", RELAXED)
def test_a_relaxed_rule_is_named_and_keeps_the_bound_valid(rule):
    proofs = []
    for seed in range(6):
        problem = ruled_problem(seed, 3, rules=[rule])
        proofs.append(proof := Bcp().prove(problem, budget=NODES))
        missing, cost = optimum(problem)
        assert proof.least_unserved <= missing
        assert proof.bound <= cost + 1e-6
        assert dsvrp.check(problem, proof.plan) == []
    assert {name for proof in proofs for name in proof.relaxed} == {
        rule,
        rule.removesuffix("_setup"),  # a pickup's needs a pickup
    }
    assert any(proof.bound > 0 for proof in proofs)


def test_a_warehouse_may_be_passed_through_as_a_short_cut():
    legs = [[0, 50, 1], [50, 0, 1], [1, 1, 0]]
    network = Network(map(Location, ["depot", "door", "store"]), legs)
    orders = [Order("o", "door", supply="depot")]
    problem = Problem(network, [Vehicle("v", "depot", 1)], orders, [Warehouse("w", "store")])
    proof = Bcp().prove(problem)
    assert (proof.plan.cost, proof.bound, proof.optimal) == (4, 4, True)


def test_orders_that_take_no_time_and_no_room_make_no_endless_route():
    network = Network([Location("depot", 0, 0), Location("door", 3, 4), Location("far", 6, 8)])
    orders = [Order(str(n), "door") for n in range(12)] + [Order("last", "far", close=20)]
    proof = Bcp().prove(Problem(network, [Vehicle("v", "depot", 1, close=30)], orders))
    assert (proof.bound, proof.optimal) == (20, True)


def in_other_units(problem, origin, time, money):
    def hours(part, *lengths):
        times = {name: origin + time * getattr(part, name) for name in ("open", "close")}
        return replace(part, **times, **{name: time * getattr(part, name) for name in lengths})

    network = problem.network
    return Problem(
        Network(network.locations, network.distances * money, network.durations * time),
        [replace(hours(v), fixed_cost=v.fixed_cost * money) for v in problem.vehicles],
        [
            replace(
                hours(order, "service"),
                release=origin + time * order.release,
                penalty=order.penalty and order.penalty * money,
            )
            for order in problem.orders
        ],
        [hours(site, "service") for site in problem.warehouses],
    )


@pytest.mark.parametrize(
    ("origin", "time", "money"), [(1.8e9, 60, 1), (9e11, 6e4, 1e6), (0, 1 / 1440, 1e-5)]
)
def test_units_change_no_proof(origin, time, money):
    for seed in range(4):
        problem = toy_problem(seed, 12)
        plain = Bcp().prove(problem, budget=NODES)
        other = Bcp().prove(in_other_units(problem, origin, time, money), budget=NODES)
        assert (other.optimal, other.least_unserved) == (True, plain.least_unserved)
        assert other.bound == pytest.approx(plain.bound * money, rel=1e-6)


def test_a_huge_penalty_does_not_hide_the_distance():
    problem = crowded_problem(3, 10)
    required = replace(problem, orders=[replace(o, penalty=None) for o in problem.orders])
    optional = replace(problem, orders=[replace(o, penalty=1e7) for o in problem.orders])
    missing, cost = rank(required, Bcp().prove(required, budget=NODES).plan)
    proof = Bcp().prove(optional, budget=NODES)
    assert proof.optimal
    assert proof.bound - 1e7 * missing == pytest.approx(cost, abs=0.1)


@pytest.mark.parametrize("way", TUNINGS)
def test_the_bound_after_each_node_is_valid_and_never_falls(way):
    problem = crowded_problem(5, 12)
    best = Bcp().prove(problem, budget=NODES)
    bounds = [
        TunedBcp(way=way).prove(problem, best.plan, budget=Budget(iterations=nodes)).bound
        for nodes in (0, 1, 3)
    ]
    assert best.optimal
    assert (np.diff([0, *bounds, best.bound]) >= 0).all()


@needs_benchmarks
@pytest.mark.parametrize(
    ("name", "size"), [("R102", 25), ("RC101", 25), ("RC201", 25), ("R110", 50)]
)
def test_a_published_optimum_is_proven(name, size):
    with (BENCHMARKS / "solomon" / "published.csv").open() as file:
        optima = {(row["name"], int(row["size"])): row["optimum"] for row in csv.DictReader(file)}
    whole = dsvrp.read_problem(BENCHMARKS / "solomon" / f"{name}.txt")
    problem = replace(whole, orders=whole.orders[:size], network=whole.network.measured("dimacs"))
    proof = WarmBcp().prove(problem, budget=NODES)
    assert proof.optimal
    assert math.isclose(proof.bound, float(optima[name, size]))
