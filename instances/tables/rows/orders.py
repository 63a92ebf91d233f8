"""The rows of the table of orders, with the stores and the pickups that they carry."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from dsvrp.instances.tables.cells.table import Table, is_blank
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.clock.instants import Span
from dsvrp.instances.tables.clock.times import RowTimes, Timeline, row_times, stamps, windows_of
from dsvrp.instances.tables.rows.amounts import Amounts
from dsvrp.instances.tables.rows.common import DeclaredColumns, list_in
from dsvrp.instances.tables.rows.coordinates import NOWHERE, Point, has_points, points_of
from dsvrp.instances.tables.rows.places import Places, failed_lookups
from dsvrp.instances.tables.rows.status import warn_of_types
from dsvrp.instances.tables.vocabulary.meanings import USUAL, Meaning
from dsvrp.model.base.errors import InputError, suggestion
from dsvrp.model.base.validation import Window
from dsvrp.model.domain.declarations import from_values
from dsvrp.model.domain.orders import Unlocated
from dsvrp.model.domain.problem import Order, Warehouse

NOBODY = ("none", "open", "null", "[]")
_SHORTEST, _LONGEST = 0.3, 120  # minutes; a shortest service outside these is likely a misread


@dataclass
class Context:
    """What orders refer to. `fleet` has the ids under each name in a table of vehicles."""

    places: Places
    warehouses: dict[str, Warehouse] = field(default_factory=dict)
    fleet: Mapping[str, list[str]] = field(default_factory=dict)
    skills: dict[str, str] | None = field(default_factory=dict)
    has_tables: bool = True  # a history has none, and takes the names of warehouses on trust


class OrderRows:
    """The table converted column by column. `order` then makes one row's order for a day."""

    def __init__(
        self,
        table: Table,
        points: list[Point],
        clock: Clock,
        timeline: Timeline,
        amounts: Amounts,
        context: Context,
    ) -> None:
        self.table, self._clock, self._timeline, self.context = table, clock, timeline, context
        self.times = row_times(table, clock)
        self._releases, self._dues = (stamps(table, clock, name) for name in ("release", "due"))
        self._points, self._names = points, self._location_names()
        self._store_points, self._stores = points_of(table, "warehouse_"), self._store_names()
        self._pickup_points, self._pickups = points_of(table, "pickup_"), table.texts("pickup")
        if "pickup" not in table and not has_points(table, "pickup_"):
            for column in [c for c in table.columns if c.field.startswith("pickup_") and c.sample]:
                table.drop(column, "no column says where the pickup is")
        self._has_sources = any(c.field.startswith(("warehouse", "pickup")) for c in table.columns)
        self._pickup_windows = windows_of(table, clock, "pickup_") if self._has_sources else []
        self._fields = DeclaredColumns(table, clock, context.skills).rows(
            Order,
            demand=[amount or None for amount in amounts.demands],
            returns=[amount or None for amount in amounts.returns],
            service=self._services(),
            supply=table.read(table.column("supply"), str.lower),
            vehicles=self._allowed_vehicles(),
        )
        self.lost = set() if clock.literal else self._rows_without_coordinates()
        self._is_bounded = not clock.literal and (
            "windows" in table and any(table.column(name, 1) for name in ("open", "close"))
        )
        clock.report(table)
        warn_of_types(table)

    def order(self, row: int, id_: str, day: int | None, location: str | None = None) -> Order:
        """`location` stands in for the row's own, and for those of its goods."""
        fields = self._fields[row] | self._timing(row, day)
        pickup = fields.pop("pickup", {})  # it counts only where the row says where that is
        remarks: dict[str, str | None] = {}  # an address that already names another point
        if location is None:
            places, point, name = self.context.places, self._points[row], self._names[row]
            if self._is_address and places.is_elsewhere(name, point):
                name, remarks["address"] = None, name
            if places.is_elsewhere(self._pickups[row], self._pickup_points[row]):
                remarks["pickup address"] = self._pickups[row]
            fields |= self._source(row, id_, day, pickup) if self._has_sources else {}
            location = places.add(self.table, row, point, name, id_)
        else:
            fields |= {"unlocated": Unlocated(), "supply": None}
        if remarks:
            notes = fields.get("notes") or {}
            fields["notes"] = remarks | (notes if isinstance(notes, dict) else {"notes": notes})
        return from_values(Order, {"id": id_, "location": location, **fields})

    def _services(self) -> list[float | None]:
        column, clock = self.table.column("service"), self._clock
        minutes = clock.durations(self.table, column)
        least = min(filter(None, minutes), default=1)
        if column is None or not clock.in_minutes or clock.literal or _SHORTEST < least < _LONGEST:
            return minutes
        has_colon = ":" in column.sample
        if has_colon or not (column.meaning.unit or re.search("[a-z]", column.sample)):
            self.table.warn(
                f"{column.sample!r} under {column.heading!r} is read in "
                f"{'hours and minutes' if has_colon else 'minutes'}; if it is not, state the unit, "
                f'(s), (h), (d) or (mm:ss), as in --column "service (s)={column.heading}"'
            )
        return minutes

    def _location_names(self) -> list[str | None]:
        """A customer names the location where nothing else gives one, and is otherwise a note."""
        table, customer = self.table, self.table.column("customer")
        own = table.column("location")
        places = self.context.places
        self._is_address = own is not None and (places.geocodes or "address" in own.heading.lower())
        is_needed = not has_points(table) and not (own and own.sample in places)
        is_alone = not (own or self.context.has_tables)
        if customer and is_needed and (customer.sample in places or is_alone):
            return table.texts("customer")
        if customer and customer.sample:
            customer.meaning = Meaning("notes", customer.meaning.rank, label=customer.heading)
        names = table.texts("location")
        return [None if is_blank(n or "") and n not in places else n for n in names]

    def _store_names(self) -> list[str | None]:
        table, context, column = self.table, self.context, self.table.column("warehouse")
        names = table.read(column, str)
        if column and context.has_tables and not has_points(table, "warehouse_"):
            is_known = any(n in context.warehouses or n in context.places for n in set(names))
            is_meant = context.warehouses and column.meaning.rank < USUAL
            if any(names) and not is_known and not is_meant:
                table.drop(column, "no table of warehouses or of locations has its names")
                return [None] * len(table)
        return names

    def _allowed_vehicles(self) -> list[list[str] | None]:
        table, fleet, column = self.table, self.context.fleet, self.table.column("vehicles")
        if column is None:
            return [None] * len(table)
        is_ours = column.meaning.rank <= USUAL or not set(column.cells).isdisjoint(fleet)
        if not fleet or not is_ours:
            is_missed = self.context.has_tables and any(column.cells)
            table.drop(column, "no table of vehicles has its names" if is_missed else "")
            return [None] * len(table)

        def parse(text: str) -> list[str] | None:
            if text in fleet:
                return fleet[text]
            if text.lower() in ("any", "all", "*"):
                return None
            ids = [i for part in list_in(text) for i in ([part] if part in fleet else part.split())]
            for id_ in ids:
                if id_ not in fleet and text.lower() not in NOBODY:
                    raise InputError(f"vehicle {id_!r} is unknown{suggestion(id_, fleet)}")
            return list(dict.fromkeys(own for id_ in ids for own in fleet.get(id_, ())))

        cells = zip(column.cells, table.read(column, parse), strict=True)
        return [[] if c.lower() in NOBODY and c not in fleet else ids for c, ids in cells]

    def _rows_without_coordinates(self) -> set[int]:
        """The rows whose coordinates a geocoder did not find."""
        places, table = self.context.places, self.table
        if places.geocodes:  # an address gets another try
            for points, names in (
                (self._points, self._names),
                (self._pickup_points, self._pickups),
            ):
                for row in failed_lookups(points, places.points):
                    points[row] = NOWHERE if names[row] else points[row]
        columns = (self._points, self._store_points, self._pickup_points)
        lost = set().union(*(failed_lookups(points, places.points) for points in columns))
        has_places = has_points(table) or (places.geocodes and "location" in table)
        if has_places and not places.labels and NOWHERE in self._points:
            named = {n for n, p in zip(self._names, self._points, strict=True) if p != NOWHERE}
            named.discard(None)
            for row, (name, point) in enumerate(zip(self._names, self._points, strict=True)):
                is_unnamed = name is None or (self._is_address and not places.geocodes)
                if point == NOWHERE and is_unnamed and name not in places and name not in named:
                    lost.add(row)
        return lost - table.failed

    def _timing(self, row: int, day: int | None) -> dict[str, Any]:
        """An order placed on an earlier date is known before the day."""
        times, moment, fields = self.times[row], self._timeline.moment, dict[str, Any]()
        if times.placed and times.placed.minutes is not None:
            placed = moment(times.placed, day, times.date) or 0.0
            fields["placed"] = None if placed < 0 and self._clock.is_clock else placed
        if release := moment(self._releases[row], day, times.date):
            fields["release"] = self._on_the_day(release)
        windows = self._windows(times.windows, row, day, times)
        if len(windows) > 1:
            windows = self._apart(windows)
        due = moment(self._dues[row], day, times.date, is_end=True)
        if due is not None and "late_cost" in self._fields[row]:
            fields["due"] = self._on_the_day(due)
        elif due is not None:  # being late has no price, so it is not allowed
            windows = [(a, min(b, due)) for a, b in windows or [(0, math.inf)] if a <= due]
        else:
            fields["late_cost"] = None
        if len(windows) > 1:
            fields["windows"] = windows
        elif windows:
            fields["open"], fields["close"] = windows[0]
        return fields

    def _windows(
        self, spans: Sequence[Span], row: int, day: int | None, times: RowTimes
    ) -> list[Window]:
        windows = [self._timeline.window(s, day, times) for s in spans if s != (None, None)]
        if windows and self._clock.is_clock and all(close < 0 for _, close in windows):
            self.table.warn("its window ends before the day", [row])
            return [(0.0, 0.0)]
        return [(self._on_the_day(a), b) for a, b in windows if b >= 0 or not self._clock.is_clock]

    def _apart(self, windows: list[Window]) -> list[Window]:
        """Opening hours or a deadline beside a slot bound it. No other windows may overlap."""
        (first, last), *slots = windows
        within = [(max(a, first), min(b, last)) for a, b in slots if a < last and b > first]
        if self._is_bounded and within:
            windows = within
        clash = [(a, b) for a, b in pairwise(sorted(windows)) if b[0] < a[1]]
        if self._is_bounded and not within and (first == 0 or last == math.inf) and not clash:
            raise InputError(f"its window lies outside {self._clock.span(first, last)}")
        for pair in clash:
            texts = " and ".join(self._clock.span(*window) for window in pair)
            raise InputError(f"its windows {texts} overlap")
        return windows

    def _on_the_day(self, time: float) -> float:
        return 0.0 if time < 0 and (self._clock.is_clock or time == -math.inf) else time

    def _source(
        self, row: int, id_: str, day: int | None, pickup: dict[str, Any]
    ) -> dict[str, Any]:
        point, name = self._pickup_points[row], self._pickups[row]
        if point != NOWHERE or not is_blank(name or ""):
            times = self.times[row]._replace(placed=None)
            windows = self._windows(self._pickup_windows[row], row, day, times) or [(0.0, math.inf)]
            if len(windows) > 1:
                raise InputError("a pickup has one window")
            name = None if self.context.places.is_elsewhere(name, point) else name
            location = self.context.places.add(self.table, row, point, name, f"{id_} pickup")
            ((open_, close),) = windows
            return {"pickup": pickup | {"location": location, "open": open_, "close": close}}
        if self._store_points[row] != NOWHERE or self._stores[row]:
            return {"warehouse": self._store(row, self._stores[row], self._store_points[row])}
        return {}

    def _store(self, row: int, name: str | None, point: Point) -> str:
        """A row's warehouse. One without a name is named for its place, as on any other day."""
        places, warehouses = self.context.places, self.context.warehouses
        if name is None or places.is_elsewhere(name, point):
            name = f"{name or 'store'} {', '.join(str(axis) for axis in point if axis is not None)}"
        if name not in warehouses and (self.context.has_tables or point != NOWHERE):
            if point == NOWHERE and name not in places:
                raise InputError(f"warehouse {name!r} is unknown{suggestion(name, warehouses)}")
            warehouses[name] = Warehouse(name, places.add(self.table, row, point, name, name))
        return name
