"""`group`, `after`, `first_orders` and `overtime` in a static plan, on one street."""

from dataclasses import replace

import pytest

from dsvrp import (
    InputError,
    Location,
    Network,
    Order,
    Overtime,
    Pickup,
    Problem,
    Reason,
    Vehicle,
    Warehouse,
    build_plan,
    check,
    read_result,
    solve,
    write_result,
)

BACKENDS = ["alns", "milp", "bcp"]


def street(orders=(), vans=(), warehouses=()):
    """Orders a, b and c at 10, 20 and 90, and vans at 0 and 100. The arguments add fields by id."""
    orders, vans = dict(orders), dict(vans)
    return Problem(
        Network([Location(str(x), x, 0) for x in (0, 10, 20, 90, 100)]),
        [Vehicle(id_, at, 9, **vans.get(id_, {})) for id_, at in (("west", "0"), ("east", "100"))],
        [Order(o, at, **orders.get(o, {})) for o, at in (("a", "10"), ("b", "20"), ("c", "90"))],
        warehouses,
    )


def routes(result):
    return {route.vehicle: "".join(route.orders) for route in result.plan.routes}


def first(*ids):
    return {"first_orders": ids}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("orders", "vans", "cost"),
    [
        ({}, {}, 60),
        ({"b": {"group": "g"}, "c": {"group": "g"}}, {}, 180),
        ({"a": {"after": "c"}, "b": {"after": "a", "vehicles": ["west"]}}, {}, 200),
        ({}, {"east": first("a")}, 180),
        ({"c": {"penalty": 0}}, {"west": first("c", "a")}, 200),
        ({}, {"west": {"overtime": Overtime(30, 2)}}, 80),
        ({}, {"west": {"overtime": Overtime(30, 20)}}, 180),
        ({"a": {"penalty": 1, "vehicles": ["east"]}, "c": {"after": "a"}}, {}, 180),
    ],
)
def test_each_rule_has_its_price(orders, vans, cost, backend):
    assert solve(street(orders, vans), backend=backend, iterations=500).plan.cost == cost


@pytest.mark.parametrize(
    ("orders", "vans", "words"),
    [
        ({"a": {"after": "a"}}, {}, "cycle: 'a' after 'a'"),
        (
            {"a": {"after": "b"}, "b": {"after": "a"}, "c": {"after": "b"}},
            {},
            "cycle: 'b' after 'a' after 'b'",
        ),
        ({"a": {"after": "z"}}, {}, "order 'a': after: order 'z' is unknown"),
        ({}, {"west": first("z")}, "vehicle 'west': first_orders: order 'z' is unknown"),
        ({}, {"west": first("a", "a")}, "first_orders: 'a' is repeated"),
        ({}, {"west": first("a"), "east": first("a")}, "'a' is one of 'west' too"),
        ({"a": {"skills": ["x"]}}, {"west": first("a")}, "'a' does not allow this vehicle"),
        ({"a": {"after": "b"}}, {"west": first("a", "b")}, "'a' is after 'b', which is no earlier"),
        (
            {"a": {"group": "g", "vehicles": ["east"]}, "b": {"group": "g"}},
            {"west": first("b")},
            "group 'g' must share a vehicle, but 'a' is only for 'east', and 'b' is a first order",
        ),
        (
            {"a": {"after": "b", "vehicles": ["east"]}, "b": {"vehicles": ["west"]}},
            {},
            "order 'a' is after 'b', so they must share a vehicle",
        ),
    ],
)
def test_a_contradiction_is_named(orders, vans, words):
    with pytest.raises(InputError, match=words):
        street(orders, vans)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("orders", "west", "words"),
    [
        ({"a": {"close": 25}}, {}, "order 'a'.*begins at 30, after it closes at 25"),
        ({"a": {"demand": 5}, "b": {"demand": 5}}, {}, "carries 10, with a capacity of 9"),
        ({}, {"max_distance": 35}, "drives 40, with a limit of 35"),
        ({}, {"close": 35}, "finishes at 40"),
    ],
)
def test_first_orders_that_cannot_be_driven_say_why(orders, west, words, backend):
    with pytest.raises(InputError, match=f"'west'.*first_orders.*{words}"):
        solve(street(orders, {"west": first("b", "a") | west}), backend=backend, iterations=10)


def test_first_orders_are_loaded_and_collected_where_they_must_be():
    orders = {"a": {"demand": 6}, "b": {"demand": 6}, "c": {"pickup": Pickup("0", close=0)}}
    problem = street(orders, {"west": first("b", "a", "c")}, [Warehouse("hub", "0")])
    (route,) = solve(problem, iterations=0).plan.routes
    assert [stop.kind for stop in route.stops].count("warehouse") == 2
    assert route.orders == ("b", "a", "c")


def test_a_first_order_outweighs_two_others_and_a_start_without_it():
    orders = {"a": {"demand": 4}, "b": {"demand": 4}, "c": {"demand": 9}}
    free = street({id_: own | {"vehicles": ["west"]} for id_, own in orders.items()})
    problem = replace(free, vehicles=[replace(free.vehicles[0], **first("c"))])
    assert routes(solve(problem, start=solve(free, iterations=200).plan)) == {"west": "c"}


@pytest.mark.parametrize("balance", ["orders", "duration"])
def test_balance_gives_way_to_first_orders(balance):
    problem = street({}, {"west": first("c", "a", "b")})
    assert routes(solve(problem, balance=balance, iterations=200)) == {"west": "cab"}


@pytest.mark.parametrize(
    ("orders", "vans", "rule"),
    [
        ({"a": {"group": "g"}, "c": {"group": "g"}}, {}, "group"),
        ({"a": {"after": "b"}}, {}, "after"),
        ({"c": {"after": "b"}}, {}, "after"),
        ({}, {"west": first("b")}, "first_orders"),
        ({}, {"west": first("a", "b", "c")}, "first_orders"),
        ({}, {"west": {"overtime": Overtime(39, 1)}}, "totals"),
    ],
)
def test_the_checker_refuses_a_plan_that_ignores_the_rule(orders, vans, rule):
    free = street()
    plan = build_plan(free, {"west": free.orders[:2], "east": free.orders[2:]})
    assert [violation.rule for violation in check(street(orders, vans), plan)] == [rule]


def test_an_order_that_is_left_out_has_a_true_reason(tmp_path):
    problem = street({"a": {"demand": 10}, "b": {"after": "a"}, "c": {"after": "b"}})
    result = solve(problem, iterations=100)
    assert [why for _, why in result.plan.unserved] == ["too_large", *["predecessor_unserved"] * 2]
    write_result(tmp_path / "plan.json", problem, result)
    assert '"format": 3' in (tmp_path / "plan.json").read_text()
    assert read_result(tmp_path / "plan.json", problem).plan == result.plan
    assert [own.rule for own in check(street({"a": {"demand": 10}}), result)] == ["reasons"] * 2

    orders = {"a": {"group": "g", "vehicles": ["west"]}, "c": {"group": "g", "penalty": 50}}
    assert solve(street(orders), iterations=100).plan.unserved == (("c", Reason.NOT_WORTH_COST),)
