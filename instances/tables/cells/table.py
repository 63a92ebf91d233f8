"""A table whose columns are known, and the numbers in its cells."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from dsvrp.instances.parsing.text import decimal_mark, to_number
from dsvrp.instances.tables.cells.diagnostics import Diagnostics, listing
from dsvrp.instances.tables.cells.grid import Exact, Unreadable
from dsvrp.instances.tables.vocabulary.fields import TABLES, Kind
from dsvrp.instances.tables.vocabulary.meanings import Meaning
from dsvrp.instances.tables.vocabulary.measures import MONEY, Unit, convert, symbols, unit_of
from dsvrp.model.base.errors import InputError

T = TypeVar("T")

BLANKS = frozenset(
    {"", "n/a", "na", "#n/a", "n.a.", "null", "nan", "nat", "none", "-", "--", "–", "—"}
)
UNLIMITED = frozenset({"unlimited", "inf", "infinity", "no limit", "∞"})
YES = frozenset({"yes", "y", "true", "x", "1", "✓"})
NO = frozenset({"no", "n", "false", "0"})

_CLEAR = re.compile(r"-?\d{1,15}(?:\.\d\d?|\.\d{4,})?", re.ASCII)
_DOUBTFUL = re.compile(r"[.,]\d{3}$")
_WITH_UNIT = re.compile(r"(.*?\d\.?)\s*((?![eE][+-]?\d)[^\W\d_].*|%)")


@dataclass(eq=False)
class Column:
    """`reading` says what its values were taken for, such as `seconds`."""

    heading: str
    meaning: Meaning
    cells: list[str]
    reading: str = ""

    @property
    def field(self) -> str:
        return self.meaning.field

    @property
    def sample(self) -> str:
        return next((cell for cell in self.cells if not is_blank(cell)), "")

    def rows_where(self, test: Callable[[str], object]) -> set[int]:
        texts = set(filter(test, set(self.cells)))  # most columns repeat a few values
        return {row for row, text in enumerate(self.cells) if text in texts}


@dataclass(eq=False)
class Table:
    """`kind` is a key of `TABLES`. A row is a position; `numbers` has the file's number of each."""

    name: str
    kind: str
    numbers: list[int]
    columns: list[Column]
    diagnostics: Diagnostics
    delimiter: str | None = None
    ignored: list[str] = field(default_factory=list)
    failed: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.numbers)

    def __contains__(self, name: str) -> bool:
        return self.column(name) is not None

    def column(self, name: str, number: int | None = None) -> Column | None:
        return next((c for c in self.all(name) if number in (None, c.meaning.number)), None)

    def all(self, *names: str) -> list[Column]:
        return [column for column in self.columns if column.field in names]

    def kind_of(self, column: Column) -> Kind:
        return TABLES[self.kind].fields[column.field].kind

    def drop(self, column: Column, reason: str = "") -> None:
        self.columns.remove(column)
        self.ignored.append(column.heading)
        if reason:
            self.warn(f"the column {column.heading!r} is ignored: {reason}")

    def keep(self, rows: Sequence[int]) -> None:
        if len(rows) < len(self):
            _ = self._mark  # the other rows may be those that show it
            self.numbers = [self.numbers[row] for row in rows]
            self.failed = {new for new, old in enumerate(rows) if old in self.failed}
            for column in self.columns:
                column.cells = [column.cells[row] for row in rows]

    def leave_out(self, rows: Collection[int]) -> None:
        self.keep([row for row in range(len(self)) if row not in rows])

    def place(self, rows: Iterable[int] = ()) -> str:
        numbers = [self.numbers[row] for row in sorted(rows)]
        if numbers in ([], [-1]):  # the flags have no rows
            return self.name
        return f"{self.name}, {'rows' if len(numbers) > 1 else 'row'} {listing(numbers)}"

    def warn(self, cause: str, rows: Iterable[int] = ()) -> None:
        self.diagnostics.warn(f"{self.place(rows)}: {cause}")

    def fail(self, row: int | None, cause: object, column: Column | None = None) -> None:
        """Record a problem of a cell, of a row, or without a `row` of all of them."""
        self.failed.update(range(len(self)) if row is None else [row])
        place = self.name if row is None else self.place([row])
        self.diagnostics.fail(f"{place}{f', column {column.heading!r}' if column else ''}: {cause}")

    def each(self, make: Callable[[int], T], rows: Iterable[int] | None = None) -> list[T]:
        """What each sound row makes. An error on the way is a problem of that row."""
        made = []
        for row in range(len(self)) if rows is None else rows:
            try:
                made += [] if row in self.failed else [make(row)]
            except InputError as error:
                self.fail(row, error)
        return made

    def read(self, column: Column | None, parse: Callable[[str], T]) -> list[T | None]:
        """Each cell's value. One that is blank has none, nor has one that is a problem."""
        values: list[T | None] = [None] * len(self)
        known: dict[str, T] = {}  # most columns repeat a few values
        for row, cell in enumerate(column.cells if column else ()):
            try:
                if type(cell) is Unreadable:
                    raise InputError(cell)
                if type(cell) is Exact:
                    values[row] = parse(cell)
                elif cell in known:
                    values[row] = known[cell]
                elif not is_blank(cell):
                    values[row] = known[cell] = parse(cell)
            except InputError as error:
                self.fail(row, error, column)
        return values

    def texts(self, name: str) -> list[str | None]:
        """A column of names, in which `NA` and its like may be meant."""
        column = self.column(name)
        self.read(column, str)
        return [str(c) or None for c in column.cells] if column else [None] * len(self)

    def values(self, name: str) -> list[float | None]:
        """A column of numbers that have no unit, unless it is a currency or a percentage."""
        column = self.column(name)
        percent = column is not None and "%" in column.heading

        def parse(text: str) -> float:
            if text.lower() in UNLIMITED:
                return math.inf
            if percent or text.endswith("%"):
                return self.number(text.removesuffix("%")) / 100
            return self.money(text)

        return self.read(column, parse)

    def money(self, text: str) -> float:
        return self.number(text if type(text) is Exact else MONEY.sub("", text).strip())

    def measures(self, column: Column, kind: str, size: float | None) -> list[float | None]:
        """Lengths or speeds, in the unit of this `size`. With no size, no unit is converted."""
        stated = self.unit(column, kind)

        def parse(text: str) -> float:
            if text.lower() in UNLIMITED:
                return math.inf
            number, spelling = self.quantity(text)
            unit = known_unit(spelling, kind) if spelling else stated
            return number if unit is None or size is None else convert(number, unit.size, size)

        return self.read(column, parse)

    def unit(self, column: Column, kind: str, spelling: str | None = None) -> Unit | None:
        """The unit that a heading states, or this `spelling` in it. An unknown one is a problem."""
        spelling = column.meaning.unit if spelling is None else spelling
        if not spelling:
            return None
        try:
            unit = known_unit(spelling, kind)
        except InputError as error:
            self.fail(None, error, column)
            return None
        column.reading = unit.symbol
        return unit

    def quantity(self, text: str) -> tuple[float, str]:
        """The number in a cell, and the unit after it."""
        if _CLEAR.fullmatch(text):
            return self.number(text), ""
        match = _WITH_UNIT.fullmatch(text)
        return (self.number(match[1]), match[2]) if match else (self.number(text), "")

    def number(self, text: str) -> float:
        if type(text) is Exact or _CLEAR.fullmatch(text):
            return float(text)
        if not _DOUBTFUL.search(text):
            return to_number(text)
        if self._mark is None and self.delimiter == ";" and re.fullmatch(r"[1-9]\d?\d?\.\d+", text):
            raise InputError(f"{text!r} is ambiguous: write {text.replace('.', '')} or {text}0")
        return to_number(text, self._mark or (None if self.delimiter else "."))

    @cached_property
    def _mark(self) -> str | None:
        texts: set[str] = set()
        for column in self.columns:
            kind, typed = self.kind_of(column), _distinct_texts(column.cells[:5000])
            if kind == "coordinate" and column.field.endswith(("lat", "lon")):
                texts.update(f"{text}000" for text in typed)  # too small to have thousands
            elif kind not in ("text", "notes", "skills", "date", "point", "moment", "window"):
                texts.update(_WITH_UNIT.sub(r"\1", text) for text in _distinct_texts(column.cells))
        return decimal_mark(texts)


def _distinct_texts(cells: Iterable[str]) -> set[str]:
    return {cell for cell in cells if type(cell) is str and not cell.isdigit()}


def is_blank(cell: str) -> bool:
    return cell.lower() in BLANKS


def known_unit(spelling: str, kind: str) -> Unit:
    bare = re.sub(r"^\s*(/|per )", "", spelling)
    unit = unit_of(bare, [kind]) or unit_of(bare.replace(" per ", ""), [kind])
    if unit is None:
        raise InputError(
            f"the unit {spelling!r} is unknown; use {symbols(kind)}, or leave the column out "
            "with --column ignore=HEADING"
        )
    return unit


def names_in(text: str) -> list[str]:
    """The items of a list in one cell."""
    parts = (part.strip(" \"'") for part in re.split(r"[;,|\n]", text.strip("[]{}")))
    return [part for part in parts if part]
