"""Reports, changes and lists of orders over HTTP, and what a driver's link may do."""

import json
from dataclasses import replace

import pytest

from dsvrp.service.days.checking import checked_change
from dsvrp.service.days.live_day import LiveDay
from support.server import Service

TOKEN = {"Authorization": "Bearer secret"}
VANS = [
    {"id": "van", "start": "hub", "capacity": 9, "open": "08:00", "close": "17:00"},
    {"id": "a/b <i>", "start": "far", "capacity": 9, "open": "08:00", "close": "17:00"},
]
PLACES = {"hub": 0, "ten": 10, "twenty": 20, "far": 200, "near far": 190}
OPENING = {
    "locations": [{"id": id_, "x": x, "y": 0} for id_, x in PLACES.items()],
    "vehicles": VANS,
    "orders": [
        {"id": "a", "location": "ten", "service": 2, "close": "08:15"},
        {"id": "b", "location": "twenty", "service": 2, "close": "08:30"},
        {"id": "z", "location": "near far", "notes": "Mrs Secret"},
    ],
    "tracking": True,
}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("store") / "days", token="secret") as own:
        own.headers.update(TOKEN)
        yield own


@pytest.fixture
def day(service):
    return f"/days/{service.post('/days', json=OPENING).json()['id']}"


def tell(service, day, kind, time, **fields):
    answer = service.post(f"{day}/events", json={"kind": kind, "time": time, **fields})
    assert answer.status_code == 200, answer.text
    service.checked_result(day)
    return answer.json()


def status(service, day, order, *keys):
    answer = service.get(f"{day}/orders/{order}").json()
    return [answer[key] for key in keys or ("status", "at_risk", "late")]


def test_an_order_is_at_risk_and_then_late_and_served_only_once_it_is_reported(service, day):
    service.post(f"{day}/clock", json={"time": "08:14"})
    assert status(service, day, "a") == ["loaded", False, 0]
    assert tell(service, day, "position", "08:15", vehicle="van", x=0, y=0)["at_risk"] == ["a", "b"]
    assert service.get(day).json()["at_risk"] == ["a", "b"]
    stops = service.get(f"{day}/vehicles/van/stops").json()
    assert (stops["position"]["x"], stops["stops"][0]["at_risk"]) == (0, True)
    tell(service, day, "done", "08:39", vehicle="van", order="b")
    assert status(service, day, "b") == ["served", False, 7]
    assert status(service, day, "a", "status", "implied") == ["served", True]
    lost = tell(service, day, "missed", "08:27", vehicle="van", order="a")["unserved"]
    assert (lost[0]["reason"], status(service, day, "a")[0]) == ("missed", "missed")


def test_a_report_that_comes_again_changes_nothing(service, day):
    facts = [
        ("position", "08:05", {"x": 4, "y": 0}),
        ("missed", "08:12", {"order": "a", "retry": ["10:00", "11:00"]}),
        ("done", "08:24", {"order": "b"}),
    ]
    first = [tell(service, day, kind, time, vehicle="van", **own) for kind, time, own in facts]
    revision = service.get(day).json()["revision"]
    again = [tell(service, day, kind, time, vehicle="van", **own) for kind, time, own in facts]
    assert (again[1:], service.get(day).json()["revision"]) == (first[1:], revision)
    assert (first[1]["accepted"], first[1]["clock"]["begin"]) == (True, "10:00:00")


def test_every_new_event_outlives_a_restart(tmp_path):
    events = [
        ("position", "08:05", {"vehicle": "van", "location": "ten"}),
        ("vehicle_added", "08:06", {"vehicle": VANS[0] | {"id": "bike", "end": None}}),
        ("shift_changed", "08:07", {"vehicle": "van", "close": None}),
        ("order_changed", "08:08", {"order": {"id": "z", "x": 5, "y": 5, "open": "12:00"}}),
        ("done", "08:25", {"vehicle": "van", "order": "b"}),
        ("missed", "08:09", {"vehicle": "van", "order": "a", "retry": ["13:00", None]}),
    ]
    with Service(tmp_path / "store", promise=60) as service:
        id_ = service.post("/days", json=OPENING).json()["id"]
        for kind, time, fields in events:
            tell(service, f"/days/{id_}", kind, time, **fields)
            stored = LiveDay.load(service.store, service.app_state["days"].config, id_).record
            live = service.portal.call(service.app_state["days"].read, id_)
            assert replace(stored.state, problem=live.state.problem) == live.state
            assert stored.state.as_told().events == live.state.problem.events
            assert stored.result() == live.result()
        assert service.get(f"/days/{id_}/problem").json()["orders"][2]["notes"] == "Mrs Secret"


def test_an_order_may_move_more_than_once_and_a_refused_change_leaves_it(service, day):
    service.post(f"{day}/orders", json={"id": "m", "x": 1, "y": 1, "open": "15:00"})
    for x, close in ((2, None), (3, None), (2, None), (4, "08:00")):
        order = {"id": "m", "x": x, "y": 1, "open": close or "15:00", "close": close}
        answer = tell(service, day, "order_changed", 481 + x + bool(close), order=order)
        assert answer["accepted"] == (close is None)
    stop = service.checked_result(day).plan.by_order["m"].stop
    assert (stop.location, stop.begin) == ("order m (3)", 900)


