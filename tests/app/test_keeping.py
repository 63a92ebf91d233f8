"""Keeping a plan with `stability`, and evening one out with `balance`."""

from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

import dsvrp
from dsvrp import InputError, Location, Network, Order, Problem, Vehicle
from dsvrp.dynamic.dispatch.dispatcher import DayEngine
from dsvrp.service.days.options import DayOptions
from support.commands import refuse, succeed
from support.vans import play_changes, van_day


@cache
def planned(kind, scale=1.0):
    return dsvrp.solve(van_day(kind, scale=scale), iterations=8000).plan


def moved(before, after):
    now = after.by_order
    return sum(
        id_ in now and now[id_].vehicle != old.vehicle for id_, old in before.by_order.items()
    )


def counts(result):
    served = Counter(own.vehicle for own in result.plan.by_order.values())
    return [served[vehicle.id] for vehicle in result.problem.vehicles]


def durations(result):
    return [route.stops[-1].arrive - route.stops[0].depart for route in result.plan.routes]


def with_fleet(problem, change):
    return replace(problem, vehicles=[change(n, van) for n, van in enumerate(problem.vehicles)])


@pytest.mark.parametrize(("kind", "scale"), [("windows", 1), ("warehouses", 1000), ("mixed", 0.01)])
def test_ten_more_orders_move_few_of_the_others(kind, scale):
    later, start = van_day(kind, orders=160, scale=scale), planned(kind, scale)
    steady, free = (
        dsvrp.solve(later, start=start, stability=cost * scale, iterations=4000).plan
        for cost in (10, 0)
    )
    assert not steady.unserved
    assert moved(start, steady) <= 8 < moved(start, free)


def line(*orders, capacity=9):
    """Van `west` is at -10, and `east` at 10. An order's location is its x."""
    places = [Location(str(x), x, 0) for x in (-10, -9, 9, 10)]
    fleet = [Vehicle("west", "-10", capacity), Vehicle("east", "10", capacity)]
    return Problem(Network(places), fleet, orders)


@pytest.mark.parametrize(("stability", "vehicle", "cost"), [(35, "east", 2), (37, "west", 38)])
@pytest.mark.parametrize("penalty", [None, 3])
def test_an_order_moves_just_if_that_saves_more_than_it_weighs(stability, vehicle, cost, penalty):
    start = dsvrp.solve(line(Order("a", "9", vehicles=["west"])), iterations=10).plan
    problem = line(Order("a", "9", penalty=penalty))
    plan = dsvrp.solve(problem, start=start, stability=stability, iterations=200).plan
    assert (plan.by_order["a"].vehicle, plan.cost) == (vehicle, cost)


def test_a_new_order_takes_no_planned_ones_place_to_save_a_little():
    old = [Order("a", "9", demand=1), Order("b", "9", demand=1)]
    start = dsvrp.solve(line(*old, capacity=1), iterations=10).plan
    later = line(*old, Order("new", "-9", demand=1), capacity=1)
    steady, free = (dsvrp.solve(later, start=start, stability=c, iterations=200) for c in (50, 0))
    assert ("new" in steady.plan.by_order, "new" in free.plan.by_order) == (False, True)


def test_a_start_that_has_become_illegal_is_mended_by_the_moves_that_it_needs():
    start = planned("windows")
    busiest = max(start.routes, key=lambda route: len(route.orders))
    fewer = {busiest.vehicle: len(busiest.orders) - 3}
    later = with_fleet(van_day(), lambda _, van: replace(van, max_orders=fewer.get(van.id, 99)))
    plan = dsvrp.solve(later, start=start, stability=1000, iterations=2000).plan
    assert (moved(start, plan), plan.unserved) == (3, ())


@pytest.mark.parametrize("kind", ["windows", "warehouses", "mixed"])
def test_balance_evens_out_orders_for_the_cost_of_the_same_limit_by_hand(kind):
    problem = van_day(kind)
    even = dsvrp.solve(problem, balance="orders", iterations=3000)
    limited = with_fleet(problem, lambda _, van: replace(van, max_orders=13))
    assert (max(counts(even)), sum(counts(even))) == (13, 150)
    assert even.plan.cost == dsvrp.solve(limited, iterations=3000).plan.cost


@pytest.mark.parametrize(("kind", "vans"), [("plain", 4), ("windows", 5), ("warehouses", 7)])
def test_balance_evens_out_durations(kind, vans):
    even = dsvrp.solve(van_day(kind, orders=60, vans=vans), balance="duration", iterations=5000)
    assert not even.plan.unserved
    assert max(durations(even)) <= 1.1 * sum(durations(even)) / vans


def test_where_the_rules_allow_no_even_plan_only_those_who_must_take_more(caplog):
    problem = van_day("plain", orders=60, vans=6)
    pinned = [replace(order, vehicles=["v2"], demand=1) for order in problem.orders[:25]]
    problem = replace(problem, orders=[*pinned, *problem.orders[25:]])
    result = dsvrp.solve(problem, balance="orders", iterations=3000)
    *others, busiest = sorted(counts(result))
    assert (sum(others), busiest) == (35, 25)
    assert max(others) <= 11
    assert "No plan that is even by orders was found: vehicle 'v2' has 150% more" in caplog.text


