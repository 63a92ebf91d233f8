"""The public protocol of policies, and a user's own forecast."""

import copy
import gc
import math
import pickle
import random
from dataclasses import replace
from types import FunctionType, ModuleType, SimpleNamespace

import pytest

import dsvrp
from dsvrp import (
    Cancel,
    Day,
    Forecast,
    InputError,
    Order,
    Route,
    SolverError,
    Source,
    Stop,
    simulate,
)
from support.days import QUICK, small_day
from support.families import random_days


class Calling:
    """A policy from a function, with a list of its epochs."""

    def __init__(self, function=lambda epoch: epoch.solve(), reviews=0):
        self.function, self.reviews, self.epochs = function, reviews, []

    def decide(self, epoch):
        self.epochs.append(epoch)
        return self.function(epoch)


@pytest.fixture
def lane(street):
    """One van, a known order at 10, and orders for 40 and 20 that are placed at 5 and 6."""
    orders = [
        Order("known", "at10"),
        Order("far", "at40", placed=5),
        Order("near", "at20", placed=6),
    ]
    return dsvrp.Problem(street.network, street.vehicles[:1], orders)


def test_a_policy_is_called_at_dawn_for_orders_at_reviews_and_after_events(lane):
    policy = Calling(reviews=2)
    simulate(replace(lane, events=[Cancel(7, "near")]), policy=policy, **QUICK)
    calls = [(epoch.time, [order.id for order in epoch.new_orders]) for epoch in policy.epochs]
    assert calls[:5] == [(0, []), (5, ["far"]), (6, ["near"]), (7, []), (100, [])]
    assert list(policy.epochs[0].plan.by_order) == ["known"]
    assert [order.id for order in policy.epochs[1].seen] == ["known", "far"]
    public = {name for name in dir(policy.epochs[0]) if not name.startswith("_")}
    assert public == {
        "time",
        "new_orders",
        "seen",
        "problem",
        "plan",
        "insertion_cost",
        "solve",
        "scenarios",
    }


def test_insertion_cost_is_the_detour_and_none_rejects(lane):
    policy = Calling(lambda epoch: None)
    result = simulate(lane, policy=policy, **QUICK)
    _, far, near = policy.epochs
    assert [epoch.insertion_cost(epoch.new_orders[0]) for epoch in (far, near)] == [60, 20]
    assert far.insertion_cost(Order("late", "at40", close=6)) == math.inf
    assert dict(result.plan.unserved) == {"far": "keeping_room", "near": "keeping_room"}
    assert (result.method, result.decisions[0].policy) == ("Calling", "Calling")
    assert dsvrp.check(lane, result) == []


def test_an_order_without_room_says_so_and_accept_all_overrules_the_policy(lane):
    orders = [replace(order, demand=5) for order in lane.orders]
    policy = Calling(lambda e: e.solve() if e.time < 6 else None)
    assert dict(simulate(replace(lane, orders=orders), policy=policy).plan.unserved) == {
        "near": "no_room_found"
    }
    assert simulate(lane, policy=Calling(lambda epoch: None), accept="all").rejected == ()


def test_a_plan_can_hold_and_move_a_vehicle(lane):
    later = Forecast([Source("at30", 1, 0, 50)])
    stops = (
        Stop("start", "at0", 0, 0, 25),
        Stop("wait", "at30", 55, 55, 70),
        Stop("order", "at10", 90, 90, 95, "known"),
        Stop("end", "at0", 105, 105, 105),
    )
    policy = Calling(lambda epoch: replace(epoch.plan, routes=(Route("van", stops),)))
    result = simulate(Day(replace(lane, orders=lane.orders[:1]), later), policy=policy)
    assert result.plan.routes[0].stops == stops


def hurried(epoch):
    (route,) = epoch.plan.routes
    stops = [stop._replace(arrive=0, begin=0, depart=0) for stop in route.stops]
    return replace(epoch.plan, routes=(Route("van", tuple(stops)),))


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda epoch: dsvrp.build_plan(epoch.problem, {}), "promises: order 'known'"),
        (hurried, "travel: vehicle 'van'"),
        (lambda e: replace(e.plan, routes=e.plan.routes * 2), "one_route_each"),
        (lambda e: replace(e.plan, routes=(replace(e.plan.routes[0], vehicle="bus"),)), "no such"),
        (lambda epoch: dsvrp.solve(epoch.problem, iterations=5), "a Result, not a Plan"),
    ],
)
def test_an_illegal_plan_names_the_policy_and_the_rule(lane, function, words):
    with pytest.raises(SolverError, match=f"^the Calling policy, at time 0, .*{words}.*$"):
        simulate(lane, policy=Calling(function))


