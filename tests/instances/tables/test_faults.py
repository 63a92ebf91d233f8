"""Each sample of a table that was misread, with its right result."""

import json
import re
import shutil

import pytest

from dsvrp import InputError, read_problem
from support import ROOT
from support.commands import refuse, run

SAMPLES = ROOT / "tests" / "data" / "faults" / "tables"


def plan(name, *flags):
    finished = run("solve", SAMPLES / name, "--iterations", 50, "--out", "-", *flags)
    assert finished.status == 0, finished.err
    result = json.loads(finished.out)
    stops = [stop for route in result["routes"] for stop in route["stops"]]
    begins = {stop["order"]: stop["begin"] for stop in stops if stop["kind"] == "order"}
    return result | {"begins": begins, "stops": stops, "said": finished.err}


@pytest.mark.parametrize(
    ("name", "served", "distance"),
    [
        ("tonnes-and-kilograms", 1, None),
        ("service-in-seconds", 2, 8.67),
        ("times-without-a-colon", 1, None),
        ("unix-seconds", 0, 0),
        ("night-shift", 2, 11.56),
        ("order-after-midnight", 2, 11.56),
        ("offsets-with-a-date", 1, None),
        ("clocks-go-forward", 0, 0),
        ("placed-yesterday", 2, 8.67),
        ("window-opened-yesterday", 1, 5.78),
        ("window-of-three-days", 2, 11.56),
        ("end-of-day", 2, None),
        ("export-headings", 1, None),
        ("shift-as-start-and-end", 1, None),
        ("matrix-as-a-list", 1, 4),
        ("half-a-matrix", 2, 6),
        ("matrix-in-metres", 1, 5),
        ("shift-to-25-00.xlsx", 1, None),
        ("deadline-is-a-date.xlsx", 2, None),
        ("numbers-as-text.xlsx", 1, None),
        ("week", 3, None),
        ("roster", 3, None),
    ],
)
def test_how_many_are_served(name, served, distance):
    result = plan(name)
    assert len(result["begins"]) == served
    assert distance is None or result["distance"] == pytest.approx(distance, abs=0.005)


@pytest.mark.parametrize(
    ("name", "flags", "begins"),
    [
        ("times-in-hours", (), {"a": (540, 720), "b": (780, 780)}),
        ("window-in-one-cell", (), {"a": (540, 720), "b": (780, 780)}),
        ("dated-window-in-one-cell", (), {"a": (540, 720), "b": (780, 780)}),
        ("night-shift", (), {"a": (1380, 1410), "b": (1500, 1500)}),
        ("night-shift-dated", (), {"b": (1500, 1500)}),
        ("utc-beside-local-times", ("--timezone", "Europe/Prague"), {"a": (600, 600)}),
        ("two-dates", ("--date", "2026-06-02"), {"b": (600, 600)}),
        ("merged-cells.xlsx", (), {"a": (480, 490), "b": (480, 490)}),
        ("hidden-old-sheet.xlsx", (), {"a": (0, 2)}),
        ("orders-alone", ("--depot", "50.08,14.42", "--vehicles", 1), {"a": (3, 4)}),
        ("kilometres-without-coordinates", ("--speed", 60), {"a": (494, 494)}),
    ],
)
def test_when_they_begin(name, flags, begins):
    found = plan(name, *flags)["begins"]
    assert found.keys() == begins.keys()
    assert all(first - 1e-6 <= found[id_] <= last + 1e-6 for id_, (first, last) in begins.items())


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("utc-beside-local-times", ["--timezone"]),
        ("two-dates", ["2026-06-01", "2026-06-02", "--date"]),
        ("orders-alone", ["--depot", "--vehicles", "--capacity", "--shift"]),
        ("tables-by-other-names", ["'w' is not in the road matrix"]),
        ("formulas-never-computed.xlsx", ["cell D2", "never computed"]),
    ],
)
def test_what_is_refused(name, words):
    message = refuse("solve", SAMPLES / name)
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    ("name", "words", "served"),
    [
        ("kilometres-without-coordinates", "30 km/h", []),
        ("failed-geocode", "orders.csv, row 3", ["a", "c"]),
        ("degrees-as-x-and-y", "look like degrees", ["a"]),
    ],
)
def test_what_is_said(name, words, served):
    result = plan(name)
    assert words in result["said"]
    assert sorted(result["begins"]) == served


def test_an_order_is_loaded_where_it_says():
    stops = plan("order-names-its-warehouse")["stops"]
    assert [stop["warehouse"] for stop in stops if stop["kind"] == "warehouse"] == ["far"]


@pytest.mark.parametrize("name", ["week", "roster"])
def test_a_week_has_one_order_a_day_unless_a_date_is_picked(name):
    assert sorted(begin // 1440 for begin in plan(name)["begins"].values()) == [0, 1, 2]
    tuesday = plan(name, "--date", "2026-03-31")
    assert len(tuesday["begins"]) == 1
    assert "'a', 'b' and 'c' could go on other days than 2026-03-31 too" in tuesday["said"]


def test_depots_by_another_name_are_read():
    stops = plan("depots-by-another-name", "--column", "vehicles.start=assigned_depot")["stops"]
    assert sum(stop["kind"] == "order" for stop in stops) == 2
    problem = read_problem(SAMPLES / "depots-by-another-name", column="start=assigned_depot")
    assert [v.start for v in problem.vehicles] == [w.id for w in problem.warehouses]
    assert len(problem.warehouses) == 2


def test_an_error_names_the_tables_that_were_skipped(tmp_path):
    folder = shutil.copytree(SAMPLES / "depots-by-another-name", tmp_path / "day")
    (folder / "depots_day1.csv").rename(folder / "yards.csv")
    message = refuse("solve", folder, "--column", "start=assigned_depot")
    assert "'north' has no coordinates" in message
    assert "not read: yards.csv" in message


def test_a_day_without_end_gets_a_warning_with_its_hours():
    result = plan("cities.csv", "--vehicles", 4)
    assert re.search(
        r"'van-\d' works for 1\d\d hours, as no shift ends \(--shift\)", result["said"]
    )
    assert [left["reason"] for left in result["unserved"]] == ["address_not_found"]
    assert "works for" not in plan("cities.csv", "--vehicles", 4, "--shift", "8-18")["said"]


def test_the_speed_on_a_plane_is_said():
    assert re.search(r"a speed of 1 a minute.*\(--speed\)", plan("metres")["said"])
    assert len(plan("metres", "--speed", 320)["begins"]) == 2


def test_an_east_asian_format_is_a_time():
    problem = read_problem(SAMPLES / "east-asian-time.xlsx", depot="35.7,139.7", vehicles=1)
    assert problem.order("A").service == 45


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(("--vehicles", 2), "where the vehicles start"), (("--depot", "50,14"), "how many vehicles")],
)
def test_half_a_fleet_is_told_what_it_lacks(flags, cause):
    orders = SAMPLES / "week" / "orders.csv"
    assert cause in " ".join(refuse("solve", orders, *flags).split())


@pytest.mark.parametrize("comment", ["// today\n", "# a, b\n# c\n", "/* id,\nlat */ "])
def test_json_after_a_comment_is_no_table(comment, tmp_path):
    (tmp_path / "day.json").write_text(comment + '{"orders": [{"id": "a", "lat": 5, "lon": 1}]}')
    with pytest.raises(InputError, match=r"line 1, column 1: .*JSON has no comments"):
        read_problem(tmp_path / "day.json")
