"""The fleet rules in a day. `simulate` has the checker pass each; these pin down what it cannot."""

from dataclasses import replace

import pytest

from dsvrp import (
    Break,
    Breakdown,
    Cancel,
    Config,
    Day,
    Delay,
    Dispatcher,
    Forecast,
    Order,
    Pickup,
    Source,
    Vehicle,
    Warehouse,
    simulate,
    solve,
)
from dsvrp.dynamic.decision.settings import WAITING
from dsvrp.dynamic.dispatch import events
from dsvrp.dynamic.dispatch.planner import Planner
from support.days import QUICK

every_policy = pytest.mark.parametrize("policy", [None, "greedy", "scs", "msa", "gsa", "pool"])


def van(id_="van", capacity=10, **fields):
    return Vehicle(id_, "at0", capacity, **({"close": 400} | fields))


def depot(id_, place, **fields):
    return Order(id_, place, supply="depot", **fields)


def drive(street, vehicles, orders, events=(), **settings):
    problem = replace(street, vehicles=vehicles, orders=orders, events=events)
    return simulate(problem, **(QUICK | settings)).plan


def begins(plan, kind, vehicle="van"):
    return [stop.begin for stop in plan.by_vehicle[vehicle].stops if stop.kind == kind]


def unserved(plan):
    return [left.order for left in plan.unserved]


@every_policy
@pytest.mark.parametrize(
    ("limit", "enough"), [("max_distance", 80), ("max_duration", 120), ("max_orders", 2)]
)
def test_a_limit_counts_what_was_already_driven(street, policy, limit, enough):
    orders = [depot("a", "at20", close=20), depot("b", "at20", placed=80, open=100)]
    for allowed, left_out in ((enough, []), (enough - 1, ["b"])):
        fleet = [van(close=130, time_cost=0.01, **{limit: allowed})]
        assert unserved(drive(street, fleet, orders, policy=policy)) == left_out


@every_policy
def test_a_break_that_was_taken_is_not_owed_again(street, policy):
    orders = [depot("a", "at40", close=50), depot("b", "at30", placed=45, close=60)]
    plan = drive(street, [van(breaks=[Break(5, 15, 10)])], orders, policy=policy)
    assert not plan.unserved
    assert begins(plan, "break") == [5]


@pytest.mark.parametrize(("placed", "begin"), [(100, 120), (55, 90)], ids=["over", "going on"])
def test_an_idle_vehicle_has_had_the_breaks_whose_windows_have_passed(street, placed, begin):
    fleet = [van(breaks=[Break(10, 20, 5), Break(50, 52, 20), Break(300, 310, 5)])]
    plan = drive(street, fleet, [depot("a", "at20", placed=placed)])
    assert begins(plan, "break") == [10, 50, 300]
    assert begins(plan, "order") == [begin]


def test_a_vehicle_that_is_back_finishes_its_break_before_it_goes_out_again(street):
    orders = [depot("a", "at10"), depot("b", "at10", placed=60)]
    plan = drive(street, [van(breaks=[Break(50, 200, 30)])], orders)
    assert (begins(plan, "break"), begins(plan, "order")) == ([50], [10, 90])


@pytest.mark.parametrize(("time", "rest"), [(45, 55), (55, 50)], ids=["before it", "during it"])
def test_a_delay_holds_up_a_vehicle_that_is_back_and_has_a_break(street, time, rest):
    orders = [depot("a", "at10"), depot("b", "at10", placed=60)]
    plan = drive(street, [van(breaks=[Break(50, 50, 30)])], orders, [Delay(time, "van", 10)])
    assert begins(plan, "break") == [rest]
    assert begins(plan, "order") == [10, 95 if rest == 55 else 100]


@pytest.mark.parametrize("waiting", WAITING)
def test_a_break_is_taken_while_waiting_anyway(street, waiting):
    orders = [depot("a", "at10", close=10), depot("b", "at20", open=100, close=100)]
    fleet = [van(close=130, breaks=[Break(40, 120, 10)])]
    plan = drive(street, fleet, orders, policy="greedy", waiting=waiting)
    assert (begins(plan, "break"), begins(plan, "order")) == ([40], [10, 100])


@pytest.mark.parametrize("waiting", WAITING)
def test_waiting_adds_neither_lateness_nor_time_cost(street, waiting):
    orders = [
        depot("a", "at10", due=60, late_cost=1),
        depot("b", "at20", windows=[(0, 5), (90, 300)]),
    ]
    problem = replace(street, vehicles=[van(time_cost=0.5)], orders=orders)
    day = Day(problem, Forecast([Source("at40", 3, 0, 200, supply="depot")]))
    plan = simulate(day, policy="greedy", waiting=waiting, **QUICK).plan
    assert plan.cost == pytest.approx(solve(problem, iterations=50).plan.cost)


def test_waiting_ends_in_time_for_the_limit_on_duration(street):
    plan = drive(
        street, [van(max_duration=70)], [depot("a", "at20")], policy="greedy", waiting="wait-first"
    )
    assert begins(plan, "end") == [70]


