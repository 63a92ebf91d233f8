"""A plan's own table of stops or workbook, read back after someone has edited it.

Only who visits what, and in which sequence, is read. Times, loads and places are worked out anew.
"""

import logging
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from dsvrp.instances.tables.cells.diagnostics import Diagnostics, listing
from dsvrp.instances.tables.cells.grid import MAX_ROWS, TITLE_ROWS, Grid, Unreadable, csv_grid
from dsvrp.instances.tables.xlsx import require_openpyxl
from dsvrp.model.base.errors import InputError, located, suggestion, unknown_choice
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.domain.plan import Plan, Route, Stop, StopKind
from dsvrp.model.domain.problem import Problem
from dsvrp.model.timing.loads import idle_warehouses, leads_to_warehouse
from dsvrp.model.timing.schedule import timed_route, visits_of

_HEADINGS = ("vehicle", "stop", "kind", "order", "warehouse")
_VISITS: dict[str, StopKind] = {"order": "order", "pickup": "pickup", "warehouse": "warehouse"}
_OTHERS = ("start", "end", "break", "wait")
# As a driver's sheet words them.
_VERBS = {"deliver": "order", "collect": "pickup", "load at": "warehouse", "unload at": "warehouse"}
_TITLE = re.compile(rf"(?is)\W*({'|'.join(_VERBS)})\s+(.+)")
_NO_DRIVERS = ("summary", "unserved")


class _StopRow(NamedTuple):
    place: str  # for messages
    vehicle: str
    number: float  # NaN if it has none
    kind: str
    subject: str  # its order or warehouse


def is_stop_table(text: str) -> bool:
    with suppress(InputError):
        top = "\n".join(text[:100_000].split("\n")[:TITLE_ROWS])
        return _header(csv_grid(top, "", _known_headings), "vehicle", "order") >= 0
    return False


def parse_stop_table(text: str, path: Path, problem: Problem, is_start: bool) -> Plan:
    reader = _PlanReader(path, problem, is_start)
    reader.read_table(csv_grid(text, "the table", _known_headings), "")
    return reader.plan()


def parse_plan_workbook(data: bytes, path: Path, problem: Problem, is_start: bool) -> Plan:
    """It has a sheet for each driver, or is the table of stops saved as a workbook."""
    require_openpyxl()
    from dsvrp.instances.tables.grids.workbooks import Workbook

    book, diagnostics, reader = Workbook(data), Diagnostics(), _PlanReader(path, problem, is_start)
    unread, has_stops = [], False
    for sheet in book.sheets:
        grid = book.grid(sheet, MAX_ROWS, diagnostics)
        if _header(grid, "what") >= 0:
            reader.read_sheet(grid)
        elif _header(grid, "vehicle", "order") >= 0:
            reader.read_table(grid, f"{grid.name}, ")
        elif grid.title.casefold() not in _NO_DRIVERS:
            unread += [grid.name] if grid.rows else []
            continue
        has_stops = True
    if not has_stops:
        raise InputError("no sheet has a driver's heading `what`, or `vehicle` and `order`")
    for message in diagnostics.warnings:
        reader.warn(message)
    if unread:
        reader.warn(f"not read, for want of the heading `what`: {listing(unread)}")
    return reader.plan()


