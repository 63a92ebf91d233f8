"""A day that runs on what its drivers report."""

from dataclasses import replace
from itertools import permutations

import pytest

from dsvrp import (
    Break,
    Breakdown,
    Cancel,
    Delay,
    Dispatcher,
    Done,
    InputError,
    Location,
    Missed,
    Network,
    Order,
    OrderChanged,
    Pickup,
    Position,
    Problem,
    Reason,
    Vehicle,
    VehicleAdded,
    Warehouse,
    check,
    read_day,
    read_result,
    simulate,
    write_day,
    write_result,
)

LINE = Network(Location(f"at{x}", x, 0) for x in range(0, 60, 10))
VAN = Vehicle("van", "at0", 10, end=None, close=300)
SPARE = Vehicle("spare", "at50", 10, end=None, close=300, fixed_cost=100)


def tracked(*more, vehicles=(VAN,), close=300, warehouses=(), **settings):
    """The van is to finish a at 12, b at 24 and c at 36."""
    orders = [Order(id_, f"at{x}", demand=1, service=2) for id_, x in (("a", 10), ("b", 20))]
    orders.append(Order("c", "at30", demand=1, service=2, close=close))
    problem = Problem(LINE, vehicles, more or orders, warehouses)
    return Dispatcher(problem, tracking=True, **settings)


def told(dispatcher, *events):
    for event in events:
        dispatcher.report(event)
        assert check(dispatcher.problem, dispatcher.result()) == []
    return dispatcher.result()


def ahead(dispatcher, vehicle="van"):
    stops = dispatcher.next_stops(vehicle)
    return {s.order or s.warehouse: round(s.begin, 6) for s in stops if s.order or s.warehouse}


@pytest.mark.parametrize(("end", "begins"), [(12, (22, 34)), (9, (19, 31)), (20, (30, 42))])
def test_a_report_moves_the_later_times(end, begins):
    day = tracked()
    result = told(day, Done(end, "van", "a"))
    assert ahead(day) == dict(zip("bc", begins, strict=True))
    assert result.plan.by_order["a"].stop.depart == end


def test_a_silent_vehicle_is_running_late_and_is_flagged_as_soon_as_that_is_known():
    day = tracked(close=40)
    day.advance(18)
    assert (ahead(day), day.result().tracking.at_risk) == ({"a": 16, "b": 28, "c": 40}, {})
    day.advance(19)
    assert ahead(day) == {"a": 17, "c": 39, "b": 51}
    day.advance(21)
    assert day.result().tracking.at_risk == {"c": 1}
    assert told(day, Done(13, "van", "a")).tracking.at_risk == {}
    assert ahead(day) == {"c": 33, "b": 45}


def test_a_missed_window_is_lateness_and_the_order_is_still_served():
    day = tracked(close=40)
    result = told(day, Done(30, "van", "a"), Done(42, "van", "b"), Done(54, "van", "c"))
    assert (result.tracking.late, result.tracking.at_risk) == ({"c": 12}, {})
    assert result.plan.unserved == ()


def test_an_order_in_danger_goes_to_a_vehicle_that_can_be_on_time():
    day = tracked(close=50, vehicles=(VAN, SPARE))
    assert ahead(day, "spare") == {}
    assert told(day, Position(15, "van", x=-10, y=0)).tracking.at_risk == {}
    assert "c" in ahead(day, "spare")


def test_a_late_vehicle_still_takes_orders_but_makes_no_one_later():
    day = tracked(close=40)
    late = told(day, Done(30, "van", "a")).tracking.at_risk
    assert not day.place(Order("urgent", "at20", service=5, close=45)).accepted
    assert day.place(Order("easy", "at40")).accepted
    assert day.result().tracking.at_risk == late == {"c": 12}


def test_a_report_that_needs_no_new_plan_starts_no_search():
    day = tracked(close=40)
    searches = day.state.steps
    told(day, Position(6, "van", x=5, y=0), Done(14, "van", "a"), Missed(25, "van", "b"))
    assert (ahead(day), day.state.steps) == ({"c": 35}, searches)


def test_a_vehicle_that_is_early_makes_room_for_an_order_that_had_none():
    long, short = Order("long", "at10", service=60, close=10), Order("short", "at20", close=40)
    day = tracked(long, replace(short, penalty=500))
    assert day.result().plan.unserved == (("short", Reason.NO_ROOM_FOUND),)
    told(day, Done(20, "van", "long"))
    assert ahead(day) == {"short": 30}


