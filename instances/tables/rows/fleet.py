"""The rows of the tables of vehicles and of warehouses."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from dsvrp.instances.parsing.text import to_count
from dsvrp.instances.tables.cells.table import Table, is_blank
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.clock.days import date_text, shifts_of
from dsvrp.instances.tables.clock.durations import break_parts, stated_minutes
from dsvrp.instances.tables.clock.instants import DAY, Span
from dsvrp.instances.tables.clock.times import Hours, RowTimes, Timeline, row_times, stamps
from dsvrp.instances.tables.rows.common import DeclaredColumns, flag_in, row_ids
from dsvrp.instances.tables.rows.coordinates import NOWHERE, Point, points_of
from dsvrp.instances.tables.rows.orders import NOBODY, Context
from dsvrp.instances.tables.rows.places import failed_lookups
from dsvrp.model.base.errors import InputError
from dsvrp.model.base.validation import Window
from dsvrp.model.domain.amounts import Amount
from dsvrp.model.domain.declarations import from_values
from dsvrp.model.domain.network import require_size
from dsvrp.model.domain.problem import MAX_VEHICLES, Break, Overtime, Vehicle, Warehouse

_AT_SEA = "its coordinates are 0, 0, where a geocoder puts what it cannot find"


def read_warehouses(
    table: Table, clock: Clock, day: int | None, hours: Hours, context: Context
) -> None:
    ids, names, points = row_ids(table), table.texts("location"), points_of(table)
    fields, times = DeclaredColumns(table, clock).rows(Warehouse), row_times(table, clock)
    clock.report(table)
    for row in () if clock.literal else failed_lookups(points, context.places.points):
        table.fail(row, _AT_SEA)

    def make(row: int) -> Warehouse:
        windows = _working_hours(times[row], clock, day)
        if len(windows) > 1:
            raise InputError("a warehouse has one window; give it a row for each")
        open_, close = windows[0]
        if hours.cut and open_ == 0 and DAY - 1 <= close <= DAY and not clock.literal:
            close = math.inf  # round the clock, for a night shift too
        location = context.places.add(table, row, points[row], names[row], ids[row])
        own = {"id": ids[row], "location": location, "open": open_, "close": close}
        return from_values(Warehouse, own | fields[row])

    context.warehouses |= {warehouse.id: warehouse for warehouse in table.each(make)}


def _working_hours(times: RowTimes, clock: Clock, day: int | None) -> list[Window]:
    timeline = Timeline(clock, Hours())
    spans = times.windows or [(None, None)]
    windows = sorted(timeline.window(span, day, times, is_shift=True) for span in spans)
    if clock.is_clock and windows[-1][1] < 0:
        raise InputError("its hours end before the day of the orders")
    return [(0.0 if a == -math.inf or (a < 0 and clock.is_clock) else a, b) for a, b in windows]


class VehicleRows:
    """`length` is the problem's unit of distance in kilometres, and `speed` its speed, if known."""

    def __init__(
        self,
        table: Table,
        clock: Clock,
        context: Context,
        length: float | None,
        speed: float | None,
    ) -> None:
        self._table, self._clock, self._context = table, clock, context
        self._names, self._times = table.texts("id"), row_times(table, clock)
        self._days = [own and own.likely for own in shifts_of(table, clock)[1]]
        self._ids = row_ids(table, self._shift_ids())
        self.by_name: dict[str, list[str]] = defaultdict(list)  # what an order may ask for
        self._starts, self._ends = table.texts("start"), table.texts("end")
        self._points, self._end_points = points_of(table), points_of(table, "end_")
        self._round_trips = table.read(table.column("round_trip"), flag_in)
        self._counts = table.read(table.column("count"), to_count)
        columns = DeclaredColumns(table, clock, context.skills, length)
        self._fields = columns.rows(
            Vehicle,
            max_duration=self._route_durations("max_duration"),
            speed_factor=self._speed_factors(speed),
            overtime=self._overtimes(columns),
        )
        self._rests = self._break_entries()
        clock.report(table)

    def vehicles(
        self, capacities: Sequence[Amount], day: int | None, others: Sequence[Point]
    ) -> list[Vehicle]:
        """`others` are the points of the orders."""
        fleet: list[Vehicle] = []
        for row in () if self._clock.literal else failed_lookups(self._points, others):
            self._table.fail(row, _AT_SEA)

        def add(row: int) -> None:
            vehicle, count = self._vehicle(row, capacities[row], day), self._counts[row]
            require_size("vehicles", len(fleet) + (count or 1), MAX_VEHICLES)
            if count is None or count == 1:
                copies = [vehicle]
            else:
                copies = [replace(vehicle, id=f"{vehicle.id}-{n + 1}") for n in range(count)]
            fleet.extend(copies)
            for own in copies:
                for name in {own.id, self._names[row] or own.id}:
                    self.by_name[name].append(own.id)

        self._table.each(add)
        if not fleet and not self._table.failed:
            self._table.fail(None, "a problem needs at least one vehicle")
        return fleet

    def _shift_ids(self) -> list[str | None]:
        """In a roster, a vehicle has a row for each day. Its later shifts bear their dates."""
        first: dict[str | None, int] = {}
        rows = list(zip(self._names, self._days, strict=True))
        for name, day in rows:
            if day:
                first[name] = min(day, first.get(name, day))
        return [f"{n} {date_text(d)}" if n and d and d > first[n] else n for n, d in rows]

    def _overtimes(self, columns: DeclaredColumns) -> list[dict[str, float] | None]:
        own = [c for c in self._table.all("overtime_after", "overtime_cost") if c.sample]
        if len(own) == 1:
            self._table.drop(own[0], "overtime needs both 'overtime after' and 'overtime cost'")
        rows = columns.rows(Overtime, "overtime_", after=self._route_durations("overtime_after"))
        return [row or None for row in rows]

    def _route_durations(self, name: str) -> list[float | None]:
        table, clock, column = self._table, self._clock, self._table.column(name)
        values = clock.durations(table, column)
        is_bare = column and not column.meaning.unit and column.sample.replace(".", "").isdigit()
        is_few = all(value <= 24 for value in values if value and value < math.inf)
        if column and is_bare and is_few and clock.in_minutes and not clock.literal:
            column.reading = "h"
            table.warn(
                f"{column.heading!r} is read in hours, as it is at most 24; for "
                f'minutes, use --column "{name} (min)={column.heading}"'
            )
            return [value and 60 * value for value in values]
        return values

    def _speed_factors(self, usual: float | None) -> list[float | None]:
        table, column = self._table, self._table.column("speed")
        if column and (usual is None or "speed_factor" in table):
            table.drop(column, "a speed_factor says how fast a vehicle drives the given times")
        elif column and usual:
            if not column.meaning.unit and column.sample[-1:].isdigit():
                table.diagnostics.assume(f"{column.heading!r} is in km/h")
            return [speed and speed / usual for speed in table.measures(column, "speed", 1.0)]
        return table.values("speed_factor")

    def _vehicle(self, row: int, capacity: Amount, day: int | None) -> Vehicle:
        id_, windows = self._ids[row], _working_hours(self._times[row], self._clock, day)
        shift = (windows[0][0], windows[-1][1])
        gaps = pairwise(windows)  # of a split shift
        breaks = [Break(end, end, start - end) for (_, end), (start, _) in gaps if start > end]
        breaks += [self._break(*entry, row, shift, day) for entry in self._rests[row]]
        for rest in breaks:
            if rest.close < shift[0] or rest.open + rest.duration > shift[1]:
                own, whole = self._clock.span(rest.open, rest.close), self._clock.span(*shift)
                raise InputError(f"its break, which begins {own}, lies outside its shift {whole}")
        start = self._start(row)
        named = {"id": id_, "start": start, "end": self._end(row, start), "capacity": capacity}
        hours = {"open": shift[0], "close": shift[1], "breaks": breaks}
        vehicle = from_values(Vehicle, {**named, **hours, **self._fields[row]})
        if vehicle.overtime and vehicle.overtime.after > shift[1] - shift[0]:
            cause = "overtime begins after a duration, and this one is longer than the shift"
            self._table.warn(cause, [row])
        return vehicle

    def _start(self, row: int) -> str:
        places, stores = self._context.places, self._context.warehouses
        id_, name, point = self._ids[row], self._starts[row], self._points[row]
        if point == NOWHERE and name not in places and id_ not in places:
            if name is None and len(stores) == 1:
                name = next(iter(stores))
                self._table.diagnostics.assume(f"vehicles without a start begin at {name!r}")
            if name in stores:
                return stores[name].location
            if name is None:
                raise InputError(
                    "has no location: give x and y, lat and lon, or a location's name, or --depot"
                )
        return places.add(self._table, row, point, name, id_)

    def _end(self, row: int, start: str) -> str | None:
        places, name, point = self._context.places, self._ends[row], self._end_points[row]
        if self._round_trips[row] is False or (
            name and name not in places and name.lower() in NOBODY
        ):
            return None
        if name and name not in places and name in self._context.warehouses:
            return self._context.warehouses[name].location
        if point == NOWHERE and is_blank(name or "") and name not in places:
            return start
        return places.add(self._table, row, point, name, f"{self._ids[row]} end")

    def _break_entries(self) -> list[list[tuple[Span, float | None]]]:
        """Each row's breaks, as a window and a duration of which either may be missing."""
        table, clock = self._table, self._clock
        rows: list[list[tuple[Span, float | None]]] = [[] for _ in range(len(table))]
        columns = table.all("breaks", "break_open", "break_close", "break_duration")
        for number in sorted({column.meaning.number for column in columns}):
            lengths = clock.durations(table, table.column("break_duration", number))
            ends = (stamps(table, clock, name, number) for name in ("break_open", "break_close"))
            column = table.column("breaks", number)
            cells = clock.spans(table, column)
            stated = table.read(column, self._lengths_in)
            for row, span in enumerate(zip(*ends, strict=True)):
                if (cell := cells[row]) and (own := stated[row]):
                    rows[row] += [(s, d or lengths[row]) for s, d in zip(cell, own, strict=True)]
                elif any(span) or lengths[row]:
                    rows[row].append(((span[0], span[1]), lengths[row]))
        return rows

    def _lengths_in(self, text: str) -> list[float | None]:
        return [
            stated_minutes(length, self._table.number) if length else None
            for _, length in break_parts(text)
        ]

    def _break(
        self, span: Span, length: float | None, row: int, shift: Window, day: int | None
    ) -> Break:
        diagnostics = self._table.diagnostics
        if span == (None, None):
            third = (shift[1] - shift[0]) / 3
            if third == math.inf:
                raise InputError("its break needs a window, such as 12:00-13:00, or a shift")
            diagnostics.assume("a break without a window begins in the middle third of the shift")
            return Break(shift[0] + third, shift[0] + 2 * third, length or 0.0)
        timeline, times, date = (
            Timeline(self._clock, Hours(*shift)),
            self._times[row],
            self._days[row],
        )
        open_, close = timeline.window(span, day, times._replace(date=date))
        if date and close < shift[0] and shift[1] // DAY > shift[0] // DAY:  # in a later night
            open_, close = timeline.window(span, day, times._replace(date=date + 1))
        if length is None and not math.isfinite(close - open_):
            raise InputError("its break needs a duration, or both a start and an end")
        if length is None or (length == close - open_ and not self._clock.literal):
            return Break(open_, open_, close - open_)
        if close == math.inf and not self._clock.literal:
            close = open_
        return Break(shift[0] if open_ == -math.inf else open_, close, length)
