"""A day as the sheets of a workbook, under the headings that the reader knows."""

import io
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from dsvrp.instances.tables.cells.table import is_blank, names_in
from dsvrp.instances.tables.extras import extra_rows
from dsvrp.instances.tables.sources import EXTRAS
from dsvrp.instances.tables.xlsx import escape, require_openpyxl
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.amounts import PLAIN, Amount
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.declarations import declarations
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.orders import Unlocated
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Warehouse
from dsvrp.model.summary.addresses import NOT_FOUND, doubtful_addresses

Row = dict[str, Any]
Sheet = Sequence[Sequence[Any]]

_MOST_COLUMNS, _LONGEST_CELL = 16_384, 32_767
_LATEST_CLOCK = 48 * 60


class _Time(float):
    """A cell that holds a moment, and so may be written by the clock."""


def day_workbook(day: Day) -> bytes:
    problem, network = day.problem, day.problem.network
    tables = {
        "orders": [_order(order, problem) for order in problem.orders],
        "vehicles": [_vehicle(vehicle, problem) for vehicle in problem.vehicles],
        "warehouses": list(map(_warehouse, problem.warehouses)),
        "traffic": [{"from": _time(own.time), "speed": own.speed} for own in problem.traffic],
        "locations": _locations(problem),
    }
    if problem.units.clock:
        _write_by_clock([row for rows in tables.values() for row in rows])
    sheets: dict[str, Sheet] = {"orders": _sheet(tables.pop("orders"), ["id", "location"])}
    sheets |= {kind: _sheet(rows) for kind, rows in tables.items() if rows}
    given = {"distances": network.given_distances, "durations": network.given_durations}
    ids = [place.id for place in network.locations]
    sheets |= {kind: _square(ids, legs) for kind, legs in given.items() if legs is not None}
    return _workbook_bytes(sheets | {EXTRAS: extra_rows(day)})


def _sheet(rows: Sequence[Mapping[str, Any]], always: Sequence[str] = ()) -> Sheet:
    """The rows under their headings, without the columns that are empty."""
    used = {name for row in rows for name, value in row.items() if value is not None}
    names = dict.fromkeys(name for row in rows for name in row if name in used)
    header = list(dict.fromkeys([*always, *names]))
    return [header, *([row.get(name) for name in header] for row in rows)]


def _workbook_bytes(sheets: Mapping[str, Sheet]) -> bytes:
    """An xlsx file in which no text can be taken for a formula."""
    require_openpyxl()
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str | float):
            return value
        # openpyxl would write 16 digits of a number, and a float needs 17.
        own = WriteOnlyCell(sheet, escape(value) if isinstance(value, str) else repr(float(value)))
        own.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
        return own

    for title, rows in sheets.items():
        _require_fit(title, rows)
    book, file = Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    book.save(file)
    return file.getvalue()


def _require_fit(title: str, rows: Sheet) -> None:
    for number, row in enumerate(rows, start=1):
        if len(row) > _MOST_COLUMNS or any(isinstance(c, str) and c[_LONGEST_CELL:] for c in row):
            raise InputError(f"row {number} of the {title} is too large for a workbook; use JSON")


def _square(ids: Sequence[str], legs: Matrix) -> Sheet:
    return [[None, *ids], *([id_, *row] for id_, row in zip(ids, legs.tolist(), strict=True))]


def _locations(problem: Problem) -> list[Row]:
    """An address that was not found has a row too, for its coordinates to be typed into."""
    names = ("id", *(("lat", "lon") if problem.network.geographic else ("x", "y")), "doubt")
    rows = [{name: getattr(place, name) for name in names} for place in problem.network.locations]
    missing = (own.address for own in doubtful_addresses(problem) if own.doubt == NOT_FOUND)
    return [*rows, *({"id": address, "doubt": NOT_FOUND} for address in missing)]


