"""`dsvrp bench` on the wave days and the Vienna days."""

import csv
import re

import pytest

from dsvrp import read_problem, read_vienna_day, simulate, wave_day
from dsvrp.bench.cases import cases_of
from dsvrp.config import Config
from dsvrp.instances.benchmarks import downloads
from support.benchmark_days import TOWN, write_streets
from support.commands import refuse, succeed

FINAL = "ORTEC-VRPTW-ASYM-57977bd6-d1-n281-k17"  # published with the seed 473
PRACTICE = "ORTEC-VRPTW-ASYM-00c5356f-d1-n258-k12"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """Tiny files under the names of the published ones, as if they had been fetched."""
    monkeypatch.setattr(downloads, "cache_folder", lambda: tmp_path)
    for name in ("waves/final", "waves/practice", "vienna"):
        downloads.set_folder(name).mkdir(parents=True)
    for town in (f"final/{FINAL}", f"practice/{PRACTICE}"):
        (downloads.set_folder("waves") / f"{town}.txt").write_text(TOWN.replace("7200", "3600"))
    requests = write_streets(downloads.set_folder("vienna"), monkeypatch)
    for name in ("V-0.2-CTD.2.req", "V-1.5-CTI.1.req"):
        requests.with_name(name).write_text(requests.read_text())
    return tmp_path / "benchmarks"


def names(path, **settings):
    return [case.name for case in cases_of([path], Config(**settings), {})]


def test_a_file_stands_for_its_published_days_unless_told_otherwise(cache, caplog):
    assert names("waves") == [f"{FINAL}-seed473", f"{PRACTICE}-seed0"]
    assert names("waves", waves=5) == [f"{FINAL}-seed5", f"{PRACTICE}-seed5"]
    assert names("vienna/*.1.req") == ["V-0.2-CTD.1-k2", "V-0.2-CTD.1-k3"]
    assert "no fleet is published for V-1.5-CTI.1.req" in caplog.text
    assert names("vienna/*.1.req", vehicles=7) == ["V-0.2-CTD.1-k7", "V-1.5-CTI.1-k7"]
    assert "--vehicles" in refuse("bench", "vienna/V-1.5*", "--out", cache / "out")


def test_our_figures_stand_beside_the_published_ones(cache):
    out, quick = cache / "out", {"policy": "greedy", "iterations": 0}
    flags = ["--policy", "greedy", "--iterations", 0, "--workers", 1, "--out", out]
    printed = succeed("bench", "waves/final", "vienna/*.1.req", *flags)
    tables = (out / "tables.md").read_text()

    day = wave_day(read_problem(cache / "waves" / "final" / f"{FINAL}.txt"), 473)
    driving = simulate(day, **quick).plan.distance
    assert f"| greedy | 1 | {driving:,.0f} | {driving / 199921:.3f} | 0 |" in tables
    assert "| published Kléopatra | 1 | 199,921 | 1.000 |  | 120 |" in tables

    result = simulate(read_vienna_day(cache / "vienna" / "V-0.2-CTD.1.req", 2), **quick)
    runs = {
        (row["day"], row["variant"]): row
        for row in csv.DictReader((out / "runs.csv").read_text().splitlines())
    }
    assert float(runs["V-0.2-CTD.1-k2", "greedy"]["distance"]) == result.plan.distance
    assert f"| greedy | 2 | 1.0 | {2 / (30 + 61.33):.3f} | 0 |" in tables
    assert re.search(r"V-0.2-CTD.1-k3 \| 1.0 \| 1.0 \| 61.3 \|", tables)
    assert "may turn at any crossing" in " ".join(printed.split())


def test_a_day_that_settings_have_changed_is_not_the_published_one(cache):
    assert not any(case.is_unaltered for case in cases_of(["waves"], Config(speed=2), {}))
