"""What a paper needs of a benchmark: right statistics, its tables and figures, and a repeat."""

import csv
import json
import math
import shutil
import tomllib
from dataclasses import replace
from statistics import fmean, stdev
from xml.etree import ElementTree

import pytest

import dsvrp
from dsvrp import Config, read_problem, write_day, write_forecast
from dsvrp.bench.best_known import BestKnown, read_best_known
from dsvrp.bench.design import Design
from dsvrp.bench.estimates import Estimate
from dsvrp.bench.inputs import save_inputs
from dsvrp.bench.typesetting import ResultTable
from dsvrp.registry import BACKENDS
from support import BENCHMARKS, needs_benchmarks
from support.commands import run, succeed
from support.days import small_day

LABEL = r"[50% & $own_x$ \input <b>"
CONFIG = f"""
scenarios = 2
iterations = 50
warehouses = "sites.csv"
[bench]
paths = ["days"]
out = "out"
seeds = 2
policies = ["greedy"]
[[bench.variants]]
label = '{LABEL}'
policy = "scs"
forecast = "forecast.json"
"""
T_OF_FOUR_DAYS = 3.182446
SOLOMON = """tiny
VEHICLE
NUMBER CAPACITY
3 100
CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
0 0 0 0 0 1000 0
1 10 1 10 0 1000 0
2 10 11 10 0 1000 0
3 1 10 10 0 1000 0
"""


def rows_of(file):
    return list(csv.DictReader(file.read_text().splitlines()))


def daily(rows, variant, column):
    own = [row for row in rows if row["variant"] == variant]
    days = sorted({row["day"] for row in own})
    return [fmean(float(row[column]) for row in own if row["day"] == day) for day in days]


def write_inputs(folder):
    for seed in range(4):
        write_day(folder / "days" / f"{seed}.json", small_day(seed))
    write_forecast(folder / "forecast.json", small_day(0).forecast.scaled(0.5))
    (folder / "sites.csv").write_text("id,x,y\nnorth,30,70\n")
    (folder / "bench.toml").write_text(CONFIG)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """A benchmark's folder, moved away from its inputs, which are gone."""
    write_inputs(folder := tmp_path_factory.mktemp("inputs"))
    succeed("bench", "--config", folder / "bench.toml", "--workers", 1)
    moved = (folder / "out").rename(tmp_path_factory.mktemp("elsewhere") / "out")
    shutil.rmtree(folder)
    return moved


@pytest.mark.parametrize(
    ("count", "margin", "p"),
    [  # by ttest_1samp of SciPy 1.17.1
        (2, 6.35310237, 0.242237883),
        (3, 5.17114501, 0.951029789),
        (6, 1.68128193, 0.552108326),
        (15, 0.8337432, 0.76849386),
        (60, 0.369919502, 0.21185649),
        (810, 0.097567417, 6.86548431e-07),
    ],
)
def test_intervals_and_tests_are_students(count, margin, p):
    estimate = Estimate.of([k * k % 7 - 1.75 for k in range(count)])
    assert estimate[1:] == pytest.approx((margin, p), rel=1e-7)


def test_one_day_has_no_interval_and_equal_days_have_no_test():
    assert [Estimate.of(days) for days in ([2], [2, 2])] == [(2, None, None), (2, 0, None)]


def test_a_variants_own_forecast_makes_no_further_days(out):
    rows, tables = rows_of(out / "runs.csv"), (out / "tables.md").read_text()
    assert [row["variant"] for row in rows].count("hindsight") == 4
    greedy, own = (daily(rows, label, "unserved") for label in ("greedy", LABEL))
    estimate = f"{fmean(own):.2f} ± {T_OF_FOUR_DAYS * stdev(own) / 2:.2f}"
    assert f"| {estimate} | {fmean(own) / fmean(greedy):.2f} |" in tables


def test_no_label_counts_a_day_twice(tmp_path):
    write_inputs(tmp_path)
    variants = [
        {"policy": "scs"} | own for own in ({}, {"forecast": "forecast.json"}, {"speed": 2})
    ]
    design = Design([str(tmp_path / "days")] * 2, variants=variants, folder=tmp_path)
    labels = [job.label for job in design.jobs(Config(), {})]
    assert {label: labels.count(label) for label in labels} == dict.fromkeys(
        ["scs", "scs (variant 2)", "scs (variant 3)", "hindsight", "hindsight for scs (variant 3)"],
        4,
    )


