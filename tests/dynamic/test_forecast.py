import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from dsvrp import Forecast, InputError, Location, Network, Order, Source, learn_forecast, simulate
from dsvrp.dynamic.scenarios.learning import measure_fit
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.model.domain.forecast import PastDay
from support.days import QUICK, small_day

ONCE = Source("at20", 0.5, 0, 100, once=True)
STREAM = Source("at30", 4, 0, 100, relative=True, close=30)


@pytest.fixture
def sampler(street):
    return Sampler(Forecast([ONCE, STREAM]), street)


def test_silence_makes_an_order_less_likely_by_bayes(sampler):
    assert sampler.expected_after(50, []) == pytest.approx([0.25 / 0.75, 2])


def test_a_source_that_orders_once_is_used_up_by_its_order(sampler):
    assert sampler.expected_after(50, [ONCE.order("x", 10), STREAM.order("y", 10)]).tolist() == [
        0,
        2,
    ]


def test_a_sample_is_neither_loaded_nor_served_before_it_is_placed(sampler):
    samples = sampler.draw(50, np.array([1.0, 200]), np.random.default_rng(0))
    assert (samples["placed"] > 50).all()
    assert (np.minimum(samples["open"], samples["release"]) >= samples["placed"]).all()
    assert (samples["close"] - samples["placed"])[samples["source"] == 1] == pytest.approx(30)


def test_scenarios_drawn_together_are_independent_and_each_in_order_of_time(sampler):
    expected = sampler.expected_after(0, [])
    scenarios = sampler.draw_many(0, expected, np.random.default_rng(0), 3000)
    counts = np.array([np.bincount(own["source"], minlength=2) for own in scenarios])
    assert counts.mean(axis=0) == pytest.approx(expected, rel=0.07)
    assert counts.var(axis=0) == pytest.approx([0.25, 4], rel=0.1)
    assert all((np.diff(own["placed"]) >= 0).all() for own in scenarios)


def test_a_renewed_scenario_is_distributed_as_a_fresh_one(sampler):
    rng, counts = np.random.default_rng(0), np.zeros(2)
    at_dawn, at_noon = sampler.expected_after(0, []), sampler.expected_after(50, [])
    for _ in range(3000):
        renewed, _ = sampler.renew(sampler.draw(0, at_dawn, rng), 50, at_noon, rng)
        counts += np.bincount(renewed["source"], minlength=2)
    assert counts / 3000 == pytest.approx(at_noon, rel=0.07)


@pytest.mark.parametrize(
    ("source", "most", "at_dawn", "at_80"),
    [
        # The warehouse is 20 away, so with a leeway of 15 this one is urgent from 75 on.
        (Source("at30", 4, 0, 100, close=110), 1, 1, 0.8),
        (Source("at30", 4, 0, 100, close=110), 0.1, 0.4, 0.32),
        (Source("at30", 4, 0, 100, close=140), 1, 0, 0),
        (Source("at30", 4, 0, 100, close=110, supply="depot"), 1, 0, 0),
        (Source("at30", 4, 0, 100), 1, 0, 0),
        (Source("at30", 4, 0, 100, relative=True, close=30), 1, 4, 0.8),
        (Source("at30", 4, 0, 100, relative=True, close=40), 1, 0, 0),
    ],
)
def test_only_urgent_warehouse_orders_are_drawn_more_often(street, source, most, at_dawn, at_80):
    true = Sampler(Forecast([source]), street)
    more = true.with_more_urgent(15, most)
    for time, extra in ((0, at_dawn), (80, at_80)):
        expected = more.expected_after(time, [])
        assert expected.sum() - true.expected_after(time, []).sum() == pytest.approx(extra)
    samples = more.draw(0, 50 * more.expected_after(0, []), np.random.default_rng(0))
    added = samples[samples["source"] > 0]
    assert bool(len(added)) == bool(at_dawn)
    assert (added["close"] - added["placed"] <= 20 + 15).all()


def past_day(day):
    problem = day.problem
    return PastDay([(order, problem.network[order.location]) for order in problem.orders])


def test_a_learnt_forecast_is_close_to_the_true_one():
    days = [small_day(seed, size=40) for seed in range(20)]
    history = list(map(past_day, days))
    assert learn_forecast(history).expected_orders == pytest.approx(
        days[0].forecast.expected_orders, rel=0.1
    )
    fit = measure_fit(history)
    assert (fit.held_out_days, fit.time_error < 0.15, fit.address_error < 1) == (5, True, True)


def test_a_weekday_with_enough_days_gets_its_own_forecast():
    def day(date):
        count = 9 if date.weekday() == 0 else 2
        entries = [(Order(str(n), "p", placed=10 + n), Location("p", n, 0)) for n in range(count)]
        return PastDay(entries, date)

    mondays = [dt.date(2026, 1, 5) + dt.timedelta(weeks=week) for week in range(3)]
    forecast = learn_forecast([*map(day, mondays), day(dt.date(2026, 1, 6))])
    assert forecast.on(0).expected_orders == pytest.approx(9)
    assert forecast.on(1).expected_orders == pytest.approx(29 / 4)


@pytest.mark.parametrize("by_matrix", [False, True])
def test_a_forecast_serves_a_day_whose_addresses_it_never_saw(by_matrix):
    history = [past_day(small_day(seed, size=8)) for seed in range(4)]
    problem = small_day(9, size=8).problem
    moved = Network(replace(place, x=place.x + 0.5) for place in problem.network.locations)
    network = Network(moved.locations, moved.distances) if by_matrix else moved
    day = replace(
        small_day(9), problem=replace(problem, network=network), forecast=learn_forecast(history)
    )
    result = simulate(day, **QUICK)
    assert (result.method, len(result.plan.by_order) > 4) == ("pool", True)


def test_a_history_without_times_is_refused():
    with pytest.raises(InputError, match="`placed`"):
        learn_forecast([PastDay([(Order("a", "p"), Location("p", 0, 0))])])
