"""Which day the tables are about, and which rows belong to it."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Sequence

from dsvrp.instances.tables.cells.diagnostics import format_count, listing
from dsvrp.instances.tables.cells.table import Table, is_blank
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.clock.instants import DAY, NO_YEAR, Stamp
from dsvrp.instances.tables.clock.notations import wanted_date
from dsvrp.instances.tables.clock.times import (
    DayRange,
    Hours,
    RowTimes,
    Timeline,
    days_of,
    row_times,
)
from dsvrp.model.base.errors import InputError

_BOOKING_DAYS = 7  # orders that were all placed within so many days before a day are for that day


def date_text(day: int) -> str:
    date = dt.date.fromordinal(day)
    return date.strftime("%m-%d") if date.year == NO_YEAR else date.isoformat()


def shifts_of(fleet: Table, clock: Clock) -> tuple[Hours, list[DayRange | None]]:
    """When the fleet works, and the days of each of its rows."""
    if not len(fleet):
        return Hours(), []
    timeline = Timeline(clock, Hours(), by_wall=True)
    windows, days = [], []
    for row in row_times(fleet, clock):
        span = (row.windows[0][0], row.windows[-1][1]) if row.windows else (None, None)
        day = next((stamp.day for stamp in span if stamp and stamp.day), row.date)
        try:
            start, end = timeline.window(span, day, row, is_shift=True)
        except InputError:  # it is reported when the vehicle is read
            start, end = 0, math.inf
        windows.append((max(start, 0), end))
        further = (end - 1) // DAY if DAY < end - max(start, 0) < math.inf else 0
        days.append(DayRange(day, day + further, day) if day else None)
    opens, closes = zip(*windows, strict=True)
    return Hours(min(opens), max(closes)), days


def likely_days(rows: Sequence[RowTimes], hours: Hours) -> list[DayRange | None]:
    """The days of each order.

    Under a night shift, a `date` beside 01:00 may be the calendar's or that of the evening before.
    It is the calendar's if the last date has such early times only.
    """
    cut = hours.cut
    days = [days_of(row, hours, cut) for row in rows]
    dated = [own for row, own in zip(rows, days, strict=True) if own and row.date] if cut else []
    last = max((own.last for own in dated), default=0)
    if dated and all(own.first < last for own in dated if own.last == last):
        return [
            own._replace(likely=int(own.first)) if own and row.date else own
            for row, own in zip(rows, days, strict=True)
        ]
    return days


def labels_of(table: Table, rows: Sequence[RowTimes]) -> list[str | None]:
    """What the `date` column holds in place of dates, such as `Monday` or `3`."""
    column = table.column("date")
    if column is None:
        return [None] * len(rows)
    pairs = zip(column.cells, rows, strict=True)
    return [None if row.date or is_blank(cell) else cell for cell, row in pairs]


def choose_day(orders: Table, fleet: Table, clock: Clock, date: object) -> tuple[int | None, Hours]:
    """The day, if it has a date, and the fleet's hours. The tables keep only that day's rows."""
    hours, shifts = shifts_of(fleet, clock)
    rows = row_times(orders, clock)
    if len(labels := set(labels_of(orders, rows)) - {None}) > 1 or _is_label(date, labels):
        weekday = _weekday_among(labels, date)
        _keep_label(orders, rows, weekday or date)
        rows, date = row_times(orders, clock), weekday and date
    days = likely_days(rows, hours)
    known, working = {own for own in days if own}, {own for own in shifts if own}
    wanted = wanted_day(date, clock)
    day = _whole_day(known, working, wanted)
    if wanted:
        _tell_of_other_days(orders, days, wanted)
    if day is None and known:
        day = _part_day(orders, days, wanted, rows)
    if day and working and (wanted or known) and not orders.diagnostics.errors:
        last = day if wanted else max(own.last if own.spans else own.likely for own in known)
        on_duty = [n for n, own in enumerate(shifts) if not own or own.last >= day]
        on_duty = [n for n in on_duty if (own := shifts[n]) is None or own.first <= last]
        if not on_duty:
            dates = listing([date_text(own) for own in sorted({own.likely for own in working})])
            raise InputError(f"{fleet.name}: no vehicle works on {date_text(day)}, only on {dates}")
        _keep(fleet, on_duty, "vehicle")
        hours = shifts_of(fleet, clock)[0]
    return day, hours


def _tell_of_other_days(orders: Table, days: Sequence[DayRange | None], day: int) -> None:
    free = (n for n, own in enumerate(days) if own and own.spans and own.first < own.last)
    if rows := [n for n in free if (own := days[n]) and own.first <= day <= own.last]:
        ids = orders.column("id")
        names = listing([repr(ids.cells[row]) for row in rows]) if ids else "they"
        orders.warn(f"{names} could go on other days than {date_text(day)} too", rows)


def _whole_day(orders: set[DayRange], fleet: set[DayRange], wanted: int | None) -> int | None:
    """The day on which every order can be served, if there is one."""
    if not orders:
        return wanted or min((own.likely for own in fleet), default=None)
    first, last = max(own.first for own in orders), min(own.last for own in orders)
    if wanted:
        return wanted if first <= wanted <= last else None
    if fleet:  # a fleet that is dated states the horizon, be it several days
        start, end = min(own.likely for own in fleet), max(own.last for own in fleet)
        if first <= end and start <= last and (start < end or first <= last):
            if all(own.spans for own in orders):  # a shift counts if it suits any of them
                first = min(own.first for own in orders)
            shared = [own.likely for own in fleet if first <= own.likely <= last]
            return min(shared, default=start)
    if first > last:
        return None
    votes = Counter(own.likely for own in orders if first <= own.likely <= last)
    return max(votes, default=int(first))


def _part_day(
    table: Table, days: list[DayRange | None], wanted: int | None, rows: Sequence[RowTimes]
) -> int:
    counts = Counter(own.likely for own in days if own)
    dates = listing([f"{date_text(day)} ({counts[day]:,})" for day in sorted(counts)])
    dates += f", to {date_text(max(counts))}" if dates.endswith("more") else ""
    if wanted is None:
        table.diagnostics.fail(
            f"{table.name}: it holds orders of {len(counts):,} dates, but a problem is one day: "
            f"{dates}; choose with --date"
        )
        wanted = max(counts)  # to find the other problems too
    only_placed = not any(row.date or any(_is_dated(span) for span in row.windows) for row in rows)
    if only_placed and wanted - _BOOKING_DAYS <= min(counts) <= max(counts) < wanted:
        table.warn(f"all orders were placed before {date_text(wanted)}, and are planned then")
        return wanted
    mine = [
        row
        for row, own in enumerate(days)
        if own is None or own.likely == wanted or (own.spans and own.first <= wanted <= own.last)
    ]
    if not any(days[row] for row in mine):
        raise InputError(f"{table.name}: no order is for {date_text(wanted)}; it holds {dates}")
    if (undated := [row for row in mine if days[row] is None]) and len(counts) > 1:
        table.warn(f"no date is given, so {date_text(wanted)} is taken", undated)
    _keep(table, mine, "order")
    return wanted


def undated_rows(table: Table, clock: Clock) -> list[int]:
    """The rows that have hours, but no day for them."""
    return [
        number
        for number, row in enumerate(row_times(table, clock))
        if not row.date and any(any(span) and not _is_dated(span) for span in row.windows)
    ]


def _is_dated(span: Sequence[Stamp | None]) -> bool:
    return any(stamp and stamp.day for stamp in span)


def _keep(table: Table, rows: list[int], noun: str) -> None:
    if len(rows) < len(table) and not table.diagnostics.errors:
        table.diagnostics.assume(
            f"left out as of other days: {format_count(len(table) - len(rows), noun)}"
        )
    table.keep(rows)


def _is_label(date: object, labels: set[str | None]) -> bool:
    return date is not None and str(date).lower() in {str(label).lower() for label in labels}


def _weekday_among(labels: set[str | None], date: object) -> str | None:
    wanted = wanted_date(date)
    name = wanted.strftime("%A").lower() if wanted else ""
    return next((own for own in labels if own and own.lower() in (name, name[:3])), None)


def _keep_label(table: Table, rows: Sequence[RowTimes], date: object) -> None:
    labels = labels_of(table, rows)
    if not _is_label(date, set(labels)):
        if table.failed:  # they are dates that could not be read
            return
        names = listing([repr(label) for label in dict.fromkeys(labels) if label])
        raise InputError(f"{table.name}: it holds orders of the days {names}; choose with --date")
    _keep(table, [n for n, own in enumerate(labels) if _is_label(date, {own})], "order")


def wanted_day(date: object, clock: Clock) -> int | None:
    if date is None:
        return None
    if found := wanted_date(date):
        return found.toordinal()
    try:
        day = (clock.notation.date(str(date)) or Stamp()).day
    except InputError:
        day = None
    if day is None:
        raise InputError(f"--date: write {date!r} as year, month and day, such as 2026-03-30")
    return day