def test_differences_are_paired_by_day_with_the_seeds_averaged_first(out):
    rows = rows_of(out / "runs.csv")
    (found,) = (
        row for row in rows_of(out / "paper/differences.csv") if row["measure"] == "distance"
    )
    pairs = zip(*(daily(rows, label, "distance") for label in (LABEL, "greedy")), strict=True)
    steps = [own - greedy for own, greedy in pairs]
    mean, margin = fmean(steps), T_OF_FOUR_DAYS * stdev(steps) / 2
    t = abs(mean) / (stdev(steps) / 2) / math.sqrt(3)
    p = 1 - 2 / math.pi * (math.atan(t) + t / (1 + t * t))  # for three degrees of freedom
    assert (found["variant"], found["minus"], found["days"]) == (LABEL, "greedy", "4")
    figures = [float(found[name]) for name in ("mean", "low", "high", "p")]
    assert figures == pytest.approx([mean, mean - margin, mean + margin, p], abs=1e-4)
    assert f"| 4 | {mean:+,.2f} ± {margin:,.2f} | {p:.4f} |" in (out / "tables.md").read_text()


def test_a_label_stays_text_in_latex_and_in_the_figures(out):
    escaped = r"{[}50\% \& \$own\_x\$ \textbackslash{}input $<$b$>$ &"
    assert escaped in (out / "paper/tables.tex").read_text()
    for name in ("means", "differences"):
        assert LABEL in ElementTree.parse(out / f"paper/{name}.svg").getroot().itertext()
        assert (out / f"paper/{name}.pdf").read_bytes().startswith(b"%PDF")
    table = ResultTable("", ["a--b\n\nc", "-1.5 ± 2"], []).latex(is_long=False)
    assert r"a-{}-b  c & $-$1.5 $\pm$ 2 \\" in table


def test_each_run_is_checked_from_the_folder_alone(out, tmp_path):
    rows = rows_of(out / "runs.csv")
    for row in rows[::3]:
        verdict = succeed("check", out / row["day_file"], out / row["run_file"])
        assert verdict.startswith(f"valid: cost {float(row['cost']):.10g},")
    day, record = out / rows[0]["day_file"], json.loads((out / rows[0]["run_file"]).read_text())
    succeed("report", day, out / rows[0]["run_file"], "--out", tmp_path / "stops.csv")
    record["result"]["cost"] += 1
    record["reading"]["warehouses"] = str(out / "runs" / record["reading"]["warehouses"])
    (tmp_path / "run.json").write_text(json.dumps(record))
    assert run("check", day, tmp_path / "run.json").status == 1


def test_the_folder_alone_repeats_the_benchmark(out, tmp_path):
    def outcomes(folder):
        columns = ("day", "class", "variant", "seed", "unserved", "cost", "run_file")
        return [[row[name] for name in columns] for row in rows_of(folder / "runs.csv")]

    succeed("bench", "--config", out / "repeat.toml", "--out", tmp_path, "--workers", 1)
    assert outcomes(tmp_path) == outcomes(out)
    (versions,) = json.loads((out / "versions.json").read_text())["versions"]
    assert (versions["runs"], versions["dsvrp"], "numba" in versions) == (
        20,
        dsvrp.__version__,
        True,
    )


def test_the_config_keeps_flags_and_tables_but_no_password(tmp_path):
    write_inputs(tmp_path)
    flags = {"iterations": 7, "roads": "http://me:secret@127.0.0.1:1/route/v1/bike?key=secret"}
    config = Config(parameters={"milp": {"max_orders": 3}}, **flags)
    design = Design([str(tmp_path / "days/0.json")], variants=[{"iterations": 9}])
    save_inputs(design, config, flags, tmp_path / "out")
    saved = tmp_path / "out/repeat.toml"
    assert Config.load(saved) == replace(config, roads="http://127.0.0.1:1/route/v1/bike")
    assert tomllib.loads(saved.read_text())["bench"]["variants"] == [{"iterations": 7}]