@pytest.mark.parametrize("turn", list(permutations(range(3))))
def test_reports_give_one_past_in_whatever_order_and_however_often_they_come(turn):
    day, facts = tracked(), [Done(11, "van", "a"), Done(26, "van", "b"), Done(39, "van", "c")]
    result = told(day, *(facts[n] for n in turn), *facts)
    ends = [(stop.order, stop.depart) for stop in result.plan.routes[0].stops if stop.order]
    assert (ends, result.tracking.implied) == ([("a", 11), ("b", 26), ("c", 39)], ())


def test_a_later_report_implies_the_stops_before_it_until_one_is_known_to_be_missed():
    day = tracked()
    assert (told(day, Done(25, "van", "b")).tracking.implied, ahead(day)) == (("a",), {"c": 35})
    result = told(day, Missed(11, "van", "a"))
    assert (result.tracking.implied, result.plan.unserved) == ((), (("a", Reason.MISSED),))


def test_stops_for_which_there_was_no_time_were_left_for_later():
    day = tracked(Order("a", "at10", service=30, close=10), Order("b", "at20"))
    result = told(day, Done(21, "van", "b"))
    assert (result.tracking.implied, result.tracking.at_risk) == ((), {"a": 21})


def test_a_vehicle_may_serve_what_was_planned_for_another_or_cancelled():
    day = tracked(vehicles=(VAN, SPARE))
    result = told(day, Done(5, "spare", "c"), Cancel(6, "a"), Done(12, "van", "a"))
    assert {o: own.vehicle for o, own in result.plan.by_order.items() if o != "b"} == {
        "a": "van",
        "c": "spare",
    }
    assert [*ahead(day), *ahead(day, "spare")] == ["b"]


@pytest.mark.parametrize("warehouses", [(), [Warehouse("w", "at0")]])
def test_a_missed_order_is_tried_again_by_the_vehicle_that_has_its_goods(warehouses):
    day = tracked(vehicles=(VAN, replace(SPARE, start="at10")), close=60, warehouses=warehouses)
    assert day.report(Missed(12, "van", "a", retry=(100, 120))) == ()
    assert ahead(day) == {"b": 22, "c": 34, "a": 100}
    result = told(day, Missed(24, "van", "b", retry=(25, 26)), Missed(24, "van", "b", (25, 26)))
    assert [change.accepted for change in result.changes] == [True, True, False]
    result = told(day, Missed(27, "van", "b", retry=(400, 500)))
    assert (result.changes[-1].accepted, result.plan.unserved) == (False, (("b", Reason.MISSED),))
    assert check(day.state.as_told(), result) == []


@pytest.mark.parametrize(("change", "is_missed"), [({"notes": "x"}, True), ({"open": 90}, False)])
def test_a_late_report_of_a_miss_counts_unless_the_order_has_been_moved(change, is_missed):
    day = tracked()
    told(day, OrderChanged(15, replace(day.problem.order("a"), **change)), Missed(12, "van", "a"))
    assert ("a" not in ahead(day)) == is_missed


def test_a_delivery_implies_its_loading_and_a_missed_parcel_keeps_its_room():
    big = Order("big", "at20", demand=8)
    day = tracked(big, warehouses=[Warehouse("w", "at10", service=5)])
    assert ahead(day) == {"w": 10, "big": 25}
    told(day, Missed(14, "van", "big"))
    assert [day.place(Order(f"o{n}", "at30", demand=n)).accepted for n in (3, 2)] == [False, True]


@pytest.mark.parametrize("turn", [(0, 1), (1, 0), (0, 0, 1)])
def test_the_two_stops_of_an_order_are_told_apart_by_their_times(turn):
    day = tracked(Order("meal", "at30", pickup=Pickup("at10")))
    facts = [Done(12, "van", "meal"), Done(35, "van", "meal")]
    _, stop, loading = told(day, *(facts[n] for n in turn)).plan.by_order["meal"]
    assert (loading.depart, stop.depart, ahead(day)) == (12, 35, {})


@pytest.mark.parametrize(
    ("position", "begin"),
    [
        (Position(5, "van", x=8, y=0), 7),
        (Position(5, "van", x=0, y=0), 15),
        (Position(5, "van", "at40"), 35),
        (Position(11, "van", "at10"), 10),
    ],
)
def test_a_position_moves_the_arrival(position, begin):
    day = tracked()
    told(day, position, Position(4, "van", "at50"))
    assert ahead(day) == {"a": begin, "b": begin + 12, "c": begin + 24}


