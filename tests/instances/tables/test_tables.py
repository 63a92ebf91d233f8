import csv
import datetime as dt
import json

import openpyxl
import pytest

from dsvrp import InputError, read_history, read_problem, solve, write_result

ORDERS = """id,lat,lon,demand,open,close,service
007,50.01,14.02,1.5,08:30,10:00,5
Café,50.03,14.01,2,09:00,11:15,5
=1+1,50.02,14.04,3,09:00,12:00,5
"""
VEHICLES = "id,lat,lon,capacity,open,close\nvan,50,14,10,08:00,16:00\n"


@pytest.fixture
def read(tmp_path):
    def read(orders=ORDERS, encoding="utf-8", **others):
        for name, text in {"orders": orders, "vehicles": VEHICLES, **others}.items():
            suffix = ".json" if name == "osrm" else ".csv"
            (tmp_path / f"{name}{suffix}").write_bytes(text.encode(encoding))
        return read_problem(tmp_path)

    return read


def test_a_clean_table(read):
    problem = read()
    assert [(o.id, o.demand, o.open, o.close) for o in problem.orders][:2] == [
        ("007", 1.5, 510, 600),
        ("Café", 2, 540, 675),
    ]
    # 1.11 km north and 1.43 km east, times the detour factor of 1.3, at 30 km/h.
    leg = (problem.vehicles[0].start, "007")
    assert problem.network.distance(*leg) == pytest.approx(2.354, abs=0.001)
    assert problem.network.duration(*leg) == pytest.approx(4.708, abs=0.002)


@pytest.mark.parametrize(
    ("orders", "encoding"),
    [
        (ORDERS, "utf-8-sig"),
        (ORDERS, "utf-16"),
        (ORDERS, "cp1252"),
        (ORDERS.replace("\n", "\r\n"), "utf-8"),
        (ORDERS.replace(",", ";").replace(".", ","), "utf-8"),
        (ORDERS.replace(",", "\t"), "utf-16"),
        (ORDERS.replace("id,lat,lon,demand", " Order ID ,Latitude,LNG,Weight (kg)"), "utf-8"),
        ("Deliveries for Monday\n,,,\n\n" + ORDERS.replace("5\nCafé", "5\n,,,,,,\nCafé"), "utf-8"),
        (ORDERS + "Total,150.06,42.07,6.5,,,15\n", "utf-8"),
        (ORDERS.replace("08:30", "8:30 AM").replace("12:00", "12 pm"), "utf-8"),
    ],
    ids=[
        "mark",
        "utf-16",
        "legacy",
        "windows",
        "semicolons",
        "tabs",
        "synonyms",
        "titles",
        "total",
        "am and pm",
    ],
)
def test_a_table_as_people_save_it_equals_the_clean_one(read, orders, encoding):
    clean, saved = read(), read(orders, encoding)
    assert (saved.orders, saved.network.locations) == (clean.orders, clean.network.locations)


@pytest.mark.parametrize(
    "date", ["2026-03-30", "30.03.2026", "3/30/26", "30-Mar-26", "Monday, March 30, 2026", "46111"]
)
def test_a_date_in_any_usual_form(read, date):
    problem = read(f'date,lat,lon,close\n"{date}",50,14,10:00\n')
    assert (problem.units.midnight, problem.orders[0].close) == (dt.datetime(2026, 3, 30), 600)


def test_a_stray_byte_in_utf_8_is_not_taken_for_a_code_page(read, tmp_path):
    read(ORDERS.replace("Café", "Žluťoučký kůň"))
    (tmp_path / "orders.csv").write_bytes(
        (tmp_path / "orders.csv").read_bytes().replace(b"=1", b"\xe9")
    )
    with pytest.raises(InputError, match="line 4: a byte is not UTF-8"):
        read_problem(tmp_path)


