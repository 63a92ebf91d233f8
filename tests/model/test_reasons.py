from collections import Counter
from dataclasses import replace

import pytest

from dsvrp import (
    Break,
    Location,
    Network,
    Order,
    Pickup,
    Problem,
    Reason,
    Vehicle,
    Warehouse,
    build_plan,
    solve,
)
from dsvrp.model.building.infeasibility import Prover
from dsvrp.model.domain.orders import Unlocated
from support import random_problem
from support.enumeration import optimum
from support.ruled import ruled_problem


@pytest.mark.parametrize(
    ("fields", "reason", "proven"),
    [
        ({"demand": 11}, Reason.TOO_LARGE, True),
        ({"vehicles": []}, Reason.NO_ALLOWED_VEHICLE, True),
        ({"unlocated": Unlocated(location="1 Nowhere")}, Reason.ADDRESS_NOT_FOUND, True),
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


def reason_of(of_order, of_van, others=()):
    """Why a van at 0 is given nothing to do, with an order at 10 and warehouses at 0 and 40."""
    problem = Problem(
        Network([Location(f"at{x}", x, 0) for x in (0, 10, 40)]),
        [Vehicle("van", "at0", **{"capacity": {"kg": 5, "m3": 1}, "close": 100, **of_van})],
        [Order("x", "at10", **of_order), *others],
        [Warehouse("near", "at0"), Warehouse("far", "at40")],
    )
    return build_plan(problem, {}).unserved[0].reason


@pytest.mark.parametrize(
    ("of_order", "of_van", "reason"),
    [
        ({"skills": ["a", "b"]}, {"skills": ["a"]}, "no_allowed_vehicle"),
        ({"demand": {"m3": 2}}, {}, "too_large"),
        ({"returns": {"kg": 6}}, {}, "too_large"),
        ({"demand": {"kg": 5}, "returns": {"kg": 5}}, {}, "no_room_found"),
        ({"pickup": Pickup("at40", close=39)}, {}, "window_out_of_reach"),
        ({"pickup": Pickup("at40"), "close": 70}, {}, "no_room_found"),
        ({"warehouse": "far", "close": 69}, {}, "window_out_of_reach"),
        ({"windows": [(0, 9), (91, 99)]}, {}, "window_out_of_reach"),
        ({"close": 19}, {"speed_factor": 0.5}, "window_out_of_reach"),
        ({"close": 14}, {"breaks": [Break(2, 9, 5)]}, "window_out_of_reach"),
        ({"close": 14}, {"breaks": [Break(2, 10, 5)]}, "no_room_found"),
        ({"setup": 81}, {}, "window_out_of_reach"),
        ({}, {"max_distance": 19}, "beyond_limits"),
        ({}, {"max_orders": 0}, "beyond_limits"),
        ({"service": 1}, {"max_duration": 20}, "beyond_limits"),
        ({"open": 50}, {"max_duration": 20}, "no_room_found"),
        ({"open": 50}, {"max_duration": 20, "underway": True}, "beyond_limits"),
        ({"open": 50, "pickup": Pickup("at0", close=9)}, {"max_duration": 50}, "beyond_limits"),
        ({"penalty": 30}, {}, "no_room_found"),
        ({"penalty": 30}, {"distance_cost": 2}, "not_worth_cost"),
        ({"penalty": 30}, {"time_cost": 1}, "not_worth_cost"),
        ({"penalty": 30}, {"fixed_cost": 11}, "not_worth_cost"),
        ({"penalty": 30, "due": 0, "late_cost": 2}, {}, "not_worth_cost"),
        ({"penalty": 30, "pickup": Pickup("at40")}, {}, "not_worth_cost"),
    ],
)
def test_each_fleet_rule_has_its_reason(of_order, of_van, reason):
    assert reason_of(of_order, of_van) == reason


@pytest.mark.parametrize(
    ("of_van", "penalty", "reason"),
    [
        ({}, 59, "not_worth_cost"),
        ({}, 61, "no_room_found"),
        ({"end": None}, 29, "not_worth_cost"),
        ({"time_cost": 1}, 119, "not_worth_cost"),
        ({"max_orders": 1}, 59, "no_room_found"),
        ({"close": 84}, 59, "no_room_found"),
        ({"close": 85}, 59, "not_worth_cost"),
    ],
)
def test_an_order_is_priced_in_the_gaps_of_a_route(of_van, penalty, reason):
    problem = Problem(
        Network([Location(f"at{x}", x, 0) for x in (0, 10, 40)]),
        [Vehicle("van", "at0", 1, **of_van)],
        [Order("a", "at10", service=5), Order("x", "at40", penalty=penalty)],
    )
    assert build_plan(problem, {"van": problem.orders[:1]}).unserved == (("x", reason),)


def test_a_neighbour_may_spare_the_setup():
    assert reason_of({"setup": 81}, {}, [Order("neighbour", "at10")]) == "no_room_found"


def test_a_detour_may_be_within_the_limits():
    network = Network(map(Location, "abc"), [[0, 9, 1], [1, 0, 9], [9, 1, 0]])
    for limit, reason in ((3, None), (2.9, "beyond_limits")):
        for field in ("max_distance", "max_duration"):
            problem = Problem(network, [Vehicle("v", "a", 1, **{field: limit})], [Order("x", "b")])
            assert Prover(problem).obstacle(problem.orders[0]) == reason


@pytest.mark.parametrize("make", [random_problem, ruled_problem])
def test_no_plan_serves_an_order_with_a_proven_reason(make):
    proofs = Counter()
    for seed in range(120):
        problem = make(seed, orders=3)
        prover = Prover(problem)
        for order in filter(prover.obstacle, problem.orders):
            wanted = [replace(o, penalty=None if o is order else 0) for o in problem.orders]
            assert optimum(replace(problem, orders=wanted))[0] == 1, (seed, order.id)
            proofs[prover.obstacle(order)] += 1
    assert proofs.total() > 20
    assert len(proofs) >= 3


def test_an_order_alone_on_straight_roads_has_a_proof_or_a_plan():
    for seed in range(200):
        problem = ruled_problem(seed, orders=1, metric=True, mid_day=False)
        order = replace(problem.orders[0], penalty=None, setup=0)
        problem = replace(problem, orders=[order])
        assert bool(Prover(problem).obstacle(order)) == optimum(problem)[0], seed
