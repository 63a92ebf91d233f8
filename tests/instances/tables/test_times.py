"""Instants, windows, durations, zones and days, as people write them."""

import datetime as dt
import math

import pytest

from dsvrp import InputError
from support.tables import van

NIGHT = van("capacity,open,close", "9,22:00,06:00")
ANY_TIME = van("capacity", "9")


@pytest.mark.parametrize(
    "text",
    [
        "14:30", "14:30:00", "14:30:00.000", "2:30 PM", "2:30pm", "02:30 p.m.", "2.30pm", "14h30",
        "14.30", "14:30 Uhr", "14:30h", "1430 hrs", "2:30\u202fPM", "0.604166667",
        "by 14:30", "before 2:30 pm", "<14:30", "2026-03-30T14:30", "2026/03/30 14:30:00",
        "30.03.2026 14:30", "30. 3. 2026 14:30", "3/30/2026 2:30 PM", "30/03/26 14:30",
        "30-03-2026 14:30", "30 Mar 2026 14:30", "30-MAR-26 02:30 PM", "Mon, 30 Mar 2026 14:30:00",
        "March 30, 2026 at 2:30 pm", "March 30th 2026, 14:30", "14:30 30.03.2026", "20260330T1430",
        "20260330 143000", "03-30 14:30:00", "30 Mar 14:30", "46111.604166667",
        "2026-03-30 14:30:00+02:00", "2026-03-30T14:30-05:00", "2026-03-30 14:30-05:00",
        "2026-03-30 14:30 CEST", "2026-03-30T14:30:00.000+0200", "2026-03-30 14:30:00 -0700",
    ],
)  # fmt: skip
def test_an_instant(read, text):
    order = read(f'deadline\n"{text}"').orders[0]
    assert (order.open, order.close) == (0, 870)


@pytest.mark.parametrize(
    "text",
    [
        "09:00-13:00", "9:00 – 13:00", "9-13", "9-1", "9am-1pm", "9 - 1 PM", "9:00 AM to 1:00 PM",
        "9h-13h", "9–13 Uhr", "0900-1300", "9.00-13.00", "between 9 and 13", "from 9 until 13",
        "[09:00, 13:00]", "09:00/13:00", "09:00:00-13:00:00", "2026-03-30 09:00-13:00",
        "30.03.2026 9:00 - 13:00", "2026-03-30T09:00/2026-03-30T13:00", "Mar 30, 2026 9am - 1pm",
        "2026-03-30 09:00 - 2026-03-30 13:00", "540-780", "9:00-1:00",
    ],
)  # fmt: skip
def test_a_window_in_one_cell(read, text):
    assert read(f'Delivery Window\n"{text}"').orders[0].spans == ((540, 780),)


@pytest.mark.parametrize(
    "table",
    [
        "window\n08:00-10:00; 14:00-16:00",
        'window\n"8-10, 14-16"',
        'window\n"8-10,14-16"',
        "window\n8-10 and 2-4pm",
        "window\n08:00-10:00 / 14:00-16:00",
        'windows\n"[[480, 600], [840, 960]]"',
        "Window 1,Window 2\n8-10,14-16",
        "tw1_start,tw1_end,tw2_start,tw2_end\n08:00,10:00,14:00,16:00",
        "open,close,open2,close2\n08:00,10:00,14:00,16:00",
    ],
)
def test_several_windows(read, table):
    assert read(table).orders[0].spans == ((480, 600), (840, 960))


