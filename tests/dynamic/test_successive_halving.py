"""Pool's race among plans."""

from dataclasses import replace

import numpy as np
import pytest

from dsvrp import Config, Dispatcher, Forecast, Order, Source
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.policies.pool import successive_halving
from dsvrp.dynamic.policies.pool.following import with_waits
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import take_snapshot
from dsvrp.registry import BACKENDS

RACE = successive_halving.RaceParameters()


def epoch_of(street, *sources, **settings):
    state = DayState.at_dawn(replace(street, vehicles=street.vehicles[:1], orders=[]))
    planner = Planner(state.problem, Forecast(sources), Config(**settings).strategy())
    return planner.epoch(state, take_snapshot(state))


def waiting_at(epoch, place, handicap=0.0):
    return successive_halving.Entrant(
        *with_waits(epoch.problem, epoch.start, {0: (place, 100)}), handicap
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_plan_that_waits_nearest_to_urgent_orders_wins(street, seed):
    urgent = Source("at40", 1, 50, 90, relative=True, close=15, supply="depot")
    epoch = epoch_of(street, urgent, seed=seed)
    entrants = [waiting_at(epoch, place) for place in ("at10", "at20", "at40", "at10", "at20")]
    assert successive_halving.ranking(epoch, entrants, RACE)[0] == 2


@pytest.mark.parametrize(("handicap", "expected"), [(19, [2, 1, 0]), (21, [1, 2, 0])])
def test_with_nothing_to_come_plans_rank_by_cost_and_handicap(street, handicap, expected):
    epoch = epoch_of(street)
    entrants = [
        waiting_at(epoch, "at40"),
        waiting_at(epoch, "at20"),
        waiting_at(epoch, "at10", handicap),
    ]
    assert successive_halving.ranking(epoch, entrants, RACE) == expected


@pytest.mark.parametrize(
    ("orders", "deadline", "pairs"),
    [(2, np.inf, [16, 32, 64]), (75, np.inf, [1, 2, 4]), (5000, np.inf, [1, 0, 0]), (50, 0.0, [1])],
)
def test_each_round_doubles_the_scenarios_within_a_budget(street, orders, deadline, pairs):
    epoch = replace(epoch_of(street, Source("at40", orders, 1, 90)), deadline=deadline)
    assert successive_halving.pairs_by_round(epoch, RACE) == pairs


def test_a_whole_field_is_ranked(street):
    epoch = epoch_of(street, Source("at40", 2, 1, 90))
    entrants = [waiting_at(epoch, "at10", handicap=-number) for number in range(16)]
    assert successive_halving.ranking(epoch, entrants, RACE) == list(range(15, -1, -1))


@pytest.mark.parametrize(("busy", "searches"), [(5, 6), (4, 3)])
def test_a_review_that_follows_many_decisions_makes_no_search(street, busy, searches, monkeypatch):
    made = []

    class Counting:
        def solve(self, problem, **options):
            made.append(problem)
            return Config().make_backend().solve(problem, **options)

    monkeypatch.setattr(BACKENDS, "registered", {"counting": Counting})
    forecast = Forecast([Source("at40", 4, 0, 80, relative=True, close=60)])
    table = {"consensus": {"busy": busy, "scenarios": 3, "iterations": 20}}
    dispatcher = Dispatcher(
        replace(street, orders=[]),
        forecast,
        policy="consensus",
        backend="counting",
        parameters=table,
    )
    for number in range(4):
        assert dispatcher.place(Order(f"o{number}", "at20", placed=1 + number / 10)).accepted
    made.clear()
    dispatcher.advance(5)
    assert len(made) == searches
    assert len(dispatcher.state.served_orders()) == 4
