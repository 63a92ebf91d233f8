"""Write the example town: one day to dispatch, and the four weeks before it. All is invented."""

import datetime as dt
import random
from collections.abc import Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

from dsvrp.instances.tables.export import format_csv
from dsvrp.model.base.files import write_atomically

FOLDER = Path(__file__).parents[2] / "instances" / "examples"
TODAY = dt.date(2026, 3, 30)
CENTRE = (49.5, 15.5)
# Kilometres east and north of the centre, spread, and weight in the morning and the afternoon.
DISTRICTS = [
    (0, 0, 1.2, 4, 2),
    (-6, 3, 0.9, 1, 3),
    (5, 5, 1.0, 3, 1),
    (6, -4, 0.8, 1, 4),
    (-4, -5, 1.1, 1, 2),
]
WAREHOUSES = {"central": (0.4, -0.3), "west": (-5, 1), "east": (6, 0.5)}
ORDERS_BY_WEEKDAY = (76, 66, 66, 70, 82)

Row = dict[str, object]


def degrees(east: float, north: float) -> Row:
    return {"lat": round(CENTRE[0] + north / 111.2, 5), "lon": round(CENTRE[1] + east / 72.2, 5)}


def clock(minutes: float) -> str:
    return f"{int(minutes // 60):02}:{int(minutes % 60):02}"


def orders_on(date: dt.date) -> Iterator[Row]:
    """A fifth are booked ahead for a two-hour slot; the others are due within 90 minutes."""
    rng = random.Random(str(date))
    count = round(rng.gauss(ORDERS_BY_WEEKDAY[date.weekday()], 4))
    times = sorted(rng.triangular(8 * 60, 14.5 * 60, 13 * 60) for _ in range(count))
    for number, time in enumerate(times, start=1):
        weights = [district[3 if time < 11.5 * 60 else 4] for district in DISTRICTS]
        east, north, spread, *_ = rng.choices(DISTRICTS, weights)[0]
        slot, ahead = 60 * rng.randint(8, 13), rng.random() < 0.2
        yield {
            "id": f"{number:03}",
            **degrees(rng.gauss(east, spread), rng.gauss(north, spread)),
            "demand": rng.choice([1, 1, 2, 2, 3, 5]),
            "placed": None if ahead else clock(time),
            "open": clock(slot) if ahead else None,
            "close": clock(slot + 120 if ahead else time + 90),
            "service": 6,
        }


def exported(date: dt.date) -> Iterator[list[str]]:
    """A day's orders as a shop's system might export them, with times in UTC."""
    for order in orders_on(date):
        midnight = dt.datetime.combine(date, dt.time(), ZoneInfo("Europe/Prague"))
        hours, minutes = map(int, str(order["placed"] or "-4:00").split(":"))
        placed = (midnight + dt.timedelta(hours=hours, minutes=minutes)).astimezone(dt.UTC)
        numbers = (order["lat"], order["lon"], int(str(order["demand"])) * 2.5)
        yield [
            f"{date:%m%d}-{order['id']}",
            f"{date:%d.%m.%Y}",
            f"{placed:%Y-%m-%dT%H:%MZ}",
            f"{order['open']}-{order['close']}" if order["open"] else f"by {order['close']}",
            *(str(number).replace(".", ",") for number in numbers),
            "360",
            "card" if minutes % 3 else "cash",
        ]


def write_export(dates: list[dt.date]) -> None:
    header = "Order No;Delivery Date;created_at;Slot;Drop_Latitude;Drop_Longitude;Parcel;"
    header += "Stop time (s);Payment"
    rows = (";".join(row) for date in dates for row in exported(date))
    write_atomically(
        FOLDER / "export.csv", "\n".join(["Orders, March 2026", "", header, *rows, ""])
    )


def write(name: str, rows: list[Row]) -> None:
    write_atomically(FOLDER / name, format_csv(rows, list(rows[0])))


if __name__ == "__main__":
    past = [TODAY - dt.timedelta(days=back) for back in range(28, 0, -1)]
    hours = {"open": "08:00", "close": "16:30"}
    write("history.csv", [{"date": d, **o} for d in past if d.weekday() < 5 for o in orders_on(d)])
    write_export([*(date for date in past[-14:] if date.weekday() < 5), TODAY])
    write("town/orders.csv", [{"date": TODAY, **order} for order in orders_on(TODAY)])
    van = {**degrees(*WAREHOUSES["central"]), "capacity": 20, **hours}
    write("town/vehicles.csv", [{"id": f"van {number}", **van} for number in range(1, 4)])
    stores = [{"id": id_, **degrees(*at), **hours, "service": 5} for id_, at in WAREHOUSES.items()]
    write("town/warehouses.csv", stores)
