"""The default policy: what it does with room to spare, between waves, and in a queue."""

from dataclasses import replace

import numpy as np
import pytest

from dsvrp import (
    Config,
    Day,
    Dispatcher,
    Forecast,
    Location,
    Network,
    Order,
    Problem,
    Source,
    Vehicle,
    Warehouse,
    learn_forecast,
    simulate,
)
from dsvrp.dynamic.decision.settings import ACCEPT
from dsvrp.dynamic.dispatch import planner
from dsvrp.dynamic.policies.pool import prices
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import take_snapshot
from dsvrp.heuristics.alns.backend import Alns
from dsvrp.model.solving.arrays import (
    NO_SAMPLES,
    SAMPLE,
    Balance,
    EncodedPlan,
    ObjectiveExtras,
    Replay,
)
from dsvrp.model.solving.backend import Budget
from scripts.examples.meals import evening
from support.days import QUICK, small_day
from support.families import random_days
from support.families.days import FAMILIES, day_of
from support.guarantees.days import broken_guarantees

CROSS = Network(
    [
        Location("hub", 0, 0),
        *(Location(f"east{n}", 40 + n, 0) for n in range(4)),
        *(Location(f"west{n}", -40 - n, 0) for n in range(4)),
    ]
)
STORE = [Warehouse("store", "hub")]


def vans(count, close=1000, capacity=100):
    return [Vehicle(f"van{n}", "hub", capacity, close=close) for n in range(count)]


def loadings(result):
    stops = (stop for route in result.plan.routes for stop in route.stops)
    return {order: stop.begin for stop in stops for order in stop.orders}


@pytest.mark.parametrize("scale", [1, 60, 0.001])
@pytest.mark.parametrize("one_by_one", [False, True])
def test_an_order_leaves_with_a_neighbour_or_waits_for_the_next_wave(scale, one_by_one):
    places = [replace(place, x=place.x * scale) for place in CROSS.locations]
    now, wave = 100 * scale, 300 * scale
    forecast = Forecast(
        [Source(side, 4, t, t, exact=True) for side, t in (("east3", now), ("west1", wave))]
    )
    orders = [
        Order("urgent", "east0", close=200 * scale, placed=now),
        Order("beside it", "east1", placed=now),
        Order("opposite", "west0", placed=now),
    ]
    dispatcher = Dispatcher(
        Problem(Network(places), vans(4, 1000 * scale), [], STORE), forecast, **QUICK
    )
    for batch in [[order] for order in orders] if one_by_one else [orders]:
        dispatcher.place_all(batch)
    dispatcher.place_all([Order(f"later{n}", "west1", placed=wave) for n in range(4)])
    dispatcher.finish()
    loaded = loadings(dispatcher.result())
    assert loaded["beside it"] == loaded["urgent"] < wave <= loaded["opposite"]
    assert dispatcher.result().plan.cost == pytest.approx(164 * scale)


def test_an_order_that_waits_is_served_though_its_wave_never_comes():
    forecast = Forecast([Source("west1", 5, t, t) for t in (100, 300, 500)])
    orders = [Order(id_, "west0", placed=100) for id_ in "ab"]
    result = simulate(Day(Problem(CROSS, vans(2), orders, STORE), forecast), **QUICK)
    assert (loadings(result), result.plan.cost) == ({"a": 500, "b": 500}, 80)


def test_an_order_costs_its_detour_and_a_share_of_its_trip():
    problem, scenario = Problem(CROSS, vans(2), [], STORE), np.zeros(4, SAMPLE)
    scenario["location"] = [CROSS.index(id_) for id_ in ("east0", "east2", "west0", "west1")]
    scenario["penalty"] = 999
    draft = EncodedPlan(np.array([0, 0, 0, 1, 1]), np.array([~0, 0, 1, ~0, 2]), np.zeros(5))
    detour, share = 0.7, 0.2
    weights = prices.PriceParameters(detour_weight=detour, trip_weight=share)
    costs = prices.order_costs(problem, draft, scenario, np.array([3, 1, 1, 1]), weights)
    # The first trip is 84 long, and only its second order makes a detour.
    assert costs == pytest.approx([60 * share, 4 * detour + 20 * share, 80 * detour, 999])


@pytest.mark.parametrize("scenarios", [1, 3, 16])
@pytest.mark.parametrize("service", [0, 5])
def test_an_order_waits_cheaply_where_the_next_wave_will_go(scenarios, service):
    forecast = Forecast([Source("west1", 4, t, t, exact=True, service=service) for t in (100, 300)])
    orders = [Order(id_, id_, service=service, placed=100) for id_ in ("east0", "east1", "west0")]
    orders[0] = replace(orders[0], close=200)
    problem = Problem(CROSS, vans(4), orders, STORE)
    state = replace(DayState.at_dawn(problem), time=100)
    engine = planner.Planner(problem, forecast, Config(scenarios=scenarios).strategy())
    epoch = engine.epoch(state, take_snapshot(state))
    urgent, lonely, among_others = prices.waiting_prices(epoch, 300, prices.PriceParameters())
    assert urgent == np.inf
    assert 0 < 4 * among_others < lonely <= 82


@pytest.mark.parametrize("stores", [STORE, []], ids=["warehouse", "depot goods"])
def test_with_room_to_spare_a_route_waits_for_later_orders(stores):
    orders = [Order(f"o{n}", f"east{n}", placed=10 + 100 * n) for n in range(4)]
    forecast = Forecast([Source(f"east{n}", 2, 0, 400) for n in range(4)])
    day = Day(Problem(CROSS, vans(2), orders, stores), forecast)
    assert simulate(day, **QUICK).plan.cost < 100
    assert simulate(day, policy="greedy").plan.cost > 300


def from_the_hub(orders, fleet, expected):
    """A day on which each forecast order must be at its door within the hour."""
    sources = [
        Source(door, expected / 2, 0, 600, relative=True, close=60) for door in ("east3", "west3")
    ]
    return Day(Problem(CROSS, fleet, orders, STORE), Forecast(sources))


def test_a_trip_leaves_at_its_last_moment_and_comes_straight_back():
    day = from_the_hub([Order("a", "east0", close=200, placed=10)], vans(20), expected=10)
    (route,) = simulate(day, **QUICK).plan.routes
    assert [stop.begin for stop in route.stops[1:]] == [160, 200, 240]


@pytest.mark.parametrize(("fleet", "trips"), [(2, 2), (40, 1)])
def test_a_vehicle_waits_at_a_door_only_if_its_time_is_free(fleet, trips):
    orders = [Order("now", "east0", close=50), Order("later", "east1", open=500, close=520)]
    result = simulate(from_the_hub(orders, vans(fleet), expected=20), policy="holding", workers=1)
    assert len(set(loadings(result).values())) == trips


def test_no_trip_is_held_into_lateness():
    order = Order("a", "east0", due=55, late_cost=5, placed=10)
    assert simulate(from_the_hub([order], vans(20), expected=10), **QUICK).plan.cost == 80


def test_rules_that_forbid_nothing_change_nothing():
    day = day_of("wide, quiet", 3)
    problem = replace(
        day.problem,
        vehicles=[replace(v, max_duration=9999) for v in day.problem.vehicles],
        orders=[replace(o, due=9999, late_cost=1) for o in day.problem.orders[:12]],
    )
    plain = replace(day.problem, orders=day.problem.orders[:12])
    costs = [simulate(Day(own, day.forecast), **QUICK).plan.cost for own in (plain, problem)]
    assert costs[1] == pytest.approx(costs[0], rel=0.03)


@pytest.mark.parametrize("placed", [["east0"], ["west0"]])
def test_it_sets_out_before_an_order_shows_and_moves_on_if_none_does(placed):
    sources = [
        Source(door, 0.5, time, time, once=True, relative=True, close=5)
        for door, time in (("east0", 50), ("west0", 140))
    ]
    orders = [own.order("o", own.first) for own in sources if own.location in placed]
    day = Day(Problem(CROSS, vans(1), orders), Forecast(sources))
    assert simulate(day, workers=1).plan.unserved == ()
    assert simulate(day, policy="greedy").rejected


@pytest.mark.parametrize("family", [name for name in FAMILIES if name.startswith("no orders")])
@pytest.mark.parametrize("seed", range(2))
def test_no_vehicle_moves_on_a_day_without_orders(family, seed):
    assert simulate(day_of(family, seed), **QUICK).plan.routes == ()


def queue(*orders):
    forecast = Forecast([Source(f"east{n}", 40, 0, 300, service=10) for n in range(4)])
    known = [Order(f"known{n}", f"east{n % 4}", service=10) for n in range(12)]
    return Day(Problem(CROSS, vans(2, close=400), [*known, *orders]), forecast)


def test_in_a_queue_no_vehicle_stands_idle():
    plan = simulate(queue(Order("new", "east1", service=10, placed=1)), **QUICK).plan
    assert [route.stops[0].depart for route in plan.routes] == [0, 0]


def test_in_a_queue_an_order_is_turned_down_if_it_takes_the_time_of_several():
    day = queue(*(Order(side, f"{side}1", service=10, placed=5) for side in ("west", "east")))
    assert simulate(day, **QUICK).plan.unserved == (("west", "keeping_room"),)
    assert simulate(day, accept="all", **QUICK).plan.unserved == ()


def test_a_forecast_of_twice_the_truth_does_not_make_it_keep_room():
    assert simulate(day_of("wide, forecast double", 5), workers=1).plan.unserved == ()


@pytest.mark.parametrize("seed", [4, 7])
def test_work_that_needs_no_loading_is_not_put_off_until_orders_are_lost(seed):
    day = day_of("wide, forecast half", seed)
    pool, greedy = (simulate(day, policy=policy, workers=1).plan for policy in ("pool", "greedy"))
    assert pool.unserved == greedy.unserved == ()
    assert pool.cost < greedy.cost


