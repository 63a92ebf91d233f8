"""The table of traffic."""

import pytest

from dsvrp import InputError, read_problem, write_day
from support.tables import van

ORDER = "close\n12:00"
RUSH = ((420, 0.6), (540, 1))


@pytest.mark.parametrize(
    "text",
    [
        "from,speed\n07:00,0.6\n09:00,1",
        "Time;Speed factor\n9:00 AM;1\n7:00 AM;0,6",
        "from (min),speed (%)\n420,60\n540,100",
        "from,to,speed\n07:00,09:00,60%",
        "period,speed\n7-9,0.6",
        "from,speed\n2026-03-30 07:00,0.6\n2026-03-30 09:00,1",
    ],
)
def test_a_rush_hour(read, text):
    assert read("close\n2026-03-30 12:00", tables={"traffic": text}).traffic == RUSH


@pytest.mark.parametrize(
    ("shift", "text", "traffic"),
    [
        (
            "08:00,17:00",
            "from,to,speed\n7:00,8:00,0.5\n8:00,9:00,0.8",
            [(420, 0.5), (480, 0.8), (540, 1)],
        ),
        (
            "04:00,23:00",
            "period,speed\n22:00-06:00,1.2",
            [(0, 1.2), (360, 1), (1320, 1.2), (1800, 1)],
        ),
        ("22:00,06:00", "from,speed\n21:00,1.2\n05:00,0.8", [(1260, 1.2), (1740, 0.8)]),
        ("08:00,17:00", "from,speed", []),
    ],
)
def test_periods_that_touch_or_pass_midnight(read, shift, text, traffic):
    problem = read("demand\n1", van("capacity,open,close", f"9,{shift}"), tables={"traffic": text})
    assert list(problem.traffic) == traffic


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,speed\n07:00,60", "traffic.csv, row 2: speed is a share"),
        ("from,speed\n07:00,0", "row 2: speed is a share"),
        ("from,speed (km/h)\n07:00,8", "must be a share"),
        ("from,speed\n07:00,\n09:00,1", "row 2: it needs a time and a speed"),
        ("from,speed\nsoon,1", "row 2, column 'from'"),
        ("from,speed\n07:00,0.5\n07:00,0.6", "row 3: row 2 gives a speed at 07:00 too"),
        ("period,speed\n7-9,0.5\n8-10,0.6", "row 3: row 2 gives a speed at 08:00 too"),
        ("from,to,delay\n07:00,09:00,1.5", "needs the columns 'from' and 'speed'"),
    ],
)
def test_a_doubtful_table_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(ORDER, tables={"traffic": text})


def test_a_workbook_has_it_as_a_sheet(read, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    write_day(
        path := tmp_path / "day.xlsx", read(ORDER, tables={"traffic": "period,speed\n7-9,0.6"})
    )
    rows = list(openpyxl.load_workbook(path)["traffic"].values)
    assert rows == [("from", "speed"), ("07:00", 0.6), ("09:00", 1)]
    assert read_problem(path).traffic == RUSH
