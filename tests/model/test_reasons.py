from dataclasses import replace

import pytest

from dsvrp import Location, Network, Order, Problem, Reason, Vehicle, solve
from dsvrp.model.reasons import Prover
from support import random_problem
from support.enumeration import optimum


@pytest.mark.parametrize(
    ("fields", "reason", "proven"),
    [
        ({"demand": 11}, Reason.TOO_LARGE, True),
        ({"vehicles": []}, Reason.NO_ALLOWED_VEHICLE, True),
        ({"close": 40}, Reason.WINDOW_OUT_OF_REACH, True),  # loading takes it to 41
        ({"release": 101}, Reason.WINDOW_OUT_OF_REACH, True),
        ({"penalty": 1, "open": 150}, Reason.NOT_WORTH_COST, False),
    ],
)
def test_an_unserved_order_has_its_reason(street, fields, reason, proven):
    problem = replace(street, orders=[Order("x", "at40", **fields)])
    assert solve(problem, iterations=100).plan.unserved == (("x", reason),)
    assert reason.proven == proven


def test_an_island_is_unreachable():
    network = Network([Location("home"), Location("island")], [[0, 1], [None, 0]])
    problem = Problem(network, [Vehicle("v", "home", 1)], [Order("x", "island")])
    assert solve(problem, iterations=10).plan.unserved == (("x", Reason.UNREACHABLE),)


def test_orders_that_crowd_each_other_out_found_no_room(street):
    orders = [Order(id_, "at40", demand=6, supply="depot") for id_ in "xyz"]
    (left,) = solve(replace(street, orders=orders), iterations=100).plan.unserved
    assert left.reason is Reason.NO_ROOM_FOUND


def test_no_plan_serves_an_order_with_a_proven_reason():
    proofs = 0
    for seed in range(120):
        problem = random_problem(seed, orders=3)
        for order in filter(Prover(problem).obstacle, problem.orders):
            wanted = [replace(o, penalty=None if o is order else 0) for o in problem.orders]
            assert optimum(replace(problem, orders=wanted))[0] == 1, (seed, order.id)
            proofs += 1
    assert proofs > 20