def test_the_larger_vans_share_what_the_small_ones_cannot_take():
    problem = van_day("plain", orders=60, vans=6)
    problem = replace(problem, orders=[replace(order, demand=1) for order in problem.orders])
    problem = with_fleet(problem, lambda n, van: replace(van, capacity=5 if n % 2 else 50))
    assert counts(dsvrp.solve(problem, balance="orders", iterations=3000)) == 3 * [15, 5]


@pytest.mark.parametrize("balance", ["orders", "duration"])
@pytest.mark.parametrize("penalty", [None, 4])
def test_balance_serves_no_fewer_than_the_plain_search(balance, penalty):
    problem = van_day("mixed", orders=70, vans=3)
    orders = [replace(o, penalty=penalty) if n % 2 else o for n, o in enumerate(problem.orders)]
    problem = replace(problem, orders=orders)
    plain, even = (dsvrp.solve(problem, balance=own, iterations=1000) for own in (None, balance))
    assert plain.plan.unserved
    assert even.plan.by_order.keys() == plain.plan.by_order.keys()


def test_balance_and_stability_go_together():
    start = planned("windows")
    least = sum(max(len(route.orders) - 13, 0) for route in start.routes)
    even = dsvrp.solve(van_day(), start=start, stability=100, balance="orders", iterations=5000)
    assert (max(counts(even)), moved(start, even.plan)) == (13, least)


def test_listeners_hear_one_search_and_ctrl_c_keeps_a_whole_plan():
    problem, heard = van_day(orders=30, vans=3), []
    dsvrp.solve(problem, balance="duration", iterations=500, listeners=[heard.append])
    assert [own.stage for own in heard if own.stage != "searching"] == ["started", "finished"]
    assert [own.fraction for own in heard] == sorted(own.fraction for own in heard)

    def interrupt(progress):
        if progress.iterations > 150:
            raise KeyboardInterrupt

    with pytest.raises(dsvrp.Interrupted) as caught:
        dsvrp.solve(problem, balance="duration", iterations=500, listeners=[interrupt])
    assert not dsvrp.check(problem, caught.value.result)
    assert not caught.value.result.plan.unserved


@pytest.fixture
def day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dsvrp.write_day("day.json", van_day(orders=12, vans=3))
    (tmp_path / "even.toml").write_text('balance = "orders"\niterations = 200\n')
    return "day.json"


def test_the_summary_has_the_balance_and_each_vehicles_hours(day):
    summary = succeed("solve", day, "--config", "even.toml", "--out", "plan.json")
    assert "balance    even by orders: at most 5, with a mean of 4 over the fleet" in summary
    result = dsvrp.read_result("plan.json", day)
    for route, minutes in zip(result.plan.routes, map(round, durations(result)), strict=True):
        hours = f"{minutes // 60} h {minutes % 60:02} min"
        assert f"{route.vehicle}  {len(route.orders)} orders, {hours}" in summary


def test_neither_setting_is_ignored_in_silence(day, caplog):
    even, start = ("--config", "even.toml"), dsvrp.solve(day, iterations=10).plan
    assert "the milp backend cannot weigh balance" in refuse(
        "solve", day, *even, "--backend", "milp"
    )
    assert "balance" in refuse("solve", day, *even, "--write-model", "model.lp")
    for command in (
        ["simulate", day],
        ["bench", day, "--out", "runs"],
        ["gap"],
        ["serve", "--port", 0],
    ):
        assert "balance steers the search of `solve`" in refuse(*command, *even)
    assert "choose from orders, duration" in refuse("solve", day, "--balance", "hours")
    assert "--start" in refuse("solve", day, "--stability", 5)
    with pytest.raises(InputError, match="the milp backend cannot weigh stability"):
        dsvrp.solve(day, start=start, stability=5, backend="milp")
    dsvrp.solve(day, stability=5, iterations=10)
    assert "no start to keep" in caplog.text


@pytest.mark.parametrize(("scale", "minute"), [(1, 1), (1000, 60)])
def test_a_steady_day_moves_few_orders_and_costs_little_in_any_units(scale, minute):
    whole = van_day("windows", 7, orders=66, vans=6, scale=scale, minute=minute)
    morning, costs, moves = replace(whole, orders=whole.orders[:60]), [0, 0], [0, 0]
    for seed in range(4):  # a single day's cost is mostly luck
        plan = dsvrp.solve(morning, iterations=3000, seed=seed).plan
        for steady in (False, True):
            settings = DayOptions({}, steady=steady).strategy(dsvrp.Config())
            driven, moved = play_changes(whole, plan, settings, minute, 12)
            costs[steady] += driven.cost
            moves[steady] += sum(moved)
    assert 0 < moves[True] < moves[False] / 3
    assert costs[True] < 1.1 * costs[False]


def test_a_move_to_a_full_van_moves_only_the_few_orders_that_make_room():
    problem = van_day("windows", 7)
    plan = dsvrp.solve(problem, iterations=3000).plan
    settings, counts = DayOptions({}, steady=True).strategy(dsvrp.Config()), []
    for n, route in enumerate(plan.routes):
        day = DayEngine(problem, None, settings, tracking=True, plan=plan)
        day.report(dsvrp.Move(0, f"o{n}", route.vehicle))
        assert day.result().plan.by_order[f"o{n}"].vehicle == route.vehicle
        counts.append(moved(plan, day.result().plan))
    assert 1 < max(counts) <= 5
