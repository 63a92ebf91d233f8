"""Data frames in and out, and the things that each function accepts."""

import datetime as dt
import re
from dataclasses import replace

import pytest

import dsvrp
from support import ROOT

TOWN = ROOT / "instances" / "examples" / "town"
ORDERS = {
    "Order ID": ["007", "b"],
    "lat": [50.01, 50.02],
    "lon": [14.0, 14.0],
    "weight_kg": [1.234, None],
    "deadline": [dt.datetime(2026, 3, 30, 10), None],
    "service": [dt.timedelta(seconds=90), dt.timedelta(minutes=5)],
    "skills": [["lift"], []],
    "comment": ["ring twice", None],
}


@pytest.fixture(params=["pandas", "polars"])
def library(request):
    return pytest.importorskip(request.param)


def test_a_frame_of_orders_with_a_fleet(library):
    day = dsvrp.read_day(
        library.DataFrame(ORDERS), depot=(50, 14), vehicles=2, capacity=9, shift="8-17"
    )
    assert [(o.id, o.demand, o.close, o.service, o.skills) for o in day.problem.orders] == [
        ("007", 1.234, 600, 1.5, ("lift",)),
        ("b", 0, float("inf"), 5, ()),
    ]


def test_results_as_frames(library):
    fleet = library.DataFrame(
        {"id": ["van"], "lat": [50], "lon": [14], "capacity": [9], "open": [dt.time(8)]}
    )
    result = dsvrp.solve(library.DataFrame(ORDERS), vehicles=fleet, iterations=20)
    orders, stops, routes = (
        table(library.__name__) for table in (result.orders, result.stops, result.routes)
    )
    assert isinstance(orders, library.DataFrame)
    assert (list(orders["served"]), orders["notes"][0]) == ([False, True], "ring twice")
    assert list(stops["kind"]) == ["start", "order", "end"]
    assert stops["depart"][0] == dt.datetime(2026, 3, 30, 8)
    assert list(routes["distance"]) == [pytest.approx(result.plan.distance)]


def test_a_labelled_matrix(library):
    legs = {"hub": [0, 2500], "a": [2000, 0]}
    is_pandas = library.__name__ == "pandas"
    matrix = (
        library.DataFrame(legs, index=list(legs))
        if is_pandas
        else library.DataFrame({"from": list(legs)} | legs)
    )
    tables = {"orders": library.DataFrame({"id": ["a"]}), "distances (m)": matrix}
    assert dsvrp.read_problem(tables, depot="hub", vehicles=1).network.distance("hub", "a") == 2


def test_a_forecast_from_a_frame(library):
    path = TOWN.parent / "history.csv"
    assert (
        dsvrp.learn_forecast(library.read_csv(path)).sources == dsvrp.learn_forecast(path).sources
    )


def test_each_function_takes_a_day_a_problem_or_a_path(tmp_path):
    day = dsvrp.read_day(TOWN)
    result = dsvrp.solve(str(TOWN), iterations=20)
    for given in (day, day.problem, TOWN):
        dsvrp.write_result(tmp_path / "plan.json", given, result)
        assert dsvrp.check(given, result) == dsvrp.check(given, tmp_path / "plan.json") == []
        assert dsvrp.read_result(tmp_path / "plan.json", given).plan == result.plan
        assert dsvrp.Report(given, result).headline
        assert dsvrp.learn_forecast([given]).sources
    with pytest.raises(dsvrp.InputError, match="no path and no data frame"):
        dsvrp.solve(42)
    with pytest.raises(dsvrp.InputError, match="give it to read_day"):
        dsvrp.solve(day, capacity=5)


def test_days_and_results_show_briefly(street):
    day = dsvrp.Day(replace(street, name="<b>street"))
    result = dsvrp.solve(day, iterations=20)
    assert repr(result) == "<Result by alns: 3 of 3 orders served, 1 vehicles, cost 80.00>"
    assert len(repr(dsvrp.generate(size=10, vehicles=2))) < 120
    assert [len(re.findall("<circle|<polyline", own._repr_html_())) for own in (day, result)] == [
        3,
        4,
    ]
    assert "<b>" not in result._repr_html_()
