"""What the rows of orders, vehicles and warehouses have in common."""

import json
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dsvrp.instances.tables.cells.table import NO, YES, Table, is_blank, known_unit, names_in
from dsvrp.instances.tables.clock.axis import Clock
from dsvrp.instances.tables.vocabulary.measures import convert, unit_of
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.declarations import Declaration, declarations


def row_ids(table: Table, ids: Sequence[str | None] | None = None) -> list[str]:
    """Each row's id, unless `ids` are given. Without a column of them, rows are numbered from 1."""
    numbers = [str(row + 1) for row in range(len(table))]
    if "id" not in table:
        return numbers
    ids, first = ids or table.texts("id"), dict[str, int]()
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
        table, clock = self.table, self.clock
        if (column := table.column(name)) is None:
            return [None] * len(table)
        readers: dict[str | None, Callable[[], Sequence[Any]]] = {
            "text": lambda: table.read(column, list_in) if own.is_list else self._names(name),
            "notes": self._notes,
            "skills": self._skills,
            "number": lambda: table.values(name),
            "time": lambda: clock.durations(table, column),
            "length": lambda: table.measures(column, "length", self.length),
            "per time": lambda: self._rates(name, "time", 1.0 if clock.in_minutes else None),
            "per length": lambda: self._rates(name, "length", self.length),
        }
        return readers[own.spec.column]()

    def _names(self, name: str) -> list[str | None]:
        """In a sheet that a person typed, `-` or `n/a` is no name."""
        table = self.table
        return table.texts(name) if self.clock.literal else table.read(table.column(name), str)

    def _notes(self) -> list[Any]:
        """One column gives a text, and several give texts by their headings."""
        columns = self.table.all("notes")
        texts = [self.table.read(column, str) for column in columns]
        if len(columns) == 1 and self.clock.literal:
            return [_json(cell) if cell else None for cell in columns[0].cells]
        if len(columns) == 1 and not columns[0].meaning.label:
            return texts[0]
        names = [column.meaning.label or column.heading for column in columns]
        rows = (zip(names, row, strict=True) for row in zip(*texts, strict=True))
        return [{name: text for name, text in row if text} or None for row in rows]

    def _skills(self) -> list[list[str] | None]:
        """A column of yes and no is the skill in its heading. `skills` evens out letter case."""
        table, known = self.table, self.skills
        rows: list[list[str]] = [[] for _ in range(len(table))]
        for column in table.all("skills"):
            words = {cell.lower() for cell in column.cells if not is_blank(cell)}
            is_flag = words <= YES | NO and column.heading.lower() not in ("skill", "skills")
            for row, names in zip(rows, table.read(column, list_in), strict=True):
                own = names or []
                if is_flag and names:
                    own = [column.heading] if names[0].lower() in YES else []
                row += own if known is None else [known.setdefault(plain_name(n), n) for n in own]
        return [row or None for row in rows]

    def _rates(self, name: str, kind: str, size: float | None) -> list[float | None]:
        """Costs per length or per time, for the unit of this `size`. With no size, as they are."""
        table, column = self.table, self.table.all(name)[0]
        if kind == "time" and size and not self.clock.literal:
            per = column.meaning.unit or _split_rate(column.sample)[1]
            if unit_of(per.replace("per", ""), ["time"]) is None:
                table.diagnostics.assume(f"{column.heading!r} is per minute")
        stated = table.unit(column, kind)
        column.reading = f"per {stated.symbol}" if stated else ""

        def parse(text: str) -> float:
            amount, spelling = _split_rate(text)
            unit = known_unit(spelling, kind) if spelling else stated
            number = table.money(amount if spelling else text)
            return convert(number, size, unit.size) if unit and size else number

        return table.read(column, parse)


def _split_rate(text: str) -> tuple[str, str]:
    amount, _, spelling = text.replace(" per ", "/").partition("/")
    return amount, spelling


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return str(text)


def plain_name(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def list_in(text: str) -> list[str]:
    items = _json(text) if text.startswith('["') else None
    return list(map(str, items)) if isinstance(items, list) else names_in(text)


def flag_in(text: str) -> bool:
    if text.lower() not in YES | NO:
        raise InputError(f"{text!r} is neither yes nor no")
    return text.lower() in YES
