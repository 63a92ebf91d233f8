"""The fleet that `--depot`, `--vehicles`, `--capacity` and `--shift` give, as a table."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from dsvrp.instances.tables.cells.grid import exact
from dsvrp.instances.tables.cells.table import Column, Table, is_blank
from dsvrp.instances.tables.rows.coordinates import has_points, is_geographic, split_pair
from dsvrp.instances.tables.rows.status import DEPOT, rows_of_type
from dsvrp.instances.tables.vocabulary.meanings import OWN, Meaning
from dsvrp.instances.tables.vocabulary.settings import TableSettings
from dsvrp.model.base.errors import InputError, located

_AXES = ("x", "y", "lat", "lon", "point")
_SAID_BY = {
    "--depot": ("start", *_AXES),
    "--vehicles": ("id", "count"),
    "--capacity": ("capacity",),
    "--shift": ("open", "close", "windows"),
}


def lack_of(settings: TableSettings, *, has_start: bool) -> str | None:
    """What keeps the flags from giving a fleet."""
    if settings.vehicles is not None:
        return None if has_start else "nothing says where the vehicles start; add --depot LAT,LON"
    if settings.depot is not None:
        return "nothing says how many vehicles there are; add --vehicles N, or a table of them"
    return (
        "it has no table of vehicles. Give the fleet as --depot LAT,LON --vehicles N --capacity C "
        "--shift 08:00-17:00, or name a folder or a workbook that has `orders` and `vehicles`"
    )


def fleet_of(orders: Table, table: Table | None, settings: TableSettings) -> Table:
    """The table of vehicles with what the flags add to it; or one row, of the flags alone."""
    if table is None:
        table = Table("the fleet's flags", "vehicles", [-1], [], orders.diagnostics, ",")
        table.columns.append(Column("", Meaning("id", OWN), ["van"]))
        stated = []
        orders.diagnostics.tables.append(table)
    else:
        stated = [column.field for column in table.columns if column.sample]
    for flag, cells in _cells(orders, settings).items():
        if any(field in stated for field in _SAID_BY[flag]):
            table.fail(None, f"it says what {flag} does; leave one of them out")
            continue
        table.columns[:] = [c for c in table.columns if c.field not in cells]
        for field, text in cells.items():
            table.columns.append(Column(flag, Meaning(field, OWN), [text] * len(table)))
    return table


def _cells(orders: Table, settings: TableSettings) -> dict[str, dict[str, str]]:
    cells: dict[str, dict[str, str]] = {}
    if settings.depot is not None:
        with located("--depot"):
            cells["--depot"] = _depot(orders, settings)
    if settings.vehicles is not None:
        cells["--vehicles"] = {"count": str(settings.vehicles)}
    if isinstance(capacity := settings.capacity, Mapping):
        cells["--capacity"] = {"capacity": "; ".join(f"{n}={v:.9f}" for n, v in capacity.items())}
    elif capacity is not None:
        cells["--capacity"] = {
            "capacity": capacity if isinstance(capacity, str) else exact(capacity)
        }
    if (shift := settings.shift) is not None:
        cells["--shift"] = {"windows": shift if isinstance(shift, str) else "-".join(_parts(shift))}
    return cells


def _parts(given: object) -> list[str]:
    return list(map(str, given if isinstance(given, Iterable) else [given]))


def _depot(orders: Table, settings: TableSettings) -> dict[str, str]:
    depot = settings.depot
    if isinstance(depot, str) and not re.fullmatch(r"[-+−(\d][\d\W NSEW]*[,; ][\d\W NSEW]+", depot):
        return {"start": depot}
    parts = split_pair(depot) if isinstance(depot, str) else _parts(depot)
    if len(parts) != 2:
        raise InputError(f"{depot!r} is not a point such as 50.08, 14.42")
    if has_points(orders) and not is_geographic(orders):
        return {"start": "depot", "x": parts[0], "y": parts[1]}
    return {"start": "depot", "lat": parts[0], "lon": parts[1]}


def take_depot_row(orders: Table, fleet: Table, *, by_address: bool) -> None:
    """A row of the orders named `depot`, or as `--depot` says, is where the fleet starts."""
    ids, start = orders.column("id"), fleet.column("start")
    named = start.sample if start and not has_points(fleet) else None
    rows = [
        row
        for row, id_ in enumerate(ids.cells if ids else ())
        if (id_ == named if named else DEPOT.fullmatch(id_))
    ]
    rows = rows or ([] if named else sorted(rows_of_type(orders, DEPOT))[:1])
    rows = [row for row in rows if not _has_goods(orders, row)]
    if not rows:
        return
    if not has_points(fleet):
        address = orders.texts("location")[rows[0]] if by_address else None
        _start_at(fleet, orders, rows[0], "", address or (ids.cells[rows[0]] if ids else "depot"))
    orders.diagnostics.assume(f"{orders.place(rows[:1])} is the depot, and no order")
    orders.leave_out(set(rows))


def start_at_busiest_store(orders: Table, fleet: Table) -> None:
    prefix = next((own for own in ("warehouse_", "pickup_") if has_points(orders, own)), None)
    if prefix is None or not len(orders) or "start" in fleet:
        return
    columns = orders.all(*(prefix + axis for axis in _AXES))
    points = list(zip(*(column.cells for column in columns), strict=True))
    found = Counter(point for point in points if re.search("[1-9]", "".join(point)))
    for busiest, _ in found.most_common(1):
        _start_at(fleet, orders, points.index(busiest), prefix, "depot")
        orders.diagnostics.assume(
            f"the fleet starts at the busiest store, {', '.join(busiest)} (--depot)"
        )


def _has_goods(orders: Table, row: int) -> bool:
    cells = (column.cells[row] for column in orders.all("demand"))
    return any(re.search("[1-9]", cell) and not is_blank(cell) for cell in cells)


def _start_at(fleet: Table, orders: Table, row: int, prefix: str, name: str) -> None:
    fleet.columns[:] = [column for column in fleet.columns if column.field != "start"]
    fleet.columns.append(Column("--depot", Meaning("start", OWN), [name]))
    for column in orders.all(*(prefix + axis for axis in _AXES)):
        field = column.field.removeprefix(prefix)
        fleet.columns.append(Column(column.heading, Meaning(field, OWN), [column.cells[row]]))
