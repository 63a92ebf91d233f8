"""Voccia's same-day days."""

import csv
import shutil

import pytest

from dsvrp import InputError, learn_forecast, read_day
from support import BENCHMARKS, needs_benchmarks
from support.benchmark_days import write_family

FAMILY = "TWh_R_1_hom_1"


@pytest.fixture
def file(tmp_path):
    return write_family(tmp_path, FAMILY)


def terms(day):
    return [(o.id, o.location, o.placed, o.open, o.close) for o in day.problem.orders]


def test_a_day_has_ten_vehicles_and_manhattan_legs_on_its_familys_scale(file):
    day = read_day(file)
    problem = day.problem
    assert terms(day) == [("1", "13 14", 0, 60, 120), ("2", "10 5", 100, 120, 180)]
    assert [(v.start, v.open, v.close) for v in problem.vehicles] == [("10 10", 0, 540)] * 10
    assert {order.supply for order in problem.orders} == {"warehouse"}
    # The farthest site, 30 away, is in a sampled day.
    assert problem.network.distance("10 10", "13 14") == 14
    assert problem.network.duration("13 14", "10 5") == 24
    assert read_day(file, vehicles=3).problem.name == f"{file.stem}-k3"


def test_without_a_window_an_order_has_an_hour(file):
    file.write_text("Req X_Coor Y_Coor Arr\n0 10 10 -1\n1 13 14 25\n")
    assert terms(read_day(file)) == [("1", "13 14", 25, 25, 85)]


def test_the_forecast_comes_from_the_sampled_days_alone(file, tmp_path):
    day, sampled = read_day(file), tmp_path / f"{FAMILY}_sampled"
    assert day.forecast.expected_orders == learn_forecast(sampled).expected_orders == 1.5
    file.write_text(file.read_text().replace("13\t14", "11\t11"))
    assert read_day(file).forecast == day.forecast
    assert read_day(min(sampled.iterdir())).forecast.places == {"30 20"}  # not its own orders
    max(sampled.iterdir()).unlink()
    assert read_day(file).forecast.expected_orders == 2


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\t", ",").encode("utf-8-sig"),
        lambda text: f"A title\n\n{text.lower()}".replace("\t", ";").encode(),
    ],
)
def test_it_may_be_saved_otherwise_and_renamed(file, change):
    (copy := file.with_name("day.csv")).write_bytes(change(file.read_text()))
    assert terms(read_day(copy)) == terms(read_day(file))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t120\t180", "", "line 4: has 4 values instead of 6"),
        ("2\t10\t5", "1\t10\t5", "line 4: request 1 is repeated"),
        ("0\t10\t10\t-1\t0\t540\n", "", "line 2: the first row must be the depot"),
        ("E\tL", "L\tE", "line 1: expected Req"),
        ("0\t10\t10", "0\t11\t10", r"sampled_001.txt: its depot is at \(10"),
    ],
)
def test_a_fault_is_named(file, old, new, message):
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_day(file)


def test_without_the_sampled_days_its_legs_are_unknown(file, tmp_path):
    shutil.rmtree(tmp_path / f"{FAMILY}_sampled")
    with pytest.raises(InputError, match=f"days in {FAMILY}_sampled, a folder that must lie"):
        read_day(file)


@needs_benchmarks
def test_the_days_are_those_that_were_published():
    rows = list(csv.DictReader((BENCHMARKS / "same-day/published.csv").read_text().splitlines()))
    for row in rows[::67]:
        folder = BENCHMARKS / "same-day" / f"{row['family']}_actual"
        problem = read_day(folder / f"{folder.name}_{int(row['day']):03}.txt").problem
        depot, site = problem.network.locations[:2]
        blocks = abs(depot.x - site.x) + abs(depot.y - site.y)
        leg = problem.network.distance(depot.id, site.id)
        assert leg == pytest.approx(60 * blocks / int(row["farthest"]))
        assert len(problem.orders) == int(row["orders"])
