"""On generated requests, VROOM and we accept each other's plans, at the same cost."""

import copy
import json
import random
from itertools import pairwise

import pytest

import dsvrp
from dsvrp.instances.vroom.problem import parse_request
from dsvrp.instances.vroom.response import parse_response, response_of
from dsvrp.model.building.build_plan import rank
from support import ROOT
from support.families.vroom_requests import FEATURES, by_vroom, generated

TASKS = ("job", "pickup", "delivery")


def mixed(seed, tasks=12):
    """Each feature comes up in turn, with five others."""
    features = {FEATURES[seed % len(FEATURES)], *random.Random(seed).sample(FEATURES, 5)}
    return generated(seed, tasks, features, load=6)


def begin(step):
    return step["arrival"] + step["waiting_time"]


def judged_by_vroom(request, response, *, timed):
    """VROOM's plan mode on the response's steps; if `timed`, with each task at its own time.

    Plan mode finds even VROOM's own routes infeasible once the time of a break is fixed.
    """
    request = copy.deepcopy(request)
    for route in response["routes"]:
        request["vehicles"][route["vehicle"]]["steps"] = [
            {key: step[key] for key in ("type", "id") if key in step}
            | ({"service_at": begin(step)} if timed and step["type"] in TASKS else {})
            for step in route["steps"]
        ]
    return by_vroom(request, plan_mode=True)


def has_whole_times(request):
    return not any("speed_factor" in vehicle for vehicle in request["vehicles"])


def without(keys, value):
    if isinstance(value, list):
        return [without(keys, item) for item in value]
    if isinstance(value, dict):
        return {key: without(keys, item) for key, item in value.items() if key not in keys}
    return value


def rank_by_vroom(response):
    summary = response["summary"]
    return -summary["priority"], summary["unassigned"], summary["cost"]


@pytest.mark.parametrize("seed", range(3 * len(FEATURES)))
def test_its_plans_pass_our_checker_at_its_cost(seed):
    request = mixed(seed)
    theirs, problem = by_vroom(request), parse_request(request)
    plan = parse_response(theirs, problem)
    assert dsvrp.check(problem, plan) == []

    ours = response_of(problem, dsvrp.Result(plan))
    assert sorted(map(sorted, map(dict.items, ours["unassigned"]))) == sorted(
        map(sorted, map(dict.items, theirs["unassigned"]))
    )
    # Two timetables of one route may differ in their waits, and in where the breaks fall.
    free = {"computing_times", "waiting_time", "steps"}
    free |= set() if has_whole_times(request) else {"cost", "duration"}
    for key in ("summary", "routes"):
        assert without(free, ours[key]) == without(free, theirs[key])
    assert ours["summary"]["cost"] == pytest.approx(theirs["summary"]["cost"], abs=10)
    for own, other in zip(ours["routes"], theirs["routes"], strict=True):
        steps = [[s for s in route["steps"] if s["type"] != "break"] for route in (own, other)]
        assert without(free | {"arrival"}, steps[0]) == without(free | {"arrival"}, steps[1])


@pytest.mark.parametrize("seed", range(2 * len(FEATURES)))
def test_our_plans_pass_its_plan_mode(seed):
    request = mixed(seed + 100)
    problem = parse_request(request)
    ours = response_of(problem, dsvrp.solve(problem, iterations=100, seed=seed))
    exact = has_whole_times(request)
    verdict = judged_by_vroom(request, ours, timed=exact)["summary"]
    assert ours["routes"]
    assert verdict["violations"] == []
    assert verdict["unassigned"] == ours["summary"]["unassigned"]
    assert verdict["cost"] == pytest.approx(ours["summary"]["cost"], abs=0 if exact else 10)
    for route in ours["routes"]:
        vehicle = request["vehicles"][route["vehicle"]]
        rests = [step for step in route["steps"] if step["type"] == "break"]
        timed = [(route["steps"][end], vehicle["time_window"]) for end in (0, -1)]
        for step, rest in zip(rests, vehicle.get("breaks", ()), strict=True):
            timed.append((step, *rest["time_windows"]))
        assert all(open_ <= begin(step) <= close for step, (open_, close) in timed)
        for here, there in pairwise(route["steps"]):
            free = begin(here) + here["setup"] + here["service"]
            assert there["arrival"] == free + there["duration"] - here["duration"]


