"""Files as releases wrote them. They must open whole in every release, so never regenerate them."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import fields

from dsvrp import Config, check, read_day, read_forecast, read_result
from dsvrp.config import READING
from dsvrp.service.days.options import STORED_SETTINGS
from dsvrp.service.days.store_schema import checkpoint, latest_json, parse_record
from dsvrp.service.storage.database import unpack
from dsvrp.service.storage.store import Store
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


def test_a_stored_day_is_written_back_as_it_was_read(tmp_path):
    path = shutil.copy(FOLDER.parent / "releases" / "0.2.0" / "store.sqlite", tmp_path / "store")
    used = set()
    with closing(Store(path)) as store:
        for stored in map(store.read, store.names()):
            record, saved = parse_record(stored), latest_json(stored)
            used |= {key for key, value in saved.items() if value}
            if not record.state.terms.lists_every_wait:  # or else it has been migrated
                assert saved.items() <= json.loads(unpack(checkpoint(record))).items()
                assert (
                    json.loads(stored.options).items()
                    <= json.loads(record.options.format()).items()
                )
    later = {"pins", "first_planned", "last_planned", "revoked"}  # of format 3
    assert used == saved.keys() - later | {"changes", "originals", "tracks"}


def test_a_day_stores_each_setting_that_shapes_its_decisions():
    others = {*READING, "workers", "tiles", "bound", "balance", "reference", "expected"}
    assert {own.name for own in fields(Config)} - others == set(STORED_SETTINGS)
