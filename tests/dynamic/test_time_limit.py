"""`seconds` bounds a decision, however large the forecast."""

from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

from dsvrp import Config, Dispatcher, Forecast, Order, Source
from dsvrp.dynamic import situation as situations
from dsvrp.dynamic.planner import Planner
from dsvrp.dynamic.sampling import Sampler
from dsvrp.dynamic.snapshot import take_snapshot
from dsvrp.dynamic.state import DayState

HUGE = Forecast([Source(f"at{x}", 5000, 0, 150, demand=1) for x in (10, 20, 30, 40)])


def situation_of(problem, **settings):
    state = DayState.at_dawn(problem)
    planner = Planner(problem, HUGE, Config(**settings).strategy())
    return planner.situation(state, take_snapshot(state))


@pytest.mark.parametrize(("seconds", "size"), [(None, 20_000), (4, 2000), (1, 1000), (0, 100)])
def test_a_scenario_is_as_large_as_the_time_limit_allows(street, seconds, size):
    situation = situation_of(street, seconds=seconds)
    assert situation.expected.tolist() == pytest.approx([size / 4] * 4)


@pytest.mark.parametrize("policy", ["greedy", "scs", "msa", "gsa", "pool"])
def test_no_policy_meets_the_whole_of_a_huge_forecast(street, policy, monkeypatch):
    drawn, draw = [], Sampler.draw
    monkeypatch.setattr(Sampler, "draw", lambda *given: drawn.append(draw(*given)) or drawn[-1])
    settings = {"policy": policy, "waiting": "relocation", "scenarios": 2, "seconds": 0.04}
    dispatcher = Dispatcher(street, HUGE, **settings)
    dispatcher.place(Order("d", "at20", placed=1))
    assert 150 < max(map(len, drawn)) < 320


def test_plans_are_tried_on_as_many_scenarios_as_there_is_time_for(street, monkeypatch):
    situation = replace(situation_of(street, seconds=1), deadline=5.0)
    plans, scenarios = [situation.start] * 3, situation.draw(10)
    whole = situation.prepared.absorb(plans, scenarios)
    monkeypatch.setattr(situations, "time", SimpleNamespace(perf_counter=count().__next__))
    assert situation.absorb(plans, scenarios).cost.tolist() == whole.cost[:, :5].tolist()
