"""Pool's race among plans."""

from dataclasses import replace

import numpy as np
import pytest

from dsvrp import Config, Dispatcher, Forecast, Order, Source
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.policies.pool import capacity_estimate, successive_halving
from dsvrp.dynamic.policies.pool.following import with_waits
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import take_snapshot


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
    assert successive_halving.ranking(epoch, entrants)[0] == 2


@pytest.mark.parametrize(("handicap", "expected"), [(19, [2, 1, 0]), (21, [1, 2, 0])])
def test_with_nothing_to_come_plans_rank_by_cost_and_handicap(street, handicap, expected):
    epoch = epoch_of(street)
    entrants = [
        waiting_at(epoch, "at40"),
        waiting_at(epoch, "at20"),
        waiting_at(epoch, "at10", handicap),
    ]
    assert successive_halving.ranking(epoch, entrants) == expected


@pytest.mark.parametrize(
    ("orders", "deadline", "rounds"),
    [
        (2, np.inf, [(16, 4), (8, 8), (4, 16)]),
        (75, np.inf, [(16, 1), (8, 2), (4, 4)]),
        (5000, np.inf, [(16, 1)]),
        (50, 0.0, [(16, 1)]),
    ],
)
def test_each_round_halves_the_field_within_a_budget(street, monkeypatch, orders, deadline, rounds):
    epoch, run = replace(epoch_of(street, Source("at40", orders, 1, 90)), deadline=deadline), []

    def costs(_, entrants, pairs):
        run.append((len(entrants), pairs))
        return np.zeros((len(entrants), 2 * pairs))

    monkeypatch.setattr(successive_halving, "_costs", costs)
    entrants = [waiting_at(epoch, "at10", handicap=-number) for number in range(16)]
    assert successive_halving.ranking(epoch, entrants) == list(range(15, -1, -1))
    assert run == rounds


@pytest.mark.parametrize(("orders", "races"), [(3, [2, 4]), (4, [4])])
def test_a_review_that_follows_many_decisions_runs_no_race(street, monkeypatch, orders, races):
    times, ranking = [], successive_halving.ranking
    monkeypatch.setattr(capacity_estimate, "loses_more_than", lambda *_: True)
    monkeypatch.setattr(
        successive_halving, "ranking", lambda e, own: times.append(e.time) or ranking(e, own)
    )
    forecast = Forecast([Source("at40", 4, 0, 80, relative=True, close=60)])
    dispatcher = Dispatcher(replace(street, orders=[]), forecast, scenarios=3, iterations=20)
    for number in range(orders):
        assert dispatcher.place(Order(f"o{number}", "at20", placed=1 + number / 10)).accepted
    times.clear()
    dispatcher.advance(5)
    assert times == races
    assert len(dispatcher.state.served_orders()) == orders
