"""Driving times that depend on the hour: the arithmetic, the schedule, the checker, the proofs."""

import json
import math
import pickle
import random
from dataclasses import replace
from itertools import pairwise

import pytest

from dsvrp import (
    Break,
    InputError,
    Location,
    Network,
    Order,
    Problem,
    Stop,
    Traffic,
    Vehicle,
    build_plan,
    check,
    read_problem,
    write_day,
)
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.building.infeasibility import Prover
from dsvrp.model.timing.schedule import earliest_route, is_feasible, route_cost, timed_route
from support import enumeration
from support.plans import broken, random_plan
from support.ruled import ruled_problem

RUSH = Traffic([(420, 0.5), (540, 1)])
ROAD = Network([Location("hub", 0, 0), Location("far", 60, 0)])
TIME_RULES = ["windows", "due", "time_cost", "breaks", "max_duration", "speed_factor"]


def errand(of_van=(), of_order=(), traffic=RUSH):
    van, order = Vehicle("van", "hub", 1, **dict(of_van)), Order("a", "far", **dict(of_order))
    return Problem(ROAD, [van], [order], traffic=traffic)


def plan_of(problem):
    plan = build_plan(problem, {"van": problem.orders})
    assert check(problem, plan) == []
    return plan


@pytest.mark.parametrize(
    ("leave", "drive", "arrive"),
    [(0, 60, 60), (390, 60, 480), (420, 60, 540), (500, 60, 580), (400, 100, 560), (450, 0, 450)],
)
def test_a_leg_is_driven_partly_at_each_speed(leave, drive, arrive):
    assert (RUSH.arrival(leave, drive), RUSH.departure(arrive, drive)) == (arrive, leave)


def test_departure_is_the_last_time_that_arrives_in_time():
    rng = random.Random(0)
    for _ in range(500):
        traffic = Traffic((t, rng.choice([0.3, 1, 2])) for t in rng.sample(range(99), 4))
        breaks = [Break(t, t + 30, rng.randint(0, 20)) for t in (rng.randint(0, 20), 50)]
        leg, leave = (rng.randint(0, 50), breaks[: rng.randint(0, 2)]), rng.randint(0, 99)
        arrive = traffic.arrival(leave, *leg) + 1e-9
        last = traffic.departure(arrive, *leg)
        assert last >= leave - 1e-9
        assert traffic.arrival(last, *leg) <= arrive + 1e-9 < traffic.arrival(last + 1e-4, *leg)


def test_no_moment_for_a_break_ends_a_leg_sooner():
    rng = random.Random(0)
    for _ in range(200):
        traffic = Traffic((t, rng.choice([0.25, 1, 2])) for t in rng.sample(range(99), 4))
        rest = Break(opens := rng.randint(0, 40), opens + 40, rng.randint(0, 20))
        leave, drive = rng.randint(0, 40), rng.randint(0, 50)
        moments = range(4 * max(leave, opens), 4 * (opens + 40) + 1)
        arrivals = [
            traffic.arrival_despite(leave, drive, [(t / 4, rest.duration)]) for t in moments
        ]
        assert traffic.arrival(leave, drive, [rest]) <= min(arrivals) + 1e-9
        assert max(leave, opens) <= traffic.pauses(leave, drive, [rest])[0].begin <= rest.close


def test_traffic_is_a_value_in_any_spelling():
    problem = errand(traffic=[{"from": 540, "speed": 1}, [420, 0.5]])
    assert problem.traffic == RUSH == pickle.loads(pickle.dumps(problem)).traffic
    assert replace(problem, name="again").traffic.arrival(420, 1) == 422


@pytest.mark.parametrize(
    ("traffic", "words"),
    [
        ([{"from": 1, "speed": 0}], r"traffic\[0\]: speed is a share"),
        ([{"from": 1, "speed": 1}, {"from": 2, "speed": 60}], r"traffic\[1\]: speed is a share"),
        ([{"from": -1, "speed": 1}], "from must not be negative"),
        ([{"from": 1, "speed": 1}, {"from": 1, "speed": 2}], "two speeds are given from 1"),
        ([{"from": 1}], r"traffic\[0\]"),
        ([{"time": 1, "speed": 1}], r"traffic\[0\].*from"),
        ([{"from": "7:00", "speed": 1}], "from.* number"),
        ({"from": 1, "speed": 1}, "traffic.* list"),
        ([{"from": n, "speed": 1} for n in range(2001)], "limit of 2,000"),
    ],
)
def test_bad_traffic_is_refused_in_python_and_in_a_file(traffic, words, tmp_path):
    with pytest.raises(InputError, match=words):
        errand(traffic=traffic)
    write_day(path := tmp_path / "day.json", errand())
    path.write_text(json.dumps(json.loads(path.read_text()) | {"traffic": traffic}))
    with pytest.raises(InputError, match=words):
        read_problem(path)


