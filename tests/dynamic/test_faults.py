"""Days on which release 0.1.0 was wrong, and their relatives. `simulate` runs the checker."""

from dataclasses import replace

import pytest

from dsvrp import (
    Breakdown,
    Cancel,
    Delay,
    Dispatcher,
    Location,
    Network,
    Order,
    Problem,
    RouteRule,
    Source,
    Vehicle,
    read_day,
    simulate,
)
from dsvrp.instances.native.problem_json import event_to_json
from support import ROOT
from support.days import QUICK
from support.server import Server

FAULTS = ROOT / "tests" / "data" / "faults" / "days"


def fault(name, **changes):
    day = read_day(FAULTS / f"{name}.json")
    return replace(day, problem=replace(day.problem, **changes))


@pytest.fixture(params=[None, "greedy", "scs", "msa", "gsa", "pool"])
def drive(request):
    settings = QUICK | {"policy": request.param, "iterations": 4 if request.param == "gsa" else 20}
    return lambda day: simulate(day, **settings).plan


@pytest.mark.parametrize(
    ("name", "unserved", "cost"),
    [
        ("aboard-order-over-capacity", {"b": "no_room_found"}, 20),
        ("cancelled-order-charged", {"a": "cancelled"}, 0),
        ("delay-on-sparse-roads", {}, 35),
        ("delay-past-the-shift", {}, 40),
        ("room-again-after-a-failure", {"a": "cancelled"}, 40),
        ("no-road-home", {}, None),
        ("very-long-forecast", {}, None),
        ("mean-drive-of-zero", {}, None),
    ],
)
def test_each_day_has_its_right_result(drive, name, unserved, cost):
    plan = drive(fault(name))
    assert dict(plan.unserved) == unserved
    assert cost in (None, plan.cost)


def test_pool_accepts_the_only_order_of_a_day_with_its_usual_budget():
    assert not simulate(fault("mean-drive-of-zero"), workers=1).plan.unserved


def test_an_order_aboard_is_accepted_if_it_fitted_all_along(drive):
    a, b = fault("aboard-order-over-capacity").problem.orders
    assert not drive(fault("aboard-order-over-capacity", orders=[a, replace(b, demand=4)])).unserved


def test_an_order_aboard_that_is_too_large_takes_no_room_from_others(drive):
    a, b = fault("aboard-order-over-capacity").problem.orders
    day = fault("aboard-order-over-capacity", orders=[a, replace(b, demand=11, placed=None)])
    assert dict(drive(day).unserved) == {"b": "too_large"}


def test_over_http_an_order_that_cannot_be_aboard_is_rejected(tmp_path):
    with Server(tmp_path / "days.sqlite", "--iterations", 20) as server:
        path, (order,) = server.open_day(fault("aboard-order-over-capacity"))
        answer = server.post(f"{path}/orders", json=order)
        assert (answer.status_code, answer.json()["accepted"]) == (200, False)
        answer = server.post(f"{path}/events", json=event_to_json(Cancel(16, "b")))
        assert [left["reason"] for left in answer.json()["unserved"]] == ["cancelled"]
        assert list(server.checked_result(path).plan.by_order) == ["a"]


@pytest.mark.parametrize(
    ("placed", "demand", "events"),
    [(3, 2, []), (None, 1, [Breakdown(0, "van")])],
    ids=["rejected", "failed"],
)
def test_no_cancelled_order_is_charged(drive, placed, demand, events):
    order = Order("a", "a", demand=demand, penalty=100, placed=placed)
    plan = drive(fault("cancelled-order-charged", orders=[order], events=[*events, Cancel(5, "a")]))
    assert (plan.cost, dict(plan.unserved)) == (0, {"a": "cancelled"})


def test_on_the_only_way_home_a_missed_door_is_passed_and_the_next_is_served(drive):
    first, second = fault("delay-on-sparse-roads").problem.orders
    plan = drive(fault("delay-on-sparse-roads", orders=[replace(first, close=10), second]))
    assert dict(plan.unserved) == {"o7": "failed_by_delay"}


