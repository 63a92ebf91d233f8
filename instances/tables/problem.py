"""A problem from its tables."""

import datetime as dt
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from dsvrp.instances.tables import columns
from dsvrp.instances.tables.cells import Grid, Row, Table, table_of
from dsvrp.instances.tables.places import Places
from dsvrp.instances.tables.roads import labelled_matrix, osrm_matrices
from dsvrp.instances.tables.times import Clock
from dsvrp.instances.text import to_count
from dsvrp.model.errors import InputError, located, suggestion
from dsvrp.model.network import DEFAULT_SPEED_KMH, Location, Network, require_size
from dsvrp.model.problem import MAX_ORDERS, MAX_VEHICLES, Order, Problem, Vehicle, Warehouse
from dsvrp.model.units import Units

TABLES = ("orders", "vehicles", "warehouses", "locations", "distances", "durations")
_NOWHERE = ("none", "open", "null", "[]")


def problem_from_tables(grids: Mapping[str, Grid], name: str, osrm: Any = None) -> Problem:
    """`grids` holds some of `TABLES`, and `osrm` is a table response, if there is one."""
    for needed in ("orders", "vehicles"):
        if needed not in grids:
            raise InputError(f"it has no table of {needed}: {needed}.csv, or a sheet of that name")
    orders, vehicles = (
        table_of(grids["orders"], columns.ORDERS),
        table_of(grids["vehicles"], columns.VEHICLES),
    )
    stores = [table_of(grids["warehouses"], columns.WAREHOUSES)] if "warehouses" in grids else []
    with located(orders.name):
        require_size("orders", len(orders.rows), MAX_ORDERS)
    matrices = {kind: labelled_matrix(grids[kind]) for kind in TABLES[-2:] if kind in grids}
    places = Places({label for matrix in matrices.values() for label in matrix.labels})
    if "locations" in grids:
        sites = table_of(grids["locations"], columns.LOCATIONS)
        for row, id_ in identified(sites):
            places.add(row, id_, id_)
    clock = Clock([vehicles, orders, *stores])
    _require_one_day(orders, clock)

    warehouses = [
        _warehouse(row, id_, places, clock) for table in stores for row, id_ in identified(table)
    ]
    fleet = _fleet(vehicles, places, clock)
    known = {vehicle.id for vehicle in fleet}
    wanted = [
        replace(order_of(row, id_, places, clock), vehicles=_allowed(row, known))
        for row, id_ in identified(orders)
    ]
    locations = places.locations()
    legs = {kind: matrix.between(locations) for kind, matrix in matrices.items()}
    network = _network(locations, legs, osrm)
    units = Units("km" if network.geographic else "", clock.is_clock, clock.midnight)
    return Problem(network, fleet, wanted, warehouses, name=name, units=units)


def _network(locations: list[Location], legs: dict[str, Any], osrm: Any) -> Network:
    if osrm is not None and legs:
        raise InputError("it has both osrm.json and a road matrix; keep one")
    if osrm is not None:
        with located("osrm.json"):
            legs["distances"], legs["durations"] = osrm_matrices(osrm, locations)
    # Kilometres cannot stand for minutes, as plain numbers can for each other.
    one_missing = sum(matrix is not None for matrix in legs.values()) == 1
    in_kilometres = any(location.lat is not None for location in locations)
    return Network(
        locations, **legs, speed=DEFAULT_SPEED_KMH if one_missing and in_kilometres else None
    )


def identified(table: Table) -> list[tuple[Row, str]]:
    """Each row with its id. Without a column of ids, rows are numbered from 1."""
    rows: dict[str, Row] = {}
    for position, row in enumerate(table.rows, start=1):
        id_ = row.text("id") if "id" in table.headings else str(position)
        with row.at():
            if id_ is None:
                raise InputError("its id is missing")
            if rows.setdefault(id_, row) is not row:
                raise InputError(f"id {id_!r} is repeated from row {rows[id_].number}")
    return [(row, id_) for id_, row in rows.items()]


