import json
import re
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from dsvrp import InputError, solve, write_result
from dsvrp.instances.geojson import cut_at_date_line
from dsvrp.model.domain.units import Units
from dsvrp.reporting.sheets.page import sheets_page
from dsvrp.reporting.sheets.wording import Wording
from dsvrp.reporting.sheets.workbook import sheet_titles
from support.browser import PHONE, fits_its_window, needs_chromium, opened
from support.errands import FORMULA, MARKUP, errands


@needs_chromium
def test_the_page_prints_one_driver_to_a_sheet(tmp_path):
    write_result(tmp_path / "day.sheets.html", *errands())
    with opened((tmp_path / "day.sheets.html").as_uri(), PHONE) as page:
        first = page.locator("section").first
        assert page.locator("h1").all_inner_texts() == [FORMULA, MARKUP]
        assert page.locator("li").all_inner_texts() == [
            "a (30 kg), stop 2",
            f"{FORMULA} (4 crates), stop 1",
        ]
        assert first.locator("h2").first.inner_text().startswith("Load at main stop 1, 08:0")
        row = first.locator(".at-order").first
        for words in (
            "12 High St",
            "08:00–08:30 or 10:00–11:00",
            "30 kg; take back 2 crates",
            "Ana",
        ):
            assert words in row.inner_text()
        assert row.locator("a").get_attribute("href").endswith("&destination=50.020000,14.040000")
        assert "piano: too large" in page.locator("aside").inner_text()
        assert (page.locator("img, script").count(), fits_its_window(page)) == (0, True)
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 2


def test_the_workbook_has_real_numbers_and_times_and_no_formula(tmp_path):
    problem, result = errands()
    write_result(tmp_path / "day.xlsx", problem, result)
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    summary, first, second, unserved = (list(sheet.values) for sheet in book)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    totals = {row[0]: row[1] for row in summary}
    assert (totals["served"], totals["late"], totals[FORMULA], totals[MARKUP]) == (3, 1, 2, 1)
    costs = [number for name, number in totals.items() if str(name).startswith("cost of")]
    assert sum(costs) == pytest.approx(result.plan.cost)
    assert (1, "main", "a", 2, 0, 30) in [row[:6] for row in first]
    stop = next(row for row in first if row[1] == "Deliver a")
    assert stop[4] == timedelta(seconds=round(60 * result.plan.by_order["a"].stop.begin))
    assert unescape(second[-1][9]) == problem.order(FORMULA).notes
    assert book.worksheets[2].cell(len(second), 11).hyperlink.target.endswith("50.050000,14.040000")
    assert (unserved[-1][0], *unserved[-1][-2:]) == ("piano", MARKUP, "far")


def test_sheets_get_names_that_excel_allows():
    names = ["van", "VAN", "Summary", "a/b'", "x" * 40, "x" * 41]
    expected = ["van", "VAN (2)", "Summary (2)", "a_b_", "x" * 31, "x" * 27 + " (2)"]
    assert sheet_titles(names) == expected


def test_times_follow_the_clock_over_midnight_and_when_it_changes(street):
    def times(units):
        return list(map(Wording(replace(street, units=units)).time, (119.9, 130, 1500)))

    assert times(Units(clock=True)) == ["01:59", "02:10", "01:00 +1"]
    spring = datetime(2026, 3, 29, tzinfo=ZoneInfo("Europe/Prague"))
    assert times(Units(clock=True, midnight=spring)) == ["01:59", "03:10", "02:00 +1"]


def test_geojson_carries_notes_as_they_are(tmp_path):
    write_result(tmp_path / "day.geojson", *errands())
    features = json.loads((tmp_path / "day.geojson").read_text())["features"]
    notes = [feature["properties"].get("notes") for feature in features]
    assert (notes[0], {"name": "Ana", "floor": 3} in notes, notes[-1]) == (MARKUP, True, MARKUP)


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ([(179, 0), (-177, 4)], [[(179, 0), (180, 1)], [(-180, 1), (-177, 4)]]),
        ([(-179, 0), (179, 2)], [[(-179, 0), (-180, 1)], [(180, 1), (179, 2)]]),
        ([(180, 0), (-179, 2)], [[(-180, 0), (-179, 2)]]),
        ([(-1, 0), (1, 2)], [[(-1, 0), (1, 2)]]),
    ],
)
def test_a_line_is_cut_at_the_date_line(line, parts):
    assert cut_at_date_line(line) == parts


def test_a_plain_page_is_no_result(tmp_path):
    with pytest.raises(InputError, match=r"\.sheets\.html.* --report"):
        write_result(tmp_path / "day.html", *errands())


def test_a_users_text_is_escaped_and_keeps_its_direction_to_itself(street):
    orders = [replace(street.orders[0], id="<שלום>"), *street.orders[1:]]
    problem = replace(street, orders=orders)
    page = sheets_page(problem, solve(problem, iterations=20))
    assert "<b><bdi>&lt;שלום&gt;</bdi></b>" in page