def test_a_route_that_leads_through_a_cancelled_door_outlives_the_delay_of_another(drive):
    roads = [[0, 5, None], [5, 0, 5], [5, None, 0]]
    network = Network([Location(id_, 0, 0) for id_ in ("hub", "a", "b")], roads)
    fleet = [Vehicle("van", "hub", 5), Vehicle("other", "hub", 0)]
    orders = [Order(id_, id_, demand=1) for id_ in "ab"] + [Order("c", "hub", placed=0)]
    plan = drive(Problem(network, fleet, orders, events=[Cancel(0, "a"), Delay(0, "other", 1)]))
    assert dict(plan.unserved) == {"a": "cancelled"}


def test_an_idle_vehicle_with_no_direct_way_home_takes_an_order_that_leads_there(drive):
    orders = [*fault("delay-on-sparse-roads").problem.orders, Order("late", "L2", placed=4)]
    events = [Cancel(2, "o7"), Cancel(2, "o8")]
    plan = drive(fault("delay-on-sparse-roads", orders=orders, events=events))
    assert (list(plan.by_order), plan.cost) == (["late"], 35)


def test_delays_add_up_to_put_off_the_end_of_the_shift(drive):
    delays = [Delay(1, "van", 3), Delay(2, "van", 30), Delay(60, "van", 5)]
    plan = drive(fault("delay-past-the-shift", events=delays))
    assert (plan.unserved, plan.routes[0].stops[-1].arrive <= 42 + 38) == ((), True)


def test_a_delay_before_the_shift_does_not_lengthen_it(drive):
    van = Vehicle("van", "hub", 10, open=100, close=142)
    orders = [Order(id_, "b", service=2, placed=50) for id_ in ("first", "second")]
    day = fault("delay-past-the-shift", vehicles=[van], orders=orders)
    assert dict(drive(day).unserved) == {"second": "no_room_found"}


def test_a_delayed_vehicle_does_not_wait_into_overtime(street):
    day = replace(street, orders=street.orders[2:], events=[Delay(1, "van", 30)])
    route = simulate(day, policy="greedy", waiting="wait-first").plan.routes[0]
    assert route.stops[-1].arrive == 200


def test_a_cancellation_makes_room_for_an_order_known_before_the_day(drive):
    orders = [Order("a", "a", demand=6, supply="depot"), Order("b", "b", demand=6, supply="depot")]
    plan = drive(fault("room-again-after-a-failure", orders=orders, events=[Cancel(0, "a")]))
    assert list(plan.by_order) == ["b"]


def test_a_rejection_is_final(drive):
    orders = [Order(id_, id_, demand=6, supply="depot", placed=0) for id_ in "ab"]
    plan = drive(fault("room-again-after-a-failure", orders=orders, events=[Cancel(0, "a")]))
    assert dict(plan.unserved) == {"a": "cancelled", "b": "no_room_found"}


def test_a_loading_stays_when_its_order_is_cancelled(drive):
    (route,) = drive(fault("loading-then-cancel")).routes
    assert [(stop.orders, stop.begin) for stop in route.stops if stop.orders] == [(("a",), 0)]
    assert route.stops[-1].kind == "end"


def test_a_route_that_has_ended_stays_as_it_is(street):
    dispatcher = Dispatcher(replace(street, orders=[Order("a", "at0", supply="depot", service=3)]))
    routes = dispatcher.result().plan.routes
    dispatcher.report(Delay(50, routes[0].vehicle, 5))
    assert dispatcher.result().plan.routes == routes


@pytest.mark.parametrize("close", [500, float("inf")])
def test_a_forecast_may_reach_the_largest_number(drive, close):
    day = fault("very-long-forecast", vehicles=[Vehicle("van", "hub", 10, close=close)])
    day = replace(day, problem=replace(day.problem, rules=[RouteRule("any", lambda *_: 0.0)]))
    source = Source("a", 3, 0, 1e12, relative=True, open=5e11, close=1e12)
    assert not drive(replace(day, forecast=replace(day.forecast, sources=[source]))).unserved


def test_the_default_holds_back_a_route_and_greedy_drives_first():
    day = fault("leaves-hours-early")
    default, greedy = simulate(day).plan, simulate(day, policy="greedy").plan
    assert (default.unserved, default.cost, default.routes[0].stops[-1].arrive) == ((), 80, 430)
    assert (list(greedy.by_order), greedy.routes[0].stops[0].depart) == (["a"], 0)
