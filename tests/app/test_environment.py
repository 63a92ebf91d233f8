"""The Gymnasium environment."""

import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

import dsvrp
from dsvrp import DispatchEnv, InputError, Location, Network, Order, Problem, Vehicle
from dsvrp.model.building.build_plan import rank
from support.families.random_days import random_day


def town_day(seed, vehicles=3):
    return dsvrp.generate(seed, day_class=5, size=12, vehicles=vehicles, warehouses=seed % 2 * 2)


def line_day():
    network = Network([Location("a", 0, 0), Location("b", 10, 0), Location("c", 13, 0)])
    fleet = [Vehicle("far", "a", 9), Vehicle("near", "b", 9, fixed_cost=5), Vehicle("tiny", "b", 1)]
    return Problem(network, fleet, [Order("o", "c", demand=2, service=4, placed=7)])


def test_it_passes_gymnasiums_checks_without_a_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        env = DispatchEnv([town_day(0), town_day(1, vehicles=2)], iterations=20)
        check_env(env, skip_render_check=True)


def test_the_observation_is_as_documented():
    seen, info = DispatchEnv(line_day()).reset()
    assert seen["order"].tolist() == [7, 0, -1, 4, 2, 13, 0]
    assert seen["vehicles"].tolist() == [[26, 0, 13, 0, 0], [11, 0, 3, 0, 0], [0] * 5]
    assert seen["action_mask"].tolist() == info["action_mask"].tolist() == [1, 1, 1, 0, 1]


@pytest.mark.parametrize(
    ("action", "reward", "used"),
    [(0, -50, []), (1, -26, ["far"]), (2, -11, ["near"]), (3, -50, []), (4, -11, ["near"])],
)
def test_each_action(action, reward, used):
    env = DispatchEnv([line_day()], lost_cost=50)
    env.reset()
    assert env.step(action)[1:4] == (reward, True, False)
    assert list(env.result().plan.by_vehicle) == used


def test_the_first_order_of_a_group_may_go_on_any_vehicle_with_room():
    day = line_day()
    env = DispatchEnv(replace(day, orders=[replace(order, group="g") for order in day.orders]))
    assert env.reset()[0]["action_mask"].tolist() == [1, 1, 1, 0, 1]


@pytest.mark.parametrize("seed", [*range(30), 67, 422])
def test_allowed_actions_are_carried_out_on_any_day(seed):
    day, rng = random_day(seed), np.random.default_rng(seed)
    orders = sorted((o for o in day.problem.orders if o.placed is not None), key=lambda o: o.placed)
    if not orders:
        with pytest.raises(InputError, match="placed"):
            DispatchEnv(day)
        return
    env = DispatchEnv(day, iterations=20, promise=None if seed % 3 else 40)
    (seen, _), total, given = env.reset(), 0.0, {}
    for order in orders:
        assert seen in env.observation_space
        given[order.id] = rng.choice(np.flatnonzero(seen["action_mask"]))
        seen, reward, is_over, _, _ = env.step(given[order.id])
        total += reward
        assert is_over == (order is orders[-1])
    result, fleet = env.result(), day.problem.vehicles
    for decision in result.decisions:
        if (action := given.get(decision.order, len(fleet) + 1)) <= len(fleet):
            assert decision.accepted == (action > 0)
            if not day.problem.events and action:
                assert result.plan.by_order[decision.order].vehicle == fleet[action - 1].id
    if not day.problem.events:
        lost, cost = rank(day.problem, result.plan)
        assert total == pytest.approx(-1000 * lost - cost)


@pytest.mark.parametrize("policy", ["greedy", "pool"])
def test_left_to_the_planner_a_day_is_as_simulated(policy):
    day = town_day(1)
    orders = [
        replace(o, placed=o.placed and o.placed + n / 99) for n, o in enumerate(day.problem.orders)
    ]
    day = replace(day, problem=replace(day.problem, orders=orders))  # one order at a time
    settings = {"policy": policy, "iterations": 20, "scenarios": 2}
    env = DispatchEnv([day], **settings)
    for _ in range(2):
        env.reset()
        while not env.step(env.action_space.n - 1)[2]:
            pass
        assert env.result().plan == dsvrp.simulate(day, **settings).plan


def test_misuse_is_refused():
    env = DispatchEnv([line_day()])
    with pytest.raises(ResetNeeded):
        env.step(0)
    env.reset()
    for call, words in [
        (lambda: env.step(5), "from 0 to 4"),
        (env.result, "end of an episode"),
        (lambda: env.reset(options={"day": 1}), "day must be"),
        (lambda: env.reset(options={"days": 0}), "'days' is unknown"),
        (lambda: DispatchEnv([]), "none"),
    ]:
        with pytest.raises(InputError, match=words):
            call()


def test_without_the_extra_only_its_use_fails():
    code = "import sys; sys.modules['gymnasium'] = None\nfrom dsvrp import *\nDispatchEnv([])"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "`gym` extra" in run.stderr.splitlines()[-1]
