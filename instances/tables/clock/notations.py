"""The date that `--date` names, and the order of day and month in the tables."""

import datetime as dt
import re
from collections.abc import Iterable

from dsvrp.instances.tables.cells.table import Column
from dsvrp.instances.tables.clock.instants import NO_YEAR, Notation, Stamp
from dsvrp.model.base.errors import InputError

_YEAR_FIRST = re.compile(r"\d{4}")
_UNORDERED = re.compile(
    r"(?<![\d:./-])\d\d?(?:([-/])\d\d?\1(?=\d\d)|/\d\d?(?=$|,? )|-\d\d?(?=[ T]\d\d?:\d\d))"
)


def notation_of(columns: list[Column], date: object) -> Notation:
    """The order of day and month, from a heading, from a day past the 12th, or from `--date`."""
    wanted = wanted_date(date)
    year = wanted.year if wanted else NO_YEAR
    for column in columns:
        if stated := re.search(r"\b(?:(dd?)\W?mm?|mm?\W?dd?)\W?yy", column.meaning.unit):
            return Notation(bool(stated[1]), year)
    texts = {text for column in columns for text in column.cells if not _YEAR_FIRST.match(text)}
    orders = _date_orders(texts)
    day_first = {a > 12 for a, b in orders if (a > 12) != (b > 12)}
    if not day_first and wanted:
        pairs = {True: (wanted.day, wanted.month), False: (wanted.month, wanted.day)}
        day_first = {first for first, pair in pairs.items() if pair in orders}
    return Notation(max(day_first) if len(day_first) == 1 else None, year)


def wanted_date(date: object) -> dt.date | None:
    """The date of `--date`; `None` if that is the name of a day, or has no year."""
    if date is None or isinstance(date, dt.date):
        return date
    date = str(date)
    if date.lower() in ("today", "tomorrow"):
        return dt.date.today() + dt.timedelta(date.lower() == "tomorrow")
    readings = set()
    for day_first in (True, False):
        try:
            readings.add((Notation(day_first).date(date) or Stamp()).day)
        except InputError:
            continue
    found = dt.date.fromordinal(day) if len(readings) == 1 and (day := readings.pop()) else None
    return found if found and found.year != NO_YEAR else None


def _date_orders(texts: Iterable[str]) -> set[tuple[int, int]]:
    """The two leading numbers of each date in which the day or the month may come first."""
    heads = {match[0] for match in map(_UNORDERED.search, texts) if match}
    return {(int(a), int(b)) for a, b, *_ in (re.split(r"[-/ T]", head) for head in heads)}
