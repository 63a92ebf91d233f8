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
        texts = set(column.cells)
        if "cancel" in column.heading.lower():  # a yes, or the time at which it was
            texts = {text for text in texts if not is_blank(text) and text.lower() not in NO}
        else:
            texts = set(filter(_CANCELLED.fullmatch, texts))
        rows |= {row for row, text in enumerate(column.cells) if text in texts}
    _leave_out(table, rows, "cancelled")


def drop_off_duty(table: Table) -> None:
    rows = set()
    for column in table.all("status"):
        is_flag = column.heading.lower() != "status"
        if is_flag and not {text.lower() for text in column.cells if text} <= YES | NO:
            table.drop(column, "it holds more than yes and no; see --column for what it is")
            continue
        column.reading = "in service or not"
        for row, text in enumerate(column.cells):
            if text.lower() in NO if is_flag else _OFF_DUTY.fullmatch(text):
                rows.add(row)
    _leave_out(table, rows, "not in service")


def _leave_out(table: Table, rows: set[int], cause: str) -> None:
    if rows:
        table.diagnostics.warn(f"{table.place(sorted(rows))}: {cause}, so left out")
        table.keep([row for row in range(len(table)) if row not in rows])


def rows_of_type(table: Table, kind: re.Pattern[str]) -> list[int]:
    """The rows that say so in words, or with a yes under a heading that does."""
    rows = set()
    for column in table.all("type"):
        is_headed = kind.search(column.heading) is not None
        texts = {
            text
            for text in set(column.cells)
            if kind.fullmatch(text) or (is_headed and text.lower() in YES)
        }
        rows |= {row for row, text in enumerate(column.cells) if text in texts}
    return sorted(rows)


def warn_of_types(table: Table) -> None:
    """A `pickup` may bring goods home, take them to another row, or be the customer's own."""
    for column in table.all("type"):
        column.reading = "depot, pickup or delivery"
    if (rows := rows_of_type(table, _PICKUP)) and "returns" not in table:
        table.diagnostics.warn(
            f"{table.place(rows)}: a pickup by its type, but read as a delivery. Put goods that go "
            "back under `returns`, or a pickup in its delivery's row as pickup_lat and pickup_lon"
        )
    if rows := rows_of_type(table, DEPOT):
        table.diagnostics.warn(f"{table.place(rows)}: a depot by its type, but read as an order")