def test_a_longer_shift_is_one_in_which_a_quote_can_be_served(service, day):
    quote = {"order": {"id": "q", "x": 1, "y": 1, "placed": "18:00", "open": "18:00"}}
    assert not service.post(f"{day}/quotes", json=quote).json()["possible"]
    tell(service, day, "shift_changed", "08:01", vehicle="van", close="20:00")
    assert service.post(f"{day}/quotes", json=quote).json()["possible"]


@pytest.mark.parametrize(
    ("event", "code", "words"),
    [
        ({"kind": "done", "vehicle": "van"}, 422, "name the order or the warehouse"),
        ({"kind": "done", "vehicle": "bus", "order": "a"}, 422, "vehicle 'bus' is unknown"),
        ({"kind": "missed", "vehicle": "van", "order": "a", "retry": 5}, 422, "retry"),
        ({"kind": "position", "vehicle": "van", "x": 1}, 422, "give both x and y"),
        ({"kind": "vehicle_added", "vehicle": VANS[0]}, 409, "in the fleet already"),
        ({"kind": "vehicle_added", "vehicle": "bike"}, 422, "vehicle: should be an object"),
        ({"kind": "shift_changed", "vehicle": "van"}, 422, "close: is missing"),
        ({"kind": "order_changed", "order": {"id": "a"}}, 422, "order: location: is missing"),
    ],
)
def test_a_bad_event_is_refused_with_its_cause(service, day, event, code, words):
    answer = service.post(f"{day}/events", json=event | {"time": 500})
    assert (answer.status_code, words in answer.json()["detail"]) == (code, True), answer.text
    assert service.get(day).json()["revision"] == 0


def test_a_list_of_orders_is_decided_together_and_each_only_once(service, day):
    def post(*orders):
        return service.post(f"{day}/orders", json=list(orders))

    p, q, r = ({"id": id_, "x": 3, "y": n, "demand": 6} for n, id_ in enumerate("pqr"))
    first = post(p | {"placed": "08:01"}, q, r).json()
    assert (sum(a["accepted"] for a in first), {a["time"] for a in first}) == (2, {481})
    later = post(r, {"id": "s", "location": "ten"}, q).json()
    assert (later[::2], later[1]["order"], post().json()) == (first[:0:-1], "s", [])
    assert service.post(f"{day}/orders", json=q).json() == first[1]
    refused = [
        post({"id": "t", "x": 1, "y": 1}, own) for own in (p, {"id": "u"}, {"id": 7, "x": "a"})
    ]
    assert [(own.status_code, own.json()["detail"][:3]) for own in refused] == [
        (409, "ord"),
        (422, "[1]"),
        (422, "[1]"),
    ]
    assert service.get(day).json()["revision"] == len(service.checked_result(day).decisions) - 2


def test_a_link_needs_no_token_and_opens_its_own_vehicle_alone(service, day):
    link, other = (service.get(f"{day}/vehicles/{v['id']}/link").json()["path"] for v in VANS)

    def driver(path, event=None, **query):
        method, headers = "POST" if event else "GET", {"Authorization": ""}
        return service.request(method, path, json=event, params=query, headers=headers)

    view = driver(f"{link}/stops").json()
    assert [stop["title"] for stop in view["stops"]] == ["Deliver a", "Deliver b", "End"]
    assert "Secret" not in json.dumps(view) + driver(link).text
    assert "<i>" not in driver(other).text
    tickets = [view["stops"][0]["ticket"], driver(f"{other}/stops").json()["stops"][0]["ticket"]]
    done = {"kind": "done", "time": 5000, "vehicle": "van", "order": "a"}
    refused = [
        driver(day),
        driver(f"{link[:-1]}x/stops"),
        driver(link.replace("/0-", "/1-")),
        driver(link.replace(day[6:], "gone")),
        driver(f"{link}/events", done),
        driver(f"{link}/events", done | {"order": "z"}, ticket=tickets[1]),
        driver(f"{link}/events", done | {"vehicle": VANS[1]["id"]}, ticket=tickets[0]),
        driver(f"{link}/events", {"kind": "cancel", "time": 490, "order": "a"}, ticket=tickets[0]),
    ]
    assert [answer.status_code for answer in refused] == [401, 403, 403, 403, 403, 403, 403, 422]
    service.post(f"{day}/clock", json={"time": 492})
    assert driver(f"{link}/events", done, ticket=tickets[0]).json() == {"time": 492}
    assert status(service, day, "a", "status", "time") == ["served", 492]


@pytest.mark.parametrize(
    ("forge", "rule"),
    [
        (lambda van, far: {"van": (van[0], *van[2:])}, "travel"),
        (lambda van, far: {"van": van[:1]}, "each_order_once"),
        (lambda van, far: {"van": (*van[:3], far[1], van[3])}, "each_order_once|travel"),
    ],
)
def test_the_check_of_a_change_notices_what_it_breaks(service, day, forge, rule):
    before = service.portal.call(service.app_state["days"].read, day[6:]).state
    after = replace(before, routes=before.routes | forge(*before.routes.values()))
    with pytest.raises(RuntimeError, match=rule):
        checked_change(before, after, ["van"], "greedy")