def order_of(
    row: Row, id_: str, places: Places, clock: Clock, midnight: dt.datetime | None = None
) -> Order:
    """An order placed on an earlier date is known before the day."""
    placed, release = (clock.moment(row, column, midnight) for column in ("placed", "release"))
    fields = _given(
        **_window(row, clock, midnight),
        service=clock.duration(row, "service"),
        demand=row.quantity("demand"),
        penalty=row.quantity("penalty"),
        supply=(row.value("supply") or "").lower() or None,
        release=max(release, 0) if release and clock.is_clock else release,
        placed=None if placed is None or (placed < 0 and clock.is_clock) else placed,
    )
    location = places.add(row, row.text("location"), id_)
    with row.at():
        return Order(id_, location, **fields)


def _require_one_day(orders: Table, clock: Clock) -> None:
    dates = {date.date() for row in orders.rows if (date := clock.date_of(row, "date"))}
    if len(dates) > 1:
        raise InputError(f"{orders.name}: it holds {len(dates)} dates, but a problem is one day")


def _warehouse(row: Row, id_: str, places: Places, clock: Clock) -> Warehouse:
    fields = _given(**_window(row, clock), service=clock.duration(row, "service"))
    location = places.add(row, row.text("location"), id_)
    with row.at():
        return Warehouse(id_, location, **fields)


def _fleet(table: Table, places: Places, clock: Clock) -> list[Vehicle]:
    if "capacity" not in table.headings:
        raise InputError(f"{table.name}: it has no column 'capacity'")
    fleet: list[Vehicle] = []
    for row, id_ in identified(table):
        start = end = places.add(row, row.text("start"), id_)
        if any(row.value(f"end_{axis}") for axis in ("x", "y", "lat", "lon")) or row.text("end"):
            is_open = (row.text("end") or "").lower() in _NOWHERE
            end = "" if is_open else places.add(row, row.text("end"), f"{id_} end", "end_")
        capacity = (
            math.inf
            if (row.value("capacity") or "").lower() == "unlimited"
            else row.quantity("capacity")
        )
        fields = _given(**_window(row, clock), fixed_cost=row.quantity("fixed_cost"))
        with row.at():
            if capacity is None:
                raise InputError("its capacity is missing; write a number, or `unlimited`")
            vehicle = Vehicle(id_, start, capacity, end=end or None, **fields)
            count = to_count(row.value("count") or "1")
            require_size("vehicles", len(fleet) + count, MAX_VEHICLES)
        fleet += (
            [vehicle]
            if count == 1
            else [replace(vehicle, id=f"{id_}-{n + 1}") for n in range(count)]
        )
    if not fleet:
        raise InputError(f"{table.name}: a problem needs at least one vehicle")
    return fleet


def _allowed(row: Row, fleet: Collection[str]) -> list[str] | None:
    text = row.text("vehicles")
    if text is None or text in fleet:
        return None if text is None else [text]
    if text.lower() in _NOWHERE:
        return []
    parts = (part.strip(" \"'") for part in re.split(r"[;,|]", text.strip("[]")))
    ids = [id_ for part in parts for id_ in ([part] if part in fleet else part.split())]
    for id_ in ids:
        if id_ not in fleet:
            with row.at("vehicles"):
                raise InputError(f"vehicle {id_!r} is unknown{suggestion(id_, fleet)}")
    return ids


def _window(row: Row, clock: Clock, midnight: dt.datetime | None = None) -> dict[str, float | None]:
    endless = (row.value("close") or "").lower() in ("inf", "never")
    return {
        "open": clock.moment(row, "open", midnight),
        "close": None if endless else clock.moment(row, "close", midnight),
    }


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def sites_of(grid: Grid) -> list[Location]:
    """The locations of a table with only ids and coordinates, such as that of `--warehouses`."""
    table = table_of(grid, columns.LOCATIONS | {"warehouse": "id", "warehouseid": "id"})
    places = Places()
    for row, id_ in identified(table):
        places.add(row, id_, id_)
    if not table.rows:
        raise InputError(f"{grid.name}: it has no rows")
    return places.locations()
