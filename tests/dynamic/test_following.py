from dataclasses import replace

import numpy as np
import pytest

from dsvrp import Config, Forecast, Order, RouteRule, Source
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.policies.pool import following
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import take_snapshot
from dsvrp.model.solving.arrays import SAMPLE, EncodedPlan

ORDER, SAMPLE_AT_30, WAREHOUSE = 0, 1, ~0


def first_waits(street, visits, rules=()):
    """The second van's visits once its samples are gone, and each wait's place and end."""
    problem = replace(street, orders=[Order("a", "at20", supply="depot")], rules=rules)
    state = DayState.at_dawn(problem)
    planner = Planner(problem, Forecast([Source("at30", 1, 0, 100)]), Config().strategy())
    epoch = planner.epoch(state, take_snapshot(state))
    scenario = np.zeros(1, SAMPLE)
    scenario["location"] = problem.network.index("at30")
    codes, begins = map(np.array, zip(*visits, strict=True))
    draft = EncodedPlan(np.ones_like(codes), codes, begins)
    first = following.first_waits(epoch, draft, scenario, until=3.0)
    plan, waits = following.with_waits(problem, epoch.without_samples(draft), first)
    assert set(plan.vehicle) == {1}
    places = problem.network.locations
    return plan.visit.tolist(), [(places[w["location"]].id, w["close"]) for w in waits]


@pytest.mark.parametrize(
    ("visits", "expected"),
    [
        ([(ORDER, 20.0), (SAMPLE_AT_30, 30.0)], ([ORDER], [])),
        ([(SAMPLE_AT_30, 31.0), (ORDER, 41.0)], ([1, ORDER], [("at30", 31)])),
        ([(SAMPLE_AT_30, 80.0), (ORDER, 90.0)], ([ORDER], [])),
        ([(WAREHOUSE, 10.0), (SAMPLE_AT_30, 80.0)], ([1, WAREHOUSE], [("at10", 59)])),
    ],
    ids=["real work", "sets out now", "sets out later", "loads late"],
)
def test_a_plan_is_replayed_with_the_wait_that_it_commits_to(street, visits, expected):
    assert first_waits(street, visits) == expected


def test_a_users_rule_switches_no_wait_off(street):
    visits, rule = [(SAMPLE_AT_30, 31.0), (ORDER, 41.0)], RouteRule("any", lambda *_: 0.0)
    assert first_waits(street, visits, [rule]) == first_waits(street, visits)