def test_static_files_get_the_gap_to_the_solution_beside_them(tmp_path):
    (folder := tmp_path / "static").mkdir()
    for name in ("a", "b", "c"):
        (folder / f"{name}.txt").write_text(SOLOMON.replace("tiny", name))
    (folder / "a.sol").write_text("Route #1: 1 2 3\nCost 39\n")  # with legs truncated to 0.1
    (folder / "b.sol").write_text("Route #1: 1 3 2\nCost 46.5\n")
    flags = ["--iterations", 200, "--workers", 1, "--out", tmp_path / "out"]
    printed = succeed("bench", folder, *flags)
    rows = rows_of(tmp_path / "out/runs.csv")
    assert [row["variant"] for row in rows] == ["alns"] * 3
    gaps = [row["gap_percent"] and float(row["gap_percent"]) for row in rows]
    assert gaps == [0, pytest.approx(100 * (39 / 46.5 - 1)), ""]
    assert printed.strip().startswith("Gap in %")
    succeed("check", folder / "a.txt", tmp_path / "out" / rows[0]["run_file"])

    (stale := next(tmp_path.glob("out/runs/*"))).write_text(stale.read_text() + "\n" * 9)
    assert "3 are done already. --afresh runs" in run("bench", folder, *flags).err
    assert "0 are done" in run("bench", folder, *flags, "--afresh").err
    assert not stale.read_text().endswith("\n" * 9)


def test_a_solution_that_does_not_hold_gives_no_gap(tmp_path, caplog):
    (file := tmp_path / "a.txt").write_text(SOLOMON)
    (tmp_path / "a.sol").write_text("Route #1: 1 2 3\nCost 39\n")
    assert read_best_known(file, read_problem(file), may_round=False) is None
    assert "a.sol: it does not hold" in caplog.text


def test_a_plan_that_serves_fewer_or_needs_more_vehicles_has_no_gap(tmp_path):
    (file := tmp_path / "a.txt").write_text(SOLOMON)
    problem = read_problem(file)
    a, b, c = problem.orders
    one, two, short = (
        dsvrp.build_plan(problem, routes)
        for routes in ({"1": [a, b, c]}, {"1": [a, b], "2": [c]}, {"1": [a]})
    )
    assert BestKnown(problem, one, False).gap(two) == pytest.approx(100 * (two.cost / one.cost - 1))
    assert BestKnown(problem, one, False).gap(short) is None
    assert BestKnown(problem, one, True).gap(two) is None


def test_static_files_are_still_days_under_a_policy_and_for_an_early_release(tmp_path, caplog):
    (file := tmp_path / "a.txt").write_text(SOLOMON)

    def labels(config, version=""):
        return [job.label for job in Design([str(file)]).jobs(config, {}, version)]

    assert (labels(Config(policy="scs", promise=5)), caplog.text) == (["scs"], "")
    assert labels(Config(promise=5)) == ["alns"]
    assert "solved without promise" in caplog.text
    assert labels(Config(), "0.2.0") == [f"{n} (0.2.0)" for n in ("greedy", "pool", "hindsight")]


@needs_benchmarks
@pytest.mark.parametrize(
    ("file", "best"),
    [("solomon/C101.txt", 827.3), ("capacity/X-n106-k14.vrp", 26362), ("pairs/lc101.txt", 828.94)],
)
def test_a_published_solution_gives_its_published_cost(file, best):
    found = read_best_known(BENCHMARKS / file, read_problem(BENCHMARKS / file), may_round=True)
    assert found.objective(found.plan) == pytest.approx(best, abs=0.005)


def test_an_edit_to_a_backends_module_is_run_anew(tmp_path, monkeypatch):
    (module := tmp_path / "edited_backend.py").write_text("class Own: pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(BACKENDS.registered, "own", __import__("edited_backend").Own)
    write_day(tmp_path / "day.json", small_day(0))

    def names(version=""):
        config = Config(backend="own", policy="greedy")
        return [
            job.file_name for job in Design([str(tmp_path / "day.json")]).jobs(config, {}, version)
        ]

    before, released = names(), names("0.1.0")
    module.write_text("class Own: tries = 2\n")
    assert [old == new for old, new in zip(before, names(), strict=True)] == [False, True]
    assert names("0.1.0") == released
