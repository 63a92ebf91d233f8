"""Fleets whose shifts lie on several days."""

import pytest

from dsvrp import InputError

DAY = 1440
WEEK = "2026-03-30 00:00,2026-04-02 12:00"


def roster(hours="08:00-17:00", more="", cells="", days=("03-30", "03-31", "04-01")):
    rows = (f"van,50,14,9,2026-{day},{hours}{cells}" for day in days)
    return "\n".join([f"id,lat,lon,capacity,date,shift{more}", *rows])


def test_an_order_that_names_a_vehicle_may_take_any_of_its_shifts(read):
    fleet = roster(days=("04-01", "03-30")) + "\nbike,50,14,9,2026-03-30,08:00-17:00"
    problem = read(f"open,close,vehicle\n{WEEK},van\n{WEEK},van 2026-04-01", fleet)
    assert [v.id for v in problem.vehicles] == ["van 2026-04-01", "van", "bike"]
    assert [o.vehicles for o in problem.orders] == [("van 2026-04-01", "van"), ("van 2026-04-01",)]


def test_two_shifts_of_one_vehicle_on_one_day_are_refused(read):
    with pytest.raises(InputError, match="is repeated from row 3"):
        read(f"open,close\n{WEEK}", roster(days=("03-30", "03-31", "03-31")))


def test_a_shift_counts_if_any_order_could_take_it(read):
    orders = "open,close\n2026-03-31 08:00,2026-04-01 16:00\n2026-04-01 08:00,2026-04-01 16:00"
    problem = read(orders, roster(days=("03-30", "03-31", "04-01", "04-02")))
    assert str(problem.units.midnight.date()) == "2026-03-31"
    assert [vehicle.open for vehicle in problem.vehicles] == [480, DAY + 480]


@pytest.mark.parametrize(
    ("hours", "rest", "first"),
    [("08:00-17:00", "12:00-12:30", 720), ("22:00-06:00", "02:00-02:30", DAY + 120)],
)
def test_each_shift_has_its_break_on_its_own_day(read, hours, rest, first):
    problem = read(f"open,close\n{WEEK}", roster(hours, ",break", f",{rest}"))
    assert [v.breaks[0].open for v in problem.vehicles] == [first + n * DAY for n in range(3)]


def test_a_break_follows_the_date_of_its_shift(read):
    rows = (f"v{d},50,14,9,2026-04-0{d} 08:00,2026-04-0{d} 17:00,12:00-12:30" for d in (1, 3))
    fleet = "\n".join(["id,lat,lon,capacity,open,close,break", *rows])
    problem = read("open,close\n2026-04-01,2026-04-03", fleet)
    assert [vehicle.breaks[0].open for vehicle in problem.vehicles] == [720, 720 + 2 * DAY]


def test_later_shifts_begin_by_the_clock_when_it_changes(read):
    fleet = roster(days=("03-28", "03-29"))
    problem = read("open,close\n2026-03-28,2026-03-29", fleet, timezone="Europe/Prague")
    assert [vehicle.open for vehicle in problem.vehicles] == [480, DAY + 420]


def test_hours_without_a_date_are_said_to_hold_on_the_first_day(read, caplog):
    store = {"warehouses": "id,lat,lon,open,close\nmain,50,14,07:00,15:00"}
    read(f"open,close\n{WEEK}", roster(days=("03-30",)), tables=store)
    assert "first day" not in caplog.text
    read(f"open,close\n{WEEK}", roster(), tables=store)
    assert "warehouses.csv, row 2: hours without a date hold only on" in caplog.text
