import csv
import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from distributed import Client

from dsvrp import write_day
from dsvrp.bench import runner
from support.commands import DSVRP, run, succeed
from support.days import small_day

FLAGS = [
    "--policy",
    "greedy",
    "--policy",
    "scs",
    "--scenarios",
    "4",
    "--iterations",
    "200",
    "--seeds",
    "2",
]
RUNS = 3 * (2 * 2 + 1)


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    for seed in range(3):
        write_day(folder / f"{seed}.json", small_day(seed))
    return folder


@pytest.fixture(scope="module")
def local(days, tmp_path_factory):
    out = tmp_path_factory.mktemp("local")
    succeed("bench", days, *FLAGS, "--out", out, "--workers", 1)
    return out


def outcomes(out):
    rows = csv.DictReader((out / "runs.csv").read_text().splitlines())
    return sorted((r["day"], r["variant"], r["seed"], r["rejected"], r["distance"]) for r in rows)


def wait_for_a_run(out, process):
    while not list(out.glob("runs/*.json")):
        assert process.poll() is None
        time.sleep(0.01)


def test_it_writes_a_row_per_run_tables_and_a_page(local):
    assert len(outcomes(local)) == RUNS
    assert "| hindsight |" in (local / "tables.md").read_text()
    assert "Detour per warehouse" in (local / "report.html").read_text()
    record = json.loads(next(local.glob("runs/*scs*")).read_text())
    assert (record["format"], record["settings"]["scenarios"], "version" in record) == (1, 4, True)


def test_a_killed_benchmark_resumes_and_mixes_in_no_other_settings(days, local, tmp_path):
    with subprocess.Popen(
        [*DSVRP, "bench", days, *FLAGS, "--out", tmp_path, "--workers", "1"]
    ) as process:
        wait_for_a_run(tmp_path, process)
        process.kill()
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*.json")}
    assert f"{len(saved)} are done already" in run("bench", days, *FLAGS, "--out", tmp_path).err
    assert saved == {path: path.stat().st_mtime_ns for path in saved}
    assert outcomes(tmp_path) == outcomes(local)
    other = run(
        "bench", days, "--policy", "greedy", "--iterations", 5, "--out", tmp_path, "--workers", 1
    )
    assert "6 runs, of which 3 are done" in other.err  # those in hindsight
    assert len(outcomes(tmp_path)) == 6


def test_a_failed_run_is_reported_and_does_not_stop_the_rest(days, tmp_path):
    (tmp_path / "c.toml").write_text(
        '[milp]\nmax_orders = 1\n[bench]\npolicies = ["greedy"]\nout = "out"\n'
        '[[bench.variants]]\npolicy = "greedy"\nbackend = "milp"\n'
    )
    finished = run("bench", days / "0.json", "--config", tmp_path / "c.toml", "--workers", 1)
    assert (finished.status, "greedy-milp, seed 0:" in finished.err) == (1, True)
    assert [row[1] for row in outcomes(tmp_path / "out")] == ["greedy", "hindsight"]


LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:

        def start(*command):
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def scheduler(start):
    """The address of a scheduler that cannot import dsvrp."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    code = "import sys; sys.modules['dsvrp'] = None; from dask.__main__ import main; main()"
    start(sys.executable, "-c", code, "scheduler", "--port", port, *LOOPBACK)
    Client(f"tcp://127.0.0.1:{port}", timeout=120).close()
    return f"tcp://127.0.0.1:{port}"


def test_a_cluster_that_loses_a_worker_gives_the_same_results(
    days, local, tmp_path, start, scheduler
):
    worker = [sys.executable, "-m", "dask", "worker", scheduler, "--nthreads", "1", "--no-nanny"]
    workers, out = [start(*worker, *LOOPBACK) for _ in range(2)], tmp_path / "out"
    with Client(scheduler, timeout=120) as client:
        client.wait_for_workers(2, timeout=120)
    bench = start(*DSVRP, "bench", days, *FLAGS, "--out", out, "--cluster", scheduler)
    wait_for_a_run(out, bench)
    workers[0].kill()
    assert len(list(out.glob("runs/*.json"))) < RUNS
    assert bench.wait(300) == 0
    assert outcomes(out) == outcomes(local)


def test_a_cluster_without_a_worker_says_so_and_stops(days, tmp_path, scheduler, monkeypatch):
    monkeypatch.setattr(runner, "_WORKERLESS_SECONDS", 1)
    finished = run("bench", days, *FLAGS, "--out", tmp_path / "out", "--cluster", scheduler)
    assert finished.status == 2
    assert "has no worker; waiting" in finished.err
    assert f"`dask worker {scheduler}`" in finished.err


@pytest.mark.parametrize(("platform", "size"), [("win32", 61), ("linux", 128)])
def test_a_pool_has_no_more_processes_than_the_system_allows(platform, size, monkeypatch, tmp_path):
    sizes = []
    monkeypatch.setattr(runner, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(runner, "_in_pool", lambda jobs, workers: sizes.append(workers) or [])
    list(runner.run(["job"] * 200, tmp_path, 128, None))
    assert sizes == [size]
