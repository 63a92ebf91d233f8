"""Columns whose headings say too little, and which the rest of their table explains."""

import re
from collections.abc import Callable

from dsvrp.instances.tables.cells.grid import Exact, Unreadable, unambiguous
from dsvrp.instances.tables.cells.table import Column, Table, is_blank
from dsvrp.instances.tables.vocabulary.meanings import GUESSED, Meaning, words_of
from dsvrp.instances.tables.vocabulary.measures import is_unit

Unread = dict[int, str]  # headings by their position
Cells = Callable[[int], list[str]]

_AXES = {
    "lat": {"lat", "latitude", "breite", "sirka", "szerokosc"},
    "lon": {"lon", "lng", "long", "longitude", "lange", "laenge", "delka", "dlugosc"},
}
_ELSEWHERE = {"accept", "actual", "agent", "billing", "current", "gps", "last", "rider"}
_DEGREES = re.compile(r"-?\d{1,3}[.,]\d{3,}")  # a parcel's length and width are never so exact
_UNIT_HEADING = re.compile(
    r"(.*?) ?\b(?:units?(?: of measure(?:ment)?)?|uo ?m|einheit|unite|unidad)"
)


def guessed_axes(table: Table, unread: Unread, cells_of: Cells) -> dict[int, Column]:
    """The only pair of degrees in a table without a place, as under `Pharmacy Lat`."""
    names = table.column("location")
    is_named = names is not None and "ad" not in names.heading.lower()  # an address is no place
    if table.kind != "orders" or is_named or table.all("x", "lat", "point"):
        return {}
    found: dict[int, Column] = {}
    for position, heading in unread.items():
        words = set(words_of(heading))
        for axis in (axis for axis, own in _AXES.items() if words & own and not words & _ELSEWHERE):
            cells = cells_of(position)
            if any(map(_DEGREES.fullmatch, cells[:50])):
                found[position] = Column(heading, Meaning(axis, GUESSED), cells)
    if sorted(column.field for column in found.values()) != list(_AXES):
        return {}
    headings = " and ".join(repr(column.heading) for column in found.values())
    table.diagnostics.assume(f"{headings} are where the orders go")
    table.columns += found.values()
    return found


def unit_columns(
    table: Table, chosen: dict[int, Column], unread: Unread, cells_of: Cells
) -> list[int]:
    """Give each measure the units of its `Weight Unit` or `UoM`, and say where those were."""
    measures = {
        position: column
        for position, column in chosen.items()
        if table.kind_of(column) in ("amount", "time", "length") and not column.meaning.unit
    }
    used = []
    for position, heading in unread.items():
        if named := _UNIT_HEADING.fullmatch(" ".join(words_of(heading))):
            stem = set(named[1].split())
            owners = [
                column
                for own, column in measures.items()
                if (stem <= set(words_of(column.heading)) if stem else own == position - 1)
            ]
            units = cells_of(position)
            known = [is_unit(unit) for unit in set(units) if not is_blank(unit)]
            # `Unit` alone also heads the number of a flat.
            if len(owners) == 1 and any(known) and (all(known) or heading.lower() != "unit"):
                _give_units(owners[0], heading, units)
                used.append(position)
    return used


def _give_units(column: Column, heading: str, units: list[str]) -> None:
    column.heading += f" + {heading}"
    if len(distinct := {unit.lower() for unit in set(units) if not is_blank(unit)}) == 1:
        column.meaning = column.meaning._replace(unit=distinct.pop())
        return
    column.cells = [
        cell
        if is_blank(cell) or is_blank(unit) or type(cell) is Unreadable
        else f"{unambiguous(float(cell)) if type(cell) is Exact else cell} {unit}"
        for cell, unit in zip(column.cells, units, strict=True)
    ]
