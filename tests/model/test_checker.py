import math
from dataclasses import replace

import pytest

from dsvrp import (
    Breakdown,
    Cancel,
    Decision,
    Delay,
    Network,
    Reason,
    Result,
    RouteRule,
    check,
    cost_difference,
)
from dsvrp.model.domain.plan import Unserved
from support.plans import broken, changed, plan_of, with_stop


@pytest.fixture
def plan(street):
    return plan_of(street, van="wabc")


def test_a_plan_worked_out_by_hand_is_valid(street, plan):
    assert [stop.begin for stop in plan.routes[0].stops] == [0, 10, 21, 35, 45, 85]
    assert (plan.cost, plan.distance, plan.vehicles_used) == (80, 80, 1)
    assert check(street, plan) == []


@pytest.mark.parametrize(
    ("kind", "id_", "fields", "expected"),
    [
        ("orders", "a", {"close": 18}, {"time_window": 3}),
        ("orders", "a", {"open": 25}, {"time_window": 4}),
        ("orders", "c", {"placed": 50}, {"time_window": 5}),
        ("orders", "a", {"service": 6}, {"service_time": 4}),
        ("orders", "b", {"release": 12}, {"release": 2}),
        ("orders", "a", {"placed": 11}, {"release": 1}),
        ("orders", "c", {"demand": 5}, {"capacity": 2}),
        ("orders", "a", {"vehicles": ["spare"]}, {"allowed_vehicle": None}),
        ("orders", "c", {"supply": "warehouse"}, {"loading": None}),
        ("orders", "a", {"supply": "depot"}, {"loading": None, "capacity": 2}),
        ("orders", "a", {"location": "at30"}, {"shape": None}),
        ("warehouses", "w", {"close": 9}, {"time_window": 1}),
        ("vehicles", "van", {"close": 80}, {"shift": 5}),
        ("vehicles", "van", {"open": 1}, {"shift": 1}),
        ("vehicles", "van", {"depot_room": 1.5}, {"capacity": 0.5}),
        ("vehicles", "van", {"fixed_cost": 7}, {"totals": 7}),
        ("vehicles", "van", {"end": None}, {"shape": None}),
        ("vehicles", "spare", {"underway": True, "end": "at10"}, {"one_route_each": None}),
    ],
)
def test_each_rule_says_by_how_much_it_is_broken(street, plan, kind, id_, fields, expected):
    assert broken(changed(street, kind, id_, **fields), plan) == expected


def test_a_violation_says_where(street, plan):
    (violation,) = check(changed(street, "orders", "a", close=18), plan)
    assert str(violation) == (
        "time_window: vehicle 'van', stop 2 (order 'a'): begins at 21, after it closes at 18 (by 3)"
    )


def test_no_number_in_a_plan_is_trusted(street, plan):
    assert broken(street, with_stop(plan, 3, arrive=30)) == {"travel": 3}
    assert broken(street, with_stop(plan, 3, begin=math.nan)) == {"shape": None}
    assert broken(street, replace(plan, cost=79)) == {"totals": 1}


def test_a_missing_road_cannot_be_driven(street, plan):
    legs = street.network.distances.copy()
    legs[2, 3] = math.inf
    assert "travel" in broken(
        replace(street, network=Network(street.network.locations, legs)), plan
    )


def test_every_order_is_served_or_listed_once(street, plan):
    twice = replace(plan, unserved=(Unserved("c", Reason.NO_ROOM_FOUND),))
    forgotten = replace(plan_of(street, van="wab"), unserved=())
    assert broken(street, twice) == broken(street, forgotten) == {"each_order_once": None}


def test_only_a_driven_day_may_load_a_trip_ahead(street):
    problem = changed(street, "orders", "b", close=100)
    plan = plan_of(problem, van="wawbc")
    plan = with_stop(with_stop(plan, 1, orders=("a", "b")), 3, orders=())
    assert broken(problem, plan) == {"static_trips": None}
    assert broken(problem, Result(plan, decisions=())) == {}


def test_a_day_keeps_its_promises(street, plan):
    problem, without = changed(street, "orders", "c", placed=3), plan_of(street, van="wab")
    yes, no = ((Decision("c", 3, accepted, 0),) for accepted in (True, False))
    assert broken(problem, Result(plan, decisions=yes)) == {}
    assert broken(problem, Result(plan, decisions=no)) == {"promises": None}
    assert broken(problem, Result(without, decisions=yes)) == {"promises": None}
    assert broken(problem, Result(plan, decisions=())) == {"decisions": None}
    assert broken(problem, Result(plan, decisions=(yes[0]._replace(time=5),))) == {"decisions": 2}


@pytest.mark.parametrize(
    ("event", "rule"),
    [
        (Cancel(30, "b"), "cancellation"),
        (Delay(15, "van", 4), "travel"),
        (Delay(22, "van", 4), "delay"),
        (Breakdown(30, "van"), "breakdown"),
    ],
)
def test_a_day_cannot_ignore_an_event(street, plan, event, rule):
    assert list(broken(replace(street, events=[event]), Result(plan, decisions=()))) == [rule]


def test_a_failure_needs_an_event_to_blame(street):
    plan = replace(plan_of(street, van="wab"), unserved=(Unserved("c", Reason.FAILED_BY_DELAY),))
    assert broken(street, Result(plan, decisions=())) == {"promises": None}


def test_a_rule_of_the_user_is_checked_by_its_name(street, plan):
    rule = RouteRule("short", lambda vehicle, visits: math.inf if len(visits) > 3 else 0)
    assert "short" in broken(replace(street, rules=[rule]), plan)


def test_comparing_plans_evaluates_only_the_routes_that_differ(street):
    asked = []
    problem = replace(street, rules=[RouteRule("spy", lambda v, visits: asked.append(v.id) or 0)])
    first, second = (plan_of(problem, van="wa", spare=route) for route in ("wbc", "wb"))
    asked.clear()
    assert cost_difference(problem, first, second) == first.cost - second.cost == 20
    assert set(asked) == {"spare"}


def test_a_plan_has_views_by_vehicle_order_and_time(plan):
    assert plan.by_vehicle["van"].orders == ("a", "b", "c")
    assert (plan.by_order["b"].stop.begin, plan.by_order["b"].loading.warehouse) == (35, "w")
    position = plan.at(28)["van"]
    assert (position.stop.order, position.heading.order, position.progress) == ("a", "b", 0.5)
    with pytest.raises(AttributeError):
        plan.cost = 0
