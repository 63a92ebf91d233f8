"""From a CSV file or a worksheet to rows of text, and from those to a table with known columns."""

from __future__ import annotations

import csv
import datetime as dt
import io
import logging
import re
import zipfile
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from dsvrp.instances.tables.columns import Columns, reduced
from dsvrp.instances.text import MAX_FILE_BYTES, decimal_mark, to_number
from dsvrp.model.errors import InputError, located, suggestion
from dsvrp.model.network import require_size

MAX_ROWS = 200_000
_TITLE_ROWS = 30  # how far down the headings may be
_BLANKS = ("", "n/a", "na", "null", "-")
_TOTALS = ("total", "totals", "grandtotal", "sum")
_COORDINATES = ("lat", "lon", "end_lat", "end_lon")


@dataclass(frozen=True)
class Grid:
    """The cells of a file or sheet, with the number of each row. `name` is for messages."""

    name: str
    rows: list[tuple[int, list[str]]]
    delimiter: str | None = None  # a worksheet has none, and its numbers are unambiguous


@dataclass(frozen=True)
class Row:
    table: Table
    number: int
    cells: dict[str, str]

    def at(self, column: str | None = None) -> AbstractContextManager[None]:
        """Name this row, or a cell of it, in any error raised inside."""
        place = f"{self.table.name}, row {self.number}"
        return located(
            place if column is None else f"{place}, column {self.table.headings[column]!r}"
        )

    def text(self, column: str) -> str | None:
        return self.cells.get(column) or None

    def value(self, column: str) -> str | None:
        """The same, for a column in which `n/a` and its like mean nothing."""
        text = self.cells.get(column, "")
        return None if text.lower() in _BLANKS else text

    def quantity(self, column: str) -> float | None:
        if (text := self.value(column)) is None:
            return None
        with self.at(column):
            if column in _COORDINATES:  # too small to have thousands
                return to_number(text.rstrip("°").replace(",", "."), ".")
            return self.table.number(text)


@dataclass(frozen=True)
class Table:
    grid: Grid
    headings: dict[str, str]  # from our name of a column to the file's
    cells: list[tuple[int, dict[str, str]]]

    @property
    def name(self) -> str:
        return self.grid.name

    @cached_property
    def rows(self) -> list[Row]:
        return [Row(self, number, cells) for number, cells in self.cells]

    def number(self, text: str) -> float:
        doubtful = self._mark is None and self.grid.delimiter == ";"
        if doubtful and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
            raise InputError(f"{text!r} is ambiguous: write {text.replace('.', '')} or {text}0")
        return to_number(text, self._mark)

    @cached_property
    def _mark(self) -> str | None:
        if self.grid.delimiter is None:
            return "."
        words = ("id", "location", "start", "end", "vehicles", "date")
        texts = [text for _, row in self.cells for name, text in row.items() if name not in words]
        degrees = (row.get(name, "") for _, row in self.cells for name in _COORDINATES)
        return decimal_mark(texts + [f"{text}0" for text in degrees])


def csv_grid(text: str, name: str, columns: Columns | None = None) -> Grid:
    """The file cut at the delimiter that gives most known headings, or else most cells."""
    declared = re.match(r"(?i)sep=(.)\n", text)

    def score(delimiter: str) -> int:
        try:
            top = islice(_csv_rows(text[: 2**20], delimiter, strict=False), _TITLE_ROWS)
            return max(_known(row, columns) if columns else len(row) for _, row in top)
        except (InputError, ValueError):
            return 0

    with located(name):
        delimiter = declared[1] if declared else max(("\t", ";", ",", "|"), key=score)
        rows = list(islice(_csv_rows(text, delimiter), MAX_ROWS + 1))
        require_size("rows", len(rows), MAX_ROWS)
    return Grid(name, rows[1:] if declared else rows, delimiter)