@pytest.mark.parametrize("seed", range(2 * len(FEATURES)))
def test_we_refuse_the_routes_that_it_refuses(seed):
    """A job is moved to another place in a plan of VROOM's, which mostly breaks a rule."""
    request, rng = mixed(seed + 200), random.Random(seed)
    for vehicle in request["vehicles"]:
        vehicle.pop("breaks", None)  # plan mode would not move them to make room
    problem, response = parse_request(request), by_vroom(request)
    for _ in range(4):
        moved = copy.deepcopy(response)
        job = {"type": "job", "id": rng.choice(request["jobs"])["id"]}
        for route in moved["routes"]:
            route["steps"] = [s for s in route["steps"] if not job.items() <= s.items()]
        steps = rng.choice(moved["routes"])["steps"]
        steps.insert(rng.randrange(1, len(steps)), job)
        moved["routes"] = [route for route in moved["routes"] if len(route["steps"]) > 2]
        verdict = judged_by_vroom(request, moved, timed=False)
        faults = dsvrp.check(problem, parse_response(verdict, problem))
        assert bool(faults) == bool(verdict["summary"]["violations"]), faults


def test_plans_rank_as_they_do_for_it():
    request = generated(1, 16, ("shipments", "priorities", "fixed"), load=8)
    problem, rng, responses = parse_request(request), random.Random(0), []
    for _ in range(25):
        part = {key: rng.sample(request[key], 2) for key in ("jobs", "shipments")}
        part["shipments"] = part["shipments"][: rng.randint(0, 2)]
        responses.append(by_vroom(request | part))
        served = sum(
            s["type"] in TASKS for route in responses[-1]["routes"] for s in route["steps"]
        )
        responses[-1]["summary"]["unassigned"] = 16 - served
    ours = sorted(responses, key=lambda response: rank(problem, parse_response(response, problem)))
    assert list(map(rank_by_vroom, ours)) == sorted(map(rank_by_vroom, responses))


def fault(name):
    return json.loads((ROOT / "tests/data/faults/outside" / f"{name}.json").read_text())


@pytest.mark.parametrize(
    ("name", "cost"), [("breaks-unsorted", 4200), ("location-third-number", 1200)]
)
def test_we_read_what_it_reads(name, cost):
    problem = parse_request(fault(name))
    ours, theirs = response_of(problem, dsvrp.solve(problem, iterations=20)), by_vroom(fault(name))
    assert ours["summary"]["cost"] == theirs["summary"]["cost"] == cost
    told = [
        [(s["id"], s["service"], s.get("location")) for s in own["routes"][0]["steps"] if "id" in s]
        for own in (ours, theirs)
    ]
    assert [s for s in told[0] if s[1] or s[2]] == [s for s in told[1] if s[1] or s[2]]


def test_a_height_makes_no_other_place():
    van = {"id": 1, "start": [2.3, 48.8, 35], "end": [2.3, 48.8]}
    problem = parse_request({"vehicles": [van], "jobs": [{"id": 1, "location": [2.3, 48.8, 90]}]})
    assert len(problem.network) == 1


@pytest.mark.parametrize("seed", range(12))
def test_its_plans_without_windows_pass_at_its_unrounded_speed(seed):
    request = fault("vroom-check-speed")
    if seed:
        features = {"speed_factor", *random.Random(seed).sample(FEATURES, 3)}
        request = without(
            {"time_window", "time_windows", "breaks"}, generated(seed, 8, features, load=6)
        )
        for vehicle in request["vehicles"][1::2]:
            vehicle["speed_factor"] = random.Random(seed).choice([0.9, 1.003, 3])
    theirs, problem = by_vroom(request), parse_request(request)
    assert dsvrp.check(problem, parse_response(theirs, problem)) == []
    theirs["routes"][0]["cost"] += 300
    assert dsvrp.check(problem, parse_response(theirs, problem)) != []