def test_a_vehicle_that_drives_up_to_an_address_still_owes_the_setup(street):
    first = depot("a", "at20", setup=10, service=2)
    for placed, close, left_out in ((5, 31, ["b"]), (5, 32, []), (25, 32, [])):
        second = depot("b", "at20", setup=10, placed=placed, open=21, close=close)
        plan = drive(street, [van()], [replace(first, close=20), second])
        assert unserved(plan) == left_out
        assert begins(plan, "order") == [20, 32][: 2 - len(left_out)]


def test_a_cancellation_leaves_the_setup_to_the_next_order(street):
    orders = [depot("a", "at20", setup=1, close=20), depot("b", "at20", setup=9, open=21)]
    plan = drive(street, [van()], orders, [Cancel(5, "a")])
    stop = plan.by_order["b"].stop
    assert stop.depart - stop.begin == 9


@every_policy
def test_a_pickup_that_was_made_binds_its_order_and_takes_room(street, policy):
    first = Order("a", "at40", demand=6, open=100, pickup=Pickup("at10", close=10))
    second = Order("b", "at40", demand=6, placed=15, open=100, pickup=Pickup("at20", close=40))
    assert unserved(drive(street, [van()], [first, second], policy=policy)) == ["b"]
    plan = drive(street, [van(), van("spare")], [first, second], policy=policy)
    assert plan.by_order["a"].vehicle != plan.by_order["b"].vehicle


@every_policy
@pytest.mark.parametrize("goods", [{"pickup": Pickup("at30")}, {"warehouse": "far"}], ids=str)
def test_after_a_breakdown_another_vehicle_collects_the_goods_again(street, policy, goods):
    street = replace(street, warehouses=[*street.warehouses, Warehouse("far", "at30")])
    fleet = [van(close=65), van("spare", open=50, fixed_cost=500)]
    orders, events = [Order("a", "at20", service=5, **goods)], [Breakdown(30.5, "van")]
    plan = drive(street, fleet, orders, events, policy=policy)
    assert plan.by_vehicle["van"].stops[1].location == "at30"
    assert (plan.by_order["a"].vehicle, plan.by_order["a"].loading.location) == ("spare", "at30")


@every_policy
def test_returns_take_room_until_a_warehouse_takes_them(street, policy):
    fleet = [van(capacity={"kg": 10, "m3": 2})]
    first = depot("a", "at20", returns={"m3": 2}, close=20, service=5)
    for close, left_out, unloadings in ((60, [], 1), (50, ["b"], 0)):
        second = Order("b", "at40", demand={"m3": 1}, placed=22, pickup=Pickup("at30", close=close))
        plan = drive(street, fleet, [first, second], policy=policy)
        assert (unserved(plan), len(begins(plan, "warehouse"))) == (left_out, unloadings)


def test_a_cancellation_keeps_a_warehouse_stop_only_if_it_still_unloads(street):
    first, second = depot("a", "at20", returns=5, close=20), Order("b", "at30", open=60, release=30)
    state = Dispatcher(replace(street, vehicles=[van()], orders=[first, second])).state
    planner = Planner(state.problem, None, Config().strategy())
    for order, unloadings in (("b", 1), ("a", 0)):
        state = events.after(state, Cancel(0, order), planner)
        assert len(begins(state.plan(), "warehouse") if state.plan().routes else []) == unloadings


def test_a_cancelled_parcel_takes_room_in_every_dimension(street):
    orders = [
        Order("a", "at40", demand={"kg": 1, "m3": 2}),
        Order("heavy", "at20", demand={"kg": 9}, placed=30),
        Order("bulky", "at20", demand={"m3": 1}, placed=31),
    ]
    plan = drive(street, [van(capacity={"kg": 10, "m3": 2})], orders, [Cancel(20, "a")])
    assert sorted(unserved(plan)) == ["a", "bulky"]


def test_a_quote_offers_the_windows_that_a_break_leaves(street):
    dispatcher = Dispatcher(replace(street, vehicles=[van(breaks=[Break(50, 50, 30)])], orders=[]))
    order = depot("a", "at20", windows=[(0, 10), (30, 40), (60, 70), (80, 90)])
    assert dispatcher.quote(order).slots == ((30, 40), (80, 90))
    assert dispatcher.quote(order, [(55, 60), (200, 210)]).slots == ((200, 210),)


def test_next_stops_hold_pickups_and_the_breaks_that_have_not_begun(street):
    order = Order("a", "at40", pickup=Pickup("at10"))
    fleet = [van(breaks=[Break(20, 20, 5), Break(200, 210, 5)])]
    dispatcher = Dispatcher(replace(street, vehicles=fleet, orders=[order]))
    kinds = ["pickup", "break", "order", "end", "break"]
    for time, begun in ((0, 0), (15, 1), (22, 2), (100, 4), (201, 5)):
        dispatcher.advance(time)
        assert [stop.kind for stop in dispatcher.next_stops("van")] == kinds[begun:]
