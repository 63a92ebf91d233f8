"""Writing a workbook for people to read, in which a text is never taken for anything else."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from importlib.util import find_spec
from typing import Any, NamedTuple

from dsvrp.model.base.errors import InputError

_LONGEST_CELL = 32_767
# What XML cannot hold, and what would read as the format's own escape (ECMA-376, 22.9.2.19).
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_FORMATS = {float: "#,##0.00", datetime: "hh:mm", timedelta: "[hh]:mm"}


class LinkCell(NamedTuple):
    text: str
    target: str  # a URL, or `#` and a place in the workbook


class TimeCell(NamedTuple):
    time: datetime | timedelta
    later: str  # such as `+1`, which is shown after a time on the next day


def require_openpyxl() -> None:
    if find_spec("openpyxl") is None:
        raise InputError("a workbook needs openpyxl: install dsvrp's `excel` extra")


def escape(text: str) -> str:
    return _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


class Book:
    def __init__(self) -> None:
        require_openpyxl()
        from openpyxl import Workbook

        self._book = Workbook()
        self._book.remove(self._book.active)

    def page(self, title: str, heading: str, widths: Sequence[float]) -> "Page":
        return Page(self._book.create_sheet(title), heading, widths)

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        self._book.save(file)
        return file.getvalue()


class Page:
    """A sheet that is filled from the top, and prints one page wide."""

    def __init__(self, sheet: Any, heading: str, widths: Sequence[float]) -> None:
        from openpyxl.styles import Alignment, Font, PatternFill
        from openpyxl.utils import get_column_letter

        self._sheet, self._row = sheet, 0
        self._wrapped = {"alignment": Alignment("left", "top", wrap_text=True)}
        self._header = {"font": Font(bold=True), "fill": PatternFill("solid", fgColor="E1E5EA")}
        self._link = Font(color="2F6FB7", underline="single")
        for number, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.oddFooter.right.text = "&A, page &P of &N"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        self._append([heading], font=Font(bold=True, size=14))

    def remarks(self, *texts: str) -> None:
        for text in filter(None, texts):
            self._append([text])

    def rows(self, rows: Iterable[Sequence[Any]]) -> None:
        for row in rows:
            self._append(row, **self._wrapped)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self._row += 1
        self._append(header, **self._header)
        self._sheet.print_title_rows = f"{self._row}:{self._row}"  # that of the last table
        self.rows(rows)

    def _append(self, values: Sequence[Any], **style: Any) -> None:
        self._row += 1
        for column, value in enumerate(values, start=1):
            if value not in (None, ""):
                cell = self._sheet.cell(self._row, column)
                for name, part in style.items():
                    setattr(cell, name, part)
                self._fill(cell, value)

    def _fill(self, cell: Any, value: Any) -> None:
        from openpyxl.worksheet.hyperlink import Hyperlink

        if isinstance(value, LinkCell):
            value, target = value
            inner = Hyperlink(cell.coordinate, location=target[1:])
            cell.hyperlink, cell.font = inner if target[0] == "#" else target, self._link
        if isinstance(value, str):
            text = escape(value)
            cell.value = text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}…"
            # The prefix keeps it text even after someone has edited the cell.
            cell.data_type, cell.quotePrefix = "s", True
        elif isinstance(value, TimeCell):
            cell.value, later = value
            cell.number_format = f'hh:mm" {later}"' if later else _FORMATS[type(value.time)]
        else:
            cell.value = value
            is_whole = isinstance(value, float) and value.is_integer()
            cell.number_format = "General" if is_whole else _FORMATS.get(type(value), "General")