def _order(order: Order, problem: Problem) -> Row:
    pickup, usual = order.pickup, "warehouse" if problem.warehouses else "depot"
    given = order.unlocated if order.unlocated not in (None, Unlocated()) else None
    vehicles = given.vehicles if given else order.vehicles
    row = {"id": order.id, "location": (given and given.location) or order.location}
    row |= _amounts("demand", order.demand, problem)
    row |= _amounts("returns", order.returns, problem)
    for number, span in enumerate(order.spans, start=1):
        row |= _window("{}" if number == 1 else f"{{}} {number}", *span)
    return row | {
        "due": _time(order.due),
        "placed": _time(order.placed),
        "release": _time(order.release or None),
        "supply": None if order.supply in (usual, "pickup") else order.supply,
        "warehouse": order.warehouse,
        "pickup": (given and given.pickup) or (pickup and pickup.location),
        **(_window("pickup_{}", pickup.open, pickup.close) if pickup else {}),
        "vehicles": None if vehicles is None else _list(vehicles) or "[]",
        **_declared_cells(order),
    }


def _vehicle(vehicle: Vehicle, problem: Problem) -> Row:
    row: Row = {"id": vehicle.id, "start": vehicle.start}
    row["end"] = None if vehicle.end == vehicle.start else vehicle.end
    row["round_trip"] = "no" if vehicle.end is None else None
    row |= _amounts("capacity", vehicle.capacity, problem)
    row |= _window("{}", vehicle.open, vehicle.close)
    for number, rest in enumerate(vehicle.breaks, start=1):
        row[f"break {number} open"] = _time(rest.open)
        row[f"break {number} close"] = _time(rest.close)
        row[f"break {number} duration"] = rest.duration
    return row | _declared_cells(vehicle)


def _warehouse(warehouse: Warehouse) -> Row:
    window = _window("{}", warehouse.open, warehouse.close)
    row = {"id": warehouse.id, "location": warehouse.location, **window}
    return row | _declared_cells(warehouse)


def _amounts(name: str, amount: Amount, problem: Problem) -> Row:
    if isinstance(amount, Mapping):
        return {f"{name}: {own}": number for own, number in amount.items()}
    if problem.dimensions != PLAIN:  # a plain 0 or no limit, which goes for every name
        is_zero = name == "capacity" and amount == 0
        return {f"{name}: {own}": 0 for own in problem.dimensions if is_zero}
    return {name: amount if amount or name == "capacity" else None}


def _window(heading: str, open_: float, close: float) -> Row:
    times = {"open": _time(open_ or None), "close": _time(close)}
    return {heading.format(name): time for name, time in times.items()}


def _time(time: float | None) -> _Time | None:
    return None if time is None or time == math.inf else _Time(time)


def _write_by_clock(rows: list[Row]) -> None:
    """Only if every time can be written so, exactly."""
    cells = [(row, name) for row in rows for name, cell in row.items() if type(cell) is _Time]
    texts = [_clock_text(row[name]) for row, name in cells]
    if all(texts):
        for (row, name), text in zip(cells, texts, strict=True):
            row[name] = text


def _clock_text(time: float) -> str | None:
    minutes, seconds = divmod(round(time * 60), 60)
    if time >= _LATEST_CLOCK or minutes + seconds / 60 != time:
        return None
    return f"{minutes // 60:02}:{minutes % 60:02}{f':{seconds:02}' if seconds else ''}"


def _declared_cells(record: Any, prefix: str = "") -> Row:
    row: Row = {}
    for own in declarations(record.__class__):
        name, value = prefix + own.name, getattr(record, own.name)
        if own.spec.column == "notes":
            row[name] = _notes(value)
        elif own.spec.column:
            row[name] = None if value == own.default else _list(value) if own.is_list else value
        elif own.is_record and not own.is_list and value is not None:
            row |= _declared_cells(value, f"{name}_")
    return row


def _list(names: Sequence[str]) -> str | None:
    text = "; ".join(names)
    is_plain = (
        names_in(text) == list(names)
        and not is_blank(text)
        and text.lower() not in ("any", "all", "*", "open")
    )
    return (text if is_plain else json.dumps(list(names), ensure_ascii=False)) if names else None


def _notes(notes: Any) -> str | None:
    """Text as it is, unless it could be taken for JSON."""
    if notes is None:
        return None
    is_plain = isinstance(notes, str) and notes[:1].isalpha() and notes == notes.strip()
    is_word = notes in ("true", "false", "null", "NaN", "Infinity")
    return notes if is_plain and not is_word else json.dumps(notes, ensure_ascii=False)
