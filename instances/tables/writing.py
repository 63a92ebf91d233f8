"""A day as the sheets of a workbook, under the headings that the reader knows."""

import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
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
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Warehouse
from dsvrp.model.domain.traffic import SpeedChange

Row = dict[str, Any]
Sheet = Sequence[Sequence[Any]]

_MOST_COLUMNS, _LONGEST_CELL = 16_384, 32_767
_LATEST_CLOCK = 48 * 60


def day_workbook(day: Day) -> bytes:
    problem, network = day.problem, day.problem.network
    rows = _Rows(problem)
    axes = ("lat", "lon") if network.geographic else ("x", "y")
    places = [{"id": p.id, **{a: getattr(p, a) for a in axes}} for p in network.locations]
    sheets: dict[str, Sheet] = {
        "orders": sheet_of(list(map(rows.order, problem.orders)), ["id", "location"]),
        "vehicles": sheet_of(list(map(rows.vehicle, problem.vehicles))),
    }
    if problem.warehouses:
        sheets["warehouses"] = sheet_of(list(map(rows.warehouse, problem.warehouses)))
    if problem.traffic:
        sheets["traffic"] = sheet_of(list(map(rows.change, problem.traffic)))
    sheets["locations"] = sheet_of(places)
    given = {"distances": network.given_distances, "durations": network.given_durations}
    ids = [place.id for place in network.locations]
    sheets |= {kind: _square(ids, legs) for kind, legs in given.items() if legs is not None}
    return workbook_bytes(sheets | {EXTRAS: extra_rows(day)})


def sheet_of(rows: Sequence[Mapping[str, Any]], always: Sequence[str] = ()) -> Sheet:
    """The rows under their headings, without the columns that are empty."""
    used = {name for row in rows for name, value in row.items() if value is not None}
    names = dict.fromkeys(name for row in rows for name in row if name in used)
    header = list(dict.fromkeys([*always, *names]))
    return [header, *([row.get(name) for name in header] for row in rows)]


def workbook_bytes(sheets: Mapping[str, Sheet]) -> bytes:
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


class _Rows:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._by_clock = problem.units.clock
        if self._by_clock:  # only if every time can be written so, exactly
            self._by_clock = all(map(_is_on_the_clock, self._times()))

    def order(self, order: Order) -> Row:
        pickup, usual = order.pickup, "warehouse" if self._problem.warehouses else "depot"
        row = {"id": order.id, "location": order.location}
        row |= self._amounts("demand", order.demand) | self._amounts("returns", order.returns)
        for number, span in enumerate(order.spans, start=1):
            row |= self._window("{}" if number == 1 else f"{{}} {number}", *span)
        return row | {
            "due": self._time(order.due),
            "placed": self._time(order.placed),
            "release": self._time(order.release or None),
            "supply": None if order.supply in (usual, "pickup") else order.supply,
            "warehouse": order.warehouse,
            "pickup": pickup and pickup.location,
            **(self._window("pickup_{}", pickup.open, pickup.close) if pickup else {}),
            "vehicles": None if order.vehicles is None else _list(order.vehicles) or "[]",
            **_declared_cells(order),
        }

    def vehicle(self, vehicle: Vehicle) -> Row:
        row: Row = {"id": vehicle.id, "start": vehicle.start}
        row["end"] = None if vehicle.end == vehicle.start else vehicle.end
        row["round_trip"] = "no" if vehicle.end is None else None
        row |= self._amounts("capacity", vehicle.capacity) | self._window(
            "{}", vehicle.open, vehicle.close
        )
        for number, rest in enumerate(vehicle.breaks, start=1):
            row[f"break {number} open"] = self._time(rest.open)
            row[f"break {number} close"] = self._time(rest.close)
            row[f"break {number} duration"] = rest.duration
        return row | _declared_cells(vehicle)

    def warehouse(self, warehouse: Warehouse) -> Row:
        window = self._window("{}", warehouse.open, warehouse.close)
        row = {"id": warehouse.id, "location": warehouse.location, **window}
        return row | _declared_cells(warehouse)

    def change(self, change: SpeedChange) -> Row:
        return {"from": self._time(change.time), "speed": change.speed}

    def _amounts(self, name: str, amount: Amount) -> Row:
        if isinstance(amount, Mapping):
            return {f"{name}: {own}": number for own, number in amount.items()}
        if self._problem.dimensions != PLAIN:  # a plain 0 or no limit, which goes for every name
            is_zero = name == "capacity" and amount == 0
            return {f"{name}: {own}": 0 for own in self._problem.dimensions if is_zero}
        return {name: amount if amount or name == "capacity" else None}

    def _window(self, heading: str, open_: float, close: float) -> Row:
        times = {"open": self._time(open_ or None), "close": self._time(close)}
        return {heading.format(name): time for name, time in times.items()}

    def _time(self, time: float | None) -> float | str | None:
        if time is None or time == math.inf:
            return None
        if not self._by_clock:
            return float(time)
        minutes, seconds = divmod(round(time * 60), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}{f':{seconds:02}' if seconds else ''}"

    def _times(self) -> Iterable[float | None]:
        problem = self._problem
        yield from (change.time for change in problem.traffic)
        for order in problem.orders:
            yield from (order.due, order.placed, order.release)
            yield from (time for span in order.spans for time in span)
        parts = [*problem.vehicles, *problem.warehouses, *(o.pickup for o in problem.orders)]
        for part in (*parts, *(rest for v in problem.vehicles for rest in v.breaks)):
            yield from (part.open, part.close) if part else ()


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


def _is_on_the_clock(time: float | None) -> bool:
    if time is None or time == math.inf:
        return True
    minutes, seconds = divmod(round(time * 60), 60)
    return time < _LATEST_CLOCK and minutes + seconds / 60 == time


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
