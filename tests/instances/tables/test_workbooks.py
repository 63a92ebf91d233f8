"""Workbooks as spreadsheets save them, and those that we write."""

import datetime as dt
import zipfile
from dataclasses import replace

import openpyxl
import pytest

from dsvrp import InputError, generate, read_day, read_problem, write_day
from dsvrp.instances.native.problem_json import day_to_json
from dsvrp.model.domain.day import Day
from support import ROOT, random_problem
from support.ruled import ruled_problem

FLEET = [["id", "lat", "lon", "capacity"], ["van", 50, 14, 100]]


def save(path, change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path / "day.xlsx")
    return path / "day.xlsx"


def orders(heading, *cells):
    return [["id", "lat", "lon", heading], *([n, 50.1, 14.1, c] for n, c in enumerate(cells, 1))]


@pytest.mark.parametrize("epoch", [dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)])
def test_dates_and_times_in_either_calendar(tmp_path, epoch):
    closes = (dt.datetime(2026, 3, 30, 9, 15), dt.date(2026, 3, 30), dt.timedelta(hours=26))
    path = save(
        tmp_path,
        lambda b: setattr(b, "epoch", epoch),
        orders=orders("close", *closes),
        vehicles=FLEET,
    )
    problem = read_problem(path)
    assert [order.close for order in problem.orders] == [555, 1440, 1560]
    assert problem.units.midnight == dt.datetime(2026, 3, 30)


def test_a_unit_that_only_the_format_shows(tmp_path):
    def in_tonnes(book):
        book["orders"]["D2"].number_format = '0.0 "t"'

    fleet = [["id", "lat", "lon", "capacity (kg)"], FLEET[1]]
    path = save(tmp_path, in_tonnes, orders=orders("weight", 0.075), vehicles=fleet)
    assert read_problem(path).orders[0].demand == 75


def test_sheets_without_our_names_go_by_their_headings(tmp_path):
    path = save(tmp_path, Readme=[["Filled in by Ana"]], Sheet1=orders("demand", 4), Sheet2=FLEET)
    assert read_problem(path).orders[0].demand == 4
    with pytest.raises(InputError, match="'Mon' and sheet 'Tue' could each hold the orders"):
        read_problem(save(tmp_path, Mon=orders("demand", 4), Tue=orders("demand", 5), fleet=FLEET))


def test_hidden_rows_are_told_of(tmp_path, caplog):
    def hide(book):
        book["orders"].row_dimensions[3].hidden = True

    assert (
        len(read_problem(save(tmp_path, hide, orders=orders("demand", 1, 2), fleet=FLEET)).orders)
        == 2
    )
    assert "hidden rows are read too: 3" in caplog.text


def test_a_formula_counts_by_its_saved_value_and_only_where_it_is_read(tmp_path):
    path = save(tmp_path, orders=orders("demand", "=2*3", '=""', "#REF!"), vehicles=FLEET)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = (
        parts["xl/worksheets/sheet1.xml"].replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
    )
    sheet = sheet.replace(b"2*3</f><v>", b"2*3</f><v>6").replace(b'r="D3"', b'r="D3" t="str"')
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | {"xl/worksheets/sheet1.xml": sheet}).items():
            archive.writestr(name, content)
    with pytest.raises(
        InputError, match=r"row 4, column 'demand': '#REF!' is not a number$"
    ) as error:
        read_problem(path)
    assert "row 2" not in str(error.value)
    assert "row 3" not in str(error.value)
    assert read_problem(save(tmp_path, orders=orders("Margin", "=2*3"), vehicles=FLEET)).orders


def test_a_damaged_workbook_is_refused(tmp_path):
    path = save(tmp_path, orders=orders("demand", 1), vehicles=FLEET)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match="not a readable xlsx workbook"):
        read_problem(path)


def days():
    yield generate(1, size=8, vehicles=2, warehouses=2)
    yield read_day(ROOT / "instances" / "examples" / "town")
    yield read_day(ROOT / "tests" / "data" / "fleet.json")
    yield read_day(ROOT / "tests" / "data" / "releases" / "0.1.0" / "problems" / "day.json")
    for seed in range(12):
        yield Day(random_problem(seed))
        yield Day(ruled_problem(seed, traffic=seed % 2))


