"""Days in traffic. test_random_days.py mixes it with every other rule."""

from dataclasses import replace

import pytest

from dsvrp import (
    Day,
    Delay,
    Dispatcher,
    Done,
    Location,
    Network,
    Order,
    Problem,
    Vehicle,
    check,
    simulate,
)
from support.days import QUICK, STRATEGIES, name_of, small_day
from support.families.days import day_of
from support.plans import broken

ROAD = Network([Location("hub", 0, 0), Location("far", 60, 0)])
RUSH = [(420, 0.5), (540, 1)]


def driven(van, order, events=(), **settings):
    problem = Problem(ROAD, [van], [order], events=events, traffic=RUSH)
    result = simulate(Day(problem), **QUICK | {"policy": "greedy"} | settings)
    assert check(problem, result) == []
    return problem, result


@pytest.mark.parametrize("strategy", STRATEGIES, ids=name_of)
def test_every_policy_drives_at_the_speed_of_the_hour(strategy):
    day = small_day()
    close = day.problem.vehicles[0].close
    jammed = replace(day.problem, traffic=[(close / 8, 0.6), (close / 2, 1.2), (close * 0.8, 0.7)])
    result = simulate(replace(day, problem=jammed), **QUICK | strategy)
    assert check(jammed, result) == []
    assert "travel" in broken(day.problem, result)


@pytest.mark.parametrize(("close", "accepted"), [(539, False), (540, True)])
def test_an_order_is_accepted_only_if_the_rush_hour_allows(close, accepted):
    _, result = driven(Vehicle("van", "hub", 1), Order("a", "far", placed=420, close=close))
    assert [decision.accepted for decision in result.decisions] == [accepted]


def test_a_vehicle_that_waits_first_sets_out_in_time():
    order = Order("a", "far", open=560, close=560)
    _, result = driven(Vehicle("van", "hub", 1, close=700), order, waiting="wait-first")
    assert result.plan.routes[0].stops[0].depart == 460


def test_a_delay_that_pushes_the_way_home_into_the_rush_hour_excuses_just_that():
    van, order = Vehicle("van", "hub", 1, open=300, close=420), Order("a", "far")
    problem, result = driven(van, order, [Delay(370, "van", 20)])
    assert result.plan.routes[0].stops[-1].arrive == 440  # on a leg, it loses the delay itself
    problem, result = driven(
        replace(van, open=290), replace(order, service=10), [Delay(355, "van", 20)]
    )
    assert result.plan.routes[0].stops[-1].arrive == 460
    sooner = replace(problem, vehicles=[replace(van, open=290, close=419)])
    assert "shift" in broken(sooner, result)


def test_a_stop_reported_out_of_turn_was_reached_at_the_speed_of_the_hour():
    problem = Problem(
        ROAD, [Vehicle("van", "hub", 1, open=420)], [Order("a", "far", close=430)], traffic=RUSH
    )
    dispatcher = Dispatcher(problem, tracking=True, **QUICK)  # no plan has the order
    dispatcher.report(Done(600, "van", "a"))
    assert dispatcher.result().plan.by_order["a"].stop.arrive == 540


def test_a_queue_in_a_jam_keeps_room_as_one_with_slow_vehicles_does():
    day = day_of("wide, depot goods, overloaded", 0)
    problem = replace(day.problem, orders=())
    slow = [replace(vehicle, speed_factor=0.25) for vehicle in problem.vehicles]

    def refused(own):
        dispatcher = Dispatcher(own, day.forecast, policy="queueing", **QUICK)
        return [
            order.id for order in day.problem.orders[:8] if not dispatcher.place(order).accepted
        ]

    jammed = refused(replace(problem, traffic=[(0, 0.25)]))
    assert jammed == refused(replace(problem, vehicles=slow)) != refused(problem)
