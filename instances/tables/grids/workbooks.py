"""The sheets of an xlsx workbook (ECMA-376, part 1, section 18) as grids.

openpyxl interprets the formats and the dates, but the cells are walked here. Its quick reader
cannot tell of merged cells, hidden rows or formulas that were never computed, and its full one
needs gigabytes for a large sheet.
"""

import datetime as dt
import io
import posixpath
import re
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from openpyxl.styles import numbers
from openpyxl.utils import cell as references
from openpyxl.utils import datetime as serials
from openpyxl.utils.escape import unescape

from dsvrp.instances.parsing.text import MAX_FILE_BYTES
from dsvrp.instances.tables.cells.diagnostics import Diagnostics, listing
from dsvrp.instances.tables.cells.grid import (
    TITLE_ROWS,
    Exact,
    Grid,
    Rows,
    Unreadable,
    exact,
    require_rows,
    unambiguous,
)
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.network import require_size

_LONGEST_CLOCK_DAYS = 60  # a smaller serial number is hours past midnight, not a date in 1900
_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, ValueError, EOFError, OSError)
# openpyxl lacks the East Asian and Thai dates and times (18.8.30). A value tells which it is.
_LOCAL_TIMES = (*range(27, 37), *range(50, 59), *range(71, 82))
_BUILT_IN = numbers.BUILTIN_FORMATS | dict.fromkeys(_LOCAL_TIMES, "yyyy-mm-dd")
_column_number = cache(references.column_index_from_string)


class Worksheet(NamedTuple):
    title: str
    hidden: bool
    part: str


