import re

import numpy as np
import pytest
import pyvrp
import vrplib

from dsvrp import (
    InputError,
    UnsupportedError,
    check,
    read_day,
    read_problem,
    read_result,
    solve,
    write_result,
)
from dsvrp.config import Config
from support import BENCHMARKS, needs_benchmarks
from support.commands import run, succeed

SOLOMON = """TINY

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0        100          0
    1      3.5       4          2.5       10         20          1
    7      6         8          4          0         90          1
"""
VRPLIB = """NAME: tiny
COMMENT: EOF is not here yet
TYPE: VRPTW
DIMENSION: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION :
5 0 0
9 6 8
7 3.5 4
DEMAND_SECTION
5 0
7 2.5
9 4
DEPOT_SECTION
5
-1
CAPACITY : 10
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return read_problem(tmp_path / "file")

    return read


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text,
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: re.sub(" +", "\t", text).lower(),
        lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text).rstrip(),
    ],
    ids=["clean", "windows", "tabs and lower case", "decimal commas"],
)
@pytest.mark.parametrize(
    ("text", "ids"), [(SOLOMON, ["1", "7"]), (VRPLIB, ["7", "9"])], ids=["solomon", "vrplib"]
)
def test_ids_and_decimals_are_the_files_own(read, text, ids, resave):
    problem = read(resave(text))
    assert [(o.id, o.demand, problem.network[o.location].x) for o in problem.orders] == [
        (ids[0], 2.5, 3.5),
        (ids[1], 4, 6),
    ]
    assert problem.vehicles[0].capacity == 10


@pytest.mark.parametrize(
    "text", [SOLOMON[:-20], VRPLIB[: VRPLIB.index("9 4")]], ids=["solomon", "vrplib"]
)
def test_a_truncated_file_is_refused(read, text):
    with pytest.raises(InputError, match=r"truncated|values instead"):
        read(text)


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2\n1 0 3\n2 3 0"),
        ("LOWER_ROW", "1\n2 3"),
        ("UPPER_ROW", "1 2 3"),
        ("LOWER_DIAG_ROW", "0 1 0 2 3 0"),
        ("UPPER_DIAG_ROW", "0 1 2\n0 3\n0"),
    ],
)
def test_explicit_matrices(read, layout, weights):
    text = VRPLIB.replace("EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}")
    network = read(f"{text}EDGE_WEIGHT_SECTION\n{weights}\nEOF").network
    assert network.distances.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def test_several_depots_a_mixed_fleet_and_allowed_vehicles(read):
    text = VRPLIB.replace("5\n-1", "5\n9\n-1").replace("CAPACITY : 10", "VEHICLES: 2")
    text += "CAPACITY_SECTION\n1 3\n2 8\nVEHICLES_DEPOT_SECTION\n1 5\n2 9\n"
    problem = read(
        text + "VEHICLES_ALLOWED_CLIENTS_SECTION\n1\n2 7\nVEHICLES_FIXED_COST_SECTION\n1 0\n2 6\n"
    )
    assert [(v.start, v.capacity, v.fixed_cost) for v in problem.vehicles] == [
        ("5", 3, 0),
        ("9", 8, 6),
    ]
    assert [(order.id, order.vehicles) for order in problem.orders] == [("7", ("2",))]


@pytest.mark.parametrize(
    ("extra", "name"),
    [("MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 7 9", "GROUP_SECTION"), ("SCALE: 50", "SCALE")],
)
def test_what_cannot_be_honoured_is_refused_by_name(read, extra, name):
    with pytest.raises(UnsupportedError, match=name):
        read(VRPLIB + extra)


@needs_benchmarks
def test_all_90_bent_days_are_read_and_their_orders_lie_within_their_forecast():
    days = [read_day(path) for path in BENCHMARKS.glob("bent/class*/*")]
    dynamic = [(day, o) for day in days for o in day.problem.orders if o.placed is not None]
    assert (len(days), len(dynamic)) == (90, 5436)
    for day, order in dynamic:
        sources = (s for s in day.forecast.sources if s.location == order.location)
        assert any(source.first <= order.placed <= source.last for source in sources)


@needs_benchmarks
@pytest.mark.parametrize("folder", ["solomon", "multi-trip", "large", "prizes"])
def test_every_published_solution_is_valid_at_its_published_cost(folder):
    solutions = sorted((BENCHMARKS / folder).glob("*.sol"))
    assert solutions
    for path in solutions:
        source = path.with_suffix(".txt" if folder == "solomon" else ".vrp")
        problem = Config(rounding="dimacs").read(source).problem
        assert check(problem, read_result(path, problem)) == [], path.name


@needs_benchmarks
def test_check_finds_the_rounding_of_a_sol_file_and_notices_a_wrong_cost(tmp_path):
    problem, solution = (BENCHMARKS / "solomon" / f"C101.{end}" for end in ("txt", "sol"))
    assert "cost 827.3," in succeed("check", problem, solution)
    (tmp_path / "wrong.sol").write_text(solution.read_text().replace("827.3", "820"))
    assert run("check", problem, tmp_path / "wrong.sol").status == 1


@needs_benchmarks
@pytest.mark.parametrize("name", ["multi-trip/R201R0.25.vrp", "prizes/C1_10_1.vrp"])
def test_pyvrp_accepts_our_sol_files(name, tmp_path):
    problem = Config(rounding="dimacs").read(BENCHMARKS / name).problem
    result = solve(problem, iterations=3000)
    write_result(tmp_path / "ours.sol", problem, result)
    theirs = pyvrp.read_solution(tmp_path / "ours.sol", pyvrp.read(BENCHMARKS / name, "dimacs"))
    assert theirs.is_feasible()
    assert theirs.distance() + theirs.uncollected_prizes() == round(10 * result.plan.cost)


@needs_benchmarks
def test_a_road_matrix_is_read_as_vrplib_reads_it():
    (path,) = (BENCHMARKS / "road").glob("*.txt")
    problem, theirs = read_problem(path), vrplib.read_instance(path)
    assert np.array_equal(problem.network.durations, theirs["edge_weight"])
    assert [[o.open, o.close] for o in problem.orders] == theirs["time_window"][1:].tolist()
