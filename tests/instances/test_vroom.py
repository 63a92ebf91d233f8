"""VROOM requests through the command line: what is read, assumed and refused."""

import json
import pickle

import pytest

import dsvrp
from dsvrp.instances.vroom.problem import parse_request
from support import CASES, ROOT
from support.commands import refuse, run, succeed

FAULTS = ROOT / "tests" / "data" / "faults" / "vroom"
SECONDS = [[0, 100, 200], [110, 0, 300], [210, 310, 0]]
METRES = [[0, 900, 1000], [900, 0, 5000], [1000, 5000, 0]]
VAN = {"id": 7, "start_index": 0, "end_index": 0}
NEAR, FAR = {"id": 1, "location_index": 1}, {"id": 2, "location_index": 2}
PARIS = {
    "vehicles": [{"id": 1, "start": [2.35, 48.85]}],
    "jobs": [{"id": 1, "location": [2.35, 48.95]}],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def request(van=(), job=(), matrices=(), **others):
    return {
        "vehicles": [VAN | dict(van)],
        "jobs": [NEAR | dict(job)],
        "matrices": {"car": {"durations": SECONDS} | dict(matrices)},
        **others,
    }


def write(folder, document, name="request.json"):
    (folder / name).write_text(json.dumps(document))
    return name


def answer(folder, document, *flags):
    succeed("solve", write(folder, document), "--iterations", 200, "--out", "a.vroom.json", *flags)
    return json.loads((folder / "a.vroom.json").read_text())


def served(response):
    return [(s["type"], s["id"]) for r in response["routes"] for s in r["steps"] if "id" in s]


def test_a_response_is_written_checked_and_started_from(folder):
    response = answer(folder, request(job={"service": 7, "time_windows": [[500, 510]]}))
    assert (response["code"], response["summary"]["cost"]) == (0, 210)
    assert [step["arrival"] for step in response["routes"][0]["steps"]] == [400, 500, 617]
    assert succeed("check", "request.json", "a.vroom.json").startswith("valid: cost 210")
    assert "1 of 1" in succeed("solve", "request.json", "--start", "a.vroom.json")

    response["routes"][0]["cost"] = 200
    assert run("check", "request.json", write(folder, response, "b.json")).status == 1


def test_the_older_matrix_and_amount_are_read(folder):
    jobs = [NEAR | {"amount": [3]}, FAR | {"amount": [2]}]
    older = {"vehicles": [VAN | {"capacity": [4]}], "jobs": jobs, "matrix": SECONDS}
    response = answer(folder, older)
    assert response["summary"]["delivery"] == [3]
    assert response["unassigned"] == [{"id": 2, "type": "job", "location_index": 2}]


def test_without_a_matrix_it_says_what_it_assumes(folder):
    usual = answer(folder, PARIS)["summary"]
    warning = run("check", "request.json", "a.vroom.json").err
    assert "straight line times 1.3, driven at 30 km/h" in " ".join(warning.split())
    assert (usual["distance"], usual["duration"], usual["cost"]) == (14455, 1735, 1735)
    told = answer(folder, PARIS, "--speed", 60, "--detour", 1, "--out", "ours.json")["summary"]
    assert (told["distance"], told["duration"]) == (11120, 667)
    assert succeed("check", "request.json", "ours.json").startswith("valid: cost 667")


def test_priority_comes_before_the_number_of_tasks_and_that_before_cost(folder):
    shipment = {"pickup": FAR, "delivery": NEAR | {"id": 3}}
    both = request({"max_tasks": 2}, shipments=[shipment])
    assert served(answer(folder, both)) == [("pickup", 2), ("delivery", 3)]
    both["jobs"][0]["priority"] = 1
    assert served(answer(folder, both)) == [("job", 1)]


@pytest.mark.parametrize("backend", ["alns", "milp"])
def test_pickups_at_one_place_share_their_setup(folder, backend):
    document = json.loads((FAULTS / "pickup-setup-shared.json").read_text())
    response = answer(folder, document, "--backend", backend)
    steps = response["routes"][0]["steps"]
    assert (response["summary"]["cost"], steps[-1]["arrival"]) == (4200, 4200 + 200 + 2 * 60)
    assert [(s["setup"], s["service"]) for s in steps[1:3]] == [(200, 60), (0, 60)]


def test_max_tasks_counts_a_shipment_twice_without_a_route_rule():
    problem = dsvrp.read_problem(FAULTS / "max-tasks-slow.json")
    plan = dsvrp.solve(problem, iterations=120_000).plan
    assert (problem.rules, plan.unserved) == ((), ())
    assert max(len(route.stops) - 2 for route in plan.routes) == 9
    assert plan.cost <= 28_189  # VROOM's


def test_a_break_before_the_departure_comes_after_the_start(folder):
    rest = {"id": 5, "service": 30, "time_windows": [[0, 50]]}
    response = answer(folder, request({"breaks": [rest]}, {"time_windows": [[900, 950]]}))
    steps = [(s["type"], s["arrival"], s["waiting_time"]) for s in response["routes"][0]["steps"]]
    assert steps == [("start", 50, 0), ("break", 50, 0), ("job", 180, 720), ("end", 1010, 0)]


def test_times_per_type_hold_where_the_vehicles_that_may_serve_agree():
    fleet = [VAN | {"type": "crane", "skills": [1]}, VAN | {"id": 8, "type": "van"}]
    job = {"skills": [1], "service": 9, "service_per_type": {"crane": 4}}
    assert parse_request(request(job=job, vehicles=fleet)).orders[0].service == 4


@pytest.mark.parametrize(
    ("van", "rules"),
    [
        ({"max_travel_time": 500, "costs": {"per_hour": 50}}, []),
        ({"max_distance": 500, "costs": {"per_hour": 0, "per_km": 9}}, []),
        ({"max_tasks": 0, "costs": {"per_km": 9}}, []),
        ({"max_distance": 500}, ["max_distance"]),
        ({"max_travel_time": 500, "costs": {"per_km": 9}}, ["max_travel_time"]),
        ({"costs": {"per_task_hour": 9}}, ["per_task_hour"]),
    ],
)
def test_a_route_rule_is_the_last_resort(van, rules, caplog):
    problem = pickle.loads(pickle.dumps(parse_request(request(van, (), {"distances": METRES}))))
    assert [rule.name for rule in problem.rules] == rules
    assert ("Route rules" in caplog.text) == bool(rules)


TWO_WINDOWS = {"time_windows": [[0, 5], [9, 20]]}
TWO_TYPES = [VAN | {"type": "a"}, VAN | {"id": 8}]
TWO_PROFILES = {
    "vehicles": [VAN, VAN | {"id": 8, "profile": "bike"}],
    "jobs": [NEAR],
    "matrices": {"car": {"durations": SECONDS}, "bike": {"durations": METRES}},
}


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (request({"steps": [{"type": "start"}]}), "vehicle 7: cannot honour steps"),
        (request({"breaks": [{"id": 3, "max_load": []}]}), "break 3: cannot honour max_load"),
        (request({"breaks": [{"id": 3, **TWO_WINDOWS}]}), "break 3: cannot honour several time_w"),
        (request({"breaks": [{"id": 3}, {"id": 4}]}), "break 4: cannot honour time_windows"),
        (
            request(shipments=[{"pickup": FAR | TWO_WINDOWS, "delivery": FAR}]),
            "pickup 2: cannot honour several time_windows",
        ),
        (
            request(job={"setup_per_type": {"a": 5}}, vehicles=TWO_TYPES),
            "job 1: cannot honour setup_per_type",
        ),
        (TWO_PROFILES, "vehicle 8: cannot honour profile 'bike'"),
        (
            request(jobs=[NEAR, NEAR | {"id": 2}], matrices={"durations": [[0, 1], [1, 9]]}),
            "cannot honour a leg of 9 from the index 1 to itself",
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(document, words):
    with pytest.raises(dsvrp.UnsupportedError, match=words):
        parse_request(document)


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (request(job={"time_window": [0, 5]}), "did you mean 'time_windows'"),
        (request(job={"time_windows": [[9, 5]]}), "jobs[0] (id 1).time_windows[0]: the window"),
        (request(job={"service": 1.5}), "jobs[0] (id 1).service"),
        (request(job={"priority": 101}), "jobs[0] (id 1).priority"),
        (request(job={"delivery": [1]}), "job 1: delivery has 1 numbers, but the capacity"),
        (request({"capacity": [5]}, {"amount": [1], "pickup": [2]}), "ignores amount"),
        (request(job={"location_index": 3}), "3 rows, but job 1 has the location_index 3"),
        (request(job={"location_index": None}), "job 1: location_index is missing"),
        (request(jobs=[NEAR, NEAR]), "job id 1 is repeated"),
        (request(vehicles=[{"id": 7}]), "vehicle 7: give it a start, an end or both"),
        (request({"profile": "cra"}), "no profile 'cra' (did you mean 'car'?)"),
        (request({"max_distance": 5}), "need a matrix of distances"),
        (request({"costs": {"per_hour": 5}}, (), {"costs": METRES}), "takes the place of per_hour"),
        (request(matrices={"durations": [[0, 1], [1]]}), "durations: it has 2 rows, but row 1"),
        (request(matrices={"durations": [[0, None], [1, 0]]}), "matrices.car.durations[0][1]"),
        (
            PARIS | {"jobs": [{"id": 1, "location": [35, 139]}]},
            "job 1: location must be [lon, lat]",
        ),
        (PARIS | {"jobs": [NEAR]}, "location_index is a row of a matrix, but there is none"),
    ],
)
def test_a_bad_request_is_refused_with_its_place(folder, document, words):
    assert words in " ".join(refuse("solve", write(folder, document)).split())


def test_only_a_request_gets_a_response(folder):
    assert "answers a VROOM request" in refuse(
        "solve", CASES / "open-route.json", "--out", "a.vroom.json"
    )
    assert not list(folder.iterdir())


def test_the_options_of_vrooms_web_server(folder, caplog):
    tuned = request(options={"t": 4, "x": 5, "l": 2.5, "c": False})
    assert [order.id for order in parse_request(tuned).orders] == ["1"]
    assert "--seconds limits this one" in caplog.text
    assert "cannot honour options.c" in refuse("solve", write(folder, request(options={"c": True})))
