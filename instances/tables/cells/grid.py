"""The cells of a table as text, before anything is known of what they mean."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from dsvrp.model.base.errors import InputError, located

MAX_ROWS = 200_000
MAX_LEG_ROWS = 1_000_000  # of a list of pairs, which has a row for each leg
TITLE_ROWS = 30  # how far down the headings may be

Rows = list[tuple[int, list[str]]]

_MARKS = ("\u200b", "\ufeff", '="', "'")


class Exact(str):
    """A number that a workbook or a data frame held as one, so no decimal mark is in doubt."""

    __slots__ = ()


class Unreadable(str):
    """Why a cell has no value. It is an error only if its column is read."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, each with its number.

    `name` is for messages. `title` is the file's or the sheet's own, and may state a unit.
    """

    name: str
    rows: Rows
    delimiter: str | None = None  # only a CSV file has one
    title: str = ""
    literal: bool = False  # we wrote it, so nothing in it needs a guess


def exact(number: float) -> Exact:
    return Exact(int(number) if number % 1 == 0 and abs(number) < 1e18 else number)


def unambiguous(number: float) -> str:
    """With other than three decimals, which could be taken for thousands."""
    return f"{number}0" if re.search(r"\.\d{3}$", str(number)) else exact(number)


def require_rows(count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"its rows are more than the limit of {limit:,}; split the table")


def csv_grid(
    text: str, name: str, known: Callable[[list[str]], int] = len, limit: int = MAX_ROWS
) -> Grid:
    """The file cut at the delimiter that gives most `known` headings, and then most cells."""
    declared = re.match(r'(?i)"?sep=(.)"?\n', text)

    def score(delimiter: str) -> tuple[int, int]:
        try:
            top = islice(_csv_rows(text[: 2**20], delimiter, strict=False), TITLE_ROWS)
            return max((known(row), len(row)) for _, row in top)
        except (InputError, ValueError):
            return 0, 0

    with located(name):
        delimiter = declared[1] if declared else max(("\t", ";", ",", "|"), key=score)
        if score(delimiter)[1] == 1 and score(" ")[0] > 2:
            delimiter = " "
        rows = list(islice(_csv_rows(text, delimiter), limit + TITLE_ROWS + 1))
        require_rows(len(rows) - TITLE_ROWS, limit)
    return Grid(name, rows[1:] if declared else rows, delimiter)


def _csv_rows(text: str, delimiter: str, *, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    clean = _clean if any(mark in text for mark in _MARKS) else str.strip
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
            if any(cells := list(map(clean, row))):
                yield last + 1, cells
            last = reader.line_num
    except csv.Error as error:
        raise InputError(f"row {last + 1}: {error}") from None


def _clean(cell: str) -> str:
    """Without outer blanks, or the marks that keep a spreadsheet from reading it as a number."""
    cell = cell.strip().strip("\u200b\ufeff")
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell
