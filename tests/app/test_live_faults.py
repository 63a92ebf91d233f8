"""What goes wrong around a live day: odd ids, old plans, a full disk, readers and watchers."""

import resource
import sqlite3
import subprocess
import time
import zlib
from contextlib import closing
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import httpx
import openpyxl
import pytest

from dsvrp import InputError, Report, write_result
from dsvrp.instances.native.problem_json import day_from_json
from dsvrp.instances.native.result_json import result_from_json
from support.commands import DSVRP
from support.days import THREE_ORDERS
from support.server import Server, Service

DAY = "/days/t"
OPENING = THREE_ORDERS | {"id": "t"}
LOADED = {"kind": "done", "time": 5, "vehicle": "v1", "warehouse": "w"}
DONE = {"kind": "done", "time": 20, "vehicle": "v1", "order": "a"}


@pytest.fixture
def service(tmp_path):
    with Service(tmp_path / "store") as own:
        own.post("/days", json=OPENING)
        yield own


def soon(condition):
    """Whether it comes true, given ample time."""
    return any(condition() or time.sleep(0.05) for _ in range(1200))


def test_an_order_that_nobody_reported_is_not_served_in_any_output(service, tmp_path):
    for event in (LOADED, DONE):
        service.post(f"{DAY}/events", json=event)
    service.post(f"{DAY}/clock", json={"time": 1000})
    problem = day_from_json(service.get(f"{DAY}/problem").json()).problem
    result = service.checked_result(DAY)
    assert Report(problem, result).headline.endswith("served 1 of 3 orders, with 2 still open.")
    write_result(tmp_path / "day.xlsx", problem, result)
    rows = dict(row[:2] for row in openpyxl.load_workbook(tmp_path / "day.xlsx")["Summary"].values)
    assert (rows["served"], rows["still open"]) == (1, 2)


@pytest.mark.parametrize("tracking", [True, False])
def test_each_earlier_plan_is_drawn_against_the_day_as_it_ended(service, tmp_path, tracking):
    day = f"/days/{service.post('/days', json=THREE_ORDERS | {'tracking': tracking}).json()['id']}"
    van = {"id": "v3", "start": "hub", "capacity": 9}
    reports = [LOADED | {"orders": ["a", "b"]}, DONE, DONE | {"kind": "undo"}] if tracking else []
    posts = [
        ("events", {"kind": "order_changed", "time": 0, "order": {"id": "c", "x": 9, "y": 9}}),
        ("events", {"kind": "move", "time": 0, "order": "c", "vehicle": "v2"}),
        ("clock", {"time": 25}),
        *(("events", own) for own in reports),
        ("orders", {"id": "d", "x": 1, "y": 1}),
        ("events", {"kind": "cancel", "time": 25, "order": "b"}),
        ("events", {"kind": "vehicle_added", "time": 30, "vehicle": van}),
        ("events", {"kind": "breakdown", "time": 31, "vehicle": "v1"}),
    ]
    plans = []
    for to, body in posts:
        plans.append(service.get(f"{day}/plan").json())
        service.post(f"{day}/{to}", json=body).raise_for_status()
    problem = day_from_json(service.get(f"{day}/problem").json()).problem
    report = Report(problem, {str(n): result_from_json(own) for n, own in enumerate(plans)})
    assert report.map("0").data
    Report(problem, result_from_json(plans[0])).write(tmp_path / "morning.html")
    with pytest.raises(InputError, match="does not hold"):
        Report(problem, result_from_json(plans[0] | {"cost": 1}))


@pytest.mark.parametrize("id_", ["a\nb", "end\n", "\r\n", "a/stops", "50%?#", "x/", "\u2028"])
def test_any_id_that_is_accepted_is_found(service, id_):
    van = {"id": id_, "start": "hub", "capacity": 9}
    service.post(f"{DAY}/orders", json={"id": id_, "location": "a"})
    service.post(f"{DAY}/events", json={"kind": "vehicle_added", "time": 0, "vehicle": van})
    path = quote(id_, safe="")
    assert service.get(f"{DAY}/orders/{path}").json()["order"] == id_
    for method, route in (("GET", "stops"), ("GET", "link"), ("DELETE", "link")):
        assert service.request(method, f"{DAY}/vehicles/{path}/{route}").json()["vehicle"] == id_


def test_a_day_is_deleted_at_once_beside_a_reader_and_leaves_no_trace_after_it(service, tmp_path):
    def is_on_disk():
        return any(b"Mrs Secret" in file.read_bytes() for file in tmp_path.glob("store*"))

    service.post(f"{DAY}/orders", json={"id": "d", "location": "a", "notes": "Mrs Secret"})
    with closing(sqlite3.connect(tmp_path / "store")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM days").fetchall()
        assert service.delete(DAY).status_code == 200
        service.post("/days", json=OPENING).raise_for_status()
        assert is_on_disk()
    assert soon(lambda: not is_on_disk())


def test_old_positions_leave_the_store(service, tmp_path):
    for step in range(1300):
        seen = {"kind": "position", "time": step / 1000, "vehicle": "v2", "x": step, "y": 0.54321}
        service.post(f"{DAY}/events", json=seen)
    with closing(sqlite3.connect(tmp_path / "store")) as db:
        patches = [patch for (patch,) in db.execute("SELECT patch FROM log")]
    kept = sum(b"0.54321" in zlib.decompress(patch) for patch in patches if patch)
    assert (kept < 30, 1000 <= len(patches) < 1030) == (True, True)
    assert service.get(f"{DAY}/vehicles/v2/stops").json()["position"]["x"] == 1299


def test_a_watcher_that_is_cut_off_before_any_event_misses_none(tmp_path):
    with Server(tmp_path / "store", "--iterations", 5) as server:
        server.post("/days", json=OPENING)
        with server.stream("GET", f"{DAY}/changes") as stream:
            assert next(stream.iter_lines()) == "id: 0"
        server.post(f"{DAY}/events", json=LOADED)
        with server.stream("GET", f"{DAY}/changes", headers={"Last-Event-ID": "0"}) as stream:
            assert "id: 1" in stream.iter_lines()


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="it cannot limit a server's files")
def test_a_wall_clock_and_the_log_go_on_after_their_disk_was_full(tmp_path):
    log, unlimited = tmp_path / "log", resource.RLIM_INFINITY
    command = [*DSVRP, "serve", "--port", "0", "--store", tmp_path / "store", "--iterations", "5"]
    units = {"midnight": (datetime.now(UTC) - timedelta(minutes=1)).isoformat()}
    with log.open("ab") as file, subprocess.Popen(command, stderr=file) as process:
        try:
            assert soon(lambda: "Serving on" in log.read_text())
            url = log.read_text().split()[-1]
            with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
                client.post("/days", json=OPENING | {"wall_clock": True, "units": units})
                order = {"id": "d", "location": "a"}
                resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, unlimited))
                assert client.post(f"{DAY}/orders", json=order).status_code == 507
                time.sleep(6)  # for a tick to fail
                resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
                revision = client.get(DAY).json()["revision"]
                assert soon(lambda: client.get(DAY).json()["revision"] > revision)
                assert client.post(f"{DAY}/orders", json=order).json()["accepted"]
                assert soon(lambda: '"order": "d"' in log.read_text())
        finally:
            process.kill()
