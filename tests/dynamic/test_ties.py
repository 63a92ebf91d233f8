"""`group`, `after`, `first_orders` and `overtime` in a day, on one street."""

from dataclasses import replace

import pytest

from dsvrp import (
    Breakdown,
    Cancel,
    Day,
    Delay,
    Dispatcher,
    Done,
    Forecast,
    InputError,
    Location,
    Missed,
    Move,
    Network,
    Order,
    OrderChanged,
    Overtime,
    Problem,
    Source,
    Vehicle,
    VehicleAdded,
    check,
    simulate,
)

STREET = Network([Location(str(x), x, 0) for x in range(0, 101, 10)])
POLICIES = ["greedy", "scs", "msa", "gsa", "pool", "wave-pricing", "queueing", "consensus"]


def street(*orders, events=(), **west):
    fleet = [Vehicle("west", "0", 9, close=900, **west), Vehicle("east", "100", 9, close=900)]
    return Problem(STREET, fleet, orders, events=events)


def outcome(problem, result=None, policy="greedy"):
    """Each order's vehicle, or why it has none."""
    day = Day(problem, Forecast([Source("50", 1, first=0, last=60)]))
    result = result or simulate(day, policy=policy, scenarios=2, iterations=60)
    assert check(problem, result) == []
    served = {id_: delivery.vehicle for id_, delivery in result.plan.by_order.items()}
    return served | dict(result.plan.unserved)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_late_order_joins_its_group_and_follows_its_predecessor(policy):
    problem = street(
        Order("f", "30"),
        Order("a", "10", group="g", close=60),
        Order("b", "90", group="g", placed=70),
        Order("c", "100", after="f", placed=75),
        first_orders=["f"],
        overtime=Overtime(500, 2),
    )
    assert outcome(problem, policy=policy) == dict.fromkeys("fabc", "west")


def test_a_breakdown_frees_the_rest_of_a_group_but_not_a_successor():
    problem = street(
        Order("a", "10", group="g", close=10),
        Order("b", "20", group="g", open=300),
        Order("c", "20", after="a", open=300),
        Order("f", "20", open=200),
        events=[Breakdown(15, "west")],
        first_orders=["a", "f"],
    )
    assert outcome(problem) == {"a": "west", "b": "east", "c": "failed_by_breakdown", "f": "east"}


def test_a_cancelled_order_takes_its_successors_along():
    orders = Order("a", "20"), Order("b", "30", after="a"), Order("c", "40", after="b")
    late = Order("d", "40", after="a", placed=9)
    assert outcome(street(*orders, late, events=[Cancel(5, "a")])) == {
        "a": "cancelled",
        "b": "failed_by_cancellation",
        "c": "failed_by_cancellation",
        "d": "predecessor_unserved",
    }


def test_a_predecessor_that_is_yet_to_be_placed():
    orders = Order("known", "20", after="a"), Order("early", "20", after="a", placed=1)
    assert outcome(street(Order("a", "90", placed=5), *orders)) == {
        "a": "east",
        "known": "east",
        "early": "predecessor_unserved",
    }


def test_a_live_day_refuses_an_unknown_predecessor_and_a_cycle():
    day = Dispatcher(street(Order("a", "20"), Order("b", "30", after="a")))
    with pytest.raises(InputError, match="after: order 'z' is unknown"):
        day.place(Order("c", "20", after="z"))
    with pytest.raises(InputError, match="cycle"):
        day.report(OrderChanged(0, Order("a", "20", after="b")))


def test_a_move_takes_a_whole_group_unless_that_has_begun():
    orders = [Order(id_, "20", group="g", open=200) for id_ in "bc"]
    for time, vehicle in ((0, "east"), (100, "west")):
        move = Move(time, "c", "east")
        problem = street(Order("a", "10", group="g", close=95), *orders, events=[move])
        assert outcome(problem) == dict.fromkeys("abc", vehicle)


def test_a_successor_waits_for_the_retry_of_a_missed_order():
    day = Dispatcher(street(Order("a", "20"), Order("b", "30", after="a")), tracking=True)
    day.report(Missed(20, "west", "a"))
    assert outcome(day.problem, day.result()) == {"a": "missed", "b": "failed_by_report"}
    day.report(OrderChanged(21, Order("a", "20", open=100)))
    assert outcome(day.problem, day.result()) == {"a": "west", "b": "west"}


def test_a_driver_who_serves_one_of_a_group_gets_the_rest():
    orders = Order("a", "10", group="g"), Order("b", "20", group="g", open=300)
    day = Dispatcher(street(*orders), tracking=True)
    day.report(Done(95, "east", order="a"))
    assert outcome(day.problem, day.result()) == {"a": "east", "b": "east"}


@pytest.mark.parametrize(
    ("event", "west"),
    [
        (Cancel(0, "f"), "ga"),
        (Move(0, "f", "east"), "ga"),
        (OrderChanged(0, Order("f", "90", service=5)), "fga"),
        (Delay(0, "west", 50), "ga"),
    ],
)
def test_the_other_first_orders_keep_their_turns(event, west):
    orders = Order("a", "10", vehicles=["west"]), Order("f", "90", close=95), Order("g", "20")
    result = simulate(Day(street(*orders, events=[event], first_orders=["f", "g"])))
    assert "".join(result.plan.by_vehicle["west"].orders) == west
    assert [why for _, why in result.plan.unserved if why != "cancelled"] == []


def test_first_orders_are_not_gathered_by_address():
    orders = Order("f", "10"), Order("g", "20"), Order("h", "10")
    result = simulate(Day(street(*orders, first_orders=["f", "g", "h"])))
    assert result.plan.by_vehicle["west"].orders == ("f", "g", "h")


def test_the_checker_holds_a_day_to_its_ties():
    orders = Order("a", "10"), Order("b", "90")
    result = simulate(Day(street(*orders)))
    grouped = street(*(replace(order, group="g") for order in orders))
    assert [violation.rule for violation in check(grouped, result)] == ["group"]
    assert [v.rule for v in check(street(*orders, first_orders=["b"]), result)] == ["first_orders"]


def test_first_orders_must_be_there_and_within_reach_at_dawn():
    with pytest.raises(InputError, match="'a' is placed at 5"):
        simulate(Day(street(Order("a", "10", placed=5), first_orders=["a"])))
    with pytest.raises(InputError, match="begins at 90, after it closes at 20"):
        Dispatcher(street(Order("a", "90", close=20), first_orders=["a"]))
    with pytest.raises(InputError, match="move them"):
        VehicleAdded(5, Vehicle("new", "0", 9, first_orders=["a"]))


@pytest.mark.parametrize(("after", "vehicle"), [(200, "west"), (110, "east")])
def test_overtime_counts_the_time_already_driven(after, vehicle):
    orders = (
        Order("a", "40", service=30, vehicles=["west"]),
        Order("b", "30", service=50, placed=60),
    )
    assert outcome(street(*orders, overtime=Overtime(after, 5)))["b"] == vehicle