def test_a_workbook_equals_its_tables(read, tmp_path):
    book = openpyxl.Workbook()
    for title, text in (("Orders", ORDERS.replace("=1+1", "x")), ("Vehicles", VEHICLES)):
        sheet, (header, *rows) = book.create_sheet(title), csv.reader(text.splitlines())
        sheet.append(header)
        for id_, *cells in rows:
            sheet.append(
                [id_, *(dt.time.fromisoformat(c) if ":" in c else float(c) for c in cells)]
            )
    book["Orders"]["A2"], book["Orders"]["A2"].number_format = 7, "000"
    book.save(tmp_path / "day.xlsx")
    assert read_problem(tmp_path / "day.xlsx").orders == read(ORDERS.replace("=1+1", "x")).orders


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("50.03", "120", r"orders.csv, row 3: .*lat must be from -90 to 90"),
        ("1.5", "some", r"row 2, column 'demand': 'some' is not a number"),
        ("1.5", "-1", r"row 2: .*must not be negative"),
        ("Café", "007", r"row 3: id '007' is repeated from row 2"),
        ("10:00", "600", r"row 2, column 'close': '600' is not a clock time"),
        ("08:30", "03/04/2026 08:30", r"ambiguous: day first or month first"),
        (",09:00,12:00,5\n", "", r"row 4: .*truncated"),
        (
            "demand,open,close,service",
            "weight,open,close,quantity",
            "'weight' and 'quantity' could",
        ),
    ],
)
def test_a_bad_cell_is_named_with_its_cause(read, old, new, words):
    with pytest.raises(InputError, match=words):
        read(ORDERS.replace(old, new))


def test_unknown_columns_and_swapped_points_get_a_warning(read, caplog):
    read(ORDERS.replace("service", "servise").replace("50.03,14.01", "14.01,50.03"))
    assert "'servise' (did you mean 'service'?)" in caplog.text
    assert "row 3: lat 14.01 and lon 50.03 look swapped" in caplog.text


def test_a_road_matrix_is_matched_by_its_labels(read):
    durations = ",VAN,Café,007,=1+1\nvan,0,1,2,3\n007,4,5,0,\nCafé,6,0,7,8\n=1+1,9,9,9,0\n"
    network = read(durations=durations).network
    assert [network.duration("007", to) for to in ("van", "Café", "=1+1")] == [4, 5, float("inf")]


def test_an_osrm_response_is_matched_by_its_points(read):
    points = [[14.04, 50.02], [14.0001, 50], [14.02, 50.01], [14.01, 50.03]]
    seconds = [[60 * abs(row - column) * (1 + row) for column in range(4)] for row in range(4)]
    response = {"code": "Ok", "sources": [{"location": p} for p in points], "durations": seconds}
    network = read(osrm=json.dumps(response | {"distances": seconds})).network
    assert (network.duration("van", "Café"), network.distance("van", "Café")) == (4, 0.24)


def test_results_come_back_by_the_users_clock_and_text_stays_text(read, tmp_path):
    problem = read()
    result = solve(problem, iterations=100)
    for name in ("stops.txt.csv", "map.geojson"):
        write_result(tmp_path / name, problem, result)
    with (tmp_path / "stops.txt.csv").open(encoding="utf-8-sig") as file:
        begins = {row["order"]: row["begin"] for row in csv.DictReader(file)}
    assert (begins["007"], "'=1+1" in begins) == ("08:50:18", True)
    line = json.loads((tmp_path / "map.geojson").read_text())["features"][0]["geometry"]
    assert (line["type"], line["coordinates"][0]) == ("LineString", [14, 50])


def test_a_history_is_cut_into_days_by_its_dates(tmp_path):
    rows = ["2026-03-02T09:00,1,1", "2026-03-02T10:30,2,1", "2026-03-03 09:15,1,1"]
    (tmp_path / "past.csv").write_text("\n".join(["placed,x,y", *rows]))
    days = read_history(tmp_path / "past.csv")
    assert [(d.date.day, [o.placed for o, _ in d.orders]) for d in days] == [
        (2, [540, 630]),
        (3, [555]),
    ]
