from dataclasses import replace

import pytest

from dsvrp import (
    Breakdown,
    Cancel,
    Delay,
    Dispatcher,
    InputError,
    Location,
    Order,
    Reason,
    check,
    simulate,
)
from dsvrp.dynamic.simulator import known_at_dawn, timeline
from support.days import QUICK, small_day, wild_day


@pytest.fixture
def dispatcher(street):
    """The van loads a and b at 10, and serves them at 21 and 35, and c at 45."""
    return Dispatcher(street, policy="greedy", iterations=200)


def plan_of(dispatcher):
    result = dispatcher.result()
    assert check(dispatcher.problem, result) == []
    return result.plan


def test_what_is_loaded_or_driven_stays_as_it_is(dispatcher):
    before = plan_of(dispatcher).by_vehicle["van"].stops
    assert dispatcher.place(Order("d", "at20", demand=1, placed=15)).accepted
    assert plan_of(dispatcher).by_vehicle["van"].stops[:2] == before[:2]
    assert plan_of(dispatcher).by_order["d"].loading.begin >= 15


def test_an_order_is_decided_before_a_loading_that_begins_at_that_instant(dispatcher):
    dispatcher.place(Order("d", "at20", demand=1, placed=10))
    assert plan_of(dispatcher).cost == 80


def test_depot_goods_count_as_aboard_since_the_start(street):
    dispatcher = Dispatcher(replace(street, vehicles=street.vehicles[:1]), iterations=200)
    heavy, light = (Order(f"d{n}", "at40", demand=n, supply="depot", placed=40) for n in (2, 1))
    assert not dispatcher.place(heavy).accepted  # the van is all but empty, but once held 9 of 10
    assert dispatcher.place(light).accepted


def test_an_order_may_come_from_a_new_address(dispatcher):
    assert dispatcher.place(Order("d", "new", placed=1), Location("new", 50, 0)).accepted
    assert plan_of(dispatcher).cost == 100


@pytest.mark.parametrize(
    ("order", "message"),
    [
        (Order("a", "at20"), "repeated"),
        (Order("d", "nowhere", placed=30), "unknown location"),
        (Order("d", "at20", placed=5), "in the past"),
        (Order("d", "at20", placed=30, vehicles=["bus"]), "'bus' is unknown"),
    ],
)
def test_a_refused_order_changes_nothing(dispatcher, order, message):
    dispatcher.advance(20)
    before = plan_of(dispatcher)
    with pytest.raises(InputError, match=message):
        dispatcher.place(order)
    assert (dispatcher.time, plan_of(dispatcher)) == (20, before)


def test_a_dispatcher_is_never_handed_the_future():
    with pytest.raises(InputError, match="is placed at"):
        Dispatcher(small_day().problem)


def test_next_stops_are_those_not_yet_begun(dispatcher):
    dispatcher.advance(22)
    assert [stop.order or stop.kind for stop in dispatcher.next_stops("van")] == ["b", "c", "end"]
    assert dispatcher.next_stops("spare") == ()


def test_reading_the_clock_more_often_does_not_change_the_day():
    day = small_day(size=8)
    dispatcher = Dispatcher(known_at_dawn(day), day.forecast, **QUICK)
    for order in timeline(day):
        dispatcher.advance((dispatcher.time + order.placed) / 2)
        dispatcher.place(order)
    dispatcher.finish()
    assert dispatcher.result().plan == simulate(day, **QUICK).plan


def test_a_quote_names_the_possible_slots_and_commits_to_nothing(dispatcher):
    before = plan_of(dispatcher)
    quote = dispatcher.quote(Order("q", "at40", placed=12), [(0, 30), (50, 60), (190, 200)])
    assert (quote.possible, quote.slots) == (True, ((50, 60),))
    assert plan_of(dispatcher) == before
    assert dispatcher.place(Order("q", "at40", open=50, close=60)).accepted


def test_an_order_cancelled_before_loading_is_not_loaded(dispatcher):
    assert dispatcher.report(Cancel(5, "b")) == (("b", Reason.CANCELLED),)
    assert plan_of(dispatcher).by_order["a"].loading.orders == ("a",)


def test_a_parcel_cancelled_after_loading_still_takes_room(street):
    dispatcher = Dispatcher(replace(street, vehicles=street.vehicles[:1]), iterations=200)
    dispatcher.report(Cancel(15, "b"))
    assert not dispatcher.place(Order("d", "at20", demand=7)).accepted
    assert dispatcher.place(Order("e", "at20", demand=6)).accepted
    assert "b" not in plan_of(dispatcher).by_order


def test_a_cancelled_parcel_can_take_the_room_of_a_later_trip(street):
    orders = [Order("first", "at20", demand=6, close=30), Order("second", "at20", demand=6)]
    dispatcher = Dispatcher(replace(street, vehicles=street.vehicles[:1], orders=orders))
    assert dict(dispatcher.report(Cancel(15, "first")))["second"] is Reason.FAILED_BY_CANCELLATION
    assert not plan_of(dispatcher).by_order


def test_a_cancellation_after_service_changes_nothing(dispatcher):
    assert dispatcher.report(Cancel(22, "a")) == ()
    assert "a" in plan_of(dispatcher).by_order


def test_a_short_delay_puts_the_route_off(dispatcher):
    assert dispatcher.report(Delay(15, "van", 5)) == ()
    assert [plan_of(dispatcher).by_order[id_].stop.begin for id_ in "ab"] == [26, 38]


def test_a_long_delay_fails_only_what_cannot_be_saved(dispatcher):
    assert dispatcher.report(Delay(25, "van", 8)) == (("b", Reason.FAILED_BY_DELAY),)
    assert set(plan_of(dispatcher).by_order) == {"a", "c"}


def test_after_a_breakdown_another_vehicle_fetches_the_parcels_again(street):
    orders = [street.order("a"), replace(street.order("b"), close=100), street.order("c")]
    dispatcher = Dispatcher(replace(street, orders=orders), iterations=200)
    assert dispatcher.report(Breakdown(15, "van")) == (("a", Reason.FAILED_BY_BREAKDOWN),)
    delivery = plan_of(dispatcher).by_order["b"]
    assert (delivery.vehicle, delivery.loading.begin) == ("spare", 25)


@pytest.mark.parametrize(
    ("settings", "seeds"),
    [
        ({"policy": "greedy"}, range(120)),
        ({"policy": "scs", "stability": 5}, range(120, 160)),
        ({"policy": "pool"}, range(160, 166)),
    ],
    ids=["greedy", "scs", "pool"],
)
def test_whatever_happens_the_day_is_valid_and_no_order_vanishes(settings, seeds):
    reasons = set()
    for seed in seeds:
        day = wild_day(seed, events=5)
        result = simulate(day, **QUICK | settings)
        assert check(day.problem, result) == [], seed
        reasons.update(reason for _, reason in result.plan.unserved)
    assert Reason.CANCELLED in reasons
    assert any(reason.failed for reason in reasons)


@pytest.mark.parametrize("policy", ["greedy", "scs", "pool"])
def test_stability_moves_fewer_announced_orders_to_other_vehicles(policy):
    day = small_day(size=24, warehouses=0, vehicles=6)

    def moves(stability):
        dispatcher = Dispatcher(
            known_at_dawn(day), day.forecast, policy=policy, stability=stability, **QUICK
        )
        count = 0
        for order in timeline(day):
            before = dispatcher.result().plan.by_order
            dispatcher.place(order)
            after = dispatcher.result().plan.by_order
            count += sum(after[id_].vehicle != before[id_].vehicle for id_ in before)
        return count

    assert moves(1000) < moves(0) / 2
