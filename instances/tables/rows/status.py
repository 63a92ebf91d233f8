"""Rows that are no order or vehicle of the day, by their `status` or their `type`."""

import re

from dsvrp.instances.tables.cells.table import NO, YES, Table, is_blank

_CANCELLED = re.compile(
    r"(?i)(order )?(cancell?ed|void(ed)?|deleted|storniert|annul[eé]e?"
    r"|(cancel|anul|annull)a[dt][oa]|geannuleerd|zrušen[oaá]|anulowan[eya])\b.*"
)
_OFF_DUTY = re.compile(
    r"(?i)(out of (service|order)|in ?active|un ?available|not available|off( duty)?|sick|retired"
    r"|broken( down)?|disabled|(in |under )?(maintenance|repair)|on (leave|holiday|vacation))"
)
DEPOT = re.compile(r"(?i)depot|warehouse|hub")
_PICKUP = re.compile(r"(?i)pick[- ]?up|collect(ion)?|return|abholung")


def drop_cancelled(table: Table) -> None:
    rows = set()
    for column in table.all("status"):
        column.reading = "cancelled or not"
        if "cancel" in column.heading.lower():  # a yes, or the time at which it was
            rows |= column.rows_where(lambda text: not is_blank(text) and text.lower() not in NO)
        else:
            rows |= column.rows_where(_CANCELLED.fullmatch)
    _leave_out(table, rows, "cancelled")


def drop_off_duty(table: Table) -> None:
    rows = set()
    for column in table.all("status"):
        is_flag = column.heading.lower() != "status"
        if is_flag and not {text.lower() for text in column.cells if text} <= YES | NO:
            table.drop(column, "it holds more than yes and no; see --column for what it is")
            continue
        column.reading = "in service or not"
        rows |= column.rows_where((lambda t: t.lower() in NO) if is_flag else _OFF_DUTY.fullmatch)
    _leave_out(table, rows, "not in service")


def _leave_out(table: Table, rows: set[int], cause: str) -> None:
    if rows:
        table.warn(f"{cause}, so left out", rows)
        table.leave_out(rows)


def rows_of_type(table: Table, kind: re.Pattern[str]) -> set[int]:
    """The rows that say so in words, or with a yes under a heading that does."""
    rows = set()
    for column in table.all("type"):
        rows |= column.rows_where(kind.fullmatch)
        if kind.search(column.heading):
            rows |= column.rows_where(lambda text: text.lower() in YES)
    return rows


def warn_of_types(table: Table) -> None:
    """A `pickup` may bring goods home, take them to another row, or be the customer's own."""
    for column in table.all("type"):
        column.reading = "depot, pickup or delivery"
    if (rows := rows_of_type(table, _PICKUP)) and "returns" not in table:
        table.warn(
            "a pickup by its type, but read as a delivery. Put goods that go back under "
            "`returns`, or a pickup in its delivery's row as pickup_lat and pickup_lon",
            rows,
        )
    if rows := rows_of_type(table, DEPOT):
        table.warn("a depot by its type, but read as an order", rows)
