"""Mixed fleets, backhauls, tours and pairs, and the solutions that are published for them."""

import json
import math
import re
from dataclasses import replace

import pytest
import pyvrp

from dsvrp import (
    InputError,
    Pickup,
    Result,
    UnsupportedError,
    check,
    read_problem,
    read_result,
    write_day,
    write_result,
)
from dsvrp.config import Config
from support import BENCHMARKS, needs_benchmarks
from support.commands import run, succeed

LINE = """TYPE: {kind}
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
CAPACITY: 10
NODE_COORD_SECTION
1 0 0
2 1 0
3 2 0
4 3 0
DEMAND_SECTION
1 0
2 {second}
3 6
4 4
"""
CVRP = LINE.format(kind="CVRP", second=0)
PAIRS = """2 10 1
0 0 0 0 0 100 0 0 0
1 3 4 -6 20 60 2 2 0
2 3 0 6 5 50 1 0 1
"""
# From TSPLIB's burma14, whose optimal tour has the length 3323.
BURMA = """16.47 96.10, 16.47 94.44, 20.09 92.54, 22.39 93.37, 25.23 97.24, 22.00 96.05,
20.47 97.02, 17.20 96.29, 16.30 97.38, 14.05 98.12, 16.53 97.38, 21.52 95.59, 19.41 97.13,
20.09 94.55"""


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "problem").write_text(text)
        return read_problem(tmp_path / "problem")

    return read


@pytest.fixture
def judge(tmp_path):
    """`dsvrp check` of a solution against the problem that was read last."""

    def judge(text):
        (tmp_path / "given.sol").write_text(text)
        return run("check", tmp_path / "problem", tmp_path / "given.sol")

    return judge


def tsp(metric, points):
    rows = "".join(f"{n} {point.strip()}\n" for n, point in enumerate(points, start=1))
    header = f"TYPE: TSP (a remark)\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {metric}\n"
    return f"{header}NODE_COORD_SECTION\n{rows}"


def test_costs_and_limits_of_vehicles(read):
    extra = "VEHICLES: 2\nVEHICLES_MAX_DURATION: 50\nVEHICLES_MAX_DISTANCE_SECTION\n1 7\n2 8\n"
    fleet = read(f"{CVRP}{extra}VEHICLES_UNIT_DISTANCE_COST_SECTION\n2 3\n1 2\nEOF").vehicles
    assert [(v.start, v.max_duration, v.max_distance, v.distance_cost) for v in fleet] == [
        ("1", 50, 7, 2),
        ("1", 50, 8, 3),
    ]


def test_distance_limits_a_route_unless_there_are_windows(read):
    assert read(f"{CVRP}DISTANCE: 9\nEOF").vehicles[0].max_duration == 9
    with pytest.raises(UnsupportedError, match="DISTANCE"):
        read(f"{CVRP}DISTANCE: 9\nTIME_WINDOW_SECTION\n1 0 9\n2 0 9\n3 0 9\n4 0 9\nEOF")


def test_the_first_node_is_the_depot_only_of_a_whole_file_and_without_a_demand(read):
    with pytest.raises(InputError, match="truncated"):
        read(CVRP)
    with pytest.raises(InputError, match="node 1 has a demand"):
        read(CVRP.replace("1 0\n2 0\n", "1 5\n2 0\n") + "EOF")


@pytest.mark.parametrize(("second", "section"), [(0, "1 0\n2 7\n3 0\n4 0"), (7, "2\n-1")])
@pytest.mark.parametrize(
    ("kind", "routes", "is_valid"),
    [
        ("VRPB", "2 3 1", True),
        ("VRPB", "2 1\nRoute #2: 3", True),
        ("VRPB", "2 3\nRoute #2: 1", False),  # backhauls alone
        ("VRPB", "3 1\nRoute #2: 2", True),
        ("VRPSPD", "2 3\nRoute #2: 1", True),
        ("VRPSPD", "1 2 3", False),  # 17 aboard
    ],
)
def test_backhauls(read, judge, second, section, kind, routes, is_valid):
    problem = read(f"{LINE.format(kind=kind, second=second)}BACKHAUL_SECTION\n{section}\nEOF")
    assert [(o.demand, o.returns) for o in problem.orders] == [(0, 7), (6, 0), (4, 0)]
    assert judge(f"Route #1: {routes}").status == (0 if is_valid else 1)


