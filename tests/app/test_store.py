"""The store: a log with checkpoints, its migration, and its lock."""

import json
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest

from dsvrp import Config, Day, Order
from dsvrp.dynamic.simulator import addresses, known_at_dawn, timeline
from dsvrp.service.days.create_day import Opening
from dsvrp.service.days.live_day import Change, LiveDay
from dsvrp.service.storage.patches import apply_patch, difference
from dsvrp.service.storage.store import Store
from support import ROOT
from support.commands import refuse
from support.days import QUICK, small_day, wild_day
from support.server import Service

RELEASE = ROOT / "tests/data/releases/0.1.0"
KILLED_MIGRATION = """
import os, signal, sqlite3, sys
from dsvrp.service.storage.database import set_up
db = sqlite3.connect(sys.argv[1])
db.execute("PRAGMA cache_size = 1")  # so that the unfinished work reaches the disk
db.set_trace_callback(lambda sql: sys.argv[2] in sql and os.kill(os.getpid(), signal.SIGKILL))
set_up(db, sys.argv[1])
"""


def random_value(rng, depth=3):
    kind = rng.randrange(3) if depth else 0
    keys = rng.sample("abcde", rng.randrange(5))
    parts = {key: random_value(rng, depth - 1) for key in keys} if kind else {}
    return [rng.randrange(2), tuple(parts.values()), parts][kind]


def test_a_patch_leads_from_any_value_to_any_other_and_keeps_the_order_of_keys():
    rng = random.Random(0)
    for _ in range(2000):
        old, new = random_value(rng), random_value(rng)
        document, patch = json.loads(json.dumps([old, difference(old, new)]))
        assert json.dumps(apply_patch(document, patch) if patch else document) == json.dumps(new)


def test_a_patch_holds_only_what_has_changed():
    old = {"same": tuple(range(999)), "route": tuple(range(999))}
    new = old | {"route": (*range(500), -1, *range(500, 999))}
    assert difference(old, new) == ["keys", {"route": ["splice", 500, 500, (-1,)]}, []]


def play(store, day, promise=None):
    """The journal after each of the day's orders and events."""
    opening = Opening(Day(known_at_dawn(day), day.forecast), "day")
    journal = LiveDay.create(store, Config(**QUICK, promise=promise), opening)
    for new in timeline(day):
        places = addresses(new, day.problem.network) if isinstance(new, Order) else None
        journal.change(
            Change("any", lambda d, n=new, p=places: d.place(n, p) if p else d.report(n))
        )
        yield journal


def assert_same(stored, record):
    assert (stored.revision, stored.result()) == (record.revision, record.result())
    assert replace(stored.state, problem=record.state.problem) == record.state
    for part in ("vehicles", "orders", "events"):
        assert getattr(stored.state.problem, part) == getattr(record.state.problem, part)
    assert stored.state.problem.network.locations == record.state.problem.network.locations


@pytest.mark.parametrize("seed", range(4))
def test_every_revision_comes_back_whole(tmp_path, seed):
    with closing(Store(tmp_path / "store")) as store:
        for journal in play(store, wild_day(seed, events=5), promise=seed * 20 or None):
            assert_same(LiveDay.load(store, Config(), "day").record, journal.record)


def test_checkpoints_are_rare_and_a_restart_reads_only_from_the_last(tmp_path):
    with closing(Store(tmp_path / "store")) as store:
        unread = [
            len(store.read("day").patches) for _ in play(store, Day(small_day(size=60).problem))
        ]
        assert 1 <= unread.count(0) <= len(unread) / 4
        assert LiveDay.load(store, Config(), "day").record.revision == len(unread)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="it cannot kill a process so")
@pytest.mark.parametrize(
    "statement", ["CREATE TABLE log", "INSERT INTO checkpoints", "user_version =", "COMMIT"]
)
def test_a_migration_that_is_killed_loses_nothing(tmp_path, statement):
    path = shutil.copy(RELEASE / "store.sqlite", tmp_path / "store")
    with closing(sqlite3.connect(path)) as db:
        before = list(db.iterdump())
    killed = subprocess.run([sys.executable, "-c", KILLED_MIGRATION, path, statement], check=False)
    assert killed.returncode == -signal.SIGKILL
    with closing(sqlite3.connect(path)) as db:
        assert (list(db.iterdump()), *db.execute("PRAGMA user_version")) == (before, (1,))
    then = json.loads((RELEASE / "service.json").read_text())
    with Service(path) as service:
        plan = f"{then['day']}/plan"
        assert service.get(plan).json()["routes"] == then["read"][plan]["routes"]
        for post in then["done"]:
            assert service.post(post["path"], json=post["body"]).json() == post["answer"]
        for post in then["rest"]:
            service.post(post["path"], json=post["body"]).raise_for_status()
        result = service.checked_result(then["day"])
    with Service(path) as service:
        assert service.checked_result(then["day"]) == result


def test_a_migrated_day_keeps_its_policy_and_the_first_settings_that_it_ran_on(tmp_path):
    path = shutil.copy(RELEASE / "store.sqlite", tmp_path / "store")
    day = json.loads((RELEASE / "service.json").read_text())["day"]
    for seed in (4, 5):
        with Service(path, policy="greedy", seed=seed) as service:
            service.post(f"{day}/clock", json={"time": 30 + seed}).raise_for_status()
            settings = service.get(day).json()["settings"]
            assert (settings["policy"], settings["seed"]) == ("pool", 4)


def test_a_day_keeps_its_settings_when_the_server_restarts_with_others(tmp_path):
    day, plans = small_day(size=10), []
    for name, later in (("same", {"policy": "scs"}), ("other", {"policy": "greedy", "seed": 9})):
        with Service(tmp_path / name, policy="scs") as service:
            path, orders = service.open_day(day)
        with Service(tmp_path / name, **later) as service:
            for order in orders:
                service.post(f"{path}/orders", json=order)
            plans.append(service.checked_result(path).plan)
            assert service.get(path).json()["policy"] == "scs"
            assert service.get(service.open_day(day)[0]).json()["policy"] == later["policy"]
    assert plans[0] == plans[1]


def test_a_second_server_refuses_the_store_by_any_name_until_the_first_is_gone(tmp_path):
    (tmp_path / "alias").symlink_to(tmp_path / "store")
    with closing(Store(tmp_path / "store")):
        for name in ("store", "alias"):
            assert "another server is using" in refuse("serve", "--store", tmp_path / name)
        with closing(sqlite3.connect(tmp_path / "store")) as db:
            db.backup(sqlite3.connect(":memory:"))
    Store(tmp_path / "alias").close()


def test_a_deleted_day_leaves_no_trace_and_frees_its_id(tmp_path, street):
    order = {"id": "d", "location": "at20", "notes": "Mrs Secret"}

    def is_on_disk():
        return any(b"Mrs Secret" in file.read_bytes() for file in tmp_path.glob("store*"))

    with Service(tmp_path / "store") as service:
        (path, _), (other, _) = service.open_day(street, id="monday"), service.open_day(street)
        service.post(f"{path}/orders", json=order)
        assert is_on_disk()
        assert [service.delete(path).status_code for _ in range(2)] == [200, 404]
        assert not is_on_disk()
        assert [service.get(own).status_code for own in (path, other)] == [404, 200]
        service.open_day(street, id="monday")
        assert service.post(f"{path}/orders", json=order | {"demand": 1}).json()["accepted"]
