"""Promised windows, and the cost of waiting."""

import json
import math
import pickle
import random
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

from dsvrp import (
    Config,
    Decision,
    Delay,
    Dispatcher,
    Forecast,
    InputError,
    Order,
    Reason,
    Source,
    check,
    read_result,
    simulate,
    write_day,
    write_result,
)
from dsvrp.dynamic.dispatch.promised_windows import window_around
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.dynamic.state.service_terms import ServiceTerms
from dsvrp.model.summary.service_metrics import customer_waits
from support.commands import succeed
from support.days import QUICK, small_day
from support.families.random_days import POLICIES
from support.server import Server


def promises(result):
    return {d.order: d.promised for d in result.decisions if d.accepted}


@pytest.mark.parametrize("policy", [None, *POLICIES])
def test_each_served_order_begins_in_its_promised_window(policy):
    day = small_day(1, size=10)
    told = []
    settings = QUICK | {"iterations": 2 if policy == "gsa" else 20}
    result = simulate(day, policy=policy, promise=12, on_decision=told.append, **settings)
    assert promises(result).keys() == result.plan.by_order.keys()
    assert told == [d for d in result.decisions if day.problem.order(d.order).placed is not None]
    for id_, (start, end) in promises(result).items():
        order, begin = day.problem.order(id_), result.plan.by_order[id_].stop.begin
        assert order.open <= start <= begin + 1e-6
        assert begin - 1e-6 <= end <= order.close
        assert end - start <= 12


def test_a_promise_turns_down_an_order_that_would_have_fitted(street):
    known = replace(street, vehicles=street.vehicles[:1], orders=street.orders[2:])
    urgent = Order("d", "at10", supply="depot", placed=0, close=10, service=30)
    assert Dispatcher(known, policy="greedy").place(urgent).accepted
    bound = Dispatcher(known, policy="greedy", promise=10)
    assert promises(bound.result()) == {"c": (40, 50)}  # it cannot be there sooner
    assert not bound.place(urgent).accepted


def test_a_delay_past_the_promise_fails_the_order(street):
    known = replace(street, vehicles=street.vehicles[:1], orders=street.orders[2:])
    dispatcher = Dispatcher(known, policy="greedy", promise=10)
    assert dispatcher.report(Delay(5, "van", 10)) == ()
    assert dispatcher.report(Delay(6, "van", 1)) == (("c", Reason.FAILED_BY_DELAY),)
    assert check(dispatcher.problem, dispatcher.result()) == []


@pytest.mark.parametrize(
    ("fields", "leeway", "window"),
    [
        ({}, (0, 500), (90, 120)),
        ({}, (100, 500), (100, 130)),
        ({}, (0, 105), (75, 105)),
        ({}, (98, 103), (90, 120)),
        ({"open": 95, "close": 110}, (95, 110), (95, 110)),
        ({"windows": [(0, 60), (97, 200)]}, (20, 500), (97, 127)),
    ],
)
def test_the_window_holds_what_it_can_of_the_leeway(fields, leeway, window):
    assert window_around(Order("o", "door", **fields), 100, leeway, 30, now=0) == window


def test_no_rounding_makes_a_window_too_wide_or_lose_its_time():
    rng = random.Random(0)
    for _ in range(2000):
        now, opens, early, begin, late, closes = sorted(rng.uniform(0, 99) for _ in range(6))
        order, width = Order("o", "door", open=opens, close=closes), rng.uniform(0.01, 40)
        start, end = window_around(order, begin, (early, late), width, now)
        assert opens <= start <= begin <= end + 1e-9
        assert end <= closes
        assert end - start <= width


def test_a_decision_still_unpacks_into_four_and_keeps_its_promise():
    plain, decision = Decision("a", 1, True, 0), Decision("a", 1, True, 0, (2, 3))
    assert tuple(decision) == plain == ("a", 1, True, 0)
    assert plain.promised is None
    assert decision != plain
    assert decision._replace(time=2).promised == (2, 3)
    assert pickle.loads(pickle.dumps(decision)) == decision


@pytest.mark.parametrize(("promise", "format_"), [(None, 1), (15, 2)])
def test_only_a_result_with_promises_needs_the_second_format(street, tmp_path, promise, format_):
    problem = replace(street, orders=[*street.orders[:2], replace(street.orders[2], placed=3)])
    result, path = simulate(problem, promise=promise, iterations=50), tmp_path / "result.json"
    write_result(path, problem, result)
    assert json.loads(path.read_text())["format"] == format_
    assert ("promise" in path.read_text()) == bool(promise)
    assert read_result(path, problem) == result


@pytest.mark.parametrize("setting", [{"promise": 0}, {"promise": math.nan}, {"wait_cost": -1}])
def test_bad_terms_are_refused(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        Config(**setting)


def test_the_command_takes_them_from_a_file_and_a_flag(tmp_path):
    day, config, page = (tmp_path / name for name in ("day.json", "terms.toml", "day.html"))
    write_day(day, small_day(size=8))
    config.write_text('wait_cost = 1\npolicy = "greedy"\niterations = 20')
    said = succeed("simulate", day, "--config", config, "--promise", 30, "--report", page)
    assert "at most 30 wide" in said
    assert "customers waited" in said
    assert "speculation" in said
    assert "mean wait" in page.read_text()
    assert "on speculation" in page.read_text()


def test_a_stored_day_keeps_its_promises_and_its_terms(street, tmp_path):
    known = replace(street, vehicles=street.vehicles[:1], orders=street.orders[2:])
    with Server(tmp_path / "store", "--promise", 10, "--policy", "greedy") as server:
        day, _ = server.open_day(known)
    urgent = {"id": "d", "location": "at10", "supply": "depot", "placed": 0, "service": 30}
    with Server(tmp_path / "store", "--policy", "greedy") as server:
        assert not server.post(f"{day}/orders", json=urgent | {"close": 10}).json()["accepted"]
        answer = server.post(f"{day}/orders", json=urgent | {"id": "e"}).json()
        assert answer["promised"] == [70, 80]
        assert promises(server.checked_result(day)) == {"c": (40, 50), "e": (70, 80)}
        stops = server.get(f"{day}/vehicles/van/stops").json()["stops"]
        assert [stop["firm"] for stop in stops] == [True, True, False]


@pytest.mark.parametrize("policy", ["greedy", "pool"])
def test_a_cost_on_waiting_shortens_it(policy):
    def mean_wait(wait_cost):
        days = [small_day(seed, vehicles=5) for seed in range(2)]
        plans = [simulate(day, policy=policy, wait_cost=wait_cost, **QUICK).plan for day in days]
        pairs = zip(days, plans, strict=True)
        return fmean(wait for day, plan in pairs for wait in customer_waits(day.problem, plan))

    assert mean_wait(5) < 0.9 * mean_wait(0)


def test_waiting_costs_samples_too_but_leaves_a_late_cost_alone(street):
    sources = [Source("at20", 5, 0, 50), Source("at30", 5, 0, 50, due=90, late_cost=7)]
    sampler = Sampler(Forecast(sources), street, terms=ServiceTerms(wait_cost=2))
    samples = sampler.draw(0, sampler.expected_after(0, ()), np.random.default_rng(0))
    free, own = (samples[samples["source"] == number] for number in (0, 1))
    assert set(free["late_cost"]) == {2}
    assert list(free["due"]) == list(free["placed"])
    assert set(own["late_cost"]) == {7}
    assert set(own["due"]) == {90}
