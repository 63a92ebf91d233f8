"""Every time in the tables on one axis: the clock on the wall where the day is driven."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

from dsvrp.instances.tables.cells.diagnostics import Diagnostics
from dsvrp.instances.tables.cells.grid import Unreadable
from dsvrp.instances.tables.cells.table import UNLIMITED, Column, Table, is_blank
from dsvrp.instances.tables.clock import scales
from dsvrp.instances.tables.clock.durations import break_parts, stated_minutes
from dsvrp.instances.tables.clock.instants import DAY, ZONE_HOURS, AmbiguousDateError, Span, Stamp
from dsvrp.instances.tables.clock.notations import notation_of
from dsvrp.instances.tables.clock.zones import Zone, is_name_of
from dsvrp.instances.tables.vocabulary.measures import Unit, convert, unit_of
from dsvrp.instances.tables.vocabulary.settings import TableSettings, zone_of
from dsvrp.model.base.errors import InputError

Cell = tuple[Span, ...] | InputError

_TIMED = ("moment", "window", "date", "break")
_FORMAT = re.compile(
    r"\b(?:(?:[hmsdy]+[-:./ ])+[hmsdy]+|hhmm|am ?/ ?pm|(?:24|12) ?h(?:rs?|ours?)?|iso(?: ?8601)?|"
    r"unix|epoch|ts|timestamp|time|date|clock|since|after|from|midnight|"
    + "|".join(ZONE_HOURS)
    + r")\b"
)
_ZONE_NAME = re.compile(r"(?<![A-Za-z])[A-Z]{3,4}(?![A-Za-z])")


class _Times(NamedTuple):
    table: Table
    column: Column
    cells: dict[str, Cell]  # by their text, since most are repeated

    def spans(self) -> list[Span]:
        return [span for cell in self.cells.values() if type(cell) is tuple for span in cell]

    def stamps(self) -> list[Stamp]:
        return [stamp for span in self.spans() for stamp in span if stamp]


class Clock:
    """`physical` says that the problem is in kilometres and minutes, whatever its times show.

    `literal` tables were written by us: their plain numbers are the problem's own.
    """

    def __init__(
        self,
        tables: Sequence[Table],
        settings: TableSettings,
        diagnostics: Diagnostics,
        *,
        physical: bool,
        literal: bool = False,
        other_units: Sequence[Unit] = (),
    ) -> None:
        self.diagnostics, self.literal = diagnostics, literal
        timed = [(t, c) for t in tables for c in t.columns if t.kind_of(c) in _TIMED]
        self._named = zone_of(settings.timezone)
        self.notation = notation_of([column for _, column in timed], settings.date)
        self._times = {column: self._parse(table, column) for table, column in timed}
        moments = [own for own in self._times.values() if own.column.field != "date"]
        stamps = {own.column: own.stamps() for own in moments}
        self.is_clock = any(stamp.digits is None for own in stamps.values() for stamp in own)
        durations = [(t, c) for t in tables for c in t.columns if t.kind_of(c) == "time"]
        units = {unit_of(_unit_text(c), ["time"]) for _, c in (*timed, *durations)} - {None}
        self.in_minutes = physical or self.is_clock or len(units.union(other_units)) > 1
        numbers = {own.column: _numbers(own, stamps[own.column]) for own in moments}
        self._scale_numbers(moments, numbers)
        stamps |= {own.column: own.stamps() for own in moments if numbers[own.column]}
        for own in moments:
            self._read_midnights_as_dates(own, stamps)
        self.zone = Zone(self._named, list(stamps.values()))
        for own in self._times.values():
            if self.zone.converts or (self._named and own.column.field == "date"):
                _change(own.cells, self.zone.local)

    def spans(self, table: Table, column: Column | None) -> list[tuple[Span, ...]]:
        """Those of each row. A cell that is a problem has none, and `report` says why."""
        if column is None:
            return [()] * len(table)
        cells = map(self._times[column].cells.__getitem__, column.cells)
        return [cell if isinstance(cell, tuple) else () for cell in cells]

    def report(self, table: Table) -> None:
        """Record the problems among the times of the rows that the table still has."""
        for column in (column for column in table.columns if column in self._times):
            cells = self._times[column].cells
            errors = {text: cell for text, cell in cells.items() if isinstance(cell, InputError)}
            for row, text in enumerate(column.cells if errors else ()):
                if isinstance(error := errors.get(text), AmbiguousDateError):
                    field, heading = column.field, column.heading.split(" + ")[0]
                    remedy = f'say which with --date, or --column "{field} (dd/mm/yyyy)={heading}"'
                    table.fail(row, f"{error}; {remedy}", column)
                    table.failed.update(range(len(table)))
                    break
                if error:
                    table.fail(row, error, column)

    def durations(self, table: Table, column: Column | None) -> list[float | None]:
        if column is None:
            return [None] * len(table)
        unit = table.unit(column, "time", _unit_text(column))
        column.reading = unit.symbol if unit else "min" if self.in_minutes else ""

        @cache
        def stated(text: str) -> float | None:
            if text.lower() in UNLIMITED:
                return math.inf
            return stated_minutes(text, table.number, column.meaning.unit)

        def parse(text: str) -> float:
            if not text.isdigit() and (minutes := stated(text)) is not None:
                return minutes
            number = table.number(text)
            return convert(number, unit.size) if unit and self.in_minutes else number

        return table.read(column, parse)

    def text(self, minutes: float) -> str:
        """A time as the user would write it."""
        if not self.is_clock or not math.isfinite(minutes):
            return f"{minutes:g}"
        return "{:02}:{:02}".format(*divmod(round(minutes % DAY), 60))

    def span(self, open_: float, close: float) -> str:
        return f"{self.text(open_)}-{self.text(close) if close < math.inf else ''}"

    def _parse(self, table: Table, column: Column) -> _Times:
        kind, side = table.kind_of(column), int(column.field.endswith(("close", "due")))
        prefix = column.field.rpartition("_")[0]
        paired = all(f"{prefix}_{name}".lstrip("_") in table for name in ("open", "close"))
        offset, usual = self._heading_offset(column), self.notation.usual_instant

        def parse(text: str) -> Cell:
            try:
                if type(text) is Unreadable:
                    raise InputError(text)
                if kind == "moment" and (stamp := usual(text)):
                    return ((None, stamp),) if side else ((stamp, None),)
                if is_blank(text):
                    return ()
                if kind == "date":
                    return ((self._date(text), None),)
                if kind == "break":
                    return tuple(self.notation.windows(w, 0)[0] for w, _ in break_parts(text))
                return self.notation.windows(
                    text, None if kind == "window" else side, ranges=not paired or kind == "window"
                )
            except InputError as error:
                return error.with_traceback(None)

        cells = {text: parse(text) for text in dict.fromkeys(column.cells)}
        if kind == "window":
            _refuse_hours_made_dates(cells)
        if offset is not None:
            _change(cells, lambda s: s._replace(offset=offset) if s.offset is None else s)
        return _Times(table, column, cells)

    def _date(self, text: str) -> Stamp | None:
        """`None` for the name of a day, such as `Monday` or `3`."""
        try:
            stamp = self.notation.date(text)
        except InputError:
            if re.search(r"\d[-./]\d|\d \w+ \d", text):
                raise
            return None
        if stamp and stamp.digits and stamp.day is None and float(stamp.digits[:10]) > 9e8:
            return scales.UNIX.stamp(text, float(stamp.digits))
        if stamp is None or stamp.day is None:
            return None
        return stamp if stamp.minutes else Stamp(stamp.day)

    def _heading_offset(self, column: Column) -> float | None:
        """People write `CET` in summer too, so a name of the day's own zone is just that zone."""
        if column.field == "date":
            return None
        if re.search(r"\b(utc|gmt|z)\b", column.meaning.unit):
            return 0
        for name in map(str.lower, _ZONE_NAME.findall(column.heading)):
            if name in ZONE_HOURS and self._named and not is_name_of(self._named, name):
                return 60 * ZONE_HOURS[name]
        return None

    def _read_midnights_as_dates(self, own: _Times, stamps: dict[Column, list[Stamp]]) -> None:
        """Databases and pandas write a date as its midnight, and a deadline is that day's end."""
        column, opens = own.column, own.table.all("open", "windows")
        is_deadline = own.table.kind == "orders" and column.field in ("close", "due")
        if not is_deadline or self.literal or not stamps[column]:
            return
        is_midnight = all(s.day and s.minutes == 0 and s.offset is None for s in stamps[column])
        if not is_midnight or any(s.minutes and s.day for c in opens for s in stamps[c]):
            return
        eves = {s.day for c in own.table.all("placed") for s in stamps[c] if s.minutes}
        if eves != {(stamp.day or 0) - 1 for stamp in stamps[column]}:  # or else it is "tonight"
            _change(own.cells, lambda stamp: Stamp(stamp.day))
            own.table.warn(
                f"every time under {column.heading!r} is 00:00, so each is read "
                "as the end of its date; for the midnight before, write 24:00 of the day before"
            )

    def _scale_numbers(self, moments: list[_Times], numbers: dict[Column, scales.Numbers]) -> None:
        chosen = {own.column: self._own_scale(own, numbers[own.column]) for own in moments}
        self.is_clock |= any(scale.is_clock for c, scale in chosen.items() if scale and numbers[c])
        rest = [own for own in moments if numbers[own.column] and chosen[own.column] is None]
        for group in _by_magnitude(rest, numbers):
            common = self._common_scale(group, numbers)
            self.is_clock |= common.is_clock
            chosen |= {own.column: common for own in group}
        self.in_minutes |= self.is_clock
        for own in moments:
            scale, own_numbers = chosen[own.column] or scales.PLAIN, numbers[own.column]
            own.column.reading = "clock times" if self.is_clock else ""
            if own_numbers:
                own.column.reading = scale.name
                _change(own.cells, partial(_apply_scale, scale, own_numbers))

    def _own_scale(self, own: _Times, numbers: scales.Numbers) -> scales.TimeScale | None:
        if not numbers or self.literal:
            return scales.PLAIN
        if evident := scales.evident_scale(numbers, physical=self.in_minutes):
            return evident
        if "hhmm" in own.column.meaning.unit.replace(":", ""):
            return scales.COMPACT
        if unit := own.table.unit(own.column, "time", _unit_text(own.column)):
            return scales.in_unit(unit) if self.in_minutes else scales.PLAIN
        return scales.LONE if any(stamp.minutes is not None for stamp in own.stamps()) else None

    def _common_scale(
        self, rest: list[_Times], each: dict[Column, scales.Numbers]
    ) -> scales.TimeScale:
        numbers = {text: n for own in rest for text, n in each[own.column].items()}
        opening = (open_.digits for own in rest for open_, _ in own.spans() if open_)
        opens = [numbers[digits] for digits in opening if digits in numbers]
        scale, doubt = scales.common_scale(
            numbers, opens, beside_clocks=self.is_clock, physical=self.in_minutes
        )
        table, column, _ = rest[0]
        is_shift = (table.kind, column.field) == ("vehicles", "windows")
        if is_shift and self.in_minutes and max(numbers.values()) <= 24:
            return scales.HOURS if scale is scales.HOURS else scales.LONE
        remedy = (
            f'state the unit, (min), (h), (s) or (hhmm), as in --column "{column.field} (min)='
            f'{column.heading}"'
        )
        said = f"times such as {column.sample!r} under {column.heading!r}"
        if scale is None:
            table.fail(None, f"{said} are not clock times, as other times here are; {remedy}")
        elif doubt:
            table.warn(f"{said} are read as {scale.name}, but {doubt}; {remedy}")
        elif (scale.is_clock or self.is_clock) and not column.heading.startswith("--"):
            self.diagnostics.assume(f"{said} are {scale.name}")
        return scale or scales.PLAIN


