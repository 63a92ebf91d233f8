"""The fleet rules and the proven reasons, by hand on `street` and against brute force."""

import math
from dataclasses import replace

import pytest

from dsvrp import Network, Reason, Route, Stop, Warehouse, check
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.domain.problem import Break, Pickup
from support.enumeration import optimum
from support.plans import broken, changed, plan_of, priced, with_stop
from support.ruled import ruled_problem

PROVEN = [reason for reason in Reason if reason.proven]


@pytest.mark.parametrize(
    ("kind", "id_", "fields", "expected"),
    [
        ("orders", "c", {"windows": [(0, 5), (45, 45)]}, {}),
        ("orders", "c", {"windows": [(0, 42), (50, 60)]}, {"time_window": 3}),
        ("orders", "a", {"setup": 3}, {"service_time": 3}),
        ("orders", "c", {"due": 40, "late_cost": 2}, {"totals": 10}),
        ("orders", "a", {"returns": 4}, {}),
        ("orders", "a", {"returns": 5}, {"capacity": 1}),
        ("orders", "a", {"skills": ["cold"]}, {"skills": None}),
        ("orders", "c", {"pickup": Pickup("at10"), "supply": None}, {"loading": None}),
        ("vehicles", "van", {"distance_cost": 1.5}, {"totals": 40}),
        ("vehicles", "van", {"time_cost": 2}, {"totals": 170}),
        ("vehicles", "van", {"max_duration": 84}, {"max_duration": 1}),
        ("vehicles", "van", {"max_distance": 78}, {"max_distance": 2}),
        ("vehicles", "van", {"max_orders": 2}, {"max_orders": 1}),
        ("vehicles", "van", {"speed_factor": 2}, {"travel": 20}),
        ("vehicles", "van", {"breaks": [Break(0, 100, 5)]}, {"breaks": None}),
    ],
)
def test_each_fleet_rule_says_by_how_much_it_is_broken(street, kind, id_, fields, expected):
    assert broken(changed(street, kind, id_, **fields), plan_of(street, van="wabc")) == expected


def test_a_setup_is_skipped_at_the_door_of_the_stop_before(street):
    problem = changed(street, "orders", "c", location="at30")
    assert not broken(changed(problem, "orders", "c", setup=9), plan_of(problem, van="wabc"))


def test_returns_leave_at_a_warehouse_but_not_at_a_pickup(street):
    problem = changed(changed(street, "orders", "a", returns=9), "orders", "b", close=99)
    assert not broken(problem, plan_of(problem, van="wawb"))
    problem = changed(problem, "orders", "b", pickup=Pickup("at10"), supply=None)
    assert broken(problem, plan_of(problem, van="waBb")) == {"capacity": 3}


def test_a_named_warehouse_may_lie_further_back(street):
    problem = replace(street, warehouses=[*street.warehouses, Warehouse("x", "at10")])
    named = changed(problem, "orders", "a", warehouse="w")
    plan = plan_of(named, van="wxab")
    assert not broken(named, plan)
    assert broken(problem, plan) == {"static_trips": None}
    assert broken(changed(problem, "orders", "a", warehouse="x"), plan).keys() >= {"loading"}
    assert broken(problem, plan_of(problem, van="wxab")) == {"static_trips": None}


@pytest.mark.parametrize(
    ("position", "begin", "arrive", "duration", "expected"),
    [
        (1, 5, 50, 80, set()),  # before leaving
        (1, 20, 55, 85, set()),  # along the leg
        (1, 60, 65, 95, set()),  # at the door
        (3, 90, 50, 80, set()),  # once it is back
        (1, 8, 55, 85, {"breaks"}),
        (1, 20, 50, 80, {"travel"}),
        (3, 89, 50, 80, {"breaks"}),
        (3, 196, 50, 80, {"breaks"}),
    ],
)
def test_a_break_counts_only_on_the_way(street, position, begin, arrive, duration, expected):
    problem = changed(street, "vehicles", "van", breaks=[Break(0, 199, 5)], time_cost=1)
    stops = [
        Stop("start", "at0", 0, 0, 10),
        Stop("order", "at40", arrive, arrive, arrive, "c"),
        Stop("end", "at0", *[arrive + 40] * 3),
    ]
    stops.insert(position, Stop("break", "at0", begin, begin, begin + 5))
    plan = replace(priced(problem, [Route("van", tuple(stops))]), cost=80 + duration)
    assert set(broken(problem, plan)) == expected
    assert "shape" in broken(problem, with_stop(plan, position, location="at20"))


def test_a_proof_must_reckon_with_detours(street):
    legs = street.network.distances.copy()
    legs[0, 4] = legs[4, 0] = math.inf
    problem = replace(street, network=Network(street.network.locations, legs))
    assert broken(problem, priced(problem, [], c=Reason.UNREACHABLE)) == {"reasons": None}
    legs[:4, 4] = math.inf
    problem = replace(street, network=Network(street.network.locations, legs))
    assert not broken(problem, priced(problem, [], c=Reason.UNREACHABLE))


def test_a_proven_reason_passes_just_if_no_plan_serves_the_order():
    outcomes = []
    for seed in range(250):
        problem = ruled_problem(seed, orders=1, vehicles=1, metric=True, mid_day=False)
        problem = changed(problem, "orders", "o0", penalty=None)
        passing = [r for r in PROVEN if not check(problem, priced(problem, [], o0=r))]
        outcomes.append(optimum(problem)[0] == 1)
        assert bool(passing) == outcomes[-1], seed
        (given,) = explain(problem, [])
        assert not given.reason.proven or given.reason in passing, seed
    assert 30 < sum(outcomes) < 220
