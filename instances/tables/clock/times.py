"""The times of each row: the days that it could belong to, and its minutes on one of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

from dsvrp.instances.tables.cells.table import Table
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.clock.instants import DAY, Span, Stamp, with_date
from dsvrp.model.base.errors import InputError
from dsvrp.model.base.validation import Window

_HALF_DAY = DAY // 2
_EVENING, _MORNING = 16 * 60, 9 * 60  # a window from one to the other is overnight, not reversed
_LATEST_AFTERNOON = 6 * 60 + 1  # `after 7` may well be the morning
_SAME_NIGHT = 240  # an order due this soon after it is placed stays on that day, midnight or not
_ANY_TIME: Span = (None, None)


class RowTimes(NamedTuple):
    date: int | None
    windows: Sequence[Span]
    placed: Stamp | None


class DayRange(NamedTuple):
    """A row may be served on any day from `first` to `last`, and is `likely` meant for one."""

    first: float
    last: float
    likely: int
    spans: bool = False  # whether its own window says so


class Hours(NamedTuple):
    """When the fleet works. With a night shift, what is before `cut` belongs to the day before."""

    open: float = 0.0
    close: float = math.inf

    @property
    def cut(self) -> float:
        is_night = DAY < self.close <= 2 * DAY
        return min(self.open, (self.close - DAY + self.open) / 2) if is_night else 0.0


def stamps(table: Table, clock: Clock, name: str, number: int | None = None) -> list[Stamp | None]:
    cells = clock.spans(table, table.column(name, number))
    return [(cell[0][0] or cell[0][1]) if cell else None for cell in cells]


def windows_of(table: Table, clock: Clock, prefix: str = "") -> list[list[Span]]:
    """Each row's windows, from all columns of windows and all pairs of `open` and `close`."""
    rows: list[list[Span]] = [[] for _ in table.numbers]
    names = (f"{prefix}open", f"{prefix}close")
    for number in sorted({column.meaning.number for column in table.all(*names)}):
        opens, closes = (clock.spans(table, table.column(name, number)) for name in names)
        for row, first, second in zip(rows, opens, closes, strict=True):
            if len(first) == len(second) == 1:
                row.append((first[0][0] or second[0][0], second[0][1] or first[0][1]))
            else:
                row += first + second
    for column in table.all(f"{prefix}windows"):
        for row, cell in zip(rows, clock.spans(table, column), strict=True):
            if cell and len(row) == 1 and _is_date(row[0]):  # a date beside the hours
                day = (row[0][0] or row[0][1] or Stamp()).day
                row[:] = [(with_date(a, day), with_date(b, day)) for a, b in cell]
            else:
                row += [span for span in cell if span not in row]
    return rows


def _is_date(span: Span) -> bool:
    return all(stamp is None or stamp.minutes is None for stamp in span)


def _is_midnight(stamp: Stamp | None) -> bool:
    return stamp is not None and stamp.day is None and stamp.minutes == 0


def row_times(table: Table, clock: Clock) -> list[RowTimes]:
    dates = [stamp and stamp.day for stamp in stamps(table, clock, "date")]
    rows = zip(dates, windows_of(table, clock), stamps(table, clock, "placed"), strict=True)
    return list(map(RowTimes._make, rows))


def days_of(row: RowTimes, hours: Hours, cut: float) -> DayRange | None:
    """`None` for a row without any date."""
    open_, close = (row.windows[0][0], row.windows[-1][1]) if row.windows else _ANY_TIME
    opens, closes, placed = _day(open_, cut), _day(close, cut), _day(row.placed, cut)
    if row.date is not None:
        stamp = close or open_ or row.placed
        is_early = stamp is not None and stamp.minutes is not None and stamp.minutes < cut
        return DayRange(row.date - is_early, row.date, row.date)
    if opens is not None:
        if close and closes and close.minutes == 0:
            closes -= 1
        return DayRange(opens, max(opens, closes or opens), opens, spans=True)
    if closes is not None:
        if placed is None or row.placed is None or close is None:
            return DayRange(closes, closes, closes)
        is_soon = _wall(close, placed, DAY) - _wall(row.placed, placed) <= _SAME_NIGHT
        return DayRange(min(placed, closes), closes, placed if is_soon else closes)
    if placed is None or row.placed is None:
        return None
    time = _wall(row.placed, placed)
    due = math.inf if close is None or close.minutes is None else close.minutes
    if (due + DAY if due < cut else due) < time:
        is_soon = due + DAY - time <= _SAME_NIGHT
        return DayRange(placed, placed + 1, placed + (not is_soon))
    return DayRange(placed, placed + (time > hours.close or row.placed.minutes is None), placed)


def _day(stamp: Stamp | None, cut: float) -> int | None:
    if stamp is None or stamp.day is None:
        return None
    return stamp.day - (stamp.minutes is not None and stamp.minutes < cut)


def _wall(stamp: Stamp, day: int | None, whole_day: float = 0.0, date: int | None = None) -> float:
    """Minutes by the wall clock since the day began. A stamp without a date is on `date`."""
    own = stamp.day or date
    minutes = whole_day if stamp.minutes is None else stamp.minutes
    return minutes + DAY * (own - day) if own and day else minutes