def test_a_written_workbook_reads_as_the_same_day(tmp_path):
    for day in days():
        write_day(tmp_path / "day.xlsx", day)
        back = read_day(tmp_path / "day.xlsx")
        for part in ("orders", "vehicles", "warehouses", "events", "units", "name"):
            assert getattr(back.problem, part) == getattr(day.problem, part), day
        ours, theirs = day_to_json(back), day_to_json(day)
        assert all(ours.get(k) == theirs.get(k) for k in theirs.keys() - {"orders", "vehicles"})


@pytest.mark.parametrize("text", ["=1+1", "NA", "007", "a\x0bb", "_x000D_", "Total", "none", "5"])
def test_text_stays_text_in_a_workbook(tmp_path, street, text):
    problem = replace(
        street, orders=[replace(street.orders[0], id=text, notes=text, skills=[text])]
    )
    write_day(tmp_path / "day.xlsx", problem)
    assert read_problem(tmp_path / "day.xlsx").orders == problem.orders
    assert openpyxl.load_workbook(tmp_path / "day.xlsx")["orders"]["A2"].data_type == "s"


def formatted(tmp_path, heading, value, code):
    def change(book):
        book["orders"]["D2"].number_format = code

    fleet = [["id", "lat", "lon", "capacity (kg)"], FLEET[1]]
    return read_problem(save(tmp_path, change, orders=orders(heading, value), vehicles=fleet))


@pytest.mark.parametrize(
    "code", [r"0.0\ \t", '#,##0.0 "t";-#,##0.0 "t"', '#,##0.0" t"_)', '[Blue]General" t"']
)
def test_a_unit_in_any_number_format(tmp_path, code):
    assert formatted(tmp_path, "weight", 0.7, code).orders[0].demand == 700


def test_a_number_that_is_shown_as_a_time(tmp_path):
    assert formatted(tmp_path, "close", 930, r"00\:00").orders[0].close == 570


def test_hours_that_the_spreadsheet_made_a_date_are_refused(tmp_path):
    path = save(tmp_path, orders=orders("slot", dt.date(2026, 9, 12), "13-17"), vehicles=FLEET)
    with pytest.raises(InputError, match="row 2, column 'slot': '2026-09-12' is a date among"):
        read_problem(path)


def test_a_failed_lookup_is_pointed_out(tmp_path, caplog):
    path = save(tmp_path, orders=orders("weight", 3, "#N/A"), vehicles=FLEET)
    assert [order.demand for order in read_problem(path).orders] == [3, 0]
    assert "row 3: #N/A under 'weight' counts as empty" in caplog.text


@pytest.mark.parametrize("titles", [("Aufträge", "Fahrzeuge"), ("Tabelle1", "Tabelle2")])
def test_sheets_in_another_language(tmp_path, titles):
    fleet = [["Fahrzeug", "lat", "lon", "Nutzlast"], FLEET[1]]
    problem = read_problem(save(tmp_path, **{titles[0]: orders("Gewicht", 3), titles[1]: fleet}))
    assert (problem.orders[0].demand, problem.vehicles[0].capacity) == (3, 100)


def test_a_sheet_in_unusual_xml_reads_as_the_usual_one(tmp_path, caplog):
    def change(book):
        book["orders"].row_dimensions[3].hidden = True
        book["orders"].merge_cells("D2:D3")

    notes = orders("notes", "Tom & <Jerry>", None, " 0.10 ", 0.1, True)
    usual, unusual = save(tmp_path, change, orders=notes, vehicles=FLEET), tmp_path / "other.xlsx"
    with zipfile.ZipFile(usual) as source, zipfile.ZipFile(unusual, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"<c r=", b"<c\n r="))
    for path in (usual, unusual):
        caplog.clear()
        found = [order.notes for order in read_problem(path).orders]
        assert found == ["Tom & <Jerry>", "Tom & <Jerry>", "0.10", "0.1", "TRUE"]
        assert "hidden rows are read too: 3" in caplog.text


@pytest.mark.parametrize(
    ("typed", "note"), [("ring _xD83D__xDD14_", "ring 🔔"), ("ring _xD83D_", "ring \ufffd")]
)
def test_a_character_may_take_two_escapes(tmp_path, typed, note):
    problem = read_problem(save(tmp_path, orders=orders("notes", typed), vehicles=FLEET))
    assert problem.orders[0].notes == note