def _csv_rows(text: str, delimiter: str, *, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    last = 0
    try:
        for row in reader:
            # An unclosed quote swallows the rest of the file into one cell.
            if (
                strict
                and row
                and reader.line_num > last + 1
                and row[-1].endswith("\n")
                and text.endswith(row[-1])
            ):
                raise InputError(f"row {last + 1}: a quotation mark is never closed")
            if any(cells := [_clean(cell) for cell in row]):
                yield last + 1, cells
            last = reader.line_num
    except csv.Error as error:
        raise InputError(f"row {last + 1}: {error}") from None


def _clean(cell: str) -> str:
    """Without outer blanks, or the marks that keep a spreadsheet from reading it as a number."""
    cell = cell.strip().strip("\u200b\ufeff")
    if wrapped := re.fullmatch(r'="(.*)"', cell):
        return wrapped[1]
    return cell[1:] if re.match(r"'[=+\-@]", cell) else cell


def workbook_grids(data: bytes, wanted: tuple[str, ...]) -> dict[str, Grid]:
    """The wanted sheets of an xlsx file, by their reduced names; and `""`, if it has only one."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            "reading a workbook needs openpyxl: install dsvrp's `excel` extra"
        ) from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_size(
                "unpacked bytes", sum(f.file_size for f in archive.infolist()), MAX_FILE_BYTES
            )
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        grids = {
            table_name(s.title): _sheet_grid(s) for s in sheets if table_name(s.title) in wanted
        }
        return grids | ({"": _sheet_grid(sheets[0])} if len(sheets) == 1 else {})
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"not a readable xlsx workbook: {error}") from None


def table_name(title: str) -> str:
    """`Order` and ` ORDERS` are both `orders`."""
    return reduced(title).removesuffix("s") + "s"


def _sheet_grid(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = []
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        if any(texts := [_cell_text(cell) for cell in cells]):
            rows.append((number, texts))
            require_size("rows", len(rows), MAX_ROWS)
    return Grid(f"sheet {sheet.title!r}", rows)


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        padded = re.fullmatch(r"0+", cell.number_format or "")  # shown with leading zeros
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else str(value).strip()


def table_of(grid: Grid, columns: Columns) -> Table:
    """The rows below the headings. Columns that we do not know are listed in a warning."""
    top = grid.rows[:_TITLE_ROWS]
    position = max(range(len(top)), key=lambda n: _known(top[n][1], columns), default=None)
    if position is None or _known(top[position][1], columns) < 2:
        names = ", ".join(dict.fromkeys(columns.values()))
        raise InputError(f"{grid.name}: no row of headings was found; the columns are {names}")
    header = top[position][1]
    chosen = _chosen_columns(grid.name, header, columns)
    cells = []
    for number, row in grid.rows[position + 1 :]:
        if row == header or (row[0].startswith("#") and not any(row[1:])):
            continue
        if number == grid.rows[-1][0] and reduced(next(filter(None, row))) in _TOTALS:
            logging.getLogger("dsvrp").warning("%s, row %d: a total is ignored", grid.name, number)
            continue
        if any(row[len(header) :]) or (grid.delimiter and len(row) <= max(chosen.values())):
            raise InputError(
                f"{grid.name}, row {number}: has {len(row)} cells, but there are {len(header)} "
                "headings; the file may be truncated, or a cell may need quotation marks"
            )
        cells.append((number, {name: row[n] if n < len(row) else "" for name, n in chosen.items()}))
    return Table(grid, {name: header[n] for name, n in chosen.items()}, cells)


def _known(row: list[str], columns: Columns) -> int:
    return len({columns[heading] for heading in map(reduced, row) if heading in columns})


def _chosen_columns(name: str, header: list[str], columns: Columns) -> dict[str, int]:
    """The position of each of our columns. Our own name for one beats a synonym beside it."""
    chosen, ours = {}, list(dict.fromkeys(columns.values()))
    for column in ours:
        found = [n for n, heading in enumerate(header) if columns.get(reduced(heading)) == column]
        found = [n for n in found if reduced(header[n]) == reduced(column)] or found
        if column == "id" and len(found) > 1:
            found = [n for n in found if reduced(header[n]) != "name"]
        if len(found) > 1:
            rivals = " and ".join(repr(header[n]) for n in found)
            raise InputError(f"{name}: the columns {rivals} could each be {column!r}; rename one")
        if found:
            chosen[column] = found[0]
    unknown = [h for n, h in enumerate(header) if h and n not in chosen.values()]
    if unknown:
        listed = ", ".join(f"{heading!r}{suggestion(heading, ours)}" for heading in unknown)
        logging.getLogger("dsvrp").warning("%s: unknown columns are ignored: %s", name, listed)
    return chosen
