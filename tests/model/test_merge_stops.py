"""A plan is one that a driver would accept."""

import math
import random
from dataclasses import replace
from itertools import groupby

import pytest

from dsvrp import (
    Location,
    Network,
    Order,
    Problem,
    RouteRule,
    Vehicle,
    Warehouse,
    build_plan,
    check,
    read_problem,
    solve,
)
from dsvrp.model.base.tolerance import on_time
from dsvrp.model.building.merge_stops import merge_stops
from dsvrp.model.timing.schedule import earliest_route, is_feasible, route_cost, timed_route
from support import ROOT, random_problem

FAULTS = ROOT / "tests" / "data" / "faults" / "search"
BACKENDS = ["alns", "milp", "ortools"]


def street(orders, warehouses=(), rules=(), length=5, capacity=10):
    """Doors "0", "1", ... lie ten apart on a line, and the van starts at "0"."""
    network = Network([Location(str(n), 10 * n, 0) for n in range(length)])
    return Problem(network, [Vehicle("v", "0", capacity)], orders, warehouses, rules=rules)


def driven(problem, ids):
    visits = {visit.id: visit for visit in (*problem.orders, *problem.warehouses)}
    plan = build_plan(problem, {"v": [visits[id_] for id_ in ids]})
    assert check(problem, plan) == []
    return plan.routes[0]


def calls(route):
    return "".join(place for place, _ in groupby(stop.location for stop in route.stops))


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend_calls_at_a_door_once(backend):
    plan = solve(read_problem(FAULTS / "same-door-twice.json"), backend=backend, iterations=50).plan
    assert (plan.cost, calls(plan.routes[0]).count("near")) == (40, 1)


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend_leaves_late(backend):
    plan = solve(read_problem(FAULTS / "waits-nine-hours"), backend=backend, iterations=50).plan
    start, door, _ = plan.routes[0].stops
    assert divmod(int(start.depart), 60) == (14, 54)
    assert door.arrive == door.begin == 15 * 60


def test_several_doors_are_each_called_at_once():
    problem = street([Order(id_, door) for id_, door in zip("abcdefg", "1213321", strict=True)])
    assert sorted(calls(driven(problem, "abcdefg"))) == list("00123")


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ({}, {"open": 30}, "0210"),
        ({"close": 10}, {}, "0120"),
        ({"close": 10}, {"open": 30}, "01210"),
    ],
)
def test_windows_decide_which_call_stays(first, second, expected):
    orders = [Order("a", "1", **first), Order("b", "2", close=20), Order("c", "1", **second)]
    assert calls(driven(street(orders), "abc")) == expected


@pytest.mark.parametrize(("capacity", "expected"), [(10, "0120"), (9, "01210")])
def test_an_order_at_a_warehouse_is_served_while_loading_if_it_fits(capacity, expected):
    orders = [Order("a", "2", demand=5), Order("b", "1", demand=5)]
    problem = street(orders, [Warehouse("W", "1")], capacity=capacity)
    assert calls(driven(problem, "WaWb" if capacity == 9 else "Wab")) == expected


@pytest.mark.parametrize("price", [1, math.inf])
def test_a_users_rule_outranks_a_single_call(price):
    rule = RouteRule("abc", lambda _, visits: 0 if [v.id for v in visits] == list("abc") else price)
    problem = street([Order("a", "1"), Order("b", "2"), Order("c", "1")], rules=[rule])
    assert calls(driven(problem, "abc")) == "01210"


def test_no_stop_loads_nothing_under_a_rule_that_does_not_mind():
    problem = street([Order("a", "2")], [Warehouse("W", "1")], [RouteRule("free", lambda *_: 0)])
    assert [stop.kind for stop in driven(problem, "WWaW").stops].count("warehouse") == 1


def test_a_later_wait_is_spent_at_the_warehouse_if_not_at_the_start():
    orders = [Order("a", "1", supply="depot", close=30), Order("b", "3"), Order("c", "4", open=200)]
    stops = driven(street(orders, [Warehouse("W", "2")]), "aWbc").stops
    assert [stop.depart for stop in stops] == [0, 10, 180, 190, 200, 240]
    assert all(stop.arrive == stop.begin for stop in stops)


@pytest.mark.parametrize(("close", "begins"), [(90, [90, 100]), (89, [30, 100])])
def test_an_order_is_put_off_only_if_that_spares_a_whole_wait(close, begins):
    orders = [Order("a", "1", open=30, close=close), Order("b", "2", open=100)]
    assert [stop.begin for stop in driven(street(orders), "ab").stops[1:3]] == begins


def test_a_long_route_is_regrouped_in_a_few_passes():
    doors, asked = [*range(1, 500), *range(498, 0, -1)], []
    rule = RouteRule("counts", lambda *_: asked.append(1) or 0)
    problem = street([Order(f"o{n}", str(d)) for n, d in enumerate(doors)], [], [rule], 500)
    visits = merge_stops(problem, problem.vehicles[0], problem.orders)
    assert len(list(groupby(visit.location for visit in visits))) == 499
    assert len(asked) < 10


def test_an_infinite_arrival_is_never_on_time():
    assert on_time(1e12, math.inf)
    assert not on_time(math.inf, math.inf)


def test_tidying_keeps_a_route_valid_and_neither_dearer_nor_later():
    changed = 0
    for seed in range(1000):
        problem, rng = random_problem(seed, orders=6, vehicles=1), random.Random(seed)
        vehicle, visits = problem.vehicles[0], []
        for order in problem.orders:
            loading = [rng.choice(problem.warehouses)] if order.supply == "warehouse" else []
            if is_feasible(problem, vehicle, [*visits, *loading, order]):
                visits += [*loading, order]
        if not visits:
            continue
        tidy = merge_stops(problem, vehicle, visits)
        changed += tidy != visits
        assert route_cost(problem, vehicle, tidy) <= route_cost(problem, vehicle, visits) + 1e-9
        late, early = (time(problem, vehicle, tidy) for time in (timed_route, earliest_route))
        assert late.stops[-1].depart == pytest.approx(early.stops[-1].depart)
        served = replace(problem, orders=[v for v in visits if isinstance(v, Order)])
        plan = build_plan(served, {vehicle.id: visits})
        assert (check(served, plan), plan.unserved) == ([], ())
    assert changed > 50
