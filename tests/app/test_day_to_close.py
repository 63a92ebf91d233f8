"""A day over HTTP, from the approved plan to its close."""

import csv
import io
import json
import shutil
from dataclasses import replace

import pytest

from dsvrp import (
    Day,
    Location,
    Network,
    Order,
    Problem,
    Result,
    Vehicle,
    read_problem,
    read_result,
    solve,
    write_day,
)
from dsvrp.instances.native.problem_json import day_from_json, day_to_json
from dsvrp.instances.native.result_json import result_to_json
from support import ROOT
from support.commands import succeed
from support.days import THREE_ORDERS, town_of_vans
from support.server import Server, Service
from support.vans import KINDS, van_day

MEALS = ROOT / "instances/examples/meals.json"
LOADED = {"kind": "done", "time": 5, "vehicle": "v1", "warehouse": "w"}
DONE = {"kind": "done", "time": 20, "vehicle": "v1", "order": "a"}
UNDO = DONE | {"kind": "undo"}
MOVE = {"kind": "move", "time": 0, "order": "c", "vehicle": "v2"}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("store") / "days") as own:
        yield own


def opened(service, **more):
    return (
        f"/days/{service.post('/days', json=THREE_ORDERS | more).raise_for_status().json()['id']}"
    )


@pytest.fixture
def day(service):
    return opened(service)


def tell(service, day, *events, **query):
    for event in events:
        answer = service.post(f"{day}/events", json=event, params=query)
        assert answer.status_code == 200, answer.text
        service.checked_result(day)
    return answer.json()


def listed(service, day, key="status"):
    return [order[key] for order in service.get(f"{day}/orders").json()]


def vehicles(plan):
    return {order: delivery.vehicle for order, delivery in plan.by_order.items()}


def approved(**routes):
    """The three orders' plan, with each on the vehicle named."""
    orders = [o | {"vehicles": [routes[o["id"]]]} for o in THREE_ORDERS["orders"]]
    document = {key: own for key, own in THREE_ORDERS.items() if key != "tracking"}
    problem = day_from_json(document | {"orders": orders}).problem
    return result_to_json(solve(problem, iterations=50), problem)


@pytest.mark.parametrize("tracking", [True, False])
def test_a_day_starts_with_the_approved_plan_however_dear_it_is(service, tracking):
    plan = approved(a="v2", b="v1", c="v2")
    live = service.get(f"{opened(service, plan=plan, tracking=tracking)}/plan").json()
    assert (live["routes"], live["cost"]) == (plan["routes"], plan["cost"])


@pytest.mark.parametrize("kind", [*KINDS, "meals"])
def test_an_edited_plan_goes_live_with_its_printed_stops_and_times(service, tmp_path, kind):
    def work(plan):
        stops = ((route.vehicle, stop) for route in plan.routes for stop in route.stops)
        done = ((van, s) for van, s in stops if s.order or s.warehouse)
        return [(van, s.kind, s.order, s.warehouse, round(s.begin, 6)) for van, s in done]

    problem = read_problem(MEALS) if kind == "meals" else van_day(kind, orders=40, vans=4)
    known = [replace(order, placed=None) for order in problem.orders]
    day, table, printed = (tmp_path / name for name in ("day.json", "plan.csv", "plan.json"))
    write_day(day, problem := replace(problem, orders=known, events=()))
    succeed("solve", day, "--iterations", 100, "--out", table)
    succeed("report", day, table, "--out", printed)
    plan = json.loads(printed.read_text())
    live = service.checked_result(service.open_day(problem, tracking=True, plan=plan)[0])
    assert work(live.plan) == work(read_result(printed, day).plan) != []


def test_a_plan_that_breaks_rules_is_refused_with_each_violation(service):
    orders = [order | {"close": 12} for order in THREE_ORDERS["orders"]]
    body = THREE_ORDERS | {"id": "late", "orders": orders, "plan": approved(a="v1", b="v1", c="v1")}
    answer = service.post("/days", json=body)
    assert answer.status_code == 422
    assert [own["rule"] for own in answer.json()["violations"]] == 3 * ["time_window"]
    assert service.get("/days/late").status_code == 404
    refusal = service.post("/days", json=body | {"plan": {"routes": []}}).json()
    assert refusal["detail"] == "plan: cost: is missing"


