"""What the service promises when things go wrong."""

import random
import resource
import sqlite3
import threading
from contextlib import closing, suppress

import anyio
import httpx
import pytest

from dsvrp import Config, Day
from dsvrp.service.days.create_day import Opening
from dsvrp.service.days.live_day import Change
from dsvrp.service.days.open_days import OpenDays
from dsvrp.service.storage.store import Store
from support.commands import refuse
from support.days import small_day
from support.server import Server


def test_kills_at_random_moments_lose_no_answer_and_no_plan(tmp_path):
    rng, answers, plan = random.Random(0), {}, None
    for life in range(6):
        # Each life has another seed, so recovery cannot rest on the solver repeating itself.
        with Server(
            tmp_path / "store", "--scenarios", 2, "--iterations", 50, "--seed", life
        ) as server:
            if life == 0:
                path, orders = server.open_day(small_day(size=150, vehicles=20))
            stored = server.get(f"{path}/plan").json()
            assert (
                answers.items() <= {d["order"]: d["accepted"] for d in stored["decisions"]}.items()
            )
            if plan is not None and len(plan["decisions"]) == len(stored["decisions"]):
                assert stored == plan
            server.checked_result(path)
            doom, plan = threading.Timer(rng.uniform(0, 0.15), server.process.kill), None
            with suppress(httpx.TransportError):
                for number, order in enumerate(orders[max(len(answers) - 1, 0) :]):
                    accepted = server.post(f"{path}/orders", json=order).json()["accepted"]
                    assert answers.setdefault(order["id"], accepted) == accepted
                    plan = server.get(f"{path}/plan").json()
                    if number == 2:
                        doom.start()
    assert len(answers) >= 12


@pytest.mark.skipif(
    not hasattr(resource, "prlimit"), reason="it cannot limit the server's files here"
)
def test_a_full_disk_gives_an_error_and_no_false_promise(tmp_path, street):
    order = {"id": "d", "location": "at20", "placed": 5}
    with Server(tmp_path / "store") as server:
        path, _ = server.open_day(street)
        before, unlimited = server.get(f"{path}/plan").json(), resource.RLIM_INFINITY
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (0, unlimited))
        assert server.post(f"{path}/orders", json=order).status_code == 507
        assert server.get(f"{path}/plan").json() == before
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        assert server.post(f"{path}/orders", json=order).json()["accepted"]
        assert len(server.checked_result(path).decisions) == 1


def test_with_a_token_only_health_is_open(tmp_path):
    with Server(tmp_path / "store", "--token", "sesame") as server:
        assert server.get("/health").status_code == 200
        assert server.get("/days").status_code == 401
        assert server.get("/days", headers={"Authorization": "Bearer wrong"}).status_code == 401
        assert server.get("/days", headers={"Authorization": "Bearer sesame"}).json() == []
        assert server.get("/days", auth=("anyone", "sesame")).status_code == 200


def test_reads_and_other_days_do_not_wait_for_a_decision(tmp_path, street):
    thinking, done = threading.Event(), threading.Event()

    def slow(dispatcher):
        dispatcher.advance(9)
        thinking.set()
        done.wait()
        return {}

    async def scene(days):
        first, second = [(await days.create(Opening(Day(street))))["id"] for _ in range(2)]
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(days.change, first, Change("clock", slow))
            await anyio.to_thread.run_sync(thinking.wait)
            try:
                with anyio.fail_after(60):
                    meanwhile = await days.read(first)
                    await days.change(second, Change("clock", lambda own: own.advance(1)))
            finally:
                done.set()
        return meanwhile.state.time, (await days.read(first)).state.time

    with closing(Store(tmp_path / "store")) as store:
        assert anyio.run(scene, OpenDays(store, Config(iterations=10))) == (0, 9)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("PRAGMA user_version = 4", "has format 4"),
        ("PRAGMA application_id = 0", "not a dsvrp store"),
    ],
)
def test_a_store_of_another_format_is_left_alone(tmp_path, statement, words):
    Store(tmp_path / "store").close()
    with closing(sqlite3.connect(tmp_path / "store")) as database:
        database.execute(statement)
    before = (tmp_path / "store").read_bytes()
    assert words in refuse("serve", "--store", tmp_path / "store")
    assert (tmp_path / "store").read_bytes() == before


def test_the_store_flushes_past_the_drives_cache(tmp_path):
    with closing(Store(tmp_path / "days.sqlite")) as store, store._transaction() as db:
        settings = [db.execute(f"PRAGMA {n}").fetchone()[0] for n in ("synchronous", "fullfsync")]
    assert settings == [2, 1]


def test_a_day_with_fleet_rules_goes_on_after_each_restart(tmp_path):
    rests = [{"open": 12, "close": 12, "duration": 5}, {"open": 300, "close": 310, "duration": 5}]
    van = {"id": "van", "start": "hub", "capacity": {"kg": 9, "m3": None}, "breaks": rests}
    opening = {"locations": [{"id": "hub", "x": 0, "y": 0}], "vehicles": [van | {"max_orders": 2}]}
    notes = {"name": "Dvořák", "floor": None}
    order = {"id": "a", "x": 30, "y": 0, "demand": {"kg": 5}, "setup": 2, "notes": notes}
    order |= {"pickup": {"x": 10, "y": 0}, "windows": [[0, 5], [20, None]], "returns": {"m3": 1}}
    with Server(tmp_path / "store") as server:
        path = f"/days/{server.post('/days', json=opening).json()['id']}"
        assert server.post(f"{path}/orders", json=order).json()["begin"] == 35
        stops = server.get(f"{path}/vehicles/van/stops").json()["stops"]
    assert [stop["kind"] for stop in stops] == ["pickup", "break", "order", "end", "break"]
    assert [stop.get("notes") for stop in stops[:3]] == [notes, None, notes]
    with Server(tmp_path / "store") as server:
        assert server.get(f"{path}/vehicles/van/stops").json()["stops"] == stops
        later = [{"id": id_, "location": "order a", "placed": 13} for id_ in "bc"]
        answers = [server.post(f"{path}/orders", json=body).json() for body in later]
        assert [answer["accepted"] for answer in answers] == [True, False]
        assert server.checked_result(path).plan.by_order["a"].loading.begin == 10
