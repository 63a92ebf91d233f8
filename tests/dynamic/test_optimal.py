"""The optimal policy, and `gap --expected`."""

import csv
from dataclasses import replace

import pytest

import dsvrp
from dsvrp import Day, Forecast, Location, Network, Order, Problem, Source, Vehicle, Warehouse
from dsvrp.bench.expectations import measure_expected, possible_days
from dsvrp.instances.generate import toy_day
from support.commands import refuse, succeed
from support.families.tiny_days import tiny_day
from support.policy_tree import best_expectation

QUICK = dsvrp.Config(iterations=20, scenarios=2, workers=1)
CROWD = [Location(name) for name in ("home", "east", "west", *"abcdefghijklmn")]


def once(place, chance, time, close, **terms):
    return Source(place, chance, time, time, once=True, close=close, **terms)


def on_a_line(sources, orders=(), warehouses=(), **places):
    network = Network(Location(name, x, 0) for name, x in {"home": 0, **places}.items())
    van = Vehicle("van", "home", 9, close=100)
    return Day(Problem(network, [van], orders, warehouses), Forecast(sources))


def two_sides():
    return on_a_line([once("east", 0.5, 10, 11), once("west", 0.4, 29, 30)], east=10, west=-10)


def optimum(day):
    (row,) = measure_expected(day, QUICK, [])
    assert row.verdict == "optimal", "it was not driven as it was computed"
    return row.lost, row.cost


def changed(day, **fields):
    return replace(day, problem=replace(day.problem, **fields))


def test_it_sets_out_before_any_order_and_moves_on_after_silence():
    route = dsvrp.simulate(two_sides(), policy="optimal").plan.routes[0]
    stops = [(stop.location, stop.arrive) for stop in route.stops]
    assert stops == [("home", 0), ("east", 10), ("west", 30), ("home", 40)]
    assert optimum(two_sides()) == (0, 40)


def test_it_rejects_an_order_to_keep_room_for_two_likely_ones():
    sources = [once("east", 1, 1, 11), once("west", 0.9, 15, 16), once("west", 0.9, 16, 17)]
    day = on_a_line(sources, east=10, west=-10)
    result = dsvrp.simulate(possible_days(day)[-1][1], policy="optimal")
    assert result.plan.unserved == (("source 1", dsvrp.Reason.KEEPING_ROOM),)
    assert optimum(day) == pytest.approx((1, 20))


def test_it_loads_a_parcel_a_trip_ahead_where_that_keeps_a_way_open():
    orders = [Order("early", "b", close=40), Order("late", "b", release=30)]
    sources, stores = [once("c", 0.5, 12, 28, supply="depot")], [Warehouse("w", "a", service=2)]
    assert optimum(on_a_line(sources, orders, stores, a=4, b=8, c=20)) == (0, (16 + 48) / 2)


def test_it_replans_a_vehicle_whose_only_way_home_is_a_detour():
    legs = [[0, 5, 1], [None, 0, 1], [1, 9, 0]]
    network = Network([Location(name) for name in ("home", "far", "between")], legs)
    day = changed(on_a_line([once("far", 0.5, 5, 5)], far=1), network=network)
    assert optimum(day) == (0, 7)


@pytest.mark.parametrize("seed", range(12))
def test_it_is_driven_as_computed_and_equals_the_enumeration(seed):
    day = tiny_day(seed)
    assert optimum(day) == pytest.approx(best_expectation(day), abs=1e-9)


@pytest.mark.parametrize(
    ("day", "policies"),
    [(toy_day(0, 2), ["greedy", "msa", "gsa"]), (toy_day(1, 3, 2, 1), ["greedy", "scs", "pool"])],
)
def test_no_policy_beats_it(day, policies):
    best, *others = (row.verdict for row in measure_expected(day, QUICK, policies))
    assert best == "optimal"
    assert set(others) != {"optimal"}
    assert set(others) <= {"optimal", "costs more", "loses more"}


