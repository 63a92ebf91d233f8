"""Files as format 1 wrote them. They must open whole in every release, so never regenerate them."""

import sqlite3
from contextlib import closing

from dsvrp import check, read_day, read_forecast, read_result
from dsvrp.service.records import parse_record
from dsvrp.service.store import Store
from support import ROOT

FOLDER = ROOT / "tests" / "data" / "format-1"


def test_a_day_its_forecast_and_its_result():
    day = read_day(FOLDER / "day.json")
    assert (len(day.problem.orders), len(day.problem.events)) == (9, 4)
    assert read_forecast(FOLDER / "forecast.json") == day.forecast
    assert check(day.problem, read_result(FOLDER / "result.json", day.problem)) == []


def test_a_store(tmp_path):
    with closing(sqlite3.connect(tmp_path / "store")) as database:
        database.executescript((FOLDER / "store.sql").read_text())
    with closing(Store(tmp_path / "store")) as store:
        (day,) = store.names()
        record = parse_record(store.read(day))
        assert store.exchange(day, f"order {record.state.decisions[0].order!r}")
    assert record.result().plan == read_result(FOLDER / "result.json", record.state.problem).plan
