"""What a client needs on a real day: ids, one order's status, times by the clock, and metrics."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from support.server import Service

HUB = {"id": "hub", "x": 0, "y": 0}


def opening(shift=("08:00", "17:00"), **more):
    van = {"id": "van", "start": "hub", "capacity": 9, "open": shift[0], "close": shift[1]}
    return {"locations": [HUB], "vehicles": [van], **more}


def began(minutes_ago):
    midnight = datetime.now(UTC) - timedelta(minutes=minutes_ago)
    return {"clock": True, "midnight": midnight.isoformat()}


def opened(service, body):
    answer = service.post("/days", json=body)
    assert answer.status_code == 200, answer.text
    return f"/days/{answer.json()['id']}"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("store") / "days") as own:
        yield own


def test_a_day_with_an_id_opens_once(service):
    body = opening(id="Plzeň 3")
    with ThreadPoolExecutor(4) as clients:
        answers = list(clients.map(lambda _: service.post("/days", json=body).json(), range(4)))
    service.post("/days/Plzeň 3/clock", json={"time": 500})
    assert answers == 4 * [service.post("/days", json=body).json()]
    assert service.get("/days/Plzeň 3").json()["time"] == 500
    assert service.post("/days", json=body | {"tracking": True}).status_code == 409


@pytest.mark.parametrize(
    ("more", "words"),
    [
        *(({"id": id_}, "id: must be") for id_ in ("", "a/b", "..", "a\nb", "x" * 201)),
        ({"tracking": "no"}, "tracking"),
        ({"timezone": "Mars/Base"}, "timezone: 'Mars/Base'"),
        ({"shift": ("8 o'cl", 900)}, "vehicles[0].open"),
        ({"shift": ("2026-02-30T08:00", 900)}, "no ISO 8601 time"),
        ({"units": []}, "units"),
    ],
)
def test_a_bad_opening_is_refused_with_its_cause(service, more, words):
    answer = service.post("/days", json=opening(**more))
    assert (answer.status_code, words in answer.json()["detail"]) == (422, True), answer.text


def test_an_order_tells_how_far_it_has_come(service, street):
    day, _ = service.open_day(street)

    def statuses(at, *orders):
        service.post(f"{day}/clock", json={"time": at})
        return [service.get(f"{day}/orders/{order}").json()["status"] for order in orders]

    service.post(f"{day}/orders", json={"id": "x/1", "location": "at20", "demand": 99})
    assert statuses(0, "a", "c", "x/1") == ["planned", "planned", "rejected"]
    assert statuses(20, "a", "b") == ["loaded", "loaded"]
    service.post(f"{day}/events", json={"kind": "cancel", "time": 21, "order": "c"})
    service.post(f"{day}/events", json={"kind": "breakdown", "time": 29, "vehicle": "van"})
    assert statuses(30, "a", "b", "c") == ["served", "failed", "cancelled"]
    a, b = (service.get(f"{day}/orders/{order}").json() for order in "ab")
    assert (a["vehicle"], a["begin"], b["reason"]) == (
        "van",
        pytest.approx(25, abs=4),
        "failed_by_breakdown",
    )
    assert service.get(f"{day}/orders/z").status_code == 404


DATED = ("2026-03-10T08:00+01:00", "2026-03-10T17:00+01:00")
SPRING = {"shift": ("2026-03-29T00:30", "2026-03-29T09:00"), "timezone": "Europe/Prague"}


@pytest.mark.parametrize(
    ("day", "given", "minutes", "shown"),
    [
        ({}, "09:30", 570, "09:30:00"),
        ({}, "2:15 PM", 855, "14:15:00"),
        ({}, "570", 570, "09:30:00"),
        ({"shift": ("22:00", "06:00")}, "01:00", 1500, "25:00:00"),
        ({"shift": ("22:00", "06:00")}, "01:30 +1", 1530, "25:30:00"),
        ({"shift": ("22:00", "06:00")}, "21:00", 1260, "21:00:00"),
        ({"shift": DATED}, "09:30", 570, "2026-03-10 09:30:00+01:00"),
        ({"shift": DATED}, "2026-03-10T08:30:00Z", 570, "2026-03-10 09:30:00+01:00"),
        ({"shift": DATED}, "2026-03-10 09:30", 570, "2026-03-10 09:30:00+01:00"),
        ({"shift": DATED}, "2026-03-09T20:00+01:00", 0, "2026-03-10 00:00:00+01:00"),
        (SPRING, "04:00", 180, "2026-03-29 04:00:00+02:00"),
        (SPRING, "2026-03-29T02:00Z", 180, "2026-03-29 04:00:00+02:00"),
    ],
)
def test_times_may_be_those_of_a_clock_and_come_back_so(service, day, given, minutes, shown):
    order = {"id": "a", "x": 3, "y": 4, "placed": given, "notes": {"open": "all day"}}
    answer = service.post(f"{opened(service, opening(**day))}/orders", json=order).json()
    assert (answer["time"], answer["clock"]["time"], answer["accepted"]) == (minutes, shown, True)


def test_windows_and_slots_are_read_by_the_clock_and_a_zone_outlives_a_restart(tmp_path):
    with Service(tmp_path / "store") as service:
        day = opened(service, opening(**SPRING))
    order = {"id": "a", "x": 3, "y": 4}
    with Service(tmp_path / "store") as service:
        quote = {"order": order, "slots": [["00:00", "00:10"], ["04:00", None]]}
        assert service.post(f"{day}/quotes", json=quote).json()["slots"] == [[180, None]]
        answer = service.post(f"{day}/orders", json=order | {"windows": [["05:00", "06:00"]]})
        assert answer.json()["clock"]["begin"] == "2026-03-29 05:00:00+02:00"


@pytest.mark.parametrize(
    ("shift", "words"),
    [((480, 900), "no date"), (("2026-03-10T08:00", "2026-03-10T17:00"), "no time zone")],
)
def test_an_instant_that_the_day_cannot_place_is_refused(service, shift, words):
    day = opened(service, opening(shift))
    answer = service.post(f"{day}/clock", json={"time": "2026-03-10T09:00Z"})
    assert (answer.status_code, words in answer.json()["detail"]) == (422, True)


@pytest.mark.parametrize(
    ("options", "placed", "clock"),
    [({}, 600, 600), ({}, 6000, 500), ({"tracking": True}, 600, 500)],
)
def test_when_a_quote_moves_the_clock(service, options, placed, clock):
    day = opened(service, opening(**options))
    service.post(f"{day}/clock", json={"time": 500})
    quote = {"order": {"id": "q", "x": 3, "y": 4, "placed": placed}}
    assert service.post(f"{day}/quotes", json=quote).json()["possible"] == (placed < 1020)
    assert service.get(day).json()["time"] == clock


def test_with_tracking_a_late_message_takes_effect_now(service):
    day = opened(service, opening(tracking=True))
    service.post(f"{day}/clock", json={"time": 500})
    late = [
        ("orders", {"id": "a", "x": 3, "y": 4, "placed": 490}),
        ("events", {"kind": "cancel", "time": 495, "order": "a"}),
        ("clock", {"time": 499}),
    ]
    assert [service.post(f"{day}/{to}", json=body).json()["time"] for to, body in late] == 3 * [500]
    service.checked_result(day)


@pytest.mark.parametrize("placed", [None, 10, 900])
def test_no_message_moves_a_wall_clock(service, placed):
    day = opened(service, opening((0, 1000), wall_clock=True, units=began(600)))
    answer = service.post(f"{day}/orders", json={"id": "a", "x": 3, "y": 4, "placed": placed})
    moved = service.post(f"{day}/clock", json={"time": 950})
    assert 600 <= answer.json()["time"] <= moved.json()["time"] < 610
    service.checked_result(day)


def test_a_wall_clock_runs_unasked_after_a_restart_and_stops_when_the_day_is_over(
    tmp_path, monkeypatch
):
    with Service(tmp_path / "store") as service:
        day = opened(service, opening((0, 1000), wall_clock=True, units=began(600)))
        opened(service, opening((0, 100), wall_clock=True, units=began(600)))
    monkeypatch.setattr("dsvrp.service.days.open_days.TICK", 0.01)
    with Service(tmp_path / "store") as service:
        for _ in range(3000):
            if service.store.notices(day[6:], 4, 1) and len(service.store.ticking()) == 1:
                break
            time.sleep(0.01)
        assert service.store.ticking() == [day[6:]]
        assert service.get(day).json()["revision"] > 4


def test_metrics_count_decisions_and_requests(tmp_path, street):
    parser = pytest.importorskip("prometheus_client.parser")
    with Service(tmp_path / "store") as service:
        day, _ = service.open_day(street)
        for id_, demand in (("d", 1), ("d", 1), ("e", 99), ("f", 99), ("g", -1)):
            service.post(f"{day}/orders", json={"id": id_, "location": "at20", "demand": demand})
        families = parser.text_string_to_metric_families(service.get("/metrics").text)
    found = {(s.name, *s.labels.values()): s.value for own in families for s in own.samples}
    assert [found["dsvrp_orders_total", outcome] for outcome in ("accepted", "rejected")] == [1, 2]
    assert found["dsvrp_request_seconds_count", "POST", "/days/{id}/orders", "422"] == 1
    assert found["dsvrp_days",] == 1
