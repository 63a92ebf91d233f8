"""The script that measures the static solvers: what it tells PyVRP, and what it publishes."""

import numpy as np
import pytest
import pyvrp

from scripts import tables
from scripts.benchmarks import families, peers, static
from scripts.docs import results
from support import BENCHMARKS, needs_benchmarks

pytestmark = needs_benchmarks


@pytest.mark.parametrize("name", ["fleet/X115-HVRP.vrp", "depots/PR11A.vrp", "sites/PR01.vrp"])
def test_pyvrp_gets_the_problem_that_its_own_reader_gives(name):
    def facts(data):
        fields = "num_available capacity fixed_cost unit_distance_cost shift_duration start_depot"
        return (
            [[getattr(kind, field) for field in fields.split()] for kind in data.vehicle_types()],
            [(c.delivery, c.tw_early, c.tw_late, c.service_duration) for c in data.clients()],
            np.minimum(data.distance_matrices(), 10**7).tolist(),
        )

    ours = peers._PyvrpModel(families.load(name), reloads=True).data
    assert facts(ours) == facts(pyvrp.read(BENCHMARKS / name, "exact"))


def test_the_plan_of_hgs_passes_the_checker():
    name = "capacity/X-n106-k14.vrp"
    cost, _ = static.run(name, "hgs", 0.1)
    assert cost >= families.best_known(name)


def test_only_the_figures_that_were_measured_are_rewritten(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "FOLDER", tmp_path)
    outcomes, gaps = {}, {"alns": 1.01, "pyvrp": 1.04}

    def measured(task, jobs, workers):
        outcomes.update({j: (families.best_known(j[0]) * gaps[j[1]], j[2]) for j in jobs})

    def publish(*names):
        outcomes.clear()
        monkeypatch.setattr("sys.argv", ["static.py", *names])
        static.main()
        return {(row[0], row[2]): row for row, *_ in tables.read_table(static.TABLE)[1]}

    monkeypatch.setattr(static, "measured", measured)
    monkeypatch.setattr(static, "stored", lambda task, jobs: outcomes)
    first = publish("sites", "waves")
    assert first["waves", "10"][3:] == ["1.00%", "4.00% (3 files)", *[""] * 4, "0.25"]
    gaps["alns"] = 1.02
    second = publish("sites", "alns")
    assert second.pop(("sites", "5")) == ["sites", "6", "5", "2.00%", "4.00%", *[""] * 4, "0.50"]
    assert second == {key: row for key, row in first.items() if key[0] != "sites"}

    monkeypatch.setattr("dsvrp.__version__", "9.0")
    assert publish("sites", "pyvrp")["sites", "5"][3:] == ["", "4.00%", *[""] * 5]
    assert "| 0.25 | 0." in results.table(static.TABLE)  # the other row, with its own version