@pytest.mark.parametrize("seed", range(40))
def test_an_epochs_plans_are_valid_and_copies_of_them_can_be_followed(seed):
    def decide(epoch):
        orders = (*epoch.problem.orders, *epoch.scenarios(1)[0])
        promised = set(epoch.plan.by_order)
        assert promised <= set(epoch.solve(replace(epoch.problem, orders=orders)).by_order)
        plan = epoch.solve(replace(epoch.problem)) if seed % 2 else epoch.solve()
        assert dsvrp.check(epoch.problem, epoch.plan) == dsvrp.check(epoch.problem, plan) == []
        assert pickle.loads(pickle.dumps(plan)) == plan
        return copy.deepcopy(plan)

    day = random_days.random_day(seed)
    assert dsvrp.check(day, simulate(day, policy=Calling(decide, reviews=2), **QUICK)) == []


def test_nothing_in_an_epoch_leads_to_a_future_order():
    day = small_day(1)

    def decide(epoch):
        found, todo = {}, [epoch]
        while todo:
            if id(thing := todo.pop()) not in found and not isinstance(thing, type | ModuleType):
                found[id(thing)] = thing
                is_code = isinstance(thing, FunctionType)
                todo += list(thing.__closure__ or ()) if is_code else gc.get_referents(thing)
        times = [thing.placed or 0 for thing in found.values() if isinstance(thing, Order)]
        assert max(times) <= epoch.time
        return epoch.solve()

    policy = SimpleNamespace(decide=decide, reviews=0)
    assert simulate(day, policy=policy, **QUICK).decisions


def test_scenarios_lie_in_the_future_and_repeat(lane):
    day, runs = Day(lane, Forecast([Source("at30", 6, 0, 50)])), []
    for _ in range(2):
        simulate(day, policy=(policy := Calling()))
        runs.append(policy.epochs[1].scenarios(3))
    orders = [order for scenario in runs[0] for order in scenario]
    assert runs[0] == runs[1]
    assert len({order.id for order in orders}) == len(orders) > 3
    assert all(order.placed > 5 and order.location == "at30" for order in orders)


class Oracle:
    def __init__(self, day):
        self.orders, self.asked = day.problem.orders, []

    def sample(self, time, seen, rng):
        self.asked.append(time)
        assert all((order.placed or 0) <= time for order in seen)
        return [order for order in self.orders if (order.placed or 0) > time]


@pytest.mark.parametrize("policy", [None, "scs", "msa", "gsa", "queueing", "consensus"])
def test_built_in_policies_draw_from_a_users_forecast(policy):
    day = small_day(1, size=10)
    oracle = Oracle(day)
    result = simulate(day.problem, policy=policy, forecast=oracle, **QUICK)
    assert result.method == (policy or "pool")
    assert len(set(oracle.asked)) > 2


def test_a_users_forecast_places_a_vehicle_for_an_urgent_order(lane):
    urgent = replace(lane, orders=[Order("urgent", "at40", placed=60, close=90)])
    assert simulate(urgent, policy="consensus", **QUICK).rejected == ("urgent",)
    assert simulate(Day(urgent, Oracle(Day(urgent))), policy="consensus", **QUICK).rejected == ()


def test_a_users_forecast_is_refused_where_it_cannot_work(lane, tmp_path):
    lost = Oracle(Day(lane))
    with pytest.raises(InputError, match="no file can hold"):
        dsvrp.write_day(tmp_path / "day.json", Day(lane, lost))
    lost.orders = [Order("x", "nowhere", placed=9)]
    with pytest.raises(InputError, match=r"sample\(\).*nowhere"):
        simulate(lane, forecast=lost)
    with pytest.raises(InputError, match="has no sample"):
        simulate(lane, forecast=3)


def test_check_policy_finds_broken_promises_and_runs_that_differ():
    dsvrp.check_policy(Calling, days=6)
    forgetful = Calling(lambda e: dsvrp.build_plan(e.problem, {}) if e.time else None)
    with pytest.raises(SolverError, match=r"promises.*random day of seed"):
        dsvrp.check_policy(forgetful)
    coin = random.Random(0)
    with pytest.raises(SolverError, match="does not repeat"):
        dsvrp.check_policy(lambda: Calling(lambda e: e.solve() if coin.random() < 0.5 else None))
