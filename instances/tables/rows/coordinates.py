"""Points as people write them: in two columns or one, in decimals or in degrees and minutes."""

import re
from typing import NamedTuple

from dsvrp.instances.parsing.text import to_number
from dsvrp.instances.tables.cells.grid import Exact
from dsvrp.instances.tables.cells.table import Column, Table
from dsvrp.instances.tables.vocabulary.measures import Unit, normalise, unit_of
from dsvrp.model.base.errors import InputError

_AXES = ("x", "y", "lat", "lon")
_DECIMAL = re.compile(r"-?\d+\.?\d*", re.ASCII)
_PLAIN = re.compile(r"[-.0-9]*")
_DEGREES = re.compile(
    r"(?i)(?P<before>[nsew])?\s*(?P<d>[-+−]?[\d.,]+)\s*[°º]?\s*"
    r"(?:(?<=[°º ])(?P<m>[\d.,]+)\s*['′’]?\s*(?:(?<=['′’ ])(?P<s>[\d.,]+)\s*(?:\"|″|”|'')?)?)?"
    r"\s*(?P<after>[nsew])?"
)
_IN_DEGREES = re.compile(r"|°|deg\w*|dd|dms|[ne]|(wgs ?-?84|epsg:? ?4326)\W*(deg\w*)?|gps")


class Point(NamedTuple):
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


NOWHERE = Point()


def has_points(table: Table, prefix: str = "") -> bool:
    return any(c.sample for c in table.all(*(prefix + name for name in (*_AXES, "point"))))


def is_geographic(table: Table) -> bool:
    return any(c.field.endswith(("lat", "lon", "point")) and c.sample for c in table.columns)


def plane_unit(table: Table) -> Unit | None:
    """The unit that the heading of `x` states."""
    column = table.column("x")
    return unit_of(column.meaning.unit, ["length"]) if column else None


def points_of(table: Table, prefix: str = "") -> list[Point]:
    """Each row's point. `prefix` picks other columns, as in `end_lat`."""
    x, y, lat, lon = (table.column(prefix + axis) for axis in _AXES)
    if not has_points(table, prefix):
        return [NOWHERE] * len(table)
    if lat and lon and all(lat.cells):
        for column in filter(None, (x, y)):
            table.drop(column)
        x = y = None
    for column in filter(None, (lat, lon)):
        column.reading = "degrees"
        if not _IN_DEGREES.fullmatch(column.meaning.unit):
            table.fail(None, f"the unit {column.meaning.unit!r} is unknown; use degrees", column)
    axes = [table.read(column, table.number) for column in (x, y)]
    axes += [_decimals(column) or table.read(column, _degrees) for column in (lat, lon)]
    points = list(map(Point, *axes))
    if (both := table.column(f"{prefix}point")) is None:
        return points
    pairs = table.read(both, lambda text: _pair(text, both))
    return [own if own != NOWHERE else pair or own for own, pair in zip(points, pairs, strict=True)]


def _decimals(column: Column | None) -> list[float | None]:
    """A column of nothing but plain decimals, as most are, in one step. Any other gives none."""
    if column is None or not _PLAIN.fullmatch("".join(column.cells)):
        return []
    try:
        return list(map(float, column.cells))
    except ValueError:
        return []


def _degrees(text: str) -> float:
    if type(text) is Exact or _DECIMAL.fullmatch(text):
        return float(text)
    parts = _DEGREES.fullmatch(text)
    if parts is None:
        return to_number(text)
    # Degrees are too few to have thousands, so a comma is a decimal mark.
    degrees, minutes, seconds = (to_number((parts[n] or "0").replace(",", "."), ".") for n in "dms")
    if minutes >= 60 or seconds >= 60:
        raise InputError(f"{text!r} is not in degrees, minutes and seconds")
    is_negative = parts["d"][0] in "-−" or (parts["before"] or parts["after"] or "n") in "sSwW"
    return (abs(degrees) + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)


def split_pair(text: str) -> list[str]:
    """The two numbers of a text such as `50.08, 14.42` or `50,08; 14,42`."""
    bare = re.sub(r"(?i)^point|[()\[\]]", "", text).strip()
    for mark in (";", r",\s+", ",", r"(?<=[NSns])\s+", r"\s+"):
        if len(parts := re.split(mark, bare)) == 2:
            return [part.strip() for part in parts]
    raise InputError(f"{text!r} is not a point such as 50.08, 14.42")


def _pair(text: str, column: Column) -> Point:
    column.reading = "degrees"
    first, second = map(_degrees, split_pair(text))
    # Well-known text puts the longitude first.
    if text.lower().startswith("point") or re.search(
        r"(lo?ng?|tude)lat", normalise(column.heading)
    ):
        first, second = second, first
    return Point(lat=first, lon=second)