@pytest.mark.parametrize("scale", [0.01, 1000])
def test_by_default_a_change_to_a_tracked_day_moves_few_other_orders(tmp_path, scale):
    def moved(**options):
        day, _ = service.open_day(town_of_vans(60, 6, scale), tracking=True, **options)
        before = vehicles(service.checked_result(day).plan)
        tell(service, day, {"kind": "cancel", "time": 0, "order": "o0"})
        service.post(f"{day}/orders", json={"id": "new", "x": scale, "y": scale, "demand": 1})
        after = vehicles(service.checked_result(day).plan)
        return sum(after.get(order, own) != own for order, own in before.items())

    with Service(tmp_path / "store", iterations=None) as service:
        assert moved() <= 2 < moved(stability=0)


def test_a_move_can_be_tried_and_then_costs_what_the_trial_said(service, day):
    before = service.get(f"{day}/plan").json()
    trial = tell(service, day, MOVE, dry_run=True)
    assert (service.get(f"{day}/plan").json(), service.get(day).json()["revision"]) == (before, 0)
    assert (trial["accepted"], trial["vehicle"], trial["cost_change"]) == (True, "v2", 90)
    assert trial["reassigned"] == {MOVE["order"]: "v2"}
    assert tell(service, day, MOVE) == trial
    assert service.get(f"{day}/plan").json()["cost"] == before["cost"] + 90
    assert tell(service, day, MOVE, dry_run=True)["cost_change"] == 0
    assert listed(service, day, "moved") == [False, False, True]


@pytest.mark.parametrize("route", ["orders?dry_run=true", "close?dry_run=1", "events?dryrun=true"])
def test_a_dry_run_that_would_be_none_is_refused(service, day, route):
    body = MOVE if "events" in route else {"id": "d", "location": "a"}
    assert service.post(f"{day}/{route}", json=body).status_code == 422
    assert service.get(day).json()["revision"] == 0


def test_a_refusal_says_why_and_holds_only_until_something_changes(service, day):
    change = {"kind": "order_changed", "time": 5, "order": THREE_ORDERS["orders"][2]}
    change["order"] = change["order"] | {"vehicles": ["v2"]}
    for event in (change, MOVE | {"time": 5}):
        answer = tell(service, day, LOADED, event)
        assert (answer["accepted"], answer["reason"]) == (False, "already_loaded")
        assert "aboard" in answer["detail"]
    assert tell(service, day, LOADED | {"kind": "undo"}, MOVE | {"time": 5})["accepted"]
    cancel = {"kind": "cancel", "time": 20, "order": "a"}
    assert tell(service, day, DONE, cancel)["reason"] == "already_served"


def test_the_answer_to_a_change_lists_what_changed(service, day):
    order = {"id": "c", "location": "c", "close": 300}
    answer = tell(service, day, {"kind": "order_changed", "time": 0, "order": order})
    changed = {key: (own["from"], own["to"]) for key, own in answer["changed"].items()}
    assert changed == {"demand": (10, 0), "service": (5, 0), "close": (200, 300)}


@pytest.mark.parametrize(
    ("event", "key", "values"),
    [
        ({"kind": "shift_changed", "vehicle": "v1"}, "close", (500, 900)),
        (MOVE, "vehicle", ("v2", "v1")),
        ({"kind": "order_changed"}, "order", [{"id": "c", "location": x} for x in "ab"]),
    ],
)
def test_a_setting_that_is_set_back_is_no_repeat_but_a_delayed_copy_is(
    service, day, event, key, values
):
    first, second = (event | {"time": 0, key: value} for value in values)
    tell(service, day, first, second, first, first)
    once, _, again = service.get(f"{day}/problem").json()["events"]
    assert once == again
    assert service.get(day).json()["revision"] == 3
    tell(service, day, second | {"time": 1}, first)
    assert service.get(day).json()["revision"] == 4


