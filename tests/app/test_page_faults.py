"""Each input whose sheets, page or CSV file was wrong, with its right result."""

import csv
import io
import re
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import openpyxl
import pytest

import dsvrp
from dsvrp.instances.tables.export import format_csv
from dsvrp.model.domain.units import Units
from dsvrp.reporting.sheets.content import sheets_of
from dsvrp.reporting.sheets.wording import Wording
from support import ROOT
from support.browser import needs_chromium, opened
from support.commands import refuse, succeed

SAMPLES = ROOT / "tests" / "data" / "faults" / "pages"
FLEET = {"depot": "50.08,14.42", "vehicles": 1}
# Where on the screen each of some words begins, within the first element that has them all.
PLACES = """([selector, words]) => {
  const has = (element) => words.every((word) => element.textContent.includes(word));
  const element = [...document.querySelectorAll(selector)].find(has);
  const text = document.createTreeWalker(element, NodeFilter.SHOW_TEXT).nextNode();
  return words.map((word) => {
    const range = new Range(), start = text.data.indexOf(word);
    range.setStart(text, start);
    range.setEnd(text, start + word.length);
    return range.getBoundingClientRect().left;
  });
}"""


def lines_of(problem):
    """The lines of all sheets, by their titles."""
    sheets = sheets_of(problem, dsvrp.solve(problem, iterations=30))
    return {line.title: line for sheet in sheets for line in sheet.lines}


def rows_of(path):
    return [row for sheet in openpyxl.load_workbook(path) for row in sheet]


@needs_chromium
def test_right_to_left_text_reads_as_typed(tmp_path):
    problem = dsvrp.read_problem(SAMPLES / "right-to-left", column="notes=טלפון")
    first, second, third = problem.orders
    second = replace(second, notes="להתקשר +972 50 765 4321")
    third = replace(third, notes={"a": "\u202eשלום", "اتصل": "اتصل 050-555-6666"})
    problem = replace(problem, orders=[first, second, third])
    dsvrp.write_result(tmp_path / "a.sheets.html", problem, dsvrp.solve(problem, iterations=30))
    with opened((tmp_path / "a.sheets.html").as_uri()) as page:
        for selector, from_the_left in [
            ("td.notes", ["טלפון", "000", "111", "2222"]),
            ("td.notes", ["השלישית", "DHL", "להשאיר"]),
            ("td.notes", ["+", "972", "765", "4321", "להתקשר"]),
            ("td.notes", ["050", "555", "6666"]),
            ("td.stop a", ["12", "הרצל", "רחוב", "32.06", "34.77"]),
        ]:
            places = page.evaluate(PLACES, [selector, from_the_left])
            assert places == sorted(places), from_the_left


@pytest.mark.parametrize("text", ["a\r=1+1", "a\n=1+1", "a\r\n=1+1", "a\r"])
def test_a_line_break_stays_within_its_cell(text):
    written = format_csv([{text: text, "=b": 1}], [text, "=b"])
    assert list(csv.reader(io.StringIO(written, newline=""))) == [[text, "'=b"], [text, "1"]]


def test_a_carriage_return_leaves_no_formula_in_a_plan(tmp_path):
    outputs = ("--out", tmp_path / "a.csv", "--out", tmp_path / "a.xlsx")
    succeed("solve", SAMPLES / "carriage-return.json", "--iterations", 5, *outputs)
    with (tmp_path / "a.csv").open(newline="") as file:
        assert [row["notes"] for row in csv.DictReader(file)] == ["", "ring twice\r=1+1", ""]
    cells = {cell.value: cell.data_type for row in rows_of(tmp_path / "a.xlsx") for cell in row}
    assert cells["ring twice_x000D_=1+1"] == "s"
    succeed("inspect", SAMPLES / "carriage-return.json", "--out", tmp_path / "day.xlsx")
    assert dsvrp.read_problem(tmp_path / "day.xlsx").orders[0].notes == "ring twice\r=1+1"


def test_two_doors_of_one_address_both_have_it():
    lines = lines_of(dsvrp.read_problem(SAMPLES / "one-address-twice"))
    assert [(lines[f"Deliver {n}"].place, lines[f"Deliver {n}"].notes) for n in "12"] == [
        ("Korunní 22, Praha (50.07660, 14.42553)", "first"),
        ("Korunní 22, Praha (50.07662, 14.42555)", "second"),
    ]


