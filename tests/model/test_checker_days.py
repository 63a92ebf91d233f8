"""What an event excuses, and what it does not. The times are those of `street`."""

import math
from dataclasses import replace

import pytest

from dsvrp import Breakdown, Cancel, Decision, Delay, Reason, Result, Route, Stop
from dsvrp.model.domain.problem import Break, Pickup
from support.plans import broken, changed, plan_of, priced


def verdict(problem, routes, events, answers=(), method="", **reasons):
    problem = replace(problem, events=events)
    decisions = tuple(
        Decision(o, problem.order(o).placed, yes, 0) for o, yes in dict(answers).items()
    )
    plan = priced(problem, routes, **reasons)
    return set(broken(problem, Result(plan, decisions=decisions, method=method)))


def route_of(problem, visits, vehicle="van"):
    return plan_of(problem, **{vehicle: visits}).routes[0]


def later(route, position, by):
    """The route with the departure from this stop, and all that follows, put off."""
    stops = list(route.stops)
    stops[position] = stops[position]._replace(depart=stops[position].depart + by)
    for n in range(position + 1, len(stops)):
        stop = stops[n]
        stops[n] = stop._replace(
            arrive=stop.arrive + by, begin=stop.begin + by, depart=stop.depart + by
        )
    return replace(route, stops=tuple(stops))


def without(route, position):
    """The route that drives to this stop, and does nothing there."""
    stops = list(route.stops)
    stops[position] = Stop("wait", *stops[position][1:5])
    return replace(route, stops=tuple(stops))


@pytest.mark.parametrize(
    ("fields", "events", "excused"),
    [
        ({"close": 60}, [Delay(20, "spare", 5)], True),
        ({"close": 60}, [Delay(150, "spare", 5)], False),
        ({}, [Delay(150, "spare", 5)], True),
        ({}, [Delay(170, "spare", 5)], False),
        ({}, [Delay(2, "spare", 5)], False),
        ({}, [Delay(20, "spare", 0)], False),
        ({}, [Breakdown(20, "spare")], False),
        ({}, [Breakdown(10, "spare"), Delay(20, "spare", 5)], False),
        ({}, [Cancel(10, "c"), Delay(20, "spare", 5)], False),
        ({"vehicles": ["van"]}, [Delay(20, "spare", 5)], True),
        ({"vehicles": ["van"]}, [Delay(50, "spare", 5)], False),
    ],
)
def test_a_delay_is_to_blame_only_for_what_it_can_have_undone(street, fields, events, excused):
    problem = changed(street, "orders", "c", placed=3, **fields)
    found = verdict(
        problem, [route_of(problem, "wab")], events, {"c": True}, c=Reason.FAILED_BY_DELAY
    )
    assert found == (set() if excused else {"promises"})


def test_a_late_cancellation_hides_no_broken_promise(street):
    problem = changed(street, "orders", "c", placed=3, close=60)
    day = problem, [route_of(problem, "wab")]
    late = Cancel(150, "c")
    assert verdict(*day, [late], {"c": True}, c=Reason.CANCELLED) == {"promises"}
    assert not verdict(*day, [late], {"c": False}, c=Reason.CANCELLED)
    assert not verdict(*day, [Delay(9, "spare", 1), late], {"c": True}, c=Reason.CANCELLED)


def test_only_a_cancelled_parcel_takes_room(street):
    routes = [without(route_of(street, "wab"), 3)]
    reasons = {"b": Reason.CANCELLED, "c": Reason.FAILED_BY_CANCELLATION}
    assert not verdict(street, routes, [Cancel(15, "b")], **reasons)
    assert verdict(street, [route_of(street, "wa")], [Cancel(15, "b")], **reasons) == {"promises"}


def test_a_parcel_stays_aboard_only_for_a_cause(street):
    problem = changed(street, "orders", "b", placed=3)
    day = problem, [without(route_of(problem, "wabc"), 3)]
    assert not verdict(*day, [Delay(15, "spare", 1)], {"b": True}, b=Reason.FAILED_BY_DELAY)
    assert verdict(*day, [Delay(15, "spare", 1)], {"b": False}) == {"parcels"}
    assert verdict(*day, [Cancel(15, "b")], {"b": False}, b=Reason.CANCELLED) == {"parcels"}
    assert verdict(*day, [Delay(5, "spare", 1)], {"b": True}, b=Reason.FAILED_BY_DELAY) == {
        "parcels"
    }


def test_a_loading_stays_when_its_order_is_cancelled(street):
    problem = changed(street, "vehicles", "van", start="at10", end="at10")
    start, loading, *_ = route_of(problem, "wa").stops
    routes = [Route("van", (start, loading, Stop("end", "at10", 1, 1, 1)))]
    assert not verdict(problem, routes, [Cancel(0.5, "a")], a=Reason.CANCELLED)


