"""One seeded day, written in many dialects, is one problem with one plan."""

import csv
import datetime as dt
import io
import random
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from dsvrp import read_problem, solve

ZONE, DATE = "Europe/Prague", dt.datetime(2026, 6, 17)
HEADINGS = {
    "id": ["id", "Order ID", "order_no", "Reference"],
    "lat": ["lat", "Latitude", "Drop_Latitude", "deliveryLat"],
    "lon": ["lon", "LNG", "Drop_Longitude", "Customer longitude"],
    "open": ["open", "Window start", "time_window_start", "Earliest"],
    "close": ["close", "Window End", "twEnd", "Deliver by"],
    "placed": ["placed", "Order time", "created_at"],
}
WEIGHTS = {"kg": 1, "t": 1000, "g": 0.001, "tonnes": 1000}
DURATIONS = {"min": 1, "s": 1 / 60, "seconds": 1 / 60, "h": 60}


def zoned(when, zone):
    return when.replace(tzinfo=ZoneInfo(ZONE)).astimezone(zone)


INSTANTS = [
    lambda when: f"{when:%H:%M}",
    lambda when: f"{when:%I:%M %p}".lstrip("0"),
    lambda when: f"{when:%H}h{when:%M}",
    lambda when: f"{when:%d.%m.%Y %H:%M}",
    lambda when: f"{when:%m/%d/%Y %I:%M:%S %p}",
    lambda when: f"{when:%d %b %Y %H:%M}",
    lambda when: zoned(when, ZoneInfo(ZONE)).isoformat(),
    lambda when: f"{zoned(when, dt.UTC):%Y-%m-%dT%H:%M:%SZ}",
    lambda when: zoned(when, ZoneInfo("America/New_York")).isoformat(),
    lambda when: int(zoned(when, dt.UTC).timestamp()),
    lambda when: when,
    lambda when: when.time(),
]


def day(seed):
    rng = random.Random(seed)
    return [
        {
            "id": f"Čech {number}",
            "lat": round(rng.uniform(50, 50.1), 5),
            "lon": round(rng.uniform(14.3, 14.5), 5),
            "kg": rng.randint(1, 40) * 10,
            "service": rng.randint(1, 4) * 3,
            "placed": rng.randint(420, 480),
            "open": (opens := rng.randint(96, 160) * 5),
            "close": opens + rng.choice([30, 120]),
        }
        for number in range(8)
    ]


def measured(rng, names, values, units):
    """A column with its unit in the heading, or in each cell."""
    name, (unit, size) = rng.choice(names), rng.choice(list(units.items()))
    numbers = [round(value / size, 6) for value in values]
    if rng.random() < 0.25:
        return name, [(number, unit) for number in numbers]
    return rng.choice(["{} ({})", "{}_{}", "{} [{}]", "{} in {}"]).format(name, unit), numbers


def instants(rng, minutes):
    form = rng.choice(INSTANTS)
    return [form(DATE + dt.timedelta(minutes=own)) for own in minutes]


def tables(orders, rng):
    def values(name):
        return [order[name] for order in orders]

    columns = [(rng.choice(HEADINGS[name]), values(name)) for name in ("id", "lat", "lon")]
    times = ["placed", "open", "close"] if rng.random() < 0.7 else ["placed"]
    columns += [(rng.choice(HEADINGS[name]), instants(rng, values(name))) for name in times]
    if "open" not in times:
        clock = [[f"{o[end] // 60}:{o[end] % 60:02}" for end in ("open", "close")] for o in orders]
        columns.append(("Time window", [rng.choice(["-", " – ", " to "]).join(c) for c in clock]))
    columns.append(measured(rng, ["weight", "Demand", "Total weight"], values("kg"), WEIGHTS))
    columns.append(measured(rng, ["service", "Stop time"], values("service"), DURATIONS))
    columns.append(("Phone", ["555 0100"] * len(orders)))
    rng.shuffle(columns)
    fleet = [("Vehicle", ["a", "b"]), ("Start lat", [50.05] * 2), ("Start lon", [14.41] * 2)]
    fleet.append(measured(rng, ["capacity", "Max load"], [600, 900], WEIGHTS))
    fleet += [("Shift start", instants(rng, [480] * 2)), ("End", [f"{17}:00"] * 2)]
    return {rng.choice(["orders", "Deliveries"]): columns, rng.choice(["vehicles", "Fleet"]): fleet}


def rows_of(columns, rng, mark):
    def cell(value):
        if isinstance(value, tuple):
            return f"{value[0]:.4f} {value[1]}".replace(".", mark or ".")
        return f"{value:.5f}".replace(".", mark) if mark and isinstance(value, float) else value

    title = [["Export of 17 June"], []] * rng.randint(0, 1)
    headings, cells = zip(*columns, strict=True)
    return [*title, headings, *([cell(value) for value in row] for row in zip(*cells, strict=True))]


def write(folder, orders, rng):
    folder.mkdir()
    if rng.random() < 0.3:
        book = openpyxl.Workbook()
        for name, columns in tables(orders, rng).items():
            sheet = book.create_sheet(name)
            for row in rows_of(columns, rng, None):
                sheet.append(row)
        book.save(folder / "day.xlsx")
        return folder / "day.xlsx"
    for name, columns in tables(orders, rng).items():
        delimiter, mark = rng.choice([",.", ";,", "\t.", "\t,", "|."])
        file = io.StringIO()
        writer = csv.writer(file, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n"]))
        writer.writerows(rows_of(columns, rng, mark))
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1250"])
        (folder / f"{name}.{rng.choice(['csv', 'txt'])}").write_bytes(
            file.getvalue().encode(encoding)
        )
    return folder


@pytest.mark.parametrize("seed", range(5))
def test_every_dialect_gives_the_same_plan(tmp_path, seed):
    orders, plans = day(seed), set()
    for number in range(20):
        path = write(tmp_path / str(number), orders, random.Random(f"{seed} {number}"))
        problem = read_problem(path, timezone=ZONE)
        largest = problem.vehicles[1].capacity
        for meant, read in zip(orders, problem.orders, strict=True):
            times = [meant[name] for name in ("placed", "open", "close", "service")]
            assert [read.placed, read.open, read.close, read.service] == times, path
            assert read.demand / largest == pytest.approx(meant["kg"] / 900), path
        plan = solve(problem, iterations=200, seed=1).plan
        routes = tuple((r.vehicle, *(id_[-1] for id_ in r.orders)) for r in plan.routes)
        plans.add((round(plan.cost, 6), routes))
    assert len(plans) == 1