def test_no_place_is_named_after_another_van_or_order(tmp_path):
    (tmp_path / "vehicles.csv").write_text(
        "id,lat,lon,end_lat,end_lon,count,skills\nbike,50,14,51,14,2,\nvan,50,14,51,14,1,lift\n"
    )
    (tmp_path / "orders.csv").write_text(
        "id,lat,lon,pickup_lat,pickup_lon,skills\na,50.1,14,50.2,14,lift\nb,50.1,14,50.2,14,lift\n"
    )
    places = [line.place for line in lines_of(dsvrp.read_problem(tmp_path)).values()]
    assert len(places) == 6
    assert all(re.fullmatch(r"[\d.]+, [\d.]+", place) for place in places), places


def test_a_pickup_keeps_its_own_address(tmp_path):
    (tmp_path / "a.csv").write_text(
        "id,address,lat,lon,pickup address,pickup_lat,pickup_lon\n"
        "a,Door 1,50.1,14,Mill,50.2,14\nb,Door 2,50.1,14.1,Mill,50.2,14.001\n"
    )
    lines = lines_of(dsvrp.read_problem(tmp_path / "a.csv", **FLEET))
    titles = ("Collect a", "Collect b", "Deliver b")
    assert [lines[title].place.partition(" (")[0] for title in titles] == ["Mill", "Mill", "Door 2"]


def test_the_customer_is_on_the_sheet(tmp_path):
    lines = lines_of(dsvrp.read_problem(SAMPLES / "customer-column.csv", **FLEET))
    assert lines["Deliver b"].notes == "customer: Shop B"
    (tmp_path / "a.csv").write_text("id,Client,lat,lon,notes\na,Ana,50.1,14.4,ring\n")
    lines = lines_of(dsvrp.read_problem(tmp_path / "a.csv", **FLEET))
    assert sorted(lines["Deliver a"].notes.split("\n")) == ["Client: Ana", "ring"]


def test_the_sheets_have_the_orders_as_changed_and_as_promised(tmp_path):
    problem = dsvrp.read_problem(SAMPLES / "changed-orders.json")
    result = dsvrp.simulate(problem, iterations=30, promise=40)
    for name in ("a.sheets.html", "a.xlsx"):
        dsvrp.write_result(tmp_path / name, problem, result)
    promised = next(answer.promised for answer in result.changes if answer.order == "o3")
    window = f"promised {Wording(problem).span(*promised)}"
    page, rows = (tmp_path / "a.sheets.html").read_text(), rows_of(tmp_path / "a.xlsx")
    row = next([cell.value for cell in row] for row in rows if row[1].value == "Deliver o3")
    assert (row[2][:9], row[6], row[7], row[9]) == ("street 11", window, "40", "NEW note 3")
    for words in (window, "NEW note 3", "street 11", "</b> (40), stop", "broke down at 10:40"):
        assert words in page
    assert "old note 3" not in page


@pytest.mark.parametrize(
    ("night", "changes"),
    [("2026-03-10", []), ("2026-03-28", [(1560, 60)]), ("2026-10-24", [(1620, -60)])],
)
def test_a_night_has_one_spelling(night, changes, tmp_path):
    text = (SAMPLES / "night" / "orders.csv").read_text().replace("2026-03-10", night)
    (tmp_path / "a.csv").write_text(text)
    problem = dsvrp.read_problem(
        tmp_path / "a.csv", **FLEET, shift="22:00-07:00", timezone="Europe/Prague"
    )
    words, result = Wording(problem), dsvrp.solve(problem, iterations=30)
    assert words.time(result.plan.by_order["n3"].stop.begin) == "04:00 +1"
    assert re.fullmatch(rf"a, {night}, \+1 is 2026-..-..", words.day(result.plan.routes[0].stops))
    assert words.clock_changes(1320, 1900) == changes
    axis = dsvrp.Report(problem, result).timeline().layout.xaxis
    assert dict(zip(axis.ticktext, axis.tickvals, strict=True))["04:00 +1"] == (
        problem.order("n3").open
    )
    for units in (problem.units, Units(clock=True)):
        dsvrp.write_result(tmp_path / "a.xlsx", replace(problem, units=units), result)
        row = next(row for row in rows_of(tmp_path / "a.xlsx") if row[1].value == "Deliver n3")
        assert row[4].number_format == 'hh:mm" +1"'


def test_the_clocks_may_change_by_half_an_hour(street):
    midnight = datetime(2026, 10, 4, tzinfo=ZoneInfo("Australia/Lord_Howe"))
    words = Wording(replace(street, units=Units(clock=True, midnight=midnight)))
    assert (words.clock_changes(7, 1e12), words.time(120)) == ([(120, 30)], "02:30")