@pytest.mark.parametrize("source", [{"warehouse": "w"}, {"pickup": Pickup("at10"), "supply": None}])
def test_goods_are_fetched_again_only_after_an_event(street, source):
    problem = changed(street, "orders", "a", close=math.inf, **source)
    visits = "Aa" if "pickup" in source else "wa"
    first = Route("van", route_of(problem, visits).stops[:2])
    second = route_of(problem, visits, "spare")
    assert not verdict(problem, [first, later(second, 0, 12)], [Breakdown(12, "van")])
    assert verdict(problem, [first, second], [Breakdown(12, "van")]) == {"parcels"}
    unloaded = without(later(second, 0, 12), 1)
    assert verdict(problem, [first, unloaded], [Breakdown(12, "van")]) == {"loading"}


def test_the_goods_of_a_cancelled_pickup_stay_aboard(street):
    problem = changed(street, "orders", "a", pickup=Pickup("at10"), supply=None, demand=7)
    routes = [without(route_of(changed(problem, "orders", "b", close=99), "Aawb"), 2)]
    problem = changed(problem, "orders", "b", close=99)
    assert verdict(problem, routes, [Cancel(15, "a")], a=Reason.CANCELLED) == {"capacity"}
    assert "cancellation" in verdict(problem, routes, [Cancel(5, "a")], a=Reason.CANCELLED)


@pytest.mark.parametrize(
    ("close", "time", "method", "excused"),
    [
        (200, 160, "", True),
        (200, 161, "pool", False),
        (math.inf, 45, "greedy", True),
        (math.inf, 1000, "greedy", False),
        (math.inf, 1000, "pool", True),
    ],
)
def test_a_breakdown_long_afterwards_is_no_way_home(street, close, time, method, excused):
    problem = changed(street, "vehicles", "van", close=close)
    stays = Route("van", route_of(problem, "wabc").stops[:-1])
    routes = [stays if time > 45 else Route("van", (*stays.stops[:-1], without(stays, 4).stops[4]))]
    found = verdict(problem, routes, [Breakdown(time, "van")], method=method)
    assert found == (set() if excused else {"way_home"})


def test_a_vehicle_underway_cannot_wait_for_its_breakdown_either(street):
    problem = changed(street, "vehicles", "spare", underway=True, end="at10")
    routes = [route_of(problem, "wabc")]
    assert not verdict(problem, routes, [Breakdown(190, "spare")])
    assert verdict(problem, routes, [Breakdown(191, "spare")]) == {"way_home"}


def test_overlapping_delays_add_up(street):
    route, events = route_of(street, "c"), [Delay(40, "van", 10), Delay(45, "van", 10)]
    arrived = without(route, 1)
    assert verdict(street, [later(arrived, 1, 15)], events) == {"delay"}
    assert not verdict(street, [later(arrived, 1, 20)], events)


@pytest.mark.parametrize(("field", "rule"), [("close", "shift"), ("max_duration",) * 2])
def test_a_delay_excuses_as_much_overtime_and_only_beforehand(street, field, rule):
    problem = changed(street, "vehicles", "van", **{field: 80})
    route = later(without(route_of(problem, "c"), 1), 1, 5)
    assert not verdict(problem, [route], [Delay(40, "van", 5)])
    assert verdict(problem, [route], [Delay(40, "van", 4)]) == {rule}
    assert verdict(problem, [route], [Delay(500, "van", 5)]) == {rule}


def test_a_delay_puts_a_break_off_and_a_breakdown_ends_the_debt(street):
    problem = changed(street, "vehicles", "van", breaks=[Break(10, 20, 5)])
    start, rest = Stop("start", "at0", 0, 0, 0), Stop("break", "at0", 23, 23, 28)
    stops = (start, rest, Stop("order", "at40", 48, 48, 48, "c"), Stop("end", "at0", 88, 88, 88))
    assert not verdict(problem, [Route("van", stops)], [Delay(15, "van", 3)])
    assert verdict(problem, [Route("van", stops)], [Delay(25, "van", 3)]) == {"breaks"}
    stuck = [Route("van", (start, Stop("wait", "at40", 40, 40, 40)))]
    assert not verdict(problem, stuck, [Breakdown(19, "van")])
    assert verdict(problem, stuck, [Breakdown(21, "van")]) == {"breaks"}


@pytest.mark.parametrize(
    ("vehicle", "order", "events", "reason"),
    [
        ({}, {"close": 52}, [], Reason.WINDOW_OUT_OF_REACH),
        ({}, {"demand": 4}, [], Reason.TOO_LARGE),
        ({}, {}, [Breakdown(37, "van")], Reason.NO_ALLOWED_VEHICLE),
        ({"max_orders": 2}, {}, [], Reason.BEYOND_LIMITS),
        ({"max_distance": 90}, {}, [], Reason.BEYOND_LIMITS),
        ({"max_duration": 100}, {}, [], Reason.BEYOND_LIMITS),
    ],
)
def test_a_reason_is_judged_from_the_moment_of_its_decision(street, vehicle, order, events, reason):
    problem = changed(street, "vehicles", "van", **vehicle)
    route = route_of(problem, "wab")
    routes = [
        Route("van", (*route.stops[:-1], Stop("wait", "at0", 65, 65, 65))) if events else route
    ]
    for placed, expected in ((40, set()), (0, {"reasons"})):
        asked = changed(problem, "orders", "c", placed=placed, vehicles=["van"], **order)
        assert verdict(asked, routes, events, {"c": False}, c=reason) == expected