def test_a_report_can_be_undone_and_made_again_and_the_log_keeps_both(service, day):
    assert tell(service, day, LOADED, DONE, UNDO, UNDO)["status"] == "loaded"
    tell(service, day, DONE, DONE)
    assert listed(service, day) == ["served", "loaded", "loaded"]
    tell(service, day, UNDO)
    problem = service.get(f"{day}/problem").json()
    assert [event["kind"] for event in problem["events"]] == ["done", *2 * ["done", "undo"]]
    assert (problem["format"], listed(service, day)) == (3, 3 * ["loaded"])
    assert "no report on 'b'" in service.post(f"{day}/events", json=UNDO | {"order": "b"}).text


def test_a_driver_loads_only_what_was_shown_and_may_undo(service, day):
    link = service.get(f"{day}/vehicles/v1/link").json()["path"]
    stop = service.get(f"{link}/stops").json()["stops"][0]
    service.post(f"{day}/orders", json={"id": "d", "location": "b"})
    service.post(f"{day}/clock", json={"time": 5})

    def report(event):
        return service.post(f"{link}/events", json=event, params={"ticket": stop["ticket"]})

    assert report(LOADED | {"orders": ["a", "d"]}).status_code == 403
    report(LOADED | stop["subject"]).raise_for_status()
    assert listed(service, day) == [*3 * ["loaded"], "planned"]
    assert report(LOADED | {"kind": "undo"}).json()["accepted"]
    assert listed(service, day) == 4 * ["planned"]


def test_a_revoked_link_stops_working_and_the_others_do_not(service, day):
    def link(vehicle):
        return service.get(f"{day}/vehicles/{vehicle}/link").json()["path"]

    old, other = link("v1"), link("v2")
    assert service.delete(f"{day}/vehicles/v1/link").json()["revoked"]
    codes = [service.get(f"{own}/stops").status_code for own in (old, link("v1"), other)]
    assert codes == [403, 200, 200]
    assert service.delete(f"{day}/vehicles/bus/link").status_code == 404


def test_closing_counts_what_was_reported_and_leaves_orders_for_another_day(service, day):
    late = [
        {"id": "=d", "x": 5, "y": 5, "notes": "ring"},
        {"id": "e", "x": 1, "y": 1, "demand": 999},
    ]
    missed = DONE | {"kind": "missed", "time": 35, "order": "b", "reason": "dog", "retry": [90, 99]}
    tell(service, day, LOADED, DONE | {"notes": {"signed": "Eva"}}, missed)
    service.post(f"{day}/orders", json=late)
    tell(service, day, {"kind": "cancel", "time": 36, "order": "c"})
    service.post(f"{day}/clock", json={"time": 1000})
    status = service.get(day).json()
    assert (status["served"], status["open"]) == (1, 2)
    answer = service.post(f"{day}/close").json()
    counts = {key: count for key, count in answer["counts"].items() if count}
    assert counts == {"served": 1, "loaded": 1, "planned": 1, "cancelled": 1, "rejected": 1}
    assert [(o["id"], o.get("close"), o.get("x")) for o in answer["left"]] == [
        ("b", 200, None),
        ("=d", None, 5),
    ]
    tomorrow = service.post(f"{opened(service, orders=[])}/orders", json=answer["left"]).json()
    assert [own["accepted"] for own in tomorrow] == [True, True]

    changes = [("events", UNDO), ("events?dry_run=true", MOVE), ("clock", {"time": 2000})]
    changes += [("orders", late[0] | {"id": "f"}), ("quotes", {"order": late[0] | {"id": "f"}})]
    assert {service.post(f"{day}/{to}", json=body).status_code for to, body in changes} == {409}
    assert (service.post(f"{day}/close").json(), service.get(day).json()["closed"]) == (
        answer,
        True,
    )

    text = service.get(f"{day}/actual.csv").content.decode("utf-8-sig")
    a, b, _, d, _ = csv.DictReader(io.StringIO(text))
    assert (a["planned_vehicle"], a["planned_end"], a["actual_end"]) == ("v1", "20.0", "20.0")
    assert (a["notes"], b["reason"], b["actual_end"]) == ("signed: Eva", "dog", "35.0")
    assert (d["order"], bool(d["planned_vehicle"]), d["actual_vehicle"]) == ("'=d", True, "")