def test_it_reaches_two_vehicles_two_warehouses_and_six_sources():
    result = dsvrp.simulate(toy_day(1, 6, 2, 2), policy="optimal")
    assert result.method == "optimal"
    assert result.plan.by_order


def test_it_plans_anew_after_what_the_forecast_did_not_foresee():
    orders = [Order("surprise", "west", placed=3, close=60), Order("gone", "east", placed=4)]
    day = changed(
        two_sides(), orders=orders, events=[dsvrp.Cancel(5, "gone"), dsvrp.Delay(6, "van", 70)]
    )
    assert all(decision.accepted for decision in dsvrp.simulate(day, policy="optimal").decisions)


def with_source(**fields):
    day = two_sides()
    return replace(day, forecast=Forecast([replace(day.forecast.sources[0], **fields)]))


def with_van(**fields):
    return changed(two_sides(), vehicles=[Vehicle("van", "home", 9, **fields)])


@pytest.mark.parametrize(
    ("day", "words"),
    [
        (toy_day(0, 3, 3), "at most 2 vehicles, but this has 3"),
        (toy_day(0, 3, 1, 3), "at most 2 warehouses"),
        (toy_day(0, 7), "at most 6 sources"),
        (changed(two_sides(), orders=[Order(f"{n}", "east") for n in range(7)]), "8 orders and"),
        (changed(two_sides(), network=Network(CROWD, [[0] * 17] * 17)), "at most 16 locations"),
        (on_a_line([once("a", 0.5, 10**9, 2 * 10**9)], a=1), "states"),
        (replace(two_sides(), forecast=None), "needs a forecast"),
        (with_source(once=False), "is not `once`"),
        (with_source(first=2), "has `first` before `last`"),
        (with_source(service=0.5), "whole times, but `service` of order .*east.* is 0.5"),
        (with_source(due=5, late_cost=1), "cannot honour due"),
        (on_a_line([once("a", 1, 1, 9)], a=1.5), "the drive from 'home' to 'a'"),
        (with_van(time_cost=1), "cannot honour time_cost"),
        (with_van(breaks=[dsvrp.Break(5, 9, 1)]), "cannot honour breaks"),
    ],
)
def test_a_day_that_is_no_toy_is_refused_by_name(day, words):
    with pytest.raises(dsvrp.UnsupportedError, match=words):
        dsvrp.simulate(day, policy="optimal")


@pytest.mark.parametrize("setting", [{"accept": "all"}, {"promise": 5}, {"wait_cost": 1}])
def test_a_setting_that_it_would_ignore_is_refused(setting):
    with pytest.raises(dsvrp.UnsupportedError, match=next(iter(setting))):
        dsvrp.simulate(two_sides(), policy="optimal", **setting)


def test_orders_settled_at_dawn_count_in_the_optimum():
    orders = [Order("far", "east", close=1), Order("cheap", "west", demand=99, penalty=3)]
    assert optimum(changed(two_sides(), orders=orders)) == (1, 43)


def test_gap_weighs_each_possible_day(tmp_path):
    dsvrp.write_day(tmp_path / "toy.json", two_sides())
    succeed(
        "gap",
        tmp_path / "toy.json",
        "--expected",
        "--policy",
        "greedy",
        "--out",
        tmp_path / "g.csv",
    )
    with (tmp_path / "g.csv").open(encoding="utf-8-sig") as file:
        rows = [(r["method"], float(r["lost"]), float(r["cost"])) for r in csv.DictReader(file)]
    assert rows == [("optimal", 0, 40), ("greedy", pytest.approx(0.9), 0)]


def test_gap_generates_toy_days_and_refuses_others(tmp_path):
    output = succeed("gap", "--expected", "--count", 2, "--orders", 2, "--policy", "greedy")
    assert "toy-day-2-seed1" in output
    assert "2 of 2" in output
    succeed("generate", "--size", 12, "--vehicles", 2, "--out", tmp_path / "day.json")
    assert "at most 6 sources" in refuse("gap", tmp_path / "day.json", "--expected")