def test_no_delivery_follows_a_backhaul(read):
    text = LINE.format(kind="VRPB", second=1) + "BACKHAUL_SECTION\n2 -1\nEOF"
    assert read(text).network.distance("2", "3") == math.inf


@pytest.mark.parametrize(
    ("metric", "leg"),
    [("EUC_2D", 13), ("CEIL_2D", 14), ("ATT", 5), ("MAN_2D", 17), ("MAX_2D", 12)],
)
def test_tsplib_metrics(read, metric, leg):
    problem = read(tsp(metric, ["0 0", "5.2 12.1"]))
    assert problem.network.distances.tolist() == [[0, leg], [leg, 0]]
    assert (len(problem.vehicles), len(problem.orders)) == (1, 1)


def test_a_geographical_tour_has_its_published_length(read, judge, tmp_path):
    read(tsp("GEO", BURMA.split(",")))
    tour = "TYPE: TOUR\nTOUR_SECTION\n3 4 5 6 12 7 13 8 11 9 10 1 2 14\n-1\nEOF"
    assert "cost 3323," in judge(tour).out
    assert "3,323.00" in succeed("solve", tmp_path / "problem", "--iterations", 2000)


def test_an_asymmetric_tour_needs_no_coordinates(read):
    header = "TYPE: ATSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n"
    assert read(header + "9999 1 2 9999").network.distances.tolist() == [[0, 1], [2, 0]]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (tsp("EUC_3D", ["0 0 0"]), "EDGE_WEIGHT_TYPE EUC_3D"),
        (tsp("EUC_2D", ["0 0", "1 1"]) + "FIXED_EDGES_SECTION\n1 2\n-1", "FIXED_EDGES"),
        (LINE.format(kind="SDVRP", second=1) + "EOF", "TYPE SDVRP"),
        (LINE.format(kind="SOP", second=1) + "EOF", "TYPE SOP"),
    ],
)
def test_other_kinds_are_refused_by_name(read, text, name):
    with pytest.raises(UnsupportedError, match=name):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        PAIRS,
        PAIRS.replace("2 10 1", "2 10 0").replace(" ", "\t"),
        "TYPE: PDPTW\nDIMENSION: 3\nCAPACITY: 10\nNODE_COORD_SECTION\n0 0 0\n1 3 4\n2 3 0\n"
        "PICKUP_AND_DELIVERY_SECTION\n0 0 0 100 0 0 0\n1 -6 20 60 2 2 0\n2 6 5 50 1 0 1\nEOF",
    ],
    ids=["li and lim", "speed 0", "vrplib"],
)
def test_a_pair_is_one_order(read, text):
    problem = read(text)
    (order,) = problem.orders
    assert (order.id, order.demand, order.open, order.close, order.service) == ("1", 6, 20, 60, 2)
    assert order.pickup == Pickup("2", open=5, close=50, service=1)
    assert (problem.network.duration("0", "1"), problem.vehicles[0].close) == (5, 100)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2 3 0 6 5 50 1 0 1\n", "", "node 2, is missing"),
        ("-6", "-5", "must be 5 and not 6"),
        ("1 0 1\n", "1 0 2\n", "does not name it in turn"),
        ("1 0 1\n", "1 0\n", "line 4: has 8 values"),
        ("2 2 0\n", "2 0 0\n", "node 1: it must name either"),
    ],
)
def test_a_broken_pair_is_refused(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(PAIRS.replace(old, new))


def test_few_vehicles_come_first_and_the_distance_is_the_published_cost(read, judge, tmp_path):
    problem = read(PAIRS)
    assert {vehicle.fixed_cost for vehicle in problem.vehicles} == {1000}
    assert "cost 1012, 1 vehicles" in judge("Solution\nRoute 0 : 2 1\nCost 12").out
    write_result(tmp_path / "ours.sol", problem, read_result(tmp_path / "given.sol", problem))
    assert (tmp_path / "ours.sol").read_text() == "Route #1: 2 1\nCost 12\n"
    assert judge("Route 1 : 2 1\nCost 13").status == 1
    assert judge("Route 1 : 1 2").status == 1


def test_solve_says_that_it_aims_at_few_vehicles(read, tmp_path):
    read(PAIRS)
    command = ["solve", tmp_path / "problem", "--backend", "milp"]
    assert "the fewest vehicles, then the least distance" in run(*command).err
    plain = run(*command, "--fixed-cost", 0)
    assert "fewest" not in plain.err
    assert re.search(r"cost +12.00", plain.out)


def published(folder):
    for path in sorted((BENCHMARKS / folder).glob("*.sol")):
        yield path.with_suffix(".txt" if folder == "pairs" else ".vrp"), path


@needs_benchmarks
@pytest.mark.parametrize(
    ("folder", "count"),
    [("capacity", 11), ("fleet", 16), ("depots", 6), ("sites", 6), ("pairs", 23)],
)
def test_check_confirms_every_published_solution_unaided(folder, count):
    verdicts = [succeed("check", *pair) for pair in published(folder)]
    assert len(verdicts) == count
    assert all(re.search(r" (\d+) of \1 orders", verdict) for verdict in verdicts)


@needs_benchmarks
@pytest.mark.parametrize(
    ("name", "cost", "wrong"),
    [
        ("capacity/X-n106-k14", "26362", "26361"),
        ("fleet/X110-HD", "15859.34", "15859.35"),
        ("fleet/X204-FSMD", "1956178574", "1956178674"),
        ("fleet/X670-FSMF", "21309951000", "21309952000"),
        ("sites/PR01", "1655420", "1655421"),
    ],
)
def test_a_cost_that_is_slightly_wrong_is_caught(name, cost, wrong, tmp_path):
    (tmp_path / "w.sol").write_text((BENCHMARKS / f"{name}.sol").read_text().replace(cost, wrong))
    finished = run("check", BENCHMARKS / f"{name}.vrp", tmp_path / "w.sol")
    assert (finished.status, finished.out.count("totals: cost")) == (1, 1)


@needs_benchmarks
@pytest.mark.parametrize("name", ["fleet/X115-HVRP", "depots/PR11A", "sites/PR01"])
def test_pyvrp_reads_our_sol_files_at_our_cost(name, tmp_path):
    source = BENCHMARKS / f"{name}.vrp"
    problem = Config(rounding="thousandth").read(source).problem
    (tmp_path / "in.sol").write_text(source.with_suffix(".sol").read_text().partition("Cost")[0])
    plan = read_result(tmp_path / "in.sol", problem).plan
    write_result(tmp_path / "ours.sol", problem, Result(plan))
    assert check(problem, read_result(tmp_path / "ours.sol", problem)) == []
    theirs = pyvrp.read_solution(tmp_path / "ours.sol", pyvrp.read(source, "exact"))
    assert theirs.is_feasible()
    assert theirs.distance_cost() + theirs.fixed_vehicle_cost() == round(1000 * plan.cost)


def test_legs_rounded_to_a_thousandth_need_the_second_format(read, tmp_path):
    problem = read(tsp("EUC_2D", ["0 0", "1 1"]))
    problem = replace(problem, network=problem.network.measured("thousandth"))
    write_day(tmp_path / "day.json", problem)
    assert json.loads((tmp_path / "day.json").read_text())["format"] == 2
    assert read_problem(tmp_path / "day.json").network.distance("1", "2") == 1.414
