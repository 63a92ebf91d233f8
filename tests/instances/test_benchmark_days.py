"""The wave days and the Vienna days."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

from dsvrp import InputError, read_day, read_problem, read_vienna_day, wave_day, write_day
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.instances.benchmarks import vienna
from dsvrp.instances.benchmarks.street_graph import shortest_paths
from support import BENCHMARKS, needs_benchmarks
from support.benchmark_days import TOWN, write_streets
from support.commands import refuse, succeed


@pytest.fixture
def town(tmp_path):
    (tmp_path / "town.txt").write_text(TOWN)
    return read_problem(tmp_path / "town.txt")


@pytest.fixture
def requests(tmp_path, monkeypatch):
    return write_streets(tmp_path, monkeypatch)


def scenarios(day, count):
    sampler, rng = Sampler(day.forecast, day.problem), np.random.default_rng(0)
    return [sampler.draw(0, sampler.expected_after(0, []), rng) for _ in range(count)]


def test_the_wave_forecast_is_the_law_of_the_days_and_knows_no_seed(town):
    days = [wave_day(town, seed) for seed in range(30)]
    assert len({day.forecast for day in days}) == 1
    real = [
        (town.network.index(o.location), o.placed, o.close, o.demand, o.service)
        for day in days
        for o in day.problem.orders
    ]
    fields = ["location", "placed", "close", "demand", "service"]
    sampled = np.concatenate(scenarios(days[0], 30))[fields].tolist()
    assert set(sampled) == set(real)
    assert len(sampled) == pytest.approx(len(real), rel=0.03)
    assert len(real) < 30 * 200 * 0.9  # or nothing was dropped


def test_a_wave_day_is_stored_with_its_forecast(town, tmp_path):
    day = wave_day(town, 3)
    write_day(tmp_path / "day.json", day)
    again = read_day(tmp_path / "day.json")
    assert (again.forecast, again.problem.orders) == (day.forecast, day.problem.orders)


def test_waves_need_a_town_with_one_kind_of_vehicle(town):
    mixed = [town.vehicles[0], replace(town.vehicles[1], capacity=1)]
    with pytest.raises(InputError, match="equal vehicles"):
        wave_day(replace(town, vehicles=mixed), 0)


@needs_benchmarks
def test_wave_days_have_their_published_waves_and_orders():
    with (BENCHMARKS / "waves" / "published.csv").open() as file:
        rows = list(csv.DictReader(file))[::10]
    for row in rows:
        town = read_problem(BENCHMARKS / "waves" / "final" / f"{row['instance']}.txt")
        day = wave_day(town, int(row["seed"]))
        found = len(day.forecast.sources), len(day.problem.orders)
        assert found == (int(row["waves"]), int(row["orders"]))


@pytest.mark.parametrize("seed", range(3))
def test_shortest_paths_are_those_of_floyd_and_warshall(seed):
    rng = np.random.default_rng(seed)
    (tails, heads), lengths = rng.integers(40, size=(2, 110)), rng.integers(9, size=110) / 2
    legs = np.where(np.eye(40), 0, np.inf)
    np.minimum.at(legs, (tails, heads), lengths)
    for via in range(40):
        legs = np.minimum(legs, legs[:, [via]] + legs[via])
    nodes = rng.permutation(40)[:25]
    assert (shortest_paths(40, tails, heads, lengths, nodes) == legs[np.ix_(nodes, nodes)]).all()


def test_a_vienna_day_follows_one_way_streets_at_333_metres_a_minute(requests):
    problem = read_vienna_day(requests, 4).problem
    assert [(v.start, v.close, v.capacity) for v in problem.vehicles] == [("0", 600, math.inf)] * 4
    assert [(o.location, o.placed, o.service) for o in problem.orders[:2]] == [
        ("3", None, 7.5),
        ("5", 20.5, 9),
    ]
    legs = problem.network.duration("3", "5"), problem.network.duration("5", "3")
    assert legs == pytest.approx((2, 10))


def test_the_vienna_forecast_does_not_depend_on_the_orders(requests):
    other = requests.with_name("V-0.2-CTD.2.req")
    other.write_text("30 7 10\n")
    day = read_vienna_day(requests, 1)
    assert day.forecast == read_vienna_day(other, 1).forecast
    assert day.forecast.expected_orders == pytest.approx(120)


def test_simulate_takes_a_seed_of_waves_and_the_size_of_a_fleet(town, requests, tmp_path):
    flags = ["--policy", "greedy", "--iterations", 0]
    assert " of 3\n" in succeed("simulate", requests, "--vehicles", 3, *flags)
    orders = len(wave_day(town, 7).problem.orders)
    assert f"of {orders} orders" in succeed(
        "solve", tmp_path / "town.txt", "--waves", 7, *flags[2:]
    )


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("V-0.2-CTD.1.req", "20.5 5", "20.5 12", "line 2: node 12 is not in vienna.xy"),
        ("V-0.2-CTD.1.req", " 9\n", "\n", "line 2: has 2 values instead of 3"),
        ("vienna.d", "11 0 333\n", "", "announces 12 rows, but has 11"),
        ("vienna.d", "11 0 333", "11 12 333", "line 13"),
        ("vienna.d", "11 0 333", "11 0 far", "line 13: 'far' is not a number"),
    ],
)
def test_a_damaged_vienna_file_is_refused(requests, file, old, new, cause):
    path = requests.with_name(file)
    path.write_text(path.read_text().replace(old, new))
    assert cause in refuse("simulate", requests, "--vehicles", 1)


@needs_benchmarks
@pytest.mark.parametrize("kind", ["UTI", "CTI", "CTD"])
def test_the_vienna_forecast_places_orders_where_and_when_they_came(kind):
    folder = BENCHMARKS / "vienna"
    points = np.loadtxt(folder / "vienna.xy", skiprows=1)
    sources = vienna._forecast(vienna._places(points), 0.8, kind).sources
    real = np.concatenate([np.loadtxt(path) for path in folder.glob(f"V-0.8-{kind}.*.req")])
    for first, last in ((0, 300), (300, 600)):
        came = real[(real[:, 0] > first) & (real[:, 0] <= last), 1].astype(int)
        weights = [
            s.expected * max(min(s.last, last) - max(s.first, first), 0) / (s.last - s.first)
            for s in sources
        ]
        centres = [points[list(map(int, s.doors)), 1:].mean(axis=0) for s in sources]
        assert sum(weights) == pytest.approx(len(came) / 4, rel=0.1)
        expected = np.average(centres, axis=0, weights=weights)
        assert expected == pytest.approx(points[came, 1:].mean(axis=0), abs=1e-4)  # some 500 m