class _Ids:
    """The ids of one kind, also as a spreadsheet or a typist may have spelt them anew."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.exact = dict.fromkeys(ids)
        self._alike: dict[object, list[str]] = defaultdict(list)
        for id_ in self.exact:
            self._alike[_key(id_)].append(id_)

    def find(self, text: str) -> str | None:
        alike = [text] if text in self.exact else self._alike.get(_key(text), [])
        if len(alike) > 1:
            raise InputError(f"{text!r} could be {listing(list(map(repr, alike)))}")
        return alike[0] if alike else None


class _PlanReader:
    """A start may name what the problem no longer has. A plan that is to be checked may not."""

    def __init__(self, path: Path, problem: Problem, is_start: bool) -> None:
        self._path, self._problem, self._is_start = path, problem, is_start
        kinds = ("vehicle", "order", "warehouse")
        self._ids = {kind: _Ids(getattr(problem, f"{kind}_index")) for kind in kinds}
        self._stops: dict[str, list[Stop]] = defaultdict(list)
        self._places: dict[tuple[str, str], str] = {}  # of each delivery and pickup
        self._unserved: set[str | None] = set()
        self._gone: dict[str, str] = {}

    def warn(self, message: str) -> None:
        logging.getLogger("dsvrp").warning("%s: %s", self._path, message)

    def read_table(self, grid: Grid, prefix: str) -> None:
        rows = []
        for number, cells in _records(grid, _header(grid, "vehicle", "order"), _HEADINGS, prefix):
            vehicle, stop, kind, order, warehouse = cells
            place, kind = f"{prefix}row {number}", kind.casefold()
            if kind in ("", "unserved"):
                kind = "warehouse" if warehouse and not order else "order"
            if kind == "order" and order and not vehicle:
                with located(place):
                    self._unserved.add(self._ids["order"].find(order))
                continue
            subject = order if kind != "warehouse" else warehouse
            with located(place):
                if kind not in (*_VISITS, *_OTHERS):
                    raise unknown_choice("kind", kind, [*_VISITS, *_OTHERS, "unserved"])
                if order and kind not in ("order", "pickup"):
                    raise InputError(f"it names the order {order!r}, but its kind is {kind!r}")
                if kind in _VISITS and not (vehicle and subject):
                    raise InputError(f"it names no {_owner(kind) if vehicle else 'vehicle'}")
            rows.append(_StopRow(place, vehicle, _number(stop), kind, subject))
        self._add(rows)

    def read_sheet(self, grid: Grid) -> None:
        header = _header(grid, "what")
        with located(grid.name):
            vehicle = self._driver(grid.title, grid.rows[0][1][0] if header else "")
        rows = []
        for number, (stop, what) in _records(grid, header, ("stop", "what"), f"{grid.name}, "):
            place, title = f"{grid.name}, row {number}", _TITLE.fullmatch(what)
            kind, subject = (_VERBS[title[1].casefold()], title[2]) if title else ("order", what)
            if not what:
                raise InputError(f"{place}: `what` is empty; an order's is `Deliver` and its id")
            kind = what.casefold() if what.casefold() in _OTHERS else kind
            rows.append(_StopRow(place, vehicle, _number(stop), kind, subject))
        self._add(rows)

    def _driver(self, tab: str, heading: str) -> str:
        """A copied sheet has two names to change. A tab's is cut short, and lacks some signs."""
        by_tab, by_heading = map(self._ids["vehicle"].find, (tab, heading))
        if by_tab and by_heading and by_tab != by_heading:
            raise InputError(f"its first cell names another vehicle, {heading!r}; change one")
        return by_heading or by_tab or heading or tab

    def _add(self, rows: Sequence[_StopRow]) -> None:
        routes: dict[str, list[_StopRow]] = defaultdict(list)
        for row in rows:
            if row.kind in _VISITS:
                routes[self._resolve("vehicle", row.vehicle, row.place)].append(row)
        is_sorted, at_odds = _is_sorted_anew(rows), []
        for vehicle, own in routes.items():
            if any(a.number > b.number for a, b in pairwise(own)):
                at_odds.append(repr(vehicle))
            if vehicle in self._stops:
                raise InputError(f"{own[0].place}: vehicle {vehicle!r} is on an earlier sheet too")
            ordered = sorted(own, key=_required_number) if is_sorted else own
            self._stops[vehicle] = list(map(self._stop, ordered))
        if at_odds:
            how = "by number, as the rows look sorted" if is_sorted else "row by row, not by number"
            self.warn(f"the stops of {listing(at_odds)} are taken {how}")

    def _stop(self, row: _StopRow) -> Stop:
        """It has no place and no times yet."""
        id_ = self._resolve(_owner(row.kind), row.subject, row.place)
        stop = Stop(_VISITS[row.kind], "", 0.0, 0.0, 0.0)
        if row.kind == "warehouse":
            return stop._replace(warehouse=id_)
        if (first := self._places.setdefault((row.kind, id_), row.place)) != row.place:
            raise InputError(f"{row.place}: order {id_!r} is in {first} too; delete one of them")
        if row.kind == "pickup" and not self._is_start and not self._problem.order(id_).pickup:
            raise InputError(f"{row.place}: order {id_!r} has no pickup")
        return stop._replace(order=id_)

    def _resolve(self, kind: str, text: str, place: str) -> str:
        with located(place):
            if (found := self._ids[kind].find(text)) is not None:
                return found
            if not self._is_start:
                hint = suggestion(text, self._ids[kind].exact)
                raise InputError(f"the problem has no {kind} {text!r}{hint}")
        self._gone.setdefault(f"{kind} {text!r}", place)
        return text

    def plan(self) -> Plan:
        problem = self._problem
        drafts = {vehicle: Route(vehicle, tuple(own)) for vehicle, own in self._stops.items()}
        if self._gone:
            named = [f"{what} ({place})" for what, place in self._gone.items()]
            self.warn(f"the problem has no {listing(named)}")
        if self._is_start:  # of which only the sequence of stops counts
            return Plan(tuple(drafts.values()), (), math.nan, math.nan, len(drafts))
        routes = []
        for vehicle in problem.vehicles:
            visits = visits_of(problem, drafts.get(vehicle.id, Route(vehicle.id, ())))
            # Whoever takes a trip's orders away may well leave its warehouse stop behind.
            idle = {n for n in idle_warehouses(vehicle, visits) if leads_to_warehouse(visits, n)}
            visits = [visit for n, visit in enumerate(visits) if n not in idle]
            if vehicle.must_drive or any(stop.order for stop in self._stops.get(vehicle.id, ())):
                routes.append(timed_route(problem, vehicle, visits))
        unserved = explain(problem, routes)
        if lost := [repr(left.order) for left in unserved if left.order not in self._unserved]:
            self.warn(f"on no route, and so unserved: {listing(lost)}")
        return priced_plan(problem, routes, unserved)


