"""A large network gives single legs without its matrix, so `check` and the sheets stay small."""

import random
import tracemalloc

import numpy as np
import pytest

import dsvrp
from dsvrp import Location, Network, Order, Problem, Vehicle
from dsvrp.model.domain.network import leg_tables
from support.commands import succeed


def scattered(size, axes, **settings):
    rng = random.Random(size)
    points = ({axis: 50 + rng.uniform(-0.1, 0.1) for axis in axes} for _ in range(size))
    return Network([Location(f"p{n}", **point) for n, point in enumerate(points)], **settings)


@pytest.mark.parametrize("axes", [("x", "y"), ("lat", "lon")])
@pytest.mark.parametrize(
    "settings",
    [{}, {"speed": 7, "detour": 41.3}, {"rounding": "dimacs", "speed": 0.3, "detour": 90}],
)
def test_legs_have_the_bits_of_the_matrix_however_they_are_asked_for(axes, settings):
    network = scattered(1001, axes, **settings)
    rows, columns = np.random.default_rng(0).integers(1001, size=(2, 200))
    pairs = [(f"p{row}", f"p{column}") for row, column in zip(rows, columns, strict=True)]
    tables = leg_tables(network)
    singles = [[leg(*pair) for pair in pairs] for leg in (network.distance, network.duration)]
    matrices = network.distances, network.durations
    for table, legs, matrix in zip(tables, singles, matrices, strict=True):
        assert table is not matrix
        assert legs == matrix[rows, columns].tolist()
        for key in (7, (7, columns), (rows, 7), (rows, columns), (rows[:, None], columns)):
            assert np.array_equal(table[key], matrix[key])
        assert np.array_equal(table.transpose()[7], matrix[:, 7])
    assert leg_tables(network)[0] is network.distances


@pytest.mark.parametrize(
    ("axes", "rounding"), [(("x", "y"), "thousandth"), (("lat", "lon"), "none")]
)
def test_checking_and_printing_a_plan_takes_less_memory_than_a_matrix(tmp_path, axes, rounding):
    network = scattered(1500, axes, rounding=rounding)
    served = [Order(f"o{n}", f"p{n}") for n in range(1, 41)]
    left = [Order("late", "p41", close=0), Order("forgotten", "p42")]
    day, edited, plan = (tmp_path / name for name in ("day.json", "plan.csv", "plan.json"))
    dsvrp.write_day(day, Problem(network, [Vehicle("van", "p0", 9)], served + left))
    edited.write_text("vehicle,order\n" + "".join(f"van,{order.id}\n" for order in served))
    dsvrp.write_result(plan, day, result := dsvrp.read_result(edited, day))
    assert [own.reason.proven for own in result.plan.unserved] == [True, False]
    dsvrp.write_result(tmp_path / "first.sheets.html", day, result)  # imports take memory too
    tracemalloc.start()
    try:
        succeed("check", day, plan)
        succeed("report", day, edited, "--out", tmp_path / "plan.sheets.html")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * len(network) ** 2