@needs_chromium
def test_a_long_address_leaves_room_for_the_notes(tmp_path):
    address = "Flat 12b, The Old Biscuit Factory, 100 Drummond Road, Bermondsey, London " * 3
    (tmp_path / "a.csv").write_text(
        f'id,address,lat,lon,demand,window,notes\na,"{address}",50.1,14.4,3,9-17,Ring twice please'
    )
    problem = dsvrp.read_problem(tmp_path / "a.csv", **FLEET, capacity=9)
    dsvrp.write_result(tmp_path / "a.sheets.html", problem, dsvrp.solve(problem, iterations=5))
    a4 = {"viewport": {"width": 700, "height": 1000}}
    with opened((tmp_path / "a.sheets.html").as_uri(), a4) as page:
        page.emulate_media(media="print")
        assert page.locator(".at-order .notes").bounding_box()["width"] > 180


def test_the_headline_ranks_as_the_objective_does():
    problem = dsvrp.read_problem(SAMPLES / "cheaper-serves-fewer.json")
    results = {
        own: dsvrp.simulate(problem, accept=own, iterations=20) for own in ("all", "selective")
    }
    for ordered in (results, dict(reversed(results.items()))):
        assert dsvrp.Report(problem, ordered).headline == (
            "selective cost less than all: 15.00 against 1,000.00; it served 1 against 2, of 2."
        )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("bac", "abc", "new cost less than old: 6.00 against 8.00; each served 3 of 3 orders."),
        ("abc", "cba", "old and new each served 3 of 3 orders, at the same cost."),
        ("bc", "a", "new left out fewer required orders than old: 0 against 1."),
    ],
)
def test_the_headline_heeds_cost_and_what_is_required(old, new, said):
    places = [dsvrp.Location(id_, x, 0) for x, id_ in enumerate("_abc")]
    orders = [dsvrp.Order(id_, id_, penalty=None if id_ == "a" else 9) for id_ in "abc"]
    problem = dsvrp.Problem(dsvrp.Network(places), [dsvrp.Vehicle("van", "_", 9)], orders)
    results = {
        label: dsvrp.Result(dsvrp.build_plan(problem, {"van": list(map(problem.order, ids))}))
        for label, ids in {"old": old, "new": new}.items()
    }
    assert dsvrp.Report(problem, results).headline == said


@pytest.mark.parametrize(
    ("note", "later", "shown"),
    [
        ("", "", "Phone: 555"),
        ("ring", "ring", "Phone: 555\nring"),
        ("ring", "knock", "Phone: 555\nknock"),
    ],
)
def test_sheets_made_later_have_the_notes_of_the_result(note, later, shown, tmp_path):
    table, plan, sheets = (tmp_path / name for name in ("a.csv", "plan.json", "a.sheets.html"))
    fleet = ("--depot", "50,14", "--vehicles", 1)
    table.write_text(f"id,lat,lon,Phone,notes\na,50.1,14,555,{note}\nb,50.2,14,,x\n")
    succeed("solve", table, *fleet, "--column", "notes=Phone", "--iterations", 5, "--out", plan)
    table.write_text(f"id,lat,lon,Phone,notes\na,50.1,14,555,{later}\nb,50.2,14,,x\n")
    succeed("report", table, plan, *fleet, "--out", sheets)
    assert f'<td class="notes">{shown}</td>' in sheets.read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ("solve", "FILE", "--seconds", 999, "--out", "drivers.pdf"),
        ("solve", "FILE", "--seconds", 999, "--report", "map.PNG"),
        ("simulate", "FILE", "--out", "plan.xslx"),
        ("report", "FILE", "FILE", "--out", "drivers.pdf"),
        ("report", "FILE", "FILE", "--out", "plan.yaml"),
        ("inspect", "FILE", "--out", "day.yaml"),
        ("generate", "--out", "day.vrp"),
        ("forecast", "FILE", "--out", "forecast.xlsx"),
        ("gap", "--out", "gaps.xlsx"),
        ("demo", "--report", "demo.pdf"),
    ],
    ids=lambda arguments: f"{arguments[0]} {arguments[-1]}",
)
def test_an_unknown_ending_is_refused_before_any_search(arguments, tmp_path):
    *given, name = (SAMPLES / "carriage-return.json" if a == "FILE" else a for a in arguments)
    assert "this ending is unknown" in " ".join(refuse(*given, tmp_path / name).split())
    assert not list(tmp_path.iterdir())


def test_a_name_without_an_ending_still_gets_json(tmp_path, caplog):
    file = SAMPLES / "carriage-return.json"
    for name in ("plan", "run.2", "tmp.XqzAbcDefg"):
        succeed("solve", file, "--iterations", 5, "--out", tmp_path / name)
        result = dsvrp.read_result(tmp_path / name, file)
    dsvrp.write_result(tmp_path / "plan.tmp", file, result)
    assert dsvrp.read_result(tmp_path / "plan.tmp", file) == result
    assert "plan.tmp: this ending is unknown, so it is written as JSON" in caplog.text
