"""The rows of formats, and the settings of reading."""

import subprocess
import sys
from dataclasses import fields, replace

import pytest

import dsvrp
from dsvrp.formats import DAY_FORMATS, RESULT_FORMATS, parameters
from dsvrp.instances.tables.vocabulary.fields import TABLES
from dsvrp.loading import InputFile
from dsvrp.settings import Keywords
from support.commands import refuse, succeed

ROWS = (*DAY_FORMATS, *RESULT_FORMATS)
FLEET = {"depot": (50, 14), "vehicles": 1, "capacity": 9}


@pytest.fixture
def file(tmp_path, street):
    dsvrp.write_day(tmp_path / "street.json", street)
    return tmp_path / "street.json"


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.name)
def test_a_rows_functions_exist_and_ask_only_for_what_they_can_get(row, tmp_path):
    for function in filter(None, (row.recognise, row.read)):
        assert {*parameters(function)} <= {*dir(InputFile(tmp_path))}
    for function in filter(None, (row.write, row.require)):
        assert {*parameters(function)} <= {"day", "problem", "result", "plan", "driven", "legs"}
    assert (bool(row.recognise), bool(row.ending)) == (bool(row.read), bool(row.write))


def test_an_unknown_file_is_refused_with_the_formats_that_are_read(file):
    (unknown := file.with_name("notes")).write_text("Dear all,\nthe van is late.\n")
    assert all(row.name in " ".join(refuse("solve", unknown).split()) for row in DAY_FORMATS)
    assert "a .sol file or TSPLIB tour, a VROOM response or JSON" in " ".join(
        refuse("check", file, unknown).split()
    )


def test_the_help_names_the_formats_without_importing_them():
    assert all(row.ending in succeed("solve", "--help") for row in RESULT_FORMATS)
    code = "import sys, dsvrp.cli; assert not {'numpy', 'pydantic'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_typed_keywords_are_the_settings_and_the_tables():
    settings = {own.name for own in fields(dsvrp.Config)}
    assert Keywords.__annotations__.keys() == settings | TABLES.keys() - {"orders"}


@pytest.mark.parametrize(
    "setting",
    [{"rounding": "nearest"}, {"speed": 2}, {"detour": 1.25}, {"fixed_cost": 7}],
    ids=str,
)
def test_read_problem_takes_the_settings_that_the_commands_take(file, setting):
    problem = dsvrp.read_problem(file, **setting)
    ((name, value),) = setting.items()
    assert getattr(problem.vehicles[0] if name == "fixed_cost" else problem.network, name) == value


def test_a_file_of_warehouses_is_their_table_beside_tables_and_else_adds_sites(file):
    (sites := file.with_name("sites.csv")).write_text("id,x,y,service\nnew,3,4,5\n")
    assert dsvrp.read_problem(file, warehouses=sites).warehouse("new").service == 0
    (orders := file.with_name("orders.csv")).write_text("id,x,y\na,1,1\n")
    (fleet := file.with_name("fleet.csv")).write_text("id,x,y,capacity\nvan,0,0,9\n")
    problem = dsvrp.read_problem(orders, vehicles=fleet, warehouses=sites)
    assert problem.warehouse("new").service == 5


def test_an_unknown_setting_of_reading_is_refused(file):
    with pytest.raises(dsvrp.InputError, match=r"'roundng' \(did you mean 'rounding'"):
        dsvrp.read_problem(file, roundng="nearest")


def test_an_export_drops_the_forecast_of_a_store_that_sold_nothing(tmp_path, caplog):
    (orders := tmp_path / "orders.csv").write_text(
        "id,lat,lon,warehouse,warehouse_lat,warehouse_lon\na,50.01,14,north,50.02,14\n"
    )
    door = dsvrp.Location("door", lat=50.03, lon=14)
    sources = [dsvrp.Source("door", 1, 0, 9, warehouse=name) for name in ("north", "south")]
    dsvrp.write_forecast(tmp_path / "f.json", dsvrp.Forecast(sources, [door]))
    day = dsvrp.Config(forecast=tmp_path / "f.json", **FLEET).read(orders)
    assert [source.warehouse for source in day.forecast.sources] == ["north"]
    assert "orders from 'south' are left out" in caplog.text


def test_a_rule_that_no_file_holds_is_left_out_with_a_warning(file, street, caplog):
    dsvrp.write_day(file, replace(street, rules=[dsvrp.RouteRule("toll", lambda *_: 1)]))
    assert "the rule 'toll' is code" in caplog.text
