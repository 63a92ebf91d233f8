"""Policies by name: their tables in a config, and their way to the commands and the service."""

import csv
from dataclasses import replace

import pytest

import dsvrp
from dsvrp import Config, InputError, simulate
from dsvrp.dynamic.policies import POLICIES
from dsvrp.service.days.live_day import LiveDay
from support.commands import refuse, succeed
from support.days import QUICK, small_day
from support.server import Service


class Limit:
    reviews = 0

    def __init__(self, limit: float = 1e9):
        self.limit = limit

    def decide(self, epoch):
        is_dear = any(epoch.insertion_cost(order) > self.limit for order in epoch.new_orders)
        return None if is_dear else epoch.solve()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(POLICIES, "registered", {})
    dsvrp.register_policy("limit", Limit)
    dsvrp.write_day("day.json", small_day(1, size=8))
    (tmp_path / "none.toml").write_text("iterations = 20\n[limit]\nlimit = -1\n")
    return tmp_path


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("[limit]\nlimt = 3", "[limit]: unknown key 'limt' (did you mean 'limit'?)"),
        ("[limit]\nlimit = 'far'", "[limit]: limit:"),
        ("[consensus]\nscenarios = 0", "[consensus]: scenarios must be a whole number from 1"),
        ("[holding]\nhold_shares = [0.5, 2]", "hold_shares must be at most 1"),
        ("[pool]\nholding = 3", "unknown key 'holding'"),
        ("policy = 'limt'", "unknown policy 'limt' (did you mean 'limit'?)"),
        ("policy = 'absent:Policy'", "absent:Policy cannot be loaded"),
    ],
)
def test_a_bad_table_is_refused(folder, table, words):
    (folder / "bad.toml").write_text(table)
    assert words in refuse("simulate", "day.json", "--config", "bad.toml")


@pytest.mark.parametrize("name", ["pool", "alns", "hindsight", "a/b"])
def test_a_name_that_means_something_else_is_refused(name):
    with pytest.raises(InputError, match="choose another"):
        dsvrp.register_policy(name, Limit)


def test_a_table_reaches_a_policy_by_name_or_by_its_class():
    for policy in ("limit", Limit):
        result = simulate("day.json", Config.load("none.toml"), policy=policy)
        assert len(result.rejected) == len(result.decisions) > 0
    dsvrp.write_result("result.json", result.problem, result)
    assert {
        decision.policy for decision in dsvrp.read_result("result.json", result.problem).decisions
    } == {"limit"}


def test_a_parts_table_holds_inside_pool(street):
    orders = [dsvrp.Order(f"o{n}", f"at{n}0", placed=10 * n) for n in (1, 2, 3)]
    problem = dsvrp.Problem(
        street.network, [replace(v, close=900) for v in street.vehicles], orders
    )
    day = dsvrp.Day(problem, dsvrp.Forecast([dsvrp.Source(o.location, 2, 0, 400) for o in orders]))
    held, eager = (
        simulate(day, parameters={"holding": table}, **QUICK).plan.routes[0].stops[0].depart
        for table in ({}, {"hold_shares": []})
    )
    assert eager == 10 < held


def test_an_announced_policy_and_a_named_forecast_work_in_gap(folder, monkeypatch):
    (folder / "announced.py").write_text(
        "class Seer:\n"
        "    def decide(self, epoch):\n"
        "        assert epoch.scenarios(1) == [[]]\n"
        "        return epoch.solve()\n"
        "    def sample(self, time, seen, rng): return []\n"
    )
    (metadata := folder / "announced-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: announced\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[dsvrp.policies]\nseer = announced:Seer\n")
    monkeypatch.syspath_prepend(folder)
    flags = ("--policy", "seer", "--forecast", "announced:Seer", "--iterations", 10)
    assert "seer" in succeed("gap", "--dynamic", "--count", 1, "--orders", 3, *flags)


def test_a_registered_policy_and_its_table_reach_the_workers_of_bench(folder):
    succeed(
        "bench",
        "day.json",
        "--policy",
        "limit",
        "--config",
        "none.toml",
        "--out",
        "out",
        "--workers",
        1,
    )
    rows = csv.DictReader(next(folder.glob("out/*.csv")).read_text().splitlines())
    (row,) = (row for row in rows if row["policy"] == "limit")
    assert row["decided_by"] == f"limit {row['rejected']}" == f"limit {row['dynamic_orders']}"


def test_a_restarted_service_keeps_the_policy_and_its_table(folder):
    with Service(folder / "store", policy="limit", parameters={"limit": {"limit": -1}}) as service:
        path, orders = service.open_day(small_day(1))
    with Service(folder / "store") as service:
        answer = service.post(f"{path}/orders", json=orders[0]).json()
        assert (answer["accepted"], answer["policy"]) == (False, "limit")


def test_a_restarted_service_keeps_pools_switch_and_who_decided(folder):
    with Service(folder / "store") as service:
        path, orders = service.open_day(small_day(1, size=20, vehicles=2))
        parts = [
            service.post(f"{path}/orders", json=order).json()["policy"] for order in orders[:3]
        ]
    with Service(folder / "store") as service:
        assert [decision.policy for decision in service.checked_result(path).decisions] == parts
        state = LiveDay.load(service.store, Config(), path.split("/")[-1]).record.state
        assert state.policy_notes == {"queue": False, "short": True, "part": "consensus"}
