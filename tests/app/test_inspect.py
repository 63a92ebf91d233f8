"""`dsvrp inspect`, and the way from one export to a plan."""

import pytest

from dsvrp import InputError, read_history, read_problem
from dsvrp.instances.tables.cells.grid import MAX_ROWS
from support.commands import refuse, run, succeed

EXPORT = """Order,Drop_Latitude,Drop_Longitude,Weight (t),Window,Priority,Phone
a,50.01,14.01,0.7,9-12,high,1
b,50.02,14.01,0.7,08:00-08:01,low,2
c,50.01,14.02,0.1,9-12,low,3
d,50.02,14.02,0.1,9-12,low,4
e,58.02,14.02,0.1,9-12,low,5
"""
FLEET = ("--depot", "50,14", "--vehicles", 1, "--capacity", "800 kg", "--shift", "08:00-17:00")


@pytest.fixture
def export(tmp_path):
    (tmp_path / "export.csv").write_text(EXPORT)
    return tmp_path / "export.csv"


def test_it_shows_the_reading_and_what_is_implausible(export):
    lines = [" ".join(line.split()) for line in succeed("inspect", export, *FLEET).splitlines()]
    for line in (
        "Weight (t) demand t 0.7",
        "ignored: Priority, Phone",
        "total demand 1.7 t against a capacity of 0.8 t (212%): NOT ALL OF IT FITS",
        "far from the rest: 'e' (row 6, 890 km away)",
    ):
        assert line in lines
    assert any("'b' (row 3, by 08:01:00)" in line for line in lines)


def test_it_lists_all_problems_at_once(export):
    export.write_text(
        EXPORT.replace("50.02,14.01", "north,14.01")
        .replace("0.1,9-12,low,4", "0.1,12-11:30 am,low,4")
        .replace("\ne,", "\na,")
    )
    finished = run("inspect", export)
    assert finished.status == 2
    assert "Drop_Latitude" in finished.out
    for words in (
        "--depot",
        "row 3, column 'Drop_Latitude'",
        "row 5: the window ends",
        "row 6: id 'a'",
    ):
        assert words in finished.err


@pytest.mark.parametrize("name", ["day.json", "day.xlsx"])
def test_it_converts(export, name):
    succeed("inspect", export, *FLEET, "--out", export.with_name(name))
    meant = read_problem(export, depot="50,14", vehicles=1, capacity="800 kg", shift="8-17")
    assert read_problem(export.with_name(name)).orders == meant.orders


def test_a_flag_for_tables_is_not_lost_on_another_file(export):
    succeed("inspect", export, *FLEET, "--out", day := export.with_name("day.json"))
    assert "--capacity does not apply" in refuse("solve", day, "--capacity", 3)


def test_a_config_file_keeps_the_flags(export):
    config = export.with_name("fleet.toml")
    config.write_text(
        'depot = [50, 14]\nvehicles = 2\ncapacity = {kg = 800}\nshift = "08:00-17:00"\n'
        'date = 2026-03-30\ntimezone = "Europe/Prague"\n[column]\nnotes = "Phone"\n'
    )
    finished = run(
        "solve", export, "--config", config, "--column", "ignore=Priority", "--iterations", 20
    )
    assert "Read 5 orders and 2 vehicles for Monday 2026-03-30 in Europe/Prague." in finished.err
    assert "ignored" not in finished.err
    assert "3 of 5 orders" in finished.out


def test_a_forecast_for_a_date_never_sees_that_day(tmp_path):
    rows = [f"{day}.3.2026,9:{day}0,50.{day},14,1 t,store {day}" for day in range(1, 6)]
    (tmp_path / "past.csv").write_text(
        "\n".join(["Order_Date,Order_Time,lat,lon,weight,store", *rows])
    )
    days = read_history(tmp_path / "past.csv", date="2026-03-03")
    assert [(d.date.day, o.placed, o.demand, o.warehouse) for d in days for o, _ in d.orders] == [
        (1, 550, 1000, "store 1"),
        (2, 560, 1000, "store 2"),
    ]


def test_a_table_past_the_limit_is_refused(tmp_path):
    (tmp_path / "past.csv").write_text("placed,x,y\n" + "1,1,1\n" * (MAX_ROWS + 1))
    with pytest.raises(InputError, match="limit of 200,000"):
        read_history(tmp_path / "past.csv")


def test_solve_points_out_what_is_implausible_and_the_sheets_keep_the_unit(export, tmp_path):
    sheets = tmp_path / "day.sheets.html"
    said = run("solve", export, *FLEET, "--iterations", 20, "--out", sheets).err
    assert "Check: total demand 1.7 t against a capacity of 0.8 t" in said
    assert "far from the rest: 'e' (row 6" in said
    assert '<td class="goods">0.1 t</td>' in sheets.read_text()
