"""What every policy and waiting rule promises."""

from dataclasses import replace
from statistics import fmean

import pytest

from dsvrp import Day, Forecast, Order, RouteRule, Source, check, simulate
from support.days import QUICK, STRATEGIES, name_of, small_day, wild_day

each_settings = pytest.mark.parametrize("settings", STRATEGIES, ids=name_of)


def driven_until(result, time):
    """Every departure and every begin of work before this time, and every answer by then."""
    facts = {d[:3] for d in result.decisions if d.time <= time}
    for route in result.plan.routes:
        for stop, following in zip(route.stops, (*route.stops[1:], None), strict=True):
            if stop.kind in ("order", "warehouse") and stop.begin < time:
                facts.add((route.vehicle, stop.order, stop.warehouse, stop.orders, stop.begin))
            if following and stop.depart < time and following.location != stop.location:
                facts.add((route.vehicle, stop.location, stop.depart, following.location))
    return facts


@each_settings
def test_days_that_differ_only_after_a_time_are_driven_alike_until_then(settings):
    day, other, time = small_day(1), small_day(2), 70
    early = [order for order in day.problem.orders if (order.placed or 0) <= time]
    late = [replace(o, id=f"x{o.id}") for o in other.problem.orders if (o.placed or 0) > time]
    twin = replace(day, problem=replace(day.problem, orders=early + late))
    first, second = (simulate(own, **QUICK | settings) for own in (day, twin))
    assert driven_until(first, time) == driven_until(second, time)
    assert len(driven_until(first, time)) > 5
    assert first.plan != second.plan


@pytest.mark.parametrize("settings", STRATEGIES[-4:], ids=name_of)
def test_the_number_of_workers_does_not_change_a_seeded_day(settings):
    one, three = (simulate(small_day(size=10), **QUICK | settings | {"workers": n}) for n in (1, 3))
    assert one.plan == three.plan


@each_settings
def test_days_that_use_every_feature_pass_the_checker(settings):
    accepted = 0
    for seed in range(3 if settings["policy"] in ("msa", "gsa", "pool") else 10):
        day = wild_day(seed + 10 * STRATEGIES.index(settings))
        result = simulate(day, **QUICK | settings)
        assert check(day.problem, result) == []
        accepted += sum(decision.accepted for decision in result.decisions)
    assert accepted > 3


@pytest.mark.parametrize("policy", ["greedy", "scs", "msa", "gsa", "pool"])
def test_without_a_forecast_a_day_still_runs_and_says_what_it_lacks(policy, caplog):
    result = simulate(small_day(size=8, vehicles=6).problem, policy=policy, **QUICK)
    assert len(result.plan.by_order) >= 6
    assert ("no forecast" in caplog.text) == (policy != "greedy")


def test_the_default_is_pool_wherever_there_is_a_forecast():
    day = small_day(size=4)
    assert [simulate(d, **QUICK).method for d in (day, day.problem)] == ["pool", "greedy"]


@pytest.mark.parametrize("backend", ["ortools", "milp"])
@pytest.mark.parametrize("policy", ["greedy", "scs"])
def test_a_policy_runs_on_any_backend(policy, backend):
    day = small_day(3, size=4, warehouses=1, vehicles=2)
    result = simulate(day, policy=policy, backend=backend, scenarios=2, iterations=60)
    assert check(day.problem, result) == []
    assert any(decision.accepted for decision in result.decisions)


@pytest.mark.parametrize("policy", ["greedy", "scs", "msa", "gsa", "pool"])
def test_with_no_time_at_all_a_policy_still_answers(policy):
    day = small_day(size=8, vehicles=6)
    assert len(simulate(day, policy=policy, seconds=0, scenarios=3).plan.by_order) >= 6


@pytest.mark.parametrize("policy", ["greedy", "scs", "pool"])
def test_a_rule_of_the_user_holds_for_the_whole_day(policy):
    def three_orders(vehicle, visits):
        return float("inf") if sum(isinstance(v, Order) for v in visits) > 3 else 0

    day = small_day()
    day = replace(day, problem=replace(day.problem, rules=[RouteRule("three", three_orders)]))
    routes = simulate(day, policy=policy, **QUICK).plan.routes
    assert max(len(route.orders) for route in routes) == 3