def test_no_order_is_turned_down_to_save_lateness():
    result = simulate(evening(12), workers=1)
    assert "consensus" in {decision.policy for decision in result.decisions}
    assert result.plan.unserved == ()


def test_the_dearest_wait_gives_a_valid_penalty():
    day = small_day(1, size=15, vehicles=2)
    assert simulate(day, policy="consensus", wait_cost=1e12, **QUICK).plan.routes


def test_with_wide_windows_a_rare_loss_in_a_replay_does_not_make_the_fleet_short():
    result = simulate(day_of("mixed fleet", 14), workers=1)
    assert result.plan.unserved == ()
    assert {decision.policy for decision in result.decisions} == {"holding"}


def test_a_balanced_search_prices_the_square_of_each_backlog():
    problem = Problem(CROSS, vans(2), [Order(f"o{n}", "east0", service=50) for n in range(4)])
    prepared = Alns().prepare(problem, ObjectiveExtras(balance=Balance(0.5, 0)))
    outcome = prepared.improve(EncodedPlan.of(problem, None), NO_SAMPLES, Budget(None, 200), 0)
    assert outcome.draft.vehicle.tolist() == [0, 0, 1, 1]
    assert outcome.cost == pytest.approx(2 * (80 + 0.5 * 180**2))


def test_a_replay_still_sees_the_idle_vehicles_once_one_has_finished():
    problem, samples = Problem(CROSS, vans(2), [Order("a", "east0")]), np.zeros(1, SAMPLE)
    samples["location"], samples["penalty"] = CROSS.index("west0"), 1000
    samples["placed"], samples["open"], samples["close"] = 100, 100, 150
    plan = EncodedPlan(np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros(1))
    replay = Alns().prepare(problem).evaluate([plan], [samples] * 2, replay=Replay.DRIVE_FIRST)
    assert replay.left_out.tolist() == [[0, 0]]


@pytest.mark.parametrize(("placed", "level"), [(0, 8 / 58), (50, 1), (100, 108 / 58)])
def test_the_level_of_the_forecast_follows_the_day(placed, level):
    sampler = Sampler(Forecast([Source("east0", 100, 0, 400)]), Problem(CROSS, vans(1), []))
    seen = [Order("o", "east0", placed=1)] * placed + [Order("known", "east0")]
    assert sampler.level(200, seen).mean == pytest.approx(level)


@pytest.mark.parametrize("family", ["wide, depot goods, overloaded", "waves"])
def test_it_beats_greedy(family):
    day = day_of(family, 50)
    pool, greedy = (
        simulate(day, policy=policy, scenarios=8, iterations=100, workers=1).plan
        for policy in ("pool", "greedy")
    )
    assert (len(pool.unserved), pool.cost) < (len(greedy.unserved), greedy.cost)


def in_waves(day):
    """The day with most of its orders brought forward to two instants, and a forecast of waves."""
    problem = day.problem
    times = sorted(order.placed for order in problem.orders if order.placed is not None) or [0]
    first, second = times[0], times[len(times) // 2]
    orders = [
        replace(order, placed=first if order.placed < second else second)
        if order.placed is not None and number % 5
        else order
        for number, order in enumerate(problem.orders)
    ]
    instants = (first, second, 2 * times[-1] - first)
    sources = [Source(o.location, 4, time, time) for time in instants for o in orders[:2]]
    return Day(replace(problem, orders=orders), Forecast(sources))


@pytest.mark.parametrize("part", ["wave-pricing", "queueing", "consensus"])
@pytest.mark.parametrize("seed", range(10))
def test_each_part_keeps_every_guarantee(seed, part):
    day = random_days.random_day(seed)
    settings = {"policy": part, "accept": ACCEPT[seed % 2], **QUICK}
    for own in (day, in_waves(day)):
        assert list(broken_guarantees(own, settings)) == []
        reasons = dict(simulate(own, **settings).plan.unserved).values()
        assert settings["accept"] != "all" or "keeping_room" not in reasons


@pytest.mark.parametrize(
    ("family", "waves"), [("waves", [30, 90, 150, 210, 270, 330]), ("narrow, quiet", [])]
)
def test_waves_are_learnt_from_past_days(family, waves):
    days = [day_of(family, 1)] * 3
    forecast, network = learn_forecast(days).fitted_to(days[0].problem.network)
    assert Sampler(forecast, replace(days[0].problem, network=network)).waves == waves


def test_sparing_routes_between_reviews_changes_nothing_that_is_driven(monkeypatch):
    day = small_day(1, size=20, vehicles=4)
    spared = simulate(day, **QUICK).plan
    monkeypatch.setattr(planner, "keep_unchanged_routes", lambda before, after, until: after)
    assert simulate(day, **QUICK).plan == spared