@pytest.mark.parametrize("tracking", [False, True])
def test_a_wait_at_the_door_is_no_part_of_the_planned_service(service, tracking):
    places = [Location("hub", 0, 0), Location("near", 10, 0), Location("far", 20, 0)]
    orders = [Order("a", "near", close=10, service=2), Order("b", "far", open=100)]
    problem = Problem(Network(places), [Vehicle("van", "hub", 9)], orders)
    start, near, far, end = (plan := solve(problem, iterations=9).plan).routes[0].stops
    stops = start, near._replace(depart=90), far._replace(arrive=100), end
    plan = replace(plan, routes=(replace(plan.routes[0], stops=stops),))
    body = day_to_json(Day(problem)) | {"plan": result_to_json(Result(plan), problem)}
    day = "/days/" + service.post("/days", json=body | {"tracking": tracking}).json()["id"]
    done = {"kind": "done", "time": 12, "vehicle": "van", "order": "a"}
    path, news = ("events", done) if tracking else ("clock", {"time": 50})
    service.post(f"{day}/{path}", json=news).raise_for_status()
    a, _ = csv.DictReader(io.StringIO(service.get(f"{day}/actual.csv").content.decode("utf-8-sig")))
    assert (float(a["planned_end"]), float(a["actual_end"])) == (12, 12)


def test_closing_stops_a_wall_clock(service):
    day = opened(service, wall_clock=True)
    closed = service.post(f"{day}/close").json()["time"]
    assert service.get(day).json()["time"] == closed


def test_each_change_survives_a_kill_and_can_then_be_repeated(tmp_path):
    posts = [("events", own) for own in (MOVE, LOADED | {"orders": ["a"]}, DONE, UNDO)]
    posts = [*posts, ("events", MOVE | {"order": "a", "time": 20}), ("close", None)]
    pages = ("", "/plan", "/problem", "/orders", "/actual.csv")
    with Server(tmp_path / "store", "--iterations", 20) as server:
        day = opened(server, plan=approved(a="v1", b="v1", c="v1"))
        link = server.get(f"{day}/vehicles/v1/link").json()["path"]
        server.delete(f"{day}/vehicles/v1/link")
        answers = [server.post(f"{day}/{to}", json=body).json() for to, body in posts]
        seen = [server.get(day + page).text for page in pages]
    with Service(tmp_path / "store") as service:
        again = [service.post(f"{day}/{to}", json=body) for to, body in posts]
        assert again.pop(2).status_code == 409  # it was taken back, so it is news
        assert [own.json() for own in again] == [*answers[:2], *answers[3:]]
        assert [service.get(day + page).text for page in pages] == seen
        assert service.get(link).status_code == 403


def test_the_new_routes_need_the_token_and_refuse_other_sites(tmp_path):
    with Service(tmp_path / "store", token="secret") as service:
        service.headers["Authorization"] = "Bearer secret"
        day = opened(service)
        routes = [("GET", "orders"), ("GET", "actual.csv"), ("POST", "close")]
        for method, route in [*routes, ("DELETE", "vehicles/v1/link")]:
            for headers, code in (
                ({"Authorization": ""}, 401),
                ({"Origin": "http://site.test"}, 403),
            ):
                assert (
                    service.request(method, f"{day}/{route}", headers=headers).status_code == code
                )
        assert service.get(day).json()["revision"] == 0


def test_a_day_of_the_last_release_keeps_its_settings_and_takes_the_new_changes(tmp_path):
    release, day = ROOT / "tests/data/releases/0.2.0", "/days/tracked"
    path = shutil.copy(release / "store.sqlite", tmp_path / "store")
    posts = json.loads((release / "service.tracked.json").read_text())["done"]
    done = [own["body"] for own in posts if own["body"].get("kind") == "done"][-1]
    with Service(path) as service:
        assert not service.get(day).json()["steady"]
        undo = {key: done[key] for key in ("time", "vehicle", "order")} | {"kind": "undo"}
        assert tell(service, day, undo)["status"] != "served"
        tell(service, day, undo | {"kind": "move"}, done)
        service.delete(f"{day}/vehicles/van/link").raise_for_status()
        orders = service.get(f"{day}/orders").json()
        assert {own["id"]: own["status"] for own in orders}[done["order"]] == "served"
    with Service(path) as service:
        assert service.get(f"{day}/orders").json() == orders