def test_the_forecast_pays():
    def rejected(**settings):
        days = (small_day(seed, size=60, warehouses=5, vehicles=9) for seed in range(2))
        return fmean(len(simulate(day, workers=1, **settings).plan.unserved) for day in days)

    greedy = rejected(policy="greedy")
    assert rejected(policy="pool", scenarios=4, iterations=60) < 0.75 * greedy
    assert rejected(policy="scs", scenarios=4, iterations=200) < greedy


def _one_van(street, orders, sources=()):
    problem = replace(street, vehicles=street.vehicles[:1], orders=orders, warehouses=[])
    return Day(problem, Forecast(sources))


@pytest.mark.parametrize(("waiting", "departure"), [("drive-first", 0), ("wait-first", 80)])
def test_a_vehicle_waits_at_the_customer_or_before_it(street, waiting, departure):
    day = _one_van(street, [Order("a", "at20", open=100)])
    route = simulate(day, policy="greedy", waiting=waiting).plan.routes[0]
    assert route.stops[0].depart == departure


def test_scenario_waiting_leaves_when_the_scenarios_do(street):
    likely = Source("at10", 1, 40, 40, once=True, close=60)
    day = _one_van(street, [Order("a", "at20", open=100)], [likely])
    assert (
        simulate(day, policy="scs", waiting="scenario", **QUICK).plan.routes[0].stops[0].depart
        == 30
    )


@pytest.mark.parametrize(
    ("settings", "accepted"),
    [
        ({"policy": "scs", "waiting": "scenario"}, False),
        ({"policy": "scs", "waiting": "relocation"}, True),
        ({"policy": "gsa"}, True),
    ],
    ids=str,
)
def test_relocation_reaches_an_order_that_the_depot_is_too_far_from(street, settings, accepted):
    urgent = Source("at40", 1, 60, 60, once=True, close=65)
    day = _one_van(street, [urgent.order("x", 60)], [urgent])
    assert simulate(day, **QUICK | settings).decisions[0].accepted == accepted


def test_pool_turns_down_an_order_that_would_cost_three_later_ones(street):
    later = [Source(place, 1, 20, 20, once=True, demand=3) for place in ("at10", "at20", "at30")]
    bulky = Order("bulky", "at20", demand=10, placed=5)
    day = _one_van(street, [bulky, *(s.order(s.location, 20) for s in later)], later)
    assert simulate(day, policy="pool", **QUICK).plan.unserved == (("bulky", "keeping_room"),)
    assert len(simulate(day, policy="greedy").plan.unserved) == 3


def test_pool_tells_an_order_without_room_from_one_that_it_turns_down(street):
    first, second = (Order(id_, "at20", demand=10, placed=5) for id_ in ("first", "second"))
    day = _one_van(street, [first, second], [Source("at10", 0.1, 0, 50)])
    assert simulate(day, policy="pool", **QUICK).plan.unserved == (("second", "no_room_found"),)


def test_pool_takes_a_remote_order_that_costs_no_other(street):
    nearby = Source("at10", 0.5, 0, 50)
    day = _one_van(street, [Order("remote", "at40", placed=5)], [nearby])
    assert simulate(day, policy="pool", **QUICK).decisions[0].accepted


def test_pool_drives_the_same_day_in_other_units():
    day, metres, seconds = small_day(), 1024, 64

    def timed(item, *names):
        values = {name: getattr(item, name) for name in ("open", "close", *names)}
        return replace(item, **{k: v * seconds for k, v in values.items() if v is not None})

    problem, sources = day.problem, day.forecast.sources
    places = [replace(p, x=p.x * metres, y=p.y * metres) for p in problem.network.locations]
    scaled = replace(
        problem,
        network=problem.network.over(places).measured(speed=metres / seconds),
        orders=[timed(order, "service", "placed") for order in problem.orders],
        vehicles=list(map(timed, problem.vehicles)),
    )
    forecast = Forecast([timed(source, "service", "first", "last") for source in sources])
    first = simulate(Day(problem, Forecast(sources)), policy="pool", **QUICK).plan
    second = simulate(Day(scaled, forecast), policy="pool", **QUICK).plan
    assert [route.orders for route in first.routes] == [route.orders for route in second.routes]