def _refuse_hours_made_dates(cells: dict[str, Cell]) -> None:
    """A spreadsheet turns a typed `9-12` into a date, and leaves `13-17` as it is."""
    if any(re.fullmatch(r"\d\d? ?- ?\d\d?", text) for text in cells):
        for text, cell in cells.items():
            if type(cell) is tuple and cell and cell[0][0] and cell[0][0].day and ":" not in text:
                cells[text] = InputError(
                    f"{text!r} is a date among hours, as a spreadsheet makes of 9-12; "
                    "type it as 09:00-12:00"
                )


def _unit_text(column: Column) -> str:
    """What a heading says of its unit, less any format or zone."""
    return _FORMAT.sub("", column.meaning.unit).strip(" ,:/-")


def _numbers(own: _Times, stamps: list[Stamp]) -> scales.Numbers:
    numbers = {}
    for digits in {stamp.digits for stamp in stamps if stamp.digits}:
        try:
            is_small = re.fullmatch(r"\d\d?\.\d+", digits) and own.table.delimiter is None
            numbers[digits] = float(digits) if is_small else own.table.number(digits)
        except InputError as error:
            for text in [text for text in own.cells if digits in text.lower()]:
                own.cells[text] = error
    return numbers


def _by_magnitude(rest: list[_Times], each: dict[Column, scales.Numbers]) -> list[list[_Times]]:
    """Plain numbers share a scale, but for a shift from 8 to 17 beside orders at 950."""
    shift = [own for own in rest if own.table.kind == "vehicles"]
    others = [own for own in rest if own not in shift]
    hours, times = (
        [n for own in g for n in each[own.column].values() if n] for g in (shift, others)
    )
    is_apart = len(hours) > 1 and max(hours) <= 24 < min(times, default=0)
    return [shift, others] if is_apart else [rest] if rest else []


def _apply_scale(scale: scales.TimeScale, numbers: scales.Numbers, stamp: Stamp) -> Stamp:
    if stamp.digits is None:
        return stamp
    own = scale.stamp(stamp.digits, numbers[stamp.digits])
    offset = stamp.offset if own.offset is None else own.offset
    return Stamp(own.day or stamp.day, own.minutes, offset, own.digits)


def _change(cells: dict[str, Cell], change: Callable[[Stamp], Stamp]) -> None:
    for text, cell in cells.items():
        if type(cell) is tuple:
            try:
                cells[text] = tuple([(a and change(a), b and change(b)) for a, b in cell])
            except InputError as error:
                cells[text] = error