def _is_sorted_anew(rows: Sequence[_StopRow]) -> bool:
    """Whether a spreadsheet has sorted the rows, so that only the stops' numbers tell a sequence.

    After that, most rows neither follow their number's predecessor nor stand between their
    vehicle's start and end. Whoever moves rows by hand keeps to the one or the other.
    """
    visits = [row for row in rows if row.kind in _VISITS]
    if all(math.isnan(row.number) for row in visits):
        return False
    driving, framed = None, 0
    for row in rows:
        if row.kind in ("start", "end"):
            driving = row.vehicle if row.kind == "start" else None
        framed += row.kind in _VISITS and row.vehicle == driving
    successive = sum(b.number == a.number + 1 for a, b in pairwise(rows))
    return 2 * max(framed, successive) < len(visits)


def _required_number(row: _StopRow) -> float:
    if math.isnan(row.number):
        raise InputError(f"{row.place}: the rows look sorted, so it needs a number under `stop`")
    return row.number


def _records(
    grid: Grid, header: int, names: Sequence[str], prefix: str
) -> Iterable[tuple[int, list[str]]]:
    """The number of each row below the header, and its cells under these headings."""
    top, headings = grid.rows[header][0], _folded(grid.rows[header][1])
    for name in names:
        if headings.count(name) > 1:
            raise InputError(f"{prefix}row {top}: two columns have the heading {name!r}")
    columns = [headings.index(name) if name in headings else math.inf for name in names]
    for number, row in grid.rows[header + 1 :]:
        cells = [row[int(column)] if column < len(row) else "" for column in columns]
        for cell in cells:
            if isinstance(cell, Unreadable):
                raise InputError(f"{prefix}row {number}: {cell}")
        if _folded(row) != headings:
            yield number, cells


def _header(grid: Grid, *names: str) -> int:
    """The position of the first row with these headings, or -1."""
    return next((n for n, (_, row) in enumerate(grid.rows) if {*names} <= {*_folded(row)}), -1)


def _known_headings(cells: list[str]) -> int:
    return len({*_HEADINGS} & {*_folded(cells)})


def _folded(cells: Iterable[str]) -> list[str]:
    return [cell.casefold() for cell in cells]


def _owner(kind: str) -> str:
    return "warehouse" if kind == "warehouse" else "order"


def _number(text: str) -> float:
    return float(key) if isinstance(key := _key(text), Decimal) else math.nan


def _key(text: str) -> Decimal | str:
    """The same for `007` and `7.0`, in any case, and with or without marks that do not show."""
    shown = "".join(
        c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf"
    )
    plain = " ".join(shown.casefold().split())
    with suppress(InvalidOperation):
        if (number := Decimal(plain.replace(",", "."))).is_finite():
            return number
    return plain
