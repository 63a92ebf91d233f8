import csv
import io
import json
import subprocess
import sys
import time
from contextlib import redirect_stdout
from dataclasses import replace

import pytest

import dsvrp
from dsvrp import Day, registry, write_day
from dsvrp.bench import gaps
from dsvrp.cli import main
from dsvrp.instances.generate import toy_problem
from support import BENCHMARKS, CASES, needs_benchmarks
from support.commands import DSVRP, refuse, run, succeed
from support.days import small_day


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, street):
    monkeypatch.chdir(tmp_path)
    write_day("street.json", street)
    return tmp_path


def test_solve_writes_a_result_that_check_accepts_until_it_is_tampered_with(folder):
    assert "3 of 3 orders" in succeed(
        "solve", "street.json", "--iterations", 50, "--out", "plan.json"
    )
    assert succeed("check", "street.json", "plan.json").startswith("valid: cost 80")
    plan = json.loads((folder / "plan.json").read_text())
    assert {
        "format": 1,
        "cost": 80,
        "distance": 80,
        "vehicles_used": 1,
        "unserved": [],
    }.items() <= plan.items()
    plan["routes"][0]["stops"][3] |= {"begin": 41, "depart": 41}
    (folder / "plan.json").write_text(json.dumps(plan))
    finished = run("check", "street.json", "plan.json")
    assert (finished.status, "time_window: vehicle 'van', stop 3" in finished.out) == (1, True)


def test_unserved_orders_are_a_result_and_no_error():
    output = succeed("solve", CASES / "too-large.json", "--backend", "milp", "--out", "-")
    result = json.loads(output)
    assert (result["unserved"][0]["reason"], result["optimal"], result["bound"]) == (
        "too_large",
        True,
        10,
    )


@needs_benchmarks
@pytest.mark.parametrize(
    "settings", ['policy = "scs"\nscenarios = 2', 'policy = "greedy"\nbackend = "ortools"']
)
def test_a_bent_day_with_warehouses_passes_check(folder, settings):
    (folder / "c.toml").write_text(f"{settings}\niterations = 30\n")
    day, stores = (
        BENCHMARKS / "bent/class1/0-100-rc104-1",
        ("--warehouses", BENCHMARKS / "warehouses.csv"),
    )
    succeed("simulate", day, *stores, "--config", "c.toml", "--out", "day.json")
    assert succeed("check", day, "day.json", *stores).startswith("valid")
    assert run("check", day, "day.json").status == 1


def test_flags_win_over_the_config(folder):
    (folder / "c.toml").write_text('backend = "ortools"\niterations = 30\n')
    assert "by ortools" in succeed("solve", "street.json", "--config", "c.toml")
    assert "by alns" in succeed("solve", "street.json", "--config", "c.toml", "--backend", "alns")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('backend = "gurobi"', "choose from alns, ortools, milp"),
        ('polcy = "scs"', "did you mean 'policy'"),
        ('waiting = "later"', "choose from drive-first"),
        ("[alns]\nblinks = 0.1", "[alns]: unknown key 'blinks'"),
        ('[milp]\nformulation = "weak"', "'strong' or 'plain'"),
        ("seconds = -1", "seconds must not be negative"),
        ("seed = true", "seed"),
        ("backend = ", "not valid TOML"),
    ],
)
def test_a_bad_config_is_refused_with_the_choices(folder, text, words):
    (folder / "c.toml").write_text(text)
    message = refuse("solve", "street.json", "--config", "c.toml")
    assert (words in message, "c.toml" in message) == (True, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve nothing.json", "nothing.json: cannot read it"),
        ("solve street.json --out street.json", "would be overwritten"),
        ("solve street.json --out .", "it is a folder"),
        ("solve street.json --seconds nan", "seconds must be a number"),
        ("simulate street.json --policy best", "choose from greedy"),
        ("simulate street.json --out day.sol", "cannot hold a day"),
        ("check street.json street.json", "a problem, not a result"),
        ("generate --size 30000", "limit of 20,000"),
        ("serve --host 0.0.0.0", "needs --token"),
    ],
)
def test_bad_usage_exits_with_2(arguments, words):
    assert words in refuse(*arguments.split())