@pytest.mark.parametrize(
    ("of_van", "of_order", "leaves", "is_back"),
    [
        ({"open": 400}, {}, 400, 580),
        ({"open": 400, "speed_factor": 2}, {}, 400, 500),
        ({"open": 400, "time_cost": 1}, {}, 540, 660),
        ({"open": 340, "time_cost": 1}, {"close": 590}, 520, 650),
        ({"open": 310, "time_cost": 1}, {"close": 570}, 310, 440),
        ({"open": 400, "max_duration": 150}, {}, 480, 630),
        ({"open": 400, "time_cost": 1}, {"due": 520, "late_cost": 5}, 400, 580),
        ({}, {"open": 560}, 460, 620),
        ({"open": 400, "breaks": [Break(430, 430, 20)]}, {}, 400, 590),
    ],
)
def test_the_schedule_leaves_at_the_best_time(of_van, of_order, leaves, is_back):
    stops = plan_of(errand(of_van, of_order)).routes[0].stops
    assert (stops[0].depart, stops[-1].arrive) == pytest.approx((leaves, is_back))


def test_a_break_falls_in_the_rush_hour():
    problem = errand({"open": 400, "end": None, "breaks": [Break(400, 450, 20)]})
    route = plan_of(problem).routes[0]
    assert (route.stops[1].begin, route.stops[-1].arrive) == (420, 520)

    def faults(rests, arrives):
        rest = Stop("break", "hub", rests, rests, rests + 20)
        stops = (route.stops[0], rest, Stop("order", "far", arrives, arrives, arrives, "a"))
        stops = (stops[0]._replace(depart=400), *stops[1:])
        return broken(problem, priced_plan(problem, [replace(route, stops=stops)], []))

    assert not faults(430, 520)
    assert "travel" in faults(400, 520)


@pytest.mark.parametrize("seed", range(150))
def test_the_schedule_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    rules = rng.sample(TIME_RULES, rng.randint(2, 5))
    problem = ruled_problem(seed, 8, 2, rules, traffic=True, metric=True)
    orders = [replace(o, supply="depot", vehicles=None, demand=0) for o in problem.orders]
    problem = replace(problem, orders=orders)
    for vehicle in problem.vehicles * 3:
        visits = sorted(rng.sample(orders, rng.randint(1, 3)), key=lambda order: order.close)
        vehicle_cost = 0 if vehicle.underway else vehicle.fixed_cost
        cost = route_cost(problem, vehicle, visits) + vehicle_cost
        assert cost == pytest.approx(enumeration.route_cost(problem, vehicle, visits))
        earliest = (
            earliest_route(problem, vehicle, visits)
            if is_feasible(problem, vehicle, visits)
            else None
        )
        assert (earliest is None) == (cost == math.inf)
        if earliest:
            own = replace(problem, vehicles=[vehicle], orders=visits)
            plan = priced_plan(own, [timed_route(own, vehicle, visits)], [])
            assert plan.cost == pytest.approx(cost)
            assert check(own, plan) == check(own, priced_plan(own, [earliest], [])) == []


@pytest.mark.parametrize("seed", range(40))
def test_plans_and_their_reasons_pass_the_checker(seed):
    problem = ruled_problem(seed, 9, 3, traffic=True)
    plan = random_plan(problem, seed)
    assert check(problem, plan) == []
    assert not any(Prover(problem).obstacle(problem.order(id_)) for id_ in plan.by_order)


def test_a_vehicle_waits_at_its_start_and_not_at_a_door():
    orders = [Order("a", "far"), Order("b", "hub", open=600)]
    stops = plan_of(replace(errand(), orders=orders)).routes[0].stops
    assert [(a.depart, b.begin) for a, b in pairwise(stops)][:2] == [(420, 540), (540, 600)]


@pytest.mark.parametrize(
    ("of_van", "of_order", "traffic", "reason"),
    [
        ({"open": 420}, {"close": 539}, RUSH, "window_out_of_reach"),
        ({"open": 420}, {"close": 540}, RUSH, None),
        ({}, {"close": 30}, [(0, 2)], None),
        ({"max_duration": 170}, {"open": 480, "close": 540}, RUSH, "beyond_limits"),
        ({"open": 400, "breaks": [Break(400, 450, 20)]}, {"close": 520}, RUSH, None),
    ],
)
def test_proofs_know_of_traffic(of_van, of_order, traffic, reason):
    problem = errand(of_van, of_order, traffic)
    assert Prover(problem).obstacle(problem.orders[0]) == reason
    assert check(problem, build_plan(problem, {})) == []