def test_a_position_beside_a_matrix_has_the_pace_of_its_leg():
    places = [Location("hub", lat=50, lon=14), Location("door", lat=50.1, lon=14)]
    problem = Problem(Network(places, [[0, 40], [40, 0]]), [Vehicle("van", "hub", 1)])
    day = Dispatcher(replace(problem, orders=[Order("a", "door")]), tracking=True)
    told(day, Position(10, "van", lat=50.075, lon=14))
    assert ahead(day) == {"a": 20}


def test_an_idle_vehicle_is_planned_from_where_it_says_it_is():
    day = Dispatcher(Problem(LINE, [VAN]), tracking=True)
    told(day, Position(5, "van", "at50"))
    assert day.place(Order("near", "at40", close=16)).accepted


def test_a_delay_makes_an_order_late_and_a_breakdown_frees_what_was_not_reported():
    day = tracked(close=40, vehicles=(VAN, replace(SPARE, open=100)))
    assert told(day, Delay(5, "van", 20)).tracking.at_risk == {"c": 14}
    result = told(day, Breakdown(31, "van"))
    assert (set(ahead(day, "spare")), result.plan.unserved) == (
        {"a", "b"},
        (("c", Reason.FAILED_BY_BREAKDOWN),),
    )


def test_a_vehicle_past_its_shift_is_said_to_overrun_and_takes_no_more():
    day = tracked(vehicles=[replace(VAN, close=40, breaks=[Break(0, 38, 1)])])
    assert told(day, Done(25, "van", "a")).tracking.overrun == ("van",)
    assert (set(ahead(day)), day.place(Order("d", "at20")).accepted) == ({"b", "c"}, False)


def test_a_promised_window_is_what_makes_an_order_late():
    day = tracked(promise=10)
    end = day.result().decisions[1].promised[1]
    assert told(day, Done(40, "van", "a")).tracking.at_risk["b"] == 50 - end


def test_a_file_with_reports_is_simulated_with_tracking(tmp_path):
    facts = [Position(3, "van", "at50"), Missed(60, "van", "a", (90, None)), Done(70, "van", "b")]
    problem = replace(tracked(close=40).problem, events=facts)
    write_day(tmp_path / "day.json", problem)
    assert read_day(tmp_path / "day.json").problem.events == problem.events
    result = simulate(tmp_path / "day.json")
    write_result(tmp_path / "result.json", problem, result)
    stored = read_result(tmp_path / "result.json", problem)
    assert (stored.tracking, stored.changes) == (result.tracking, result.changes)
    assert (check(problem, stored), stored.tracking.time) == ([], 70)
    assert stored.plan.by_order["a"].stop.begin >= 90


@pytest.mark.parametrize(
    ("fact", "words"),
    [
        (lambda: Done(5, "van"), "name the order or the warehouse"),
        (lambda: Done(5, "vna", "a"), "did you mean 'van'"),
        (lambda: Done(5, "van", "z"), "order 'z' is unknown"),
        (lambda: Done(5, "van", "a", stop="pickup"), "has no pickup"),
        (lambda: Missed(5, "van", "a", (9, 8)), "retry: the window ends before it starts"),
        (lambda: Position(5, "van"), "give one of"),
        (lambda: Position(5, "van", lat=1.0, lon=1.0), "have x and y"),
        (lambda: Position(5, "van", "moon"), "unknown location 'moon'"),
    ],
)
def test_a_report_that_makes_no_sense_changes_nothing(fact, words):
    day = tracked()
    before = day.state
    with pytest.raises(InputError, match=words):
        day.report(fact())
    assert day.state is before


def test_a_day_without_tracking_takes_no_reports(street):
    with pytest.raises(InputError, match="opened with tracking"):
        Dispatcher(street).report(Done(5, "van", "a"))


def test_a_parcel_that_was_collected_unasked_is_delivered_from_aboard():
    day = tracked(Order("p", "at20", pickup=Pickup("at50"), penalty=15), Order("a", "at10"))
    day.report(Done(50, "van", "p", stop="pickup"))
    day.report(Done(90, "van", "a"))
    day.report(VehicleAdded(91, replace(SPARE, start="at0")))
    result = day.result()
    assert (result.plan.unserved, result.plan.distance) == ((), 50 + 40 + 10)
    assert check(day.problem, result) == []