class Workbook:
    def __init__(self, data: bytes) -> None:
        with _readable():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(file.file_size for file in self._archive.infolist())
            require_size("unpacked bytes", size, MAX_FILE_BYTES)
            if "mimetype" in self._archive.namelist():
                raise InputError("this is an OpenDocument file; save it as xlsx or CSV")
            main = dict(self._relationships("").values())["officeDocument"]
            book, related = self._tree(main), self._relationships(main)
            self._parts = dict(related.values())
            self.sheets = list(_sheets(book, related))
            from_1904 = any(
                entry.get("date1904") in ("1", "true") for entry in book.iterfind("{*}workbookPr")
            )
            self._epoch = serials.MAC_EPOCH if from_1904 else serials.WINDOWS_EPOCH
            self._formats = [self._formatter(code) for code in self._format_codes()]

    def grid(self, sheet: Worksheet, limit: int, diagnostics: Diagnostics) -> Grid:
        name = f"sheet {sheet.title!r}"
        with located(name), _readable():
            data = self._archive.read(sheet.part)
            filled = data.count(b"</v></c></row>") + data.count(b"</is></c></row>")
            require_rows(filled - TITLE_ROWS, limit)
            rows, hidden, merged = self._parse(data, limit)
            for area in merged:
                _fill(rows, area)
        if hidden:
            diagnostics.warn(f"{name}: hidden rows are read too: {listing(hidden)}")
        return Grid(name, rows, title=sheet.title)

    @cached_property
    def _strings(self) -> list[str]:
        part = self._parts.get("sharedStrings")
        return list(map(_text, self._tree(part))) if part else []

    def _parse(self, data: bytes, limit: int) -> tuple[Rows, list[int], list[str]]:
        """The rows with a value, the numbers of the hidden ones, and the merged areas."""
        rows, hidden, merged, number = [], [], [], 0
        for _, element in ElementTree.iterparse(io.BytesIO(data)):
            if element.tag.endswith("}row"):
                number = int(element.get("r") or number + 1)
                if any(cells := self._cells(element, self._strings)):
                    rows.append((number, cells))
                    require_rows(len(rows) - TITLE_ROWS, limit)
                    if element.get("hidden") in ("1", "true"):
                        hidden.append(number)
                element.clear()
            elif element.tag.endswith("}mergeCell"):
                merged.append(element.attrib["ref"])
        return rows, hidden, merged

    def _cells(self, row: Element, strings: list[str]) -> list[str]:
        cells: list[str] = []
        space = row.tag[:-3]
        value_tag, position = f"{space}v", 0
        for cell in row:
            place, kind, value = cell.get("r"), cell.get("t"), cell.findtext(value_tag)
            position = _column_number(place.rstrip("0123456789")) if place else position + 1
            if value and kind in (None, "n"):
                text = self._formats[int(cell.get("s", 0))](value)
            elif value and kind == "s":
                text = strings[int(value)]
            elif not (text := _other_value(cell, kind, value, space)):
                continue
            if position > len(cells) + 1:
                cells += [""] * (position - len(cells) - 1)
            cells.append(text)
        return cells

    def _formatter(self, code: str) -> Callable[[str], str]:
        """What a number stands for under this format: a time, an id with zeros, or itself."""
        if numbers.is_date_format(code):
            bare = re.sub(r'"[^"]*"|\[[^hms\]][^\]]*\]|\\.', "", code.lower())
            has_clock = "h" in bare or "s" in bare
            return cache(lambda value: self._time(float(value), has_clock))
        if re.fullmatch(r"00+", code):
            return lambda value: Exact(exact(float(value)).zfill(len(code)))
        if re.fullmatch(r'[#0]?0(\\:|":")00', code):  # 930, shown as 9:30
            return lambda value: "{:02}:{:02}".format(*divmod(round(float(value)), 100))
        if unit := _unit_in(code):
            return lambda value: f"{unambiguous(float(value))} {unit}"
        return _number

    def _time(self, serial: float, has_clock: bool) -> str:
        if 0 <= serial < _LONGEST_CLOCK_DAYS:
            minutes, seconds = divmod(round(serial * 86400), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        try:
            when = self._epoch + dt.timedelta(seconds=round(serial * 86400))
        except OverflowError:
            return exact(serial)
        return str(when if has_clock or serial % 1 else when.date())

    def _format_codes(self) -> list[str]:
        if "styles" not in self._parts:
            return ["General"]
        styles = self._tree(self._parts["styles"])
        codes = _BUILT_IN | {
            int(own.attrib["numFmtId"]): own.attrib["formatCode"]
            for own in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        used = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return [codes.get(number, "General") for number in used] or ["General"]

    def _tree(self, part: str) -> Element:
        return ElementTree.fromstring(self._archive.read(part))

    def _relationships(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by id."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError) as error:
        raise InputError(f"not a readable xlsx workbook: {error}") from None


def _unit_in(code: str) -> str:
    """The word that a number format shows after a positive number, quoted or letter by letter."""
    section = re.sub(r"[_*].|\[[^\]]*\]", "", code.partition(";")[0])
    shown = re.fullmatch(r'(?i)(?:general|[#0?.,]+)((?:"[^"]*"|\\.| )+)', section)
    text = re.sub(r'["\\]', "", shown[1]).strip() if shown else ""
    return text if text[:1].isalpha() else ""


def _sheets(book: Element, related: dict[str, tuple[str, str]]) -> Iterator[Worksheet]:
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        ids = [value for key, value in sheet.items() if key.endswith("}id")]
        kind, part = related[ids[0]]
        if kind == "worksheet":
            yield Worksheet(sheet.attrib["name"], sheet.get("state", "visible") != "visible", part)


def _text(element: Element) -> str:
    """A string's runs, without its phonetic guides."""
    runs = (run for run in element if not run.tag.endswith("}rPh"))
    return _unescape("".join(["".join(run.itertext()) for run in runs]))


def _unescape(text: str) -> str:
    """An escape is one unit of UTF-16, so a character may take two. Half of one is no text."""
    if "_x" in text:
        text = unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.strip()


def _number(value: str) -> str:
    """Excel writes 0.1 with 17 digits. A short number is as it should be already."""
    is_short = len(value) < 16 and value[-1] != "0" and value.replace(".", "", 1).isdigit()
    return Exact(value) if is_short or value.isdigit() else exact(float(value))


def _other_value(cell: Element, kind: str | None, value: str | None, space: str) -> str:
    if kind == "inlineStr":
        return "".join(map(_text, cell.findall(f"{space}is")))
    if value:
        return ("FALSE", "TRUE")[value == "1"] if kind == "b" else _unescape(value)
    # A formula whose result is the empty text has the type `str`.
    if cell.find(f"{space}f") is not None and (kind != "str" or value is None):
        return Unreadable(
            f"cell {cell.get('r')} holds a formula that was never computed; "
            "open the workbook in a spreadsheet program, and save it"
        )
    return ""


def _fill(rows: Rows, area: str) -> None:
    """Give each cell of a merged area its value. A banner across a whole row stays one cell."""
    left, top, right, bottom = references.range_boundaries(area)
    first = bisect_left(rows, top, key=lambda row: row[0])
    if first == len(rows) or rows[first][0] != top or len(rows[first][1]) < left:
        return
    value = rows[first][1][left - 1]
    if top == bottom and sum(map(bool, rows[first][1])) == 1:
        return
    for _, cells in rows[first : bisect_right(rows, bottom, key=lambda row: row[0])]:
        cells += [""] * (right - len(cells))
        cells[left - 1 : right] = [value] * (right - left + 1)
