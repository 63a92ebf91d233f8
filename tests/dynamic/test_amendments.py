"""Adding a vehicle, changing a shift and changing an order, with and without tracking."""

from dataclasses import replace

import pytest

from dsvrp import (
    Break,
    Dispatcher,
    Done,
    InputError,
    Location,
    Order,
    OrderChanged,
    Reason,
    ShiftChanged,
    Vehicle,
    VehicleAdded,
    check,
    read_day,
    simulate,
    write_day,
    write_result,
)


@pytest.fixture(params=[False, True], ids=["plain", "tracking"])
def opened(request, street):
    """The street with one van, and each of its fields as given."""

    def open_(promise=None, **fields):
        problem = replace(street, vehicles=[replace(street.vehicles[0], **fields)])
        return Dispatcher(problem, tracking=request.param, promise=promise)

    return open_


def told(dispatcher, event, *location):
    lost = dispatcher.report(event, *location)
    for problem in (dispatcher.problem, dispatcher.state.as_told()):
        assert check(problem, dispatcher.result()) == []
    return dict(lost)


def changed(dispatcher, time, id_, *location, **fields):
    told(
        dispatcher, OrderChanged(time, replace(dispatcher.problem.order(id_), **fields)), *location
    )
    return dispatcher.result().changes[-1]


def test_a_new_vehicle_takes_what_the_fleet_could_not_but_no_rejection_is_undone(opened):
    day = opened(capacity=3)
    assert day.result().plan.unserved[0] == ("b", Reason.TOO_LARGE)
    assert not day.place(Order("d", "at20", demand=9, placed=1)).accepted
    truck = Vehicle("truck", "yard", 20, breaks=[Break(0, 1, 5), Break(100, 150, 5)])
    told(day, VehicleAdded(2, truck), Location("yard", 10, 5))
    plan = day.result().plan
    assert (plan.by_order["b"].vehicle, dict(plan.unserved)["d"]) == ("truck", Reason.TOO_LARGE)
    assert plan.by_vehicle["truck"].stops[0].depart >= 2
    assert day.place(Order("e", "at20", demand=9, vehicles=["truck"])).accepted


def test_a_shorter_shift_costs_the_orders_beyond_it_and_a_longer_brings_them_back(opened):
    day = opened()
    assert told(day, ShiftChanged(5, "van", 70)) == {"c": Reason.FAILED_BY_SHIFT}
    assert day.result().plan.routes[0].stops[-1].arrive <= 70
    assert not day.place(Order("late", "at10", open=300)).accepted
    assert told(day, ShiftChanged(6, "van", 400)) == {}
    assert "c" in day.result().plan.by_order
    assert day.place(Order("later", "at10", open=300)).accepted


def test_a_vehicle_that_cannot_be_back_in_time_goes_back_at_once_and_owes_no_lunch(opened):
    day = opened(breaks=[Break(100, 120, 30)])
    if day.state.tracks:
        day.report(Done(16, "van", warehouse="w"))
    assert set(told(day, ShiftChanged(18, "van", 0))) == {"a", "b", "c"}
    assert [(s.kind, s.location) for s in day.result().plan.routes[0].stops[-2:]] == [
        ("wait", "at20"),
        ("end", "at0"),
    ]


def test_an_order_moves_to_another_window_and_address_even_when_it_is_aboard(opened):
    day = opened()
    answer = changed(day, 20, "b", Location("new", 30, 10), location="new", open=90, close=99)
    vehicle, stop, loading = day.result().plan.by_order["b"]
    assert (answer.accepted, vehicle, stop.location, stop.begin) == (True, "van", "new", 90)
    assert loading.begin < 20


@pytest.mark.parametrize(
    ("time", "id_", "fields"),
    [
        (1, "b", {"open": 0, "close": 5}),  # out of reach
        (1, "b", {"demand": 11}),
        (20, "b", {"demand": 1}),  # it is loaded
        (30, "a", {"open": 100, "close": 150}),  # it is served
    ],
)
def test_a_change_that_cannot_be_served_leaves_the_old_order(opened, time, id_, fields):
    day = opened()
    if day.state.tracks and id_ == "a":
        day.report(Done(28, "van", "a"))
    old = day.problem.order(id_)
    assert not changed(day, time, id_, **fields).accepted
    assert (day.problem.order(id_), day.result().plan.unserved) == (old, ())


def test_a_change_keeps_the_promise_unless_it_is_of_the_window_or_address(opened):
    day = opened(promise=10)
    first = day.state.promises["c"]
    assert changed(day, 1, "c", notes="ring twice").promised == first
    assert changed(day, 1, "c", demand=3).promised == first
    assert changed(day, 2, "c", open=120, close=150).promised == (120, 130)
    assert day.result().decisions[2].promised == first


def test_a_file_with_every_change_is_simulated_checked_and_written(tmp_path, street):
    events = [
        VehicleAdded(3, Vehicle("bike", "at30", 5, end=None)),
        ShiftChanged(4, "van", 75),
        ShiftChanged(4, "spare", 4),
        OrderChanged(5, Order("c", "at40", supply="depot", open=150, notes="moved")),
    ]
    write_day(tmp_path / "day.json", replace(street, events=events))
    problem = read_day(tmp_path / "day.json").problem
    assert (problem.events, len(problem.vehicles)) == (tuple(events), 3)
    result = simulate(problem)
    assert (result.plan.by_order["c"].vehicle, result.plan.by_order["c"].stop.begin) == (
        "bike",
        150,
    )
    write_result(tmp_path / "plan.csv", problem, result)
    assert "moved" in (tmp_path / "plan.csv").read_text()


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (lambda: VehicleAdded(5, Vehicle("van", "at0", 1)), "'van' is repeated"),
        (lambda: VehicleAdded(5, Vehicle("new", "moon", 1)), "unknown location 'moon'"),
        (lambda: VehicleAdded(5, Vehicle("new", "at0", 1, close=4)), "closes at 4, before 5"),
        (lambda: VehicleAdded(5, Vehicle("new", "at0", {"kg": 1})), "name all amounts"),
        (lambda: VehicleAdded(5, "van"), "a whole Vehicle"),
        (lambda: ShiftChanged(5, "bus", 9), "vehicle 'bus' is unknown"),
        (lambda: ShiftChanged(5, "van", -1), "close must not be negative"),
        (lambda: OrderChanged(5, Order("z", "at0")), "order 'z' is unknown"),
        (lambda: OrderChanged(5, Order("a", "moon")), "unknown location 'moon'"),
    ],
)
def test_a_change_that_makes_no_sense_changes_nothing(street, event, words):
    day = Dispatcher(street)
    before = day.state
    with pytest.raises(InputError, match=words):
        day.report(event())
    assert day.state is before
