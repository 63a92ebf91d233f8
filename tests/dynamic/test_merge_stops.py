"""A day is one that a driver would accept."""

from dataclasses import replace
from itertools import groupby

import pytest

from dsvrp import Order, RouteRule, Warehouse, simulate
from dsvrp.dynamic.state.merge_stops import merge_calls
from dsvrp.model.timing.itinerary import JUST_IN_TIME, Call, Itinerary
from support.days import QUICK, small_day

POLICIES = [None, "greedy", "scs", "msa", "gsa", "pool"]


def depot(id_, place, **fields):
    return Order(id_, place, supply="depot", **fields)


def tidy(problem, *calls):
    """What each call of the tidied itinerary visits, or else where it waits."""
    calls = [c if isinstance(c, Call) else Call(c.location, c) for c in calls]
    calls = merge_calls(problem, problem.vehicles[0], Itinerary(calls)).calls
    return [call.visit.id if call.visit else call.location for call in calls]


@pytest.mark.parametrize("policy", ["msa", "gsa"])
def test_no_stop_loads_nothing(policy):
    day = small_day(1, size=20)
    orders = [replace(o, supply="depot") if n % 2 else o for n, o in enumerate(day.problem.orders)]
    day = replace(day, problem=replace(day.problem, orders=orders))
    routes = simulate(day, policy=policy, **QUICK).plan.routes
    loads = [stop.orders for route in routes for stop in route.stops if stop.kind == "warehouse"]
    assert loads
    assert all(loads)


def test_a_loading_of_nothing_is_dropped_or_becomes_the_wait_that_it_was_meant_as(street):
    store, order = street.warehouses[0], depot("a", "at20")
    assert tidy(street, store, order) == ["a"]
    assert tidy(street, Call("at10", store, begin=50), order) == ["at10", "a"]


def test_a_loading_of_nothing_stays_if_a_rule_wants_it(street):
    rule = RouteRule("sign in", lambda _, visits: 0 if isinstance(visits[0], Warehouse) else 99)
    assert tidy(replace(street, rules=[rule]), street.warehouses[0], depot("a", "at20")) == [*"wa"]


def test_calls_at_one_address_are_merged_unless_that_puts_off_a_wait(street):
    wait, first = Call("at30", None, JUST_IN_TIME, 40), depot("a", "at20")
    assert tidy(street, first, wait, depot("b", "at20", service=5)) == ["a", "b", "at30"]
    slow = [depot(id_, "at20", service=15, close=close) for id_, close in (("a", 20), ("b", 99))]
    assert tidy(street, slow[0], replace(wait, begin=45), slow[1]) == ["a", "at30", "b"]


@pytest.mark.parametrize("policy", POLICIES)
def test_a_vehicle_calls_at_an_address_once(street, policy):
    orders = [depot(f"o{n}", f"at{10 + n % 4 * 10}", placed=0 if n % 3 else None) for n in range(9)]
    (route,) = simulate(replace(street, orders=orders), policy=policy, **QUICK).plan.routes
    calls = [place for place, _ in groupby(stop.location for stop in route.stops[1:-1])]
    assert sorted(calls) == ["at10", "at20", "at30", "at40"]


@pytest.mark.parametrize("policy", POLICIES)
def test_only_greedy_by_name_waits_at_a_door(street, policy):
    plan = simulate(replace(street, orders=[depot("a", "at20", open=100)]), policy=policy).plan
    assert plan.by_order["a"].stop.arrive == (20 if policy == "greedy" else 100)


def test_the_default_holds_back_the_whole_route_and_its_loading(street):
    orders = [Order("a", "at20"), Order("b", "at30", open=100, close=100)]
    stops = simulate(replace(street, orders=orders)).plan.routes[0].stops
    assert [stop.depart - stop.arrive for stop in stops[1:]] == [1, 0, 0, 0]