class Timeline:
    """Turns stamps into minutes since a day began.

    By default they are the minutes that pass. With `by_wall` they are those on the clock, which
    differ on the days that it changes.
    """

    def __init__(self, clock: Clock, hours: Hours, *, by_wall: bool = False) -> None:
        self._clock, self._hours, self._cut = clock, hours, hours.cut
        self._guesses = clock.is_clock and not clock.literal
        self._by_wall = by_wall or not (clock.zone.named or clock.zone.offsets)

    def moment(
        self, stamp: Stamp | None, day: int | None, date: int | None, *, is_end: bool = False
    ) -> float | None:
        if stamp is None or stamp == (None, None, None, None):
            return None
        wall = _wall(stamp, day, DAY if is_end else 0, date)
        limit = self._cut if is_end else min(self._cut, self._hours.close - DAY)
        is_after_midnight = self._guesses and stamp.day is None and 0 <= wall < limit
        return self._minutes_since(day, wall + DAY if is_after_midnight else wall, stamp)

    def window(
        self, span: Span, day: int | None, row: RowTimes, *, is_shift: bool = False
    ) -> Window:
        """The window, which may lie before the day. Any shift may pass midnight."""
        open_, close = span
        start = -math.inf if open_ is None else _wall(open_, day, 0, row.date)
        end = math.inf
        if close is not None and (close.day or close.minutes is not None):
            end = _wall(close, day, DAY, max((open_ and open_.day) or 0, row.date or day or 0))
        if open_ and close and open_.offset is not None and close.offset is not None:
            is_set_back = start + close.offset - open_.offset <= end < start
            if is_set_back and not self._by_wall:  # the clocks go back within it
                return self._minutes_since(day, start, open_), self._minutes_since(day, end, close)
        if self._guesses:
            if _is_midnight(close) and (open_ is None or _is_midnight(open_)) and not self._cut:
                end += DAY
            if end < start and close and (close.day is None or close.day == (open_ and open_.day)):
                end = self._after(start, end, is_shift)
            if not is_shift and not (open_ and open_.day) and not (close and close.day):
                shift = self._shift(start, end, day, row.placed)
                shift = shift or self._afternoon(span, start, end)
                start, end = start + shift, end + shift
        if end < start:
            raise InputError(
                f"the window ends before it starts: from {self._clock.text(start)} "
                f"to {self._clock.text(end)}"
            )
        return self._minutes_since(day, start, open_), self._minutes_since(day, end, close)

    def _after(self, start: float, end: float, is_shift: bool) -> float:
        """Where a window ends that seems to end before it starts."""
        opens, closes = start % DAY, end % DAY
        text, diagnostics = self._clock.text, self._clock.diagnostics
        if 60 <= closes <= 8 * 60 and 6 * 60 <= opens < 13 * 60 and closes + _HALF_DAY > opens:
            diagnostics.assume(f"{text(start)} to {text(end)} ends at {text(end + _HALF_DAY)}")
            return end + _HALF_DAY
        if is_shift or closes == 0 or (opens >= _EVENING and closes <= _MORNING):
            if is_shift and closes:
                diagnostics.assume(f"{text(start)} to {text(end)} ends on the next day")
            return end + DAY
        return end

    def _shift(self, start: float, end: float, day: int | None, placed: Stamp | None) -> float:
        """Which night an undated window means."""
        if 0 <= (end if end < math.inf else start) <= self._cut and self._cut:
            return DAY
        if placed and placed.minutes is not None and end < math.inf:
            since = _wall(placed, day)
            if end < since < DAY and end + DAY - since <= _SAME_NIGHT:
                return DAY
        is_morning = start >= self._hours.close and DAY + self._hours.open < end < math.inf
        return -DAY if is_morning else 0

    def _afternoon(self, span: Span, start: float, end: float) -> float:
        """Half a day for bare hours, such as `1-3`, that the fleet works only after noon."""
        hours, last = self._hours, end if end < math.inf else start
        first = max(start, 0) + _HALF_DAY
        if not 60 <= last < min(hours.open, _LATEST_AFTERNOON) or first >= hours.close:
            return 0
        is_bare = all(stamp is None or stamp.digits for stamp in span)
        if is_bare and hours.open < _HALF_DAY:
            self._clock.diagnostics.assume("bare hours before the shift are those of the afternoon")
            return _HALF_DAY
        if end < math.inf:
            self._clock.diagnostics.warn(
                f"some windows end before the fleet starts at {self._clock.text(hours.open)}; if "
                "they are in the afternoon, write them as 15:00 or 3 PM"
            )
        return 0

    def _minutes_since(self, day: int | None, wall: float, stamp: Stamp | None) -> float:
        if self._by_wall or stamp is None or not math.isfinite(wall):
            return wall
        zone = self._clock.zone
        if day is None and stamp.offset is not None and isinstance(zone.named, ZoneInfo):
            raise InputError(f"times with an offset need a date to be in {zone.named}; give --date")
        if stamp.offset is None and zone.is_in_change(day, wall):
            self._clock.diagnostics.warn(
                f"the clocks change that day, and show {self._clock.text(wall)} twice or never; "
                "it is read by the clock before the change. Write its offset to be sure"
            )
        return zone.minutes_since(day, wall, stamp.offset)
