"""Times in tables: plain numbers, clock times or date-times. The last two become minutes."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import permutations

from dsvrp.instances.tables.cells import Row, Table
from dsvrp.model.errors import InputError

_MOMENTS = ("open", "close", "release", "placed")
_CLOCK = re.compile(
    r"(?i)(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?=\s*[ap]))\s*(?:([ap])\.?m\.?)?"
)
_DATED = re.compile(
    r"(\d{1,4})([-./])(\d{1,2})\2(\d{1,4})(?:(?:T|,?\s+)(.+?)\s*(Z|UTC|[+-]\d\d:?\d\d|[+-]\d\d)?)?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_SPELT = [
    re.compile(rf"(?i)(?:[a-z]+,? )?{first}[ -]{second},?[ -](?P<year>\d\d(?:\d\d)?)\b(?P<time>.*)")
    for first, second in permutations((_MONTH, r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?"))
]
_SERIAL_ORIGIN = dt.date(1899, 12, 30)  # of the day numbers in spreadsheets
_UNIT = r"(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?)"
_MINUTES_IN = {"s": 1 / 60, "m": 1, "h": 60}


class Clock:
    """How the tables of one day tell the time."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._cells = [
            (row, column, text)
            for column in (*_MOMENTS, "date")
            for table in tables
            for row in table.rows
            if (text := _text(row, column))
        ]
        self.is_clock = any(
            _CLOCK.fullmatch(text) or _DATED.fullmatch(text)
            for _, column, text in self._cells
            if column != "date"
        )

    @cached_property
    def midnight(self) -> dt.datetime | None:
        """The day's start: the first date in a `date` column, else in a window, else at all."""
        for columns in (("date",), ("open", "close"), _MOMENTS):
            dates = [self.date_of(row, c) for row, c, _ in self._cells if c in columns]
            if known := [date for date in dates if date is not None]:
                first = min(known, key=lambda date: date.replace(tzinfo=None))
                return first.replace(hour=0, minute=0, second=0, microsecond=0)
        return None

    def date_of(self, row: Row, column: str) -> dt.datetime | None:
        """The cell's date and time, if it has a date."""
        dated = _DATED.fullmatch(_text(row, column))
        if dated is None:
            return None
        with row.at(column):
            minutes = _clock_minutes(dated[5]) if dated[5] else 0
            try:
                zone = (
                    dated[6]
                    and dt.time.fromisoformat(f"00:00{dated[6].replace('UTC', 'Z')}").tzinfo
                )
                day = dt.datetime(*self._year_month_day(dated), tzinfo=zone or None)
                return day + dt.timedelta(minutes=minutes)
            except InputError:
                raise
            except (ValueError, OverflowError) as error:
                raise InputError(f"{dated[0]!r} is not a date: {error}") from None

    def moment(self, row: Row, column: str, midnight: dt.datetime | None = None) -> float | None:
        """The cell's time. A date-time before `midnight`, by default the day's, is negative."""
        if not self.is_clock or not (text := _text(row, column)):
            return row.quantity(column)
        if (when := self.date_of(row, column)) and (midnight := midnight or self.midnight):
            if (when.tzinfo is None) != (midnight.tzinfo is None):
                when = when.replace(tzinfo=midnight.tzinfo)
            whole_day = column == "close" and not re.search(r"[T\s]", text)
            return (when - midnight).total_seconds() / 60 + 24 * 60 * whole_day
        with row.at(column):
            return 0.0 if text == "0" else _clock_minutes(text)

    def duration(self, row: Row, column: str) -> float | None:
        """A number; or minutes from `0:05`, from `90 s`, or from a unit in the heading."""
        if (text := row.value(column)) is None:
            return None
        with row.at(column):
            if ":" in text:
                return _clock_minutes(text)
            own = re.fullmatch(rf"(?i)(.*\d)\s*{_UNIT}", text)
            heading = re.search(rf"(?i)[(\[]{_UNIT}[)\]]", row.table.headings[column])
            unit = own[2] if own else heading[1] if heading and self.is_clock else "m"
            return row.table.number(own[1] if own else text) * _MINUTES_IN[unit[0].lower()]

    def _year_month_day(self, dated: re.Match[str]) -> tuple[int, int, int]:
        first, second, third = int(dated[1]), int(dated[3]), int(dated[4])
        if len(dated[1]) == 4:
            return first, second, third
        year = third + 2000 * (len(dated[4]) == 2)
        day_first = dated[2] == "." or first == second or self._day_comes_first
        if day_first is None:
            raise InputError(
                f"{dated[0]!r} is ambiguous: day first or month first? Write it as "
                f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}"
            )
        return (year, second, first) if day_first else (year, first, second)

    @cached_property
    def _day_comes_first(self) -> bool | None:
        dates = (_DATED.fullmatch(text) for _, _, text in self._cells)
        for dated in dates:
            if dated and len(dated[1]) < 4 and max(int(dated[1]), int(dated[3])) > 12:
                return int(dated[1]) > 12
        return None


def _text(row: Row, column: str) -> str:
    """The cell, with a spelt-out month or a spreadsheet's day number as a date in digits."""
    text = row.value(column) or ""
    if column == "date" and re.fullmatch(r"[3-6]\d{4}(\.0+)?", text):
        return (_SERIAL_ORIGIN + dt.timedelta(float(text))).isoformat()
    for pattern in _SPELT:
        if spelt := pattern.fullmatch(text):
            year, month = ("20" + spelt["year"])[-4:], _MONTHS.index(spelt["month"].lower()) + 1
            return f"{year}-{month}-{spelt['day']}{spelt['time']}"
    return text


def _clock_minutes(text: str) -> float:
    clock = _CLOCK.fullmatch(text)
    if clock is None:
        raise InputError(f"{text!r} is not a clock time such as 08:30, as other times here are")
    hours, minutes, seconds = (
        int(clock[1]),
        int(clock[2] or 0),
        float((clock[3] or "0").replace(",", ".")),
    )
    if minutes > 59 or seconds >= 60 or hours > (12 if clock[4] else 47):
        raise InputError(f"{text!r} is not a time of day")
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    return 60 * hours + minutes + seconds / 60