def test_help_imports_no_heavy_library():
    code = (
        "import sys, dsvrp.cli; print({'numpy', 'numba', 'pydantic', 'plotly'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_exists():
    assert [getattr(dsvrp, name).__name__ for name in dsvrp.__all__] == dsvrp.__all__


@pytest.mark.parametrize("backend", ["alns", "ortools", "milp"])
def test_ctrl_c_keeps_the_best_plan_so_far(backend, ctrl_c):
    write_day("toy.json", toy_problem(0, orders=16))
    script = (
        "import sys; from dsvrp import api, cli; solve = api.solve\n"
        "def tell(p): p.stage == 'started' and print('started', flush=True)\n"
        "api.solve = lambda *a, listeners, **k: solve(*a, listeners=[tell], **k)\n"
        "cli.main(sys.argv[1:])"
    )
    arguments = [
        "solve",
        "toy.json",
        "--backend",
        backend,
        "--seconds",
        "900",
        "--out",
        "plan.json",
    ]
    if backend == "milp":  # which may not have a plan of its own yet
        succeed("solve", "toy.json", "--iterations", 0, "--out", "first.json")
        arguments += ["--start", "first.json"]
    with subprocess.Popen(
        [DSVRP[0], "-c", script, *arguments], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stdout.readline() == "started\n"
            time.sleep(1)
            process.send_signal(ctrl_c)
            assert process.wait(120) == 0
        finally:
            process.kill()
    assert succeed("check", "toy.json", "plan.json").startswith("valid")


def test_gap_measures_each_backend_against_the_proven_optimum(folder):
    succeed("gap", "--count", 2, "--orders", 4, "--iterations", 600, "--out", "gaps.csv")
    rows = list(csv.DictReader((folder / "gaps.csv").read_text().splitlines()))
    assert [row["method"] for row in rows] == ["milp", "alns", "ortools"] * 2
    assert {(row["verdict"], row["proven"]) for row in rows} == {("optimal", "True")}


def test_gap_says_why_it_has_no_bound():
    output = succeed("gap", "--count", 1, "--orders", 8, "--milp-seconds", 0, "--iterations", 30)
    assert ("unproven" in output, "milp found no bound on the cost" in output) == (True, True)
    assert ">=0.00" not in output


def test_gap_compares_policies_with_hindsight():
    write_day("day.json", small_day(size=5, warehouses=1, vehicles=2))
    output = succeed("gap", "day.json", "--scenarios", 2, "--iterations", 30)
    assert all(policy in output for policy in ("greedy", "scs", "pool"))


def test_the_orders_that_a_policy_loses_stand_beside_its_mean_gap(folder):
    flags = ["--count", 3, "--policy", "greedy", "--iterations", 30, "--out", "gaps.csv"]
    summary = succeed("gap", "--dynamic", *flags).splitlines()[-1].split()
    rows = list(csv.DictReader((folder / "gaps.csv").read_text().splitlines()))[1::2]
    lost = [int(row["missing"]) - int(row["reference_missing"]) for row in rows]
    assert any(lost)
    assert summary[4:6] == [str(sum(map(bool, lost))), str(sum(lost))]


def test_a_heuristic_that_beats_a_proven_optimum_is_an_error(monkeypatch):
    solve = gaps.api.solve

    def overstated(*arguments, **keywords):
        result = solve(*arguments, **keywords)
        return replace(result, bound=result.bound + 1) if result.optimal else result

    monkeypatch.setattr(gaps.api, "solve", overstated)
    finished = run("gap", "street.json", "--iterations", 60)
    assert (finished.status, "beats what the MILP proved" in finished.err) == (1, True)


def test_a_package_can_announce_a_backend_by_an_entry_point(folder, monkeypatch):
    (folder / "idle_backend.py").write_text(
        "import dsvrp\nclass Idle:\n"
        "    def solve(self, problem, **_): return dsvrp.Result(dsvrp.build_plan(problem, {}))\n"
    )
    (metadata := folder / "idle-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: idle\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(
        f"[{registry.BACKENDS.group}]\nidle = idle_backend:Idle\n"
    )
    monkeypatch.syspath_prepend(folder)
    assert "0 of 3 orders" in succeed("solve", "street.json", "--backend", "idle")


def test_json_on_standard_output_is_utf8_whatever_the_pipes_encoding(street, tmp_path):
    orders = [replace(street.order("a"), id="Dvořák 東京")]
    write_day(tmp_path / "day.json", Day(replace(street, orders=orders)))
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    with redirect_stdout(pipe), pytest.raises(SystemExit, match="0"):
        main(["solve", str(tmp_path / "day.json"), "--iterations", "10", "--out", "-"])
    assert '"Dvořák 東京"' in pipe.buffer.getvalue().decode()


@pytest.mark.parametrize("command", ["solve", "simulate", "check"])
def test_a_missing_argument_is_named(command):
    assert "Missing argument" in refuse(command)


def test_a_solver_that_fails_says_so_and_writes_nothing(tmp_path):
    write_day(tmp_path / "toy.json", Day(toy_problem(0, orders=8)))
    finished = run("solve", "toy.json", "--backend", "milp", "--seconds", 0, "--out", "plan.json")
    assert (finished.status, "found no plan" in finished.err) == (1, True)
    assert not (tmp_path / "plan.json").exists()
