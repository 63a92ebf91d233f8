"""The routes, against one running server."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import groupby

import pytest

from dsvrp import Location, read_day, simulate
from support import BENCHMARKS, needs_benchmarks
from support.browser import needs_chromium, of_map, opened
from support.days import small_day
from support.server import Server

SETTINGS = {"scenarios": 2, "iterations": 20, "seed": 3, "workers": 1}
ORDER = {"id": "d", "location": "at20", "demand": 1, "placed": 15}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    flags = [word for name, value in SETTINGS.items() for word in (f"--{name}", value)]
    with Server(tmp_path_factory.mktemp("store") / "days.sqlite", "--seconds", 600, *flags) as own:
        yield own


@pytest.fixture
def day(server, street):
    return server.open_day(street)[0]


@needs_benchmarks
def test_a_bent_day_over_http_gets_the_decisions_of_simulate(server):
    day = read_day(BENCHMARKS / "bent/class1/0-100-rc104-1").with_warehouses(
        [Location("w", 40, 50)]
    )
    path, orders = server.open_day(day)
    lists = (list(own) for _, own in groupby(orders, key=lambda order: order["placed"]))
    answers = [
        a["accepted"] for own in lists for a in server.post(f"{path}/orders", json=own).json()
    ]
    server.post(f"{path}/clock", json={"time": 240})
    simulated = simulate(day, **SETTINGS)
    assert answers == [decision.accepted for decision in simulated.decisions]
    assert set(answers) == {True, False}
    assert server.checked_result(path).plan == simulated.plan


def test_an_order_sent_again_gets_the_same_answer_and_another_with_its_id_is_a_conflict(
    server, day
):
    first = server.post(f"{day}/orders", json=ORDER).json()
    server.post(f"{day}/clock", json={"time": 50})
    assert first["accepted"]
    assert server.post(f"{day}/orders", json=ORDER | {"demand": 1.0}).json() == first
    assert server.post(f"{day}/orders", json=ORDER | {"demand": 2}).status_code == 409
    assert server.post(f"{day}/orders", json=ORDER | {"id": "a", "placed": 50}).status_code == 409
    assert len(server.checked_result(day).decisions) == 1


@pytest.mark.parametrize(
    ("route", "body", "status", "words"),
    [
        ("orders", {"json": ORDER | {"placed": 3}}, 409, "in the past"),
        ("orders", {"json": ORDER | {"demand": -1}}, 422, "demand must not be negative"),
        ("orders", {"json": ORDER | {"demnd": 1}}, 422, "did you mean 'demand'"),
        ("orders", {"json": ORDER | {"location": "moon"}}, 422, "unknown location 'moon'"),
        ("orders", {"json": {"id": "d"}}, 422, "location: is missing"),
        ("orders", {"content": '{"id": "d", "demand": NaN}'}, 422, "demand"),
        ("orders", {"content": '{"id": '}, 422, "not valid JSON"),
        ("orders", {"content": " " * 70_000}, 413, "limit of 65,536 bytes"),
        ("events", {"json": {"kind": "delay", "time": 20, "vehicle": "van"}}, 422, "duration"),
        ("events", {"json": {"kind": "breakdown", "time": 20, "vehicle": "bus"}}, 422, "'bus'"),
        ("quotes", {"json": {"order": ORDER, "slots": [[9, 1]]}}, 422, "slots[0]"),
        ("clock", {"json": {"time": 1}}, 409, "in the past"),
        ("clock", {"json": {"time": 20}, "headers": {"Origin": "http://site.test"}}, 403, "Origin"),
        ("clock", {"json": {"time": 20}, "headers": {"Host": "site.test"}}, 403, "Host"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause_and_changes_nothing(
    server, day, route, body, status, words
):
    server.post(f"{day}/clock", json={"time": 5})
    before = server.get(day).json()
    answer = server.post(f"{day}/{route}", **body)
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True)
    assert server.get(day).json() == before


def test_an_unknown_day_or_vehicle_is_not_found(server, day):
    assert server.get("/days/none/plan").status_code == 404
    assert server.get(f"{day}/vehicles/bus/stops").status_code == 404


def test_events_quotes_and_next_stops(server, day):
    quote = {"order": {"id": "q", "x": 45, "y": 0, "placed": 12}, "slots": [[0, 30], [50, None]]}
    assert server.post(f"{day}/quotes", json=quote).json()["slots"] == [[50, None]]
    delay = {"kind": "delay", "time": 15, "vehicle": "van", "duration": 5}
    assert [server.post(f"{day}/events", json=delay).json()["unserved"] for _ in range(2)] == [
        [],
        [],
    ]
    stops = server.get(f"{day}/vehicles/van/stops").json()["stops"]
    assert (stops[0]["order"], stops[0]["begin"]) == ("a", 28)  # delayed once, not twice
    server.post(f"{day}/events", json={"kind": "cancel", "time": 16, "order": "c"})
    lost = server.post(f"{day}/events", json={"kind": "breakdown", "time": 29, "vehicle": "van"})
    assert [left["reason"] for left in lost.json()["unserved"]] == ["failed_by_breakdown"]
    assert list(server.checked_result(day).plan.by_order) == ["a"]


def notices(stream):
    return (json.loads(line[6:]) for line in stream.iter_lines() if line.startswith("data: "))


def test_changes_are_pushed_until_the_day_is_deleted(server, day):
    with server.stream("GET", f"{day}/changes") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        pushed = notices(stream)
        answer = server.post(f"{day}/orders", json=ORDER).json()
        first = next(pushed)
        assert (first["revision"], first["kind"], first["order"]) == (1, "order", "d")
        assert answer["vehicle"] in first["vehicles"]
        server.post(f"{day}/orders", json=ORDER)  # a repeat is no revision
        server.post(f"{day}/clock", json={"time": 16})
        assert next(pushed) == {"revision": 2, "time": 16, "kind": "clock", "vehicles": []}
        with server.stream("GET", f"{day}/changes", headers={"Last-Event-ID": "1"}) as resumed:
            assert next(notices(resumed))["revision"] == 2
        server.delete(day)
        assert list(pushed) == []
    assert server.get(f"{day}/changes").status_code == 404


def test_each_decision_has_one_line_in_the_log(server, day):
    for body in (ORDER, ORDER, ORDER | {"id": "big\nbox", "demand": 99}):
        server.post(f"{day}/orders", json=body)
    for _ in range(600):
        lines = [json.loads(line) for line in server.log if day.split("/")[-1] in line]
        if lines and not lines[-1]["accepted"]:
            break
        time.sleep(0.05)
    assert [(line["order"], line["revision"], line.get("reason")) for line in lines] == [
        ("d", 1, None),
        ("big\nbox", 2, "too_large"),
    ]


def test_ctrl_c_stops_a_server_that_is_being_watched(tmp_path, street, ctrl_c):
    with Server(tmp_path / "store", "--iterations", 5) as own:
        path, _ = own.open_day(street, wall_clock=True)
        with own.stream("GET", f"{path}/changes") as stream:
            own.process.send_signal(ctrl_c)
            stream.read()
        own.process.wait(60)
        assert not any("Traceback" in line for line in own.log)


def test_eight_concurrent_clients_leave_a_valid_day(server):
    path, orders = server.open_day(small_day(size=40, vehicles=6))
    with ThreadPoolExecutor(8) as clients:
        twice = [order for order in orders for _ in range(2)]
        answers = list(clients.map(lambda order: server.post(f"{path}/orders", json=order), twice))
    assert {answer.status_code for answer in answers} <= {200, 409}
    given = {(a.json()["order"], a.json()["accepted"]) for a in answers if a.status_code == 200}
    decisions = server.checked_result(path).decisions
    assert sorted(given) == sorted((decision.order, decision.accepted) for decision in decisions)
    assert len(decisions) > 8


def test_schemathesis_finds_no_server_error(server, street, tmp_path):
    path, _ = server.open_day(replace(street, name="fuzzed"))
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\n"path.id" = "{path.split("/")[-1]}"\n'
    )
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
    command += [  # the stream of changes never ends, and a closed day refuses all else
        "--checks",
        "not_a_server_error",
        "--phases",
        "fuzzing",
        "--max-examples",
        "25",
        "--seed",
        "1",
        *("--exclude-method", "DELETE", "--exclude-path-regex", "(changes|close)$"),
    ]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (finished.returncode, "passed" in finished.stdout) == (0, True), (
        finished.stdout + finished.stderr
    )
    server.checked_result(path)


@needs_chromium
def test_the_live_page_keeps_up_with_the_day(server, day):
    with opened(f"{server.url}{day}/live") as page:
        assert page.locator("output").inner_text() == "0"
        page.get_by_label("vehicle", exact=True).select_option("0")
        of_map(page, "void map.leaflet.setView([0, 33], 6, {animate: false})")
        server.post(f"{day}/orders", json=ORDER)
        page.locator("output", has_text="15").wait_for()
        assert of_map(page, "map.stops.filter((stop) => stop.order).length") == 4
        view = "[map.choice, map.leaflet.getZoom(), map.leaflet.getCenter().lng]"
        assert of_map(page, view) == [0, 6, pytest.approx(33, abs=0.1)]
        lines = "[map.routes[0].behind, map.routes[0].ahead].map((line) => line.getLatLngs())"
        behind, ahead = ([point["lng"] for point in line] for line in of_map(page, lines))
        assert (behind[-1], max(behind) < 40, max(ahead) >= 40) == (ahead[0], True, True)


def test_a_day_is_served_in_its_traffic(server, street):
    path, _ = server.open_day(replace(street, orders=[], traffic=[(10, 0.25), (100, 1)]))
    orders = [ORDER | {"id": f"by {close}", "x": 20, "y": 0, "close": close} for close in (50, 150)]
    answers = [server.post(f"{path}/orders", json=order).json() for order in orders]
    assert [answer["accepted"] for answer in answers] == [False, True]
    assert server.checked_result(path).plan.by_order.keys() == {"by 150"}
