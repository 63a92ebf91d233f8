"""`seconds` bounds a decision, however large the forecast."""

from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import pytest

from dsvrp import Config, Dispatcher, Forecast, Order, Source
from dsvrp.dynamic.decision import array_epoch as epochs
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import take_snapshot

HUGE = Forecast([Source(f"at{x}", 5000, 0, 150, demand=1) for x in (10, 20, 30, 40)])


def situation_of(problem, **settings):
    state = DayState.at_dawn(problem)
    planner = Planner(problem, HUGE, Config(**settings).strategy())
    return planner.epoch(state, take_snapshot(state))


@pytest.mark.parametrize(("seconds", "size"), [(None, 20_000), (4, 2000), (1, 1000), (0, 100)])
def test_a_scenario_is_as_large_as_the_time_limit_allows(street, seconds, size):
    epoch = situation_of(street, seconds=seconds)
    assert epoch.expected.tolist() == pytest.approx([size / 4] * 4)


@pytest.mark.parametrize("policy", ["greedy", "scs", "msa", "gsa", "pool"])
def test_no_policy_meets_the_whole_of_a_huge_forecast(street, policy, monkeypatch):
    drawn, draw = [], Sampler.draw_many
    monkeypatch.setattr(Sampler, "draw_many", lambda *own: drawn.append(draw(*own)) or drawn[-1])
    settings = {"policy": policy, "waiting": "relocation", "scenarios": 2, "seconds": 0.04}
    dispatcher = Dispatcher(street, HUGE, **settings)
    dispatcher.place(Order("d", "at20", placed=1))
    assert 150 < max(len(scenario) for scenarios in drawn for scenario in scenarios) < 320


def test_plans_are_tried_on_as_many_scenarios_as_there_is_time_for(street, monkeypatch):
    epoch = replace(situation_of(street, seconds=1), deadline=5.0)
    plans, scenarios = [epoch.start] * 3, epoch.draw(10)
    whole = epoch.prepared.evaluate(plans, scenarios)
    monkeypatch.setattr(epochs, "time", SimpleNamespace(perf_counter=count().__next__))
    assert epoch.evaluate(plans, scenarios).cost.tolist() == whole.cost[:, :5].tolist()
