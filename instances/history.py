"""Reading past days, to learn a forecast from."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from dsvrp.dynamic.forecast.sources import PastDay
from dsvrp.instances import bent
from dsvrp.instances.files import read_day, read_grid, table_files
from dsvrp.instances.tables.cells import Row, table_of
from dsvrp.instances.tables.columns import ORDERS
from dsvrp.instances.tables.places import Places
from dsvrp.instances.tables.problem import order_of
from dsvrp.instances.tables.times import Clock
from dsvrp.instances.text import read_bytes
from dsvrp.model.errors import InputError, located
from dsvrp.system.files import PathLike

_TABLES = (".csv", ".tsv", ".xlsx")


def read_history(*paths: PathLike) -> list[PastDay]:
    """The days in tables of orders, in files of whole days, and in folders of either."""
    days = [day for path in paths for day in _read(Path(path))]
    if not days:
        raise InputError(f"{', '.join(map(str, paths))}: there is no past day in it")
    return days


def _read(path: Path) -> Iterator[PastDay]:
    if path.is_dir():
        tables = table_files(path)
        if "vehicles" in tables:
            yield _whole_day(path)
        else:
            for entry in _visible(path.iterdir()):
                yield from _read(entry)
    elif path.suffix.lower() in _TABLES or not _is_day_file(path):
        yield from _days_of_table(path)
    else:
        yield _whole_day(path)


def _visible(entries: Iterable[Path]) -> list[Path]:
    return sorted(
        e for e in entries if e.name[0] not in ".~" and e.suffix.lower() not in (".md", ".html")
    )


def _is_day_file(path: Path) -> bool:
    with located(path):
        start = read_bytes(path)[:2000].replace(b"\0", b"").decode("ascii", "ignore")
    return start.lstrip().startswith("{") or bent.is_bent(start)


def _whole_day(path: Path) -> PastDay:
    problem = read_day(path).problem
    midnight = problem.units.midnight
    # Without warehouses every order is a depot order, which says nothing about other days.
    own = (
        problem.orders if problem.warehouses else [replace(o, supply=None) for o in problem.orders]
    )
    orders = [(order, problem.network[order.location]) for order in own]
    pickups = {o.pickup.location: problem.network[o.pickup.location] for o in own if o.pickup}
    return PastDay(orders, midnight and midnight.date(), pickups)


def _days_of_table(path: Path) -> Iterator[PastDay]:
    """A table is cut into days by its `date` column, or else by the dates in its times."""
    table = table_of(read_grid(path, ORDERS, str(path), "orders"), ORDERS)
    if "placed" not in table.headings:
        raise InputError(f"{path}: it has no column 'placed', for when each order came in")
    clock = Clock([table])
    days: dict[dt.date | str | None, list[Row]] = defaultdict(list)
    midnights: dict[object, dt.datetime] = {}
    for row in table.rows:
        dates = (clock.date_of(row, column) for column in ("date", "open", "close", "placed"))
        when = next((date for date in dates if date is not None), None)
        day = row.text("date") if when is None else when.date()
        days[day].append(row)
        if when is not None:
            midnights[day] = when.replace(hour=0, minute=0, second=0, microsecond=0)
    for day, rows in days.items():
        places, midnight = Places(), midnights.get(day)
        orders = [
            order_of(row, f"order {n}", places, clock, midnight) for n, row in enumerate(rows, 1)
        ]
        pickups = {o.pickup.location: places[o.pickup.location] for o in orders if o.pickup}
        date = midnight and midnight.date()
        yield PastDay([(o, places[o.location]) for o in orders], date, pickups)
        places.warn_of_swaps()
