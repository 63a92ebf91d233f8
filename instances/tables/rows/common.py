"""What the rows of orders, vehicles and warehouses have in common."""

import json
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dsvrp.instances.tables.cells.table import (
    NO,
    YES,
    Column,
    Table,
    is_blank,
    known_unit,
    names_in,
)
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.vocabulary.measures import Unit, convert, unit_of
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.declarations import Declaration, declarations


def row_ids(table: Table) -> list[str]:
    """Each row's id. Without a column of ids, rows are numbered from 1."""
    numbers = [str(row + 1) for row in range(len(table))]
    if "id" not in table:
        return numbers
    ids, first = table.texts("id"), dict[str, int]()
    for row, id_ in enumerate(ids):
        if id_ is None and row not in table.failed:
            table.fail(row, "its id is missing")
        elif id_ and first.setdefault(id_, row) != row:
            table.fail(
                row,
                f"id {id_!r} is repeated from row {table.numbers[first[id_]]}; make them one row, "
                "or number the rows with --column ignore=HEADING",
            )
    return [id_ or number for id_, number in zip(ids, numbers, strict=True)]


class DeclaredColumns(NamedTuple):
    """Reads the columns that the model declares. `length` is its unit of distance, in km."""

    table: Table
    clock: Clock
    skills: dict[str, str] | None = None
    length: float | None = None

    def rows(self, record: type, prefix: str = "", **read: Sequence[Any]) -> list[dict[str, Any]]:
        """For each row, the fields that it gives, with the columns that the caller has `read`."""
        for own in declarations(record):
            if own.spec.column and own.name not in read:
                read[own.name] = self._values(own, prefix + own.name)
            elif own.is_record and not own.is_list and own.name not in read:
                read[own.name] = [v or None for v in self.rows(own.type, f"{prefix}{own.name}_")]
        given = [(name, cells) for name, cells in read.items() if cells.count(None) < len(cells)]
        return [
            {name: cells[row] for name, cells in given if cells[row] is not None}
            for row in range(len(self.table))
        ]

    def _values(self, own: Declaration, name: str) -> Sequence[Any]:
        table, clock, column = self.table, self.clock, self.table.column(name)
        readers: dict[str | None, Callable[[], Sequence[Any]]] = {
            "text": lambda: table.read(column, list_in) if own.is_list else self._names(name),
            "notes": lambda: notes_of(table, literal=clock.literal),
            "skills": lambda: skills_of(table, self.skills),
            "number": lambda: table.values(name),
            "time": lambda: clock.durations(table, column),
            "length": lambda: table.measures(column, "length", self.length),
            "per time": lambda: time_rates(table, name, clock),
            "per length": lambda: rates(table, name, self.length),
        }
        return readers[own.spec.column]()

    def _names(self, name: str) -> list[str | None]:
        """In a sheet that a person typed, `-` or `n/a` is no name."""
        table = self.table
        return table.texts(name) if self.clock.literal else table.read(table.column(name), str)


def notes_of(table: Table, *, literal: bool) -> list[Any]:
    """One column gives a text, and several give texts by their headings."""
    columns = table.all("notes")
    texts = [table.read(column, str) for column in columns]
    if len(columns) == 1 and literal:
        return [_json(cell) if cell else None for cell in columns[0].cells]
    if len(columns) == 1 and not columns[0].meaning.label:
        return texts[0]
    names = [column.meaning.label or column.heading for column in columns]
    return (
        [
            {name: own[row] for name, own in zip(names, texts, strict=True) if own[row]} or None
            for row in range(len(table))
        ]
        if columns
        else [None] * len(table)
    )


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return str(text)


def skills_of(table: Table, spellings: dict[str, str] | None) -> list[list[str] | None]:
    """A column of yes and no is the skill in its heading. `spellings` evens out letter case."""
    if "skills" not in table:
        return [None] * len(table)
    rows: list[list[str]] = [[] for _ in range(len(table))]
    for column in table.all("skills"):
        words = {cell.lower() for cell in column.cells if not is_blank(cell)}
        is_flag = words <= YES | NO and column.heading.lower() not in ("skill", "skills")
        for row, names in zip(rows, table.read(column, list_in), strict=True):
            own = names or []
            if is_flag and names:
                own = [column.heading] if names[0].lower() in YES else []
            row += own if spellings is None else [spellings.setdefault(_plain(n), n) for n in own]
    return [row or None for row in rows]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def list_in(text: str) -> list[str]:
    items = _json(text) if text.startswith('["') else None
    return list(map(str, items)) if isinstance(items, list) else names_in(text)


def rates(table: Table, name: str, size: float | None) -> list[float | None]:
    """Costs per length or per time, for the unit of this `size`. With no size, as they are."""
    column = table.column(name)
    if column is None:
        return [None] * len(table)
    kind = table.kind_of(column).removeprefix("per ")
    stated = table.unit(column, kind)
    column.reading = f"per {stated.symbol}" if stated else ""

    def parse(text: str) -> float:
        amount, _, spelling = text.replace(" per ", "/").partition("/")
        unit: Unit | None = known_unit(spelling, kind) if spelling else stated
        number = table.money(amount if spelling else text)
        return convert(number, size, unit.size) if unit and size else number

    return table.read(column, parse)


def time_rates(table: Table, name: str, clock: Clock) -> list[float | None]:
    column = table.column(name)
    if column and clock.in_minutes and not clock.literal and not _states_time(column):
        table.diagnostics.assume(f"{column.heading!r} is per minute")
    return rates(table, name, 1.0 if clock.in_minutes else None)


def _states_time(column: Column) -> bool:
    text = column.meaning.unit or column.sample.replace(" per ", "/").partition("/")[2]
    return unit_of(text.replace("per", ""), ["time"]) is not None


def flag_in(text: str) -> bool:
    if text.lower() not in YES | NO:
        raise InputError(f"{text!r} is neither yes nor no")
    return text.lower() in YES