@pytest.mark.parametrize(
    ("table", "window"),
    [
        ("window\nafter 14:00", (840, math.inf)),
        ("window\nbefore noon", (0, 720)),
        ("window\nanytime", (0, math.inf)),
        ("window\n11-1pm", (660, 780)),
        ("open,close\n18:00,00:00", (1080, 1440)),
        ("open,close\n18:00,24:00", (1080, 1440)),
        ("open,close\n9.5,12", (570, 720)),
        ("open (s),close (s)\n32400,43200", (540, 720)),
        ("open_min,close_min\n540,720", (540, 720)),
        ("open (hhmm),close (hhmm)\n900,1200", (540, 720)),
        ("Time Window (Start),Time Window (End)\n9:00,12:00", (540, 720)),
        ("earliestDeliveryTime,latestDeliveryTime\n9:00,12:00", (540, 720)),
        ("From,To\n9:00,12:00", (540, 720)),
        ("Start Date,Start Time,End Date,End Time\n30.3.2026,9:00,30.3.2026,12:00", (540, 720)),
        ("Due Date,Time Slot\n2026-03-30,9-12", (540, 720)),
    ],
)
def test_the_ends_of_a_window(read, table, window):
    assert read(table).orders[0].spans == (window,)


@pytest.mark.parametrize(
    "table",
    [
        "service\n90", "service\n1:30", "service\n01:30:00", "service\n1h30", "service\n1 h 30 min",
        "service\n1.5 hours", "service\nPT1H30M", "service\n5400 s", "service\n0 days 01:30:00",
        "service (in seconds)\n5400", "service_time_sec\n5400", "serviceTimeInSeconds\n5400",
        "Duration [h]\n1.5", "service (mm:ss)\n90:00", "dwell_ms\n5400000", "Service Mins\n90",
        "service (s)\n90 min", "Service time (minutes) *\n90", "service/h\n1.5",
    ],
)  # fmt: skip
def test_a_duration(read, table):
    assert read(table).orders[0].service == 90


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("service (ticks)\n5", "unit 'ticks' is unknown"),
        ("service_ticks\n5", "unit 'ticks' is unknown"),
        ("service\n5 ticks", "row 2, column 'service': the unit 'ticks' is unknown"),
        ("close (fortnights)\n5", "unit 'fortnights' is unknown"),
        ("open,close\n600,720", "not clock times.*--column"),
        ("open,close\n14:00,10:00", "row 2: the window ends before it starts: from 14:00 to 10:00"),
        ("window\nmorning", "'morning' is not a window"),
        ("close\n2026-02-30 10:00", "is not a date"),
        ("close\n2026-03-30 10:00 IST", "--timezone"),
        ("date\n03/04/2026", "day first or month first.*--date"),
        ("day\nMonday\nTuesday", "'Monday' and 'Tuesday'.*--date"),
        ("close\n2026-03-30 10:00\n2026-03-31 10:00", "2026-03-30 .1. and 2026-03-31.*--date"),
    ],
)
def test_what_cannot_be_known_is_refused(read, table, words):
    with pytest.raises(InputError, match=words):
        read(table)


@pytest.mark.parametrize(
    ("times", "shift"),
    [
        ("900,1200", "800,1700"),
        ("9,12", "8,17"),
        ("0900,1200", "8,17"),
        ("0.375,0.5", "0.333333,0.708333"),
        ("540,720", "480,1020"),
    ],
)
def test_plain_numbers_are_judged_together(read, times, shift):
    problem = read(f"open,close\n{times}", van("capacity,open,close", f"9,{shift}"))
    assert (problem.orders[0].spans, problem.vehicles[0].close) == (((540, 720),), 1020)


def test_a_plane_keeps_its_own_unit_of_time(read):
    fleet = "id,x,y,capacity,close (s)\nv,0,0,9,1700"
    order = read("id,x,y,close (s),service (s)\na,1,1,900,300", fleet, whole=True).orders[0]
    assert (order.close, order.service) == (900, 300)


@pytest.mark.parametrize(
    "table",
    [
        "close\n2026-06-01T08:00:00Z",
        "close\n1780300800",
        "close\n1780300800000",
        "close_utc\n2026-06-01 08:00",
        "close\n2026-06-01T04:00:00-04:00",
        "date,close\n2026-06-01,08:00Z",
        "date,close (UTC)\n2026-06-01,08:00",
    ],
)
def test_instants_come_onto_the_local_clock(read, table):
    problem = read(table, timezone="Europe/Prague")
    assert problem.units.time_text(problem.orders[0].close) == "2026-06-01 10:00:00+02:00"


@pytest.mark.parametrize(("date", "minutes"), [("2026-03-29", 120), ("2026-10-25", 240)])
def test_minutes_pass_evenly_when_the_clocks_change(read, date, minutes):
    problem = read(f"date,open,close\n{date},01:00,04:00", ANY_TIME, timezone="Europe/Prague")
    order = problem.orders[0]
    assert order.close - order.open == minutes
    assert problem.units.time_text(order.close).startswith(f"{date} 04:00")


def test_the_local_date_is_not_that_of_utc(read):
    problem = read("close\n2026-06-02T01:00:00Z", timezone="America/Los_Angeles")
    assert (problem.units.midnight.day, problem.orders[0].close) == (1, 18 * 60)


@pytest.mark.parametrize(
    "table",
    [
        "open,close\n23:00,00:30\n01:00,02:00",
        "open,close\n11 PM,12:30 AM\n1 AM,2 AM",
        "open,close\n23:00,24:30\n25:00,26:00",
        "window\n23:00-00:30\n1-2",
        "date,open,close\n2026-03-10,23:00,00:30\n2026-03-10,01:00,02:00",
        "date,open,close\n2026-03-10,23:00,00:30\n2026-03-11,01:00,02:00",
        "open,close\n2026-03-10 23:00,2026-03-11 00:30\n2026-03-11 01:00,2026-03-11 02:00",
    ],
)
def test_a_night_shift(read, table):
    assert [(o.open, o.close) for o in read(table, NIGHT).orders] == [(1380, 1470), (1500, 1560)]


def test_an_overnight_window_is_met_in_the_morning(read):
    early = van("capacity,shift", "9,04:00-12:00")
    assert read("window\n22:00-06:00", early).orders[0].spans == ((0, 360),)


@pytest.mark.parametrize(
    "table",
    [
        "Order_Date,Order_Time\n2026-04-02,09:00\n2026-04-03,10:00\n2026-04-04,11:00",
        "Order Date,Order Time\n02/04/2026,09:00\n03/04/2026,10:00\n04/04/2026,11:00",
        "Order Date,Order Time\n4/2/26,09:00\n4/3/26,10:00\n4/4/26,11:00",
        "accept_time\n04-02 09:00:00\n04-03 10:00:00\n04-04 11:00:00",
        "date,placed\n2026-04-02,bad\n2026-04-03,10:00\n2026-04-04,11:00",
        "date,placed\n20260402,09:00\n20260403,10:00\n20260404,11:00",
    ],
)
def test_date_picks_one_day_of_many(read, table):
    problem = read(table, date="2026-04-03")
    assert [(o.id, o.placed) for o in problem.orders] == [("o2", 600)]
    assert problem.units.midnight == dt.datetime(2026, 4, 3)


def test_a_date_without_orders_is_refused(read):
    with pytest.raises(InputError, match="no order is for 2026-05-01; it holds 2026-04-02"):
        read("date\n2026-04-02", date="2026-05-01")


def test_a_roster_gives_the_vehicles_of_the_day(read):
    roster = "date,id,lat,lon,shift\n2026-04-02,ann,50,14,6-14\n2026-04-03,ann,50,14,8-16"
    assert [v.open for v in read("date\n2026-04-03", roster).vehicles] == [480]
    with pytest.raises(InputError, match="no vehicle works on 2026-04-09"):
        read("date\n2026-04-09", roster)


def test_a_dated_fleet_may_work_for_several_days(read):
    lorry = van("capacity,open,close", "9,2026-04-02 08:00,2026-04-04 18:00")
    problem = read("close\n2026-04-02 10:00\n2026-04-04 10:00", lorry)
    assert [order.close for order in problem.orders] == [600, 600 + 2880]
